//! The netlist's meaning, one value at a time, with no optimisation. It checks the native engine.

mod word;

use std::collections::VecDeque;

use meshwright_gen::netlist::{
    Expr, ExprKind, Inlined, ModuleId, Netlist, Role, SignalKind, SignalPath, Statement,
};
use num_bigint::BigUint;

use crate::flat::{Flat, Net, Place};
use crate::ports::{Port, ports};
use crate::{Engine, SimError};
use word::Word;

/// In one cycle, a cell that is worked out this often for each cell there is has not settled.
const PATIENCE: usize = 64;

struct Cell<W> {
    name: String,
    module: usize,
    /// Each argument's signal, and what drives it.
    arguments: Vec<(usize, Net)>,
    /// The cells that read this one.
    readers: Vec<usize>,
    signals: Vec<W>,
    memories: Vec<Vec<W>>,
}

struct Plain<W> {
    modules: Vec<Inlined>,
    cells: Vec<Cell<W>>,
    input_ports: Vec<Port>,
    /// The value of each [`Net::Input`].
    inputs: Vec<W>,
    /// The outputs and then the probes, with their widths.
    sampled: Vec<(Net, u32)>,
}

/// Wide words stay whole here, so this also checks the pass that splits them.
pub fn start(netlist: &Netlist, probes: &[SignalPath]) -> Result<Box<dyn Engine>, SimError> {
    Ok(match netlist.has_wide_words() {
        true => Box::new(Plain::<BigUint>::start(netlist, probes)?),
        false => Box::new(Plain::<u64>::start(netlist, probes)?),
    })
}

impl<W: Word> Plain<W> {
    fn start(netlist: &Netlist, probes: &[SignalPath]) -> Result<Self, SimError> {
        let flat =
            Flat::new(netlist, netlist.modules.iter().map(|module| !module.is_mesh).collect())?;
        let inline = |id: usize| match netlist.modules[id].is_mesh {
            true => Ok(Inlined::default()),
            false => Inlined::new(&netlist.modules, ModuleId(id))
                .map_err(|found| SimError::Oscillation { signal: found.0.join(", ") }),
        };
        let modules = (0..netlist.modules.len()).map(inline).collect::<Result<Vec<_>, _>>()?;
        let mut cells: Vec<Cell<W>> =
            (0..flat.leaves.len()).map(|leaf| Cell::new(&flat, leaf, &modules)).collect();
        for reader in 0..cells.len() {
            for (_, net) in cells[reader].arguments.clone() {
                if let Net::Leaf(source, _) = net
                    && cells[source as usize].readers.last() != Some(&reader)
                {
                    cells[source as usize].readers.push(reader);
                }
            }
        }
        let probe = |path| match flat.locate(path) {
            Place::Net(net) => net,
            Place::Inside(leaf, instances, signal) => Net::Leaf(
                leaf as u32,
                modules[cells[leaf].module].locate(instances, signal).0 as u32,
            ),
        };
        let widths = netlist.top().signals_of(SignalKind::Output).map(|(_, port)| port.width);
        let mut sampled = Vec::from_iter(flat.outputs.iter().copied().zip(widths));
        sampled.extend(probes.iter().map(|path| (probe(path), netlist.width_of(path))));
        let input_ports = ports(netlist.top(), SignalKind::Input);
        let mut inputs = vec![W::default(); input_ports.len()];
        inputs.extend(flat.wide_constants.iter().map(W::from_number));
        Ok(Self { modules, cells, input_ports, inputs, sampled })
    }

    fn value(&self, net: Net) -> W {
        match net {
            Net::Constant(value) => value.into(),
            Net::Input(number) => self.inputs[number as usize].clone(),
            Net::Leaf(cell, signal) => self.cells[cell as usize].signals[signal as usize].clone(),
        }
    }

    /// Works out every cell, and again whenever one of its arguments has changed.
    fn settle(&mut self) -> Result<(), SimError> {
        let count = self.cells.len();
        let mut pending = VecDeque::from_iter(0..count);
        let mut is_pending = vec![true; count];
        let mut visits = vec![0; count];
        while let Some(index) = pending.pop_front() {
            let mut has_changed = visits[index] == 0;
            for argument in 0..self.cells[index].arguments.len() {
                let (signal, net) = self.cells[index].arguments[argument];
                let value = self.value(net);
                let held = &mut self.cells[index].signals[signal];
                has_changed |= *held != value;
                *held = value;
            }
            let cell = &mut self.cells[index];
            is_pending[index] = false;
            visits[index] += 1;
            if visits[index] > PATIENCE * (count + cell.arguments.len()) {
                return Err(SimError::Oscillation { signal: cell.name.clone() });
            } else if has_changed {
                let module = &self.modules[cell.module];
                for wire in module
                    .order
                    .iter()
                    .map(|id| id.0)
                    .filter(|&id| module.signals[id].1 == Role::Wire)
                {
                    cell.signals[wire] = cell.run(&module.drivers[wire], W::default());
                }
                pending.extend(
                    cell.readers
                        .iter()
                        .filter(|&&reader| !std::mem::replace(&mut is_pending[reader], true)),
                );
            }
        }
        Ok(())
    }
}

impl<W: Word> Engine for Plain<W> {
    fn step(
        &mut self,
        inputs: &[u64],
        outputs: &mut [u64],
        probes: &mut [u64],
    ) -> Result<(), SimError> {
        for (value, port) in self.inputs.iter_mut().zip(&self.input_ports) {
            *value = W::from_limbs(&inputs[port.limbs.clone()]);
        }
        self.settle()?;
        let mut samples = outputs.iter_mut().chain(probes);
        for &(net, width) in &self.sampled {
            self.value(net).limbs(width).zip(&mut samples).for_each(|(limb, place)| *place = limb);
        }
        self.cells.iter_mut().for_each(|cell| cell.tick(&self.modules[cell.module]));
        Ok(())
    }
}

impl<W: Word> Cell<W> {
    fn new(flat: &Flat, leaf: usize, modules: &[Inlined]) -> Self {
        let module = flat.leaves[leaf].module.0;
        let mut arguments = vec![];
        let mut signals = vec![];
        for (_, role) in &modules[module].signals {
            if let Role::Argument(number) = role {
                arguments.push((signals.len(), flat.argument(leaf, *number)));
            }
            signals.push(match role {
                Role::Constant(value) | Role::Register(value) => W::from_number(value),
                Role::Argument(_) | Role::Wire => W::default(),
            });
        }
        let mut memories = vec![];
        for memory in &modules[module].memories {
            let mut words = vec![W::from_number(&memory.fill); 1 << memory.address.width];
            for (address, value) in &memory.contents {
                words[*address as usize] = W::from_number(value);
            }
            memories.push(words);
        }
        Self { name: flat.leaf_name(leaf), module, arguments, readers: vec![], signals, memories }
    }

    fn tick(&mut self, module: &Inlined) {
        let registers =
            (0..self.signals.len()).filter(|&id| matches!(module.signals[id].1, Role::Register(_)));
        let next: Vec<(usize, W)> = registers
            .map(|id| (id, self.run(&module.drivers[id], self.signals[id].clone())))
            .collect();
        let ports = module.memories.iter().map(|memory| {
            [&memory.enable, &memory.address, &memory.data].map(|port| self.evaluate(port))
        });
        for ([enable, address, data], words) in
            ports.collect::<Vec<_>>().into_iter().zip(&mut self.memories)
        {
            if enable.index() == 1 {
                words[address.index()] = data;
            }
        }
        next.into_iter().for_each(|(id, value)| self.signals[id] = value);
    }

    /// The value that `driver` gives a signal whose value was `before`.
    fn run(&self, driver: &[Statement], before: W) -> W {
        driver.iter().fold(before, |before, statement| match statement {
            Statement::Assign(_, value) => self.evaluate(value),
            Statement::If(test, then, otherwise) => {
                self.run(if self.evaluate(test).index() == 1 { then } else { otherwise }, before)
            }
            Statement::Case(selector, arms, default) => {
                let selected = self.evaluate(selector);
                self.run(
                    arms.iter()
                        .find(|arm| self.evaluate(&arm.0) == selected)
                        .map_or(default, |arm| &arm.1),
                    before,
                )
            }
        })
    }

    fn evaluate(&self, expr: &Expr) -> W {
        let operand = |index: usize| self.evaluate(&expr.operands()[index]);
        match &expr.kind {
            ExprKind::Constant(value) => W::from_number(value),
            ExprKind::Signal(id) => self.signals[id.0].clone(),
            ExprKind::Select(_) => operand(2 - operand(0).index()),
            ExprKind::Read(memory, _) => self.memories[memory.0][operand(0).index()].clone(),
            _ => W::operate(expr, operand),
        }
    }
}
