//! Refuses nets with no driver, with two, or with tri-states, if they can reach an output.
//!
//! Synthesis hides all three: it ties the first to a constant, and drops a driver or an enable. So
//! this looks at the circuit before any optimisation.

use std::collections::{HashMap, HashSet, VecDeque};

use meshwright_input::{InputError, Location, quoted};

use super::Yosys;
use super::json::{Bit, Cell, Direction, Module, Names, Netlist, Wire};
use crate::Error;

const BUFFER: &str = "$_BUF_";
/// Each assignment and port becomes a buffer, so that a net keeps its own name and drivers.
const ELABORATE: &str = "proc -noopt; setattr -mod -unset keep_hierarchy; \
    setattr -unset keep_hierarchy; setattr -unset src * %C; flatten; insbuf; write_json words.json";
/// Leaves only the bits that matter, and leaves undriven ones as they are.
const SIMPLIFY: &str = "setattr -mod -unset keep_hierarchy; setattr -unset keep_hierarchy; proc; \
    flatten; opt; memory; techmap; opt -fast; write_json bits.json";

/// The flattened circuit as it was written, once its wiring is known to be sound.
pub fn check(yosys: &mut Yosys) -> Result<Netlist, Error> {
    // Early buffers keep a short circuit from merging two nets, but may hide a reset from `proc`.
    yosys.run(&format!("insbuf; {ELABORATE}")).or_else(|_| yosys.run(ELABORATE))?;
    let netlist = yosys.netlist("words.json")?;
    let Some((_, top)) = netlist.top() else { return Ok(netlist) };
    let wiring = Wiring::new(top);
    wiring.check_cells(yosys)?;
    wiring.check_single_drivers(yosys)?;
    if wiring.undriven().next().is_some() {
        // A whole word counts as used if one bit is, so look again bit by bit.
        yosys.run(SIMPLIFY)?;
        if let Some((_, simplified)) = yosys.netlist("bits.json")?.top() {
            wiring.check_driven(&Wiring::new(simplified), yosys)?;
        }
    }
    Ok(netlist)
}

struct Wiring<'a> {
    module: &'a Module,
    names: Names<'a>,
    drivers: HashMap<Bit, Vec<&'a Cell>>,
    inputs: HashSet<Bit>,
    /// The cells that write or fill each memory.
    writers: HashMap<&'a str, Vec<&'a Cell>>,
    /// The nets and the cells that can reach an output, the nearest first.
    live_nets: Vec<Bit>,
    live_cells: Vec<&'a Cell>,
}

impl<'a> Wiring<'a> {
    fn new(module: &'a Module) -> Self {
        let mut wiring = Self {
            module,
            names: module.names(),
            drivers: HashMap::new(),
            inputs: module.port_bits_except(Direction::Output).collect(),
            writers: HashMap::new(),
            live_nets: vec![],
            live_cells: vec![],
        };
        for cell in module.cells.values() {
            cell.outputs().for_each(|bit| wiring.drivers.entry(bit).or_default().push(cell));
            if let Some(memory) = cell.memory().filter(|_| cell.outputs().next().is_none()) {
                wiring.writers.entry(memory).or_default().push(cell);
            }
        }
        wiring.find_live();
        wiring
    }

    fn find_live(&mut self) {
        let mut pending = VecDeque::from_iter(self.module.port_bits_except(Direction::Input));
        let mut seen_nets = HashSet::new();
        let mut seen_cells = HashSet::new();
        while let Some(bit) = pending.pop_front() {
            if matches!(bit, Bit::Constant(_)) || !seen_nets.insert(bit) {
                continue;
            }
            self.live_nets.push(bit);
            let mut cells = self.drivers(bit).to_vec();
            while let Some(cell) = cells.pop() {
                if seen_cells.insert(std::ptr::from_ref(cell)) {
                    self.live_cells.push(cell);
                    pending.extend(cell.inputs());
                    let read = cell.memory().filter(|_| cell.outputs().next().is_some());
                    cells
                        .extend(read.and_then(|name| self.writers.get(name)).into_iter().flatten());
                }
            }
        }
    }

    fn drivers(&self, bit: Bit) -> &[&'a Cell] {
        self.drivers.get(&bit).map_or(&[], |cells| cells)
    }

    fn wires(&self, bit: Bit) -> &[(&'a str, &'a Wire)] {
        self.names.get(&bit).map_or(&[], |wires| wires)
    }

    /// The name of `bit`, with its index unless its whole wire `is_faulty`, and its declaration.
    fn describe(
        &self,
        bit: Bit,
        is_faulty: impl Fn(Bit) -> bool,
        yosys: &Yosys,
    ) -> (String, Location) {
        let Some(&(name, wire)) = self.wires(bit).first() else {
            return ("a net".to_owned(), yosys.whole.clone());
        };
        let position = wire.bits.iter().position(|&one| one == bit).unwrap_or_default();
        let name = match wire.bits.iter().copied().all(is_faulty) {
            true => name.to_owned(),
            false => format!("{name}[{}]", wire.index(position)),
        };
        (quoted(&name), yosys.locate(&wire.attributes.src).unwrap_or(yosys.whole.clone()))
    }

    /// The first net with a name that `cell` leads to.
    fn named_result(&self, cell: &Cell) -> Bit {
        let mut readers = HashMap::<Bit, Vec<&Cell>>::new();
        for &reader in &self.live_cells {
            reader.inputs().for_each(|bit| readers.entry(bit).or_default().push(reader));
        }
        let mut pending = VecDeque::from_iter(cell.outputs());
        while let Some(bit) = pending.pop_front() {
            if self.names.contains_key(&bit) {
                return bit;
            }
            pending.extend(readers.remove(&bit).into_iter().flatten().flat_map(Cell::outputs));
        }
        Bit::Constant('x')
    }

    fn check_cells(&self, yosys: &Yosys) -> Result<(), InputError> {
        for cell in &self.live_cells {
            let refuse = |problem: &str, fix: &str| {
                let (name, declared) = self.describe(self.named_result(cell), |_| true, yosys);
                let at = yosys.locate(&cell.attributes.src).unwrap_or(declared);
                Err(at.refuse(format!("{name} {problem}"), fix))
            };
            let compares = matches!(&*cell.kind, "$eq" | "$ne" | "$eqx" | "$nex");
            let floats = !compares && cell.inputs().any(|bit| bit == Bit::Constant('z'));
            if floats || cell.kind == "$tribuf" {
                return refuse(
                    "is driven by a tri-state, and the device has no tri-states",
                    "choose between the drivers with `?:`, or make the enable an output of its own",
                );
            } else if !cell.kind.starts_with('$') {
                let module = quoted(&cell.kind);
                return refuse(
                    &format!(
                        "comes from the black box {module}, and the device has no hard blocks"
                    ),
                    "give that module's logic",
                );
            } else if let Some(memory) = cell.memory().filter(|one| !self.writers.contains_key(one))
            {
                return refuse(
                    &format!("reads the memory {}, which nothing drives", quoted(memory)),
                    "write to it, or fill it in an `initial` block",
                );
            }
        }
        Ok(())
    }

    /// The line of the statement that `cell` is a part of. A plain assignment has none.
    fn statement(&self, mut cell: &'a Cell, yosys: &Yosys) -> Option<Location> {
        for _ in 0..self.module.cells.len() {
            match cell.port("A") {
                &[source] if cell.kind == BUFFER && !self.names.contains_key(&source) => {
                    cell = self.drivers(source).first()?
                }
                _ => break,
            }
        }
        yosys.locate(&cell.attributes.src)
    }

    fn is_contested(&self, bit: Bit) -> bool {
        // Saying the same thing twice does no harm.
        let is_repeat = |pair: &[&Cell]| {
            pair.iter().all(|cell| cell.kind == BUFFER) && pair[0].port("A") == pair[1].port("A")
        };
        let drivers = self.drivers(bit);
        !drivers.windows(2).all(is_repeat) || (self.inputs.contains(&bit) && !drivers.is_empty())
    }

    fn check_single_drivers(&self, yosys: &Yosys) -> Result<(), InputError> {
        let Some(&bit) = self.live_nets.iter().find(|&&bit| self.is_contested(bit)) else {
            return Ok(());
        };
        let (name, declared) = self.describe(bit, |bit| self.is_contested(bit), yosys);
        let drivers = self.drivers(bit).iter();
        let mut places = Vec::from_iter(drivers.filter_map(|cell| self.statement(cell, yosys)));
        places.sort_by_key(|place| if let Location::Line(_, line) = place { *line } else { 0 });
        let at = places.pop().unwrap_or(declared);
        if self.inputs.contains(&bit) {
            let cause = format!("{name} is driven both from outside and here");
            let fix = "make it an input or an output alone, since the device has no tri-states";
            return Err(at.refuse(cause, fix));
        }
        let other = places.first().map(|place| format!(", here and in {place}"));
        Err(at.refuse(
            format!("{name} is driven twice{}", other.unwrap_or_default()),
            "drive it from one `assign`, one `always` block or one instance",
        ))
    }

    fn is_undriven(&self, bit: Bit) -> bool {
        // A register that is never assigned keeps its first value.
        let has_value = |(_, wire): &(&str, &Wire)| {
            let mut values = wire.bits.iter().zip(wire.attributes.init.bytes().rev());
            values.any(|(&one, value)| one == bit && b"01".contains(&value))
        };
        self.drivers(bit).is_empty()
            && !self.inputs.contains(&bit)
            && !self.wires(bit).iter().any(has_value)
    }

    /// The live nets that the user named and did not drive.
    fn undriven(&self) -> impl Iterator<Item = Bit> {
        let nets = self.live_nets.iter().copied();
        nets.filter(|&bit| self.is_undriven(bit) && self.names.contains_key(&bit))
    }

    /// Refuses an undriven net that is still live in `simplified`.
    fn check_driven(&self, simplified: &Wiring, yosys: &Yosys) -> Result<(), InputError> {
        let still_live: HashSet<Bit> = simplified.undriven().collect();
        let matters = |&bit: &Bit| {
            self.wires(bit).iter().any(|(name, wire)| {
                let later = simplified.module.wires.get(*name).map_or(&[][..], |wire| &wire.bits);
                wire.bits
                    .iter()
                    .zip(later)
                    .any(|pair| *pair.0 == bit && still_live.contains(pair.1))
            })
        };
        let Some(bit) = self.undriven().find(matters) else { return Ok(()) };
        let (name, declared) = self.describe(bit, |bit| self.is_undriven(bit), yosys);
        Err(declared
            .refuse(format!("nothing drives {name}"), "check its spelling, or drive or connect it"))
    }
}
