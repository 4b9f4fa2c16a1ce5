//! Refuses what the engine could not simulate exactly, if it can reach an output.

use std::collections::{HashMap, VecDeque};

use crate::Refusal;
use crate::circuit::{Bit, Cell, Module, Op};
use crate::nets::{Drivers, Word, post_order};

/// A signal for a message.
#[derive(Clone)]
pub struct Named {
    pub name: String,
    pub src: String,
}

/// The inputs that are used as a clock, and those that are used as data, each with one of its users.
#[derive(Default)]
pub struct Uses {
    pub clocks: Vec<(Bit, Named)>,
    pub data: HashMap<Bit, usize>,
}

impl Module {
    /// The shortest name of a wire that holds `bit`, and is not only an input's.
    pub fn name_of(&self, bit: Bit) -> Option<&str> {
        let is_input = |name: &str| self.inputs.iter().any(|port| port.name == name);
        let holders = self.wires.iter().filter(|wire| wire.bits.contains(&bit));
        holders.map(|wire| &*wire.name).min_by_key(|name| (is_input(name), name.len()))
    }

    /// The first signal with a name that the cell `start` leads to.
    pub fn describe(&self, start: usize) -> Named {
        let src = self.cells[start].origin.src.to_string();
        if let Op::Write { memory, .. } = self.cells[start].op {
            return Named { name: self.memories[memory].name.clone(), src };
        }
        let mut is_named = vec![false; self.net_count as usize];
        self.wires.iter().flat_map(|wire| &wire.bits).for_each(|bit| is_named[bit.index()] = true);
        let mut readers = self.readers();
        let mut pending = VecDeque::from([start]);
        while let Some(cell) = pending.pop_front() {
            if let Some(&bit) = self.cells[cell].output.iter().find(|bit| is_named[bit.index()]) {
                return Named { name: self.name_of(bit).unwrap_or_default().to_owned(), src };
            }
            pending.extend(std::mem::take(&mut readers[cell]));
        }
        Named { name: "a signal".to_owned(), src }
    }

    /// For each cell, those that read its output or, through a memory, what it writes.
    fn readers(&self) -> Vec<Vec<usize>> {
        let drivers = Drivers::new(self);
        let mut readers = vec![vec![]; self.cells.len()];
        let mut reads = vec![vec![]; self.memories.len()];
        for (index, cell) in self.cells.iter().enumerate() {
            drivers.cells(cell.input_bits()).into_iter().for_each(|one| readers[one].push(index));
            if let Op::Read(memory) = cell.op {
                reads[memory].push(index);
            }
        }
        for (cell, readers) in self.cells.iter().zip(&mut readers) {
            if let Op::Write { memory, .. } = cell.op {
                readers.extend(&reads[memory]);
            }
        }
        readers
    }
}

/// The names of the wires that are read and that nothing drives.
pub fn undriven(module: &Module) -> Vec<String> {
    let drivers = Drivers::new(module);
    let mut is_read = vec![false; module.net_count as usize];
    let logic = module.cone(module.output_bits()).into_iter().map(|index| &module.cells[index]);
    let read = logic.flat_map(Cell::input_bits).chain(module.output_bits());
    read.filter(|&bit| !bit.is_constant() && drivers.of(bit).is_none())
        .for_each(|bit| is_read[bit.index()] = true);
    let mut names = Vec::new();
    for wire in &module.wires {
        // A net is named once.
        let taken = wire.bits.iter().filter(|bit| std::mem::take(&mut is_read[bit.index()]));
        names.extend((taken.count() > 0).then(|| wire.name.clone()));
    }
    names
}

/// `module` has no instances but of tiles.
pub fn check(module: &Module) -> Result<Uses, Refusal> {
    let drivers = Drivers::new(module);
    let mut uses = Uses::default();
    for index in module.cone(module.output_bits()) {
        let cell = &module.cells[index];
        if let Op::Refused(problem) = &cell.op {
            let Named { name, src } = module.describe(index);
            return Err(Refusal::new(&src, format!("`{name}` {}", problem.predicate), problem.fix));
        }
        let (clocks, data) = cell.inputs.split_at(cell.op.is_clocked().into());
        for &clock in clocks.iter().flatten() {
            if !matches!(drivers.of(clock), Some((Word::Input(_), _))) {
                return Err(other_clock(module, clock, &module.describe(index), None));
            } else if uses.clocks.iter().all(|known| known.0 != clock) {
                uses.clocks.push((clock, module.describe(index)));
            }
        }
        if !matches!(cell.op, Op::Instance { .. }) {
            let inputs = data.iter().flatten().filter(|&&bit| drivers.cell(bit).is_none());
            uses.data.extend(inputs.map(|&bit| (bit, index)));
        }
    }
    Ok(uses)
}

/// Drops what would have been refused had it reached an output, and all that depends on it, so that
/// no trace shows a wrong value. Then it unwires the clock.
pub fn drop_faulty(module: &mut Module, is_clock: impl Fn(Bit) -> bool) {
    let is_faulty = |cell: &Cell| {
        matches!(cell.op, Op::Refused(_))
            || (cell.op.is_clocked() && !cell.inputs[0].iter().all(|&bit| is_clock(bit)))
    };
    let faulty =
        Vec::from_iter((0..module.cells.len()).filter(|&one| is_faulty(&module.cells[one])));
    if !faulty.is_empty() {
        let readers = module.readers();
        let mut is_wrong = vec![false; module.net_count as usize];
        for index in post_order(readers.len(), faulty, |cell| readers[cell].clone()) {
            module.cells[index].output.iter().for_each(|bit| is_wrong[bit.index()] = true);
        }
        module.wires.retain(|wire| !wire.bits.iter().any(|bit| is_wrong[bit.index()]));
        module.drop_unused();
    }
    // A trace has the clock once, at its top.
    module.wires.retain(|wire| !wire.bits.iter().all(|&bit| is_clock(bit)));
    module
        .cells
        .iter_mut()
        .filter(|cell| cell.op.is_clocked())
        .for_each(|cell| cell.inputs[0].clear());
}

/// The refusal of `register`, whose clock is not the design's. That is named `own`, if it has one.
pub fn other_clock(module: &Module, clock: Bit, register: &Named, own: Option<&str>) -> Refusal {
    let port = module.inputs.iter().find(|port| port.bits == [clock]).map(|port| &*port.name);
    let source = match port.or(module.name_of(clock)) {
        _ if clock.is_constant() => "a constant".to_owned(),
        Some(name) => format!("`{name}`"),
        None => "logic".to_owned(),
    };
    let cause = format!("`{}` is clocked by {source}", register.name);
    let (cause, fix) = match (port, own) {
        (Some(port), None) => {
            (format!("{cause}, which is not named as the clock"), format!("set `clock: {port}`"))
        }
        _ => (
            format!("{cause}, and the engine has only the one clock that comes from outside"),
            "clock it from that, with an enable".to_owned(),
        ),
    };
    Refusal::new(&register.src, cause, fix)
}

pub fn clock_as_data(reader: &Named) -> Refusal {
    let cause = format!("`{}` reads the clock as data, which is a race", reader.name);
    Refusal::new(&reader.src, cause, "use the clock only after `posedge`")
}
