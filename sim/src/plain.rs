//! The netlist's meaning, one value at a time, with no optimisation. It checks the native engine.

use std::collections::VecDeque;

use meshwright_gen::netlist::{
    BinaryOp, Expr, ExprKind, Inlined, ModuleId, Netlist, Role, SignalPath, Statement, UnaryOp,
    mask,
};

use crate::flat::{Flat, Net, Place};
use crate::{Engine, SimError};

/// In one cycle, a cell that is worked out this often for each cell there is has not settled.
const PATIENCE: usize = 64;

struct Cell {
    name: String,
    module: usize,
    /// Each argument's signal, and what drives it.
    arguments: Vec<(usize, Net)>,
    /// The cells that read this one.
    readers: Vec<usize>,
    signals: Vec<u64>,
    memories: Vec<Vec<u64>>,
}

pub struct Plain {
    modules: Vec<Inlined>,
    cells: Vec<Cell>,
    outputs: Vec<Net>,
    probes: Vec<Net>,
}

impl Plain {
    pub fn start(netlist: &Netlist, probes: &[SignalPath]) -> Result<Self, SimError> {
        let flat =
            Flat::new(netlist, netlist.modules.iter().map(|module| !module.is_mesh).collect())?;
        let inline = |id: usize| match netlist.modules[id].is_mesh {
            true => Ok(Inlined::default()),
            false => Inlined::new(&netlist.modules, ModuleId(id))
                .map_err(|found| SimError::Oscillation { signal: found.0.join(", ") }),
        };
        let modules = (0..netlist.modules.len()).map(inline).collect::<Result<Vec<_>, _>>()?;
        let mut cells: Vec<Cell> =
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
        Ok(Self {
            probes: probes.iter().map(probe).collect(),
            outputs: flat.outputs,
            modules,
            cells,
        })
    }

    fn value(&self, net: Net, inputs: &[u64]) -> u64 {
        match net {
            Net::Constant(value) => value,
            Net::Input(number) => inputs[number as usize],
            Net::Leaf(cell, signal) => self.cells[cell as usize].signals[signal as usize],
        }
    }

    /// Works out every cell, and again whenever one of its arguments has changed.
    fn settle(&mut self, inputs: &[u64]) -> Result<(), SimError> {
        let count = self.cells.len();
        let (mut pending, mut is_pending, mut visits) =
            (VecDeque::from_iter(0..count), vec![true; count], vec![0; count]);
        while let Some(index) = pending.pop_front() {
            let mut has_changed = visits[index] == 0;
            for argument in 0..self.cells[index].arguments.len() {
                let (signal, net) = self.cells[index].arguments[argument];
                let value = self.value(net, inputs);
                has_changed |=
                    std::mem::replace(&mut self.cells[index].signals[signal], value) != value;
            }
            let cell = &mut self.cells[index];
            (is_pending[index], visits[index]) = (false, visits[index] + 1);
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
                    cell.signals[wire] = cell.run(&module.drivers[wire], 0);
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

impl Engine for Plain {
    fn step(
        &mut self,
        inputs: &[u64],
        outputs: &mut [u64],
        probes: &mut [u64],
    ) -> Result<(), SimError> {
        self.settle(inputs)?;
        for (value, &net) in
            outputs.iter_mut().zip(&self.outputs).chain(probes.iter_mut().zip(&self.probes))
        {
            *value = self.value(net, inputs);
        }
        self.cells.iter_mut().for_each(|cell| cell.tick(&self.modules[cell.module]));
        Ok(())
    }
}

impl Cell {
    fn new(flat: &Flat, leaf: usize, modules: &[Inlined]) -> Self {
        let module = flat.leaves[leaf].module.0;
        let (mut arguments, mut signals, mut memories) = (vec![], vec![], vec![]);
        for &(_, role) in &modules[module].signals {
            if let Role::Argument(number) = role {
                arguments.push((signals.len(), flat.argument(leaf, number)));
            }
            signals.push(if let Role::Constant(value) | Role::Register(value) = role {
                value
            } else {
                0
            });
        }
        for memory in &modules[module].memories {
            let mut words = vec![memory.fill; 1 << memory.address.width];
            memory.contents.iter().for_each(|&(address, value)| words[address as usize] = value);
            memories.push(words);
        }
        Self { name: flat.leaf_name(leaf), module, arguments, readers: vec![], signals, memories }
    }

    fn tick(&mut self, module: &Inlined) {
        let registers =
            (0..self.signals.len()).filter(|&id| matches!(module.signals[id].1, Role::Register(_)));
        let next: Vec<(usize, u64)> =
            registers.map(|id| (id, self.run(&module.drivers[id], self.signals[id]))).collect();
        let ports = module.memories.iter().map(|memory| {
            [&memory.enable, &memory.address, &memory.data].map(|port| self.evaluate(port))
        });
        for ([enable, address, data], words) in
            ports.collect::<Vec<_>>().into_iter().zip(&mut self.memories)
        {
            if enable == 1 {
                words[address as usize] = data;
            }
        }
        next.into_iter().for_each(|(id, value)| self.signals[id] = value);
    }

    /// The value that `driver` gives a signal whose value was `before`.
    fn run(&self, driver: &[Statement], before: u64) -> u64 {
        driver.iter().fold(before, |before, statement| match statement {
            Statement::Assign(_, value) => self.evaluate(value),
            Statement::If(test, then, otherwise) => {
                self.run(if self.evaluate(test) == 1 { then } else { otherwise }, before)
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

    fn evaluate(&self, expr: &Expr) -> u64 {
        let operand = |index: usize| self.evaluate(&expr.operands()[index]);
        let signed = |index: usize| {
            let unused = 64 - expr.operands()[index].width;
            (operand(index) << unused) as i64 >> unused
        };
        let value = match expr.kind {
            ExprKind::Constant(value) => value,
            ExprKind::Signal(id) => self.signals[id.0],
            ExprKind::Unary(UnaryOp::Not, _) => !operand(0),
            ExprKind::Unary(UnaryOp::Negate, _) => operand(0).wrapping_neg(),
            ExprKind::Unary(UnaryOp::All, _) => (signed(0) == -1).into(),
            ExprKind::Unary(UnaryOp::Any, _) => (operand(0) != 0).into(),
            ExprKind::Unary(UnaryOp::Parity, _) => operand(0).count_ones().into(),
            ExprKind::Binary(op, _) => binary(op, operand(0), operand(1)),
            ExprKind::Compare(relation, true, _) => relation.holds(signed(0), signed(1)).into(),
            ExprKind::Compare(relation, false, _) => relation.holds(operand(0), operand(1)).into(),
            ExprKind::Select(_) => operand(2 - operand(0) as usize),
            ExprKind::Slice(_, offset) => operand(0) >> offset,
            ExprKind::ZeroExtend(_) => operand(0),
            ExprKind::SignExtend(_) => signed(0) as u64,
            ExprKind::Read(memory, _) => self.memories[memory.0][operand(0) as usize],
        };
        value & mask(expr.width)
    }
}

fn binary(op: BinaryOp, a: u64, b: u64) -> u64 {
    match op {
        BinaryOp::Add => a.wrapping_add(b),
        BinaryOp::Subtract => a.wrapping_sub(b),
        BinaryOp::Multiply => a.wrapping_mul(b),
        BinaryOp::And => a & b,
        BinaryOp::Or => a | b,
        BinaryOp::Xor => a ^ b,
        BinaryOp::ShiftLeft => a.unbounded_shl(b.min(64) as u32),
        BinaryOp::ShiftRight => a.unbounded_shr(b.min(64) as u32),
    }
}
