//! Reshapes a module into what Verilog-2005 can say well.
//!
//! Each wire gets a continuous assignment of its own. An `always @*` would stay X until one of its
//! inputs changed, and tools see loops between signals that merely share one.

use std::collections::{HashMap, HashSet};

use num_bigint::BigUint;

use super::expression::bit_select;
use crate::names::Namer;
use crate::netlist::limbs::ones;
use crate::netlist::{
    BinaryOp, Block, Expr, ExprKind, Module, Relation, SignalId, SignalKind, Statement,
    assigns_on_every_path, drivers, project,
};

/// A module that is ready to print. Its body is empty.
pub struct Prepared {
    pub module: Module,
    /// Each wire's driver: one assignment, or a `case` of constants to print as a function.
    pub wires: Vec<(SignalId, Block)>,
    /// The statements of the clocked block.
    pub clocked: Block,
    pub namer: Namer,
    temporaries: HashMap<Expr, SignalId>,
}

impl Prepared {
    pub fn new(source: &Module) -> Self {
        let mut module = source.clone();
        let body = std::mem::take(&mut module.body);
        let mut namer = Namer::default();
        let signals = module.signals.iter().map(|signal| &signal.name);
        let instances = module.instances.iter().map(|instance| &instance.name);
        let memories = module.memories.iter().map(|memory| &memory.name);
        for name in signals.chain(instances).chain(memories).chain(&module.clock) {
            namer.claim(name);
        }
        let mut prepared =
            Self { module, wires: vec![], clocked: vec![], namer, temporaries: HashMap::new() };

        let is_register = |id: SignalId| matches!(source[id].kind, SignalKind::Register(_));
        let mut in_source_order = Vec::new();
        let mut combinational = project(&body, &|id| !is_register(id));
        for statement in &mut combinational {
            statement.each_target_mut(&mut |id| in_source_order.push(*id));
        }
        let mut drivers = drivers(&combinational);
        let mut last_first = Vec::new();
        for id in in_source_order.into_iter().rev() {
            last_first.extend(drivers.remove(&id).map(|driver| (id, driver)));
        }
        for (id, driver) in last_first.into_iter().rev() {
            prepared.add_wire(id, driver);
        }

        let mut clocked = without_holds(project(&body, &is_register));
        for statement in &mut clocked {
            statement.each_expr_mut(&mut |expr| prepared.name_sliced_values(expr, "term"));
        }
        prepared.clocked = clocked;
        prepared
    }

    fn add_wire(&mut self, id: SignalId, mut driver: Block) {
        let is_literal = |block: &&Block| matches!(&block[..], [Statement::Assign(_, value)] if value.as_literal().is_some());
        let is_table = match &driver[..] {
            [case @ Statement::Case(_, arms, _)] => {
                arms.len() > 3 && case.branches().iter().all(is_literal)
            }
            _ => false,
        };
        let stem = self.module[id].name.clone();
        if !is_table {
            let unassigned = Expr::constant(0, self.module[id].width);
            driver = vec![Statement::Assign(id, self.collapse(&driver, unassigned, &stem))];
        }
        for statement in &mut driver {
            statement.each_expr_mut(&mut |expr| self.name_sliced_values(expr, &stem));
        }
        self.wires.push((id, driver));
    }

    /// The value that `driver` gives a signal whose value was `before`, as nested choices.
    fn collapse(&mut self, driver: &[Statement], mut before: Expr, stem: &str) -> Expr {
        for statement in driver {
            let branches = statement.branches();
            if branches.iter().filter(|branch| !assigns_on_every_path(branch)).count() > 1 {
                before = self.named(before, &format!("{stem}_default"));
            }
            let mut values: Vec<Expr> =
                branches.iter().map(|branch| self.collapse(branch, before.clone(), stem)).collect();
            let last = values.pop();
            // A chain of choices reads well only as the last branch of another.
            for value in &mut values {
                if let ExprKind::Select(parts) = &value.kind
                    && matches!(parts[2].kind, ExprKind::Select(_))
                {
                    *value = self.named(value.clone(), &format!("{stem}_choice"));
                }
            }
            let tests = match statement {
                Statement::Assign(_, value) => {
                    before = value.clone();
                    continue;
                }
                Statement::If(test, ..) => vec![test.clone()],
                Statement::Case(selector, arms, _) => {
                    let equals = |label: &Expr| {
                        selector.clone().compare(Relation::Equal, false, label.clone())
                    };
                    arms.iter().map(|arm| equals(&arm.0)).collect()
                }
            };
            let choices = tests.into_iter().zip(values).rev();
            before = choices
                .fold(last.unwrap_or(before), |rest, (test, value)| choose(test, value, rest));
        }
        before
    }

    /// Verilog-2005 can select bits only from a name, and Icarus widens arithmetic in an address.
    fn name_sliced_values(&mut self, expr: &mut Expr, stem: &str) {
        expr.walk_mut(&mut |part| {
            if matches!(
                part.kind,
                ExprKind::Slice(..) | ExprKind::SignExtend(_) | ExprKind::Read(..)
            ) && bit_select(part).is_none()
                && part.operands()[0].as_signal().is_none()
            {
                let whole = &mut part.operands_mut()[0];
                *whole = self.temporary(whole.clone(), &format!("{stem}_bits"));
            }
        });
    }

    fn named(&mut self, mut value: Expr, name: &str) -> Expr {
        if value.operands().is_empty() {
            return value;
        }
        self.name_sliced_values(&mut value, name);
        self.temporary(value, name)
    }

    fn temporary(&mut self, value: Expr, name: &str) -> Expr {
        let id = *self.temporaries.entry(value.clone()).or_insert_with(|| {
            let id = self.module.add_signal(self.namer.claim(name), value.width, SignalKind::Wire);
            self.wires.push((id, vec![Statement::Assign(id, value)]));
            id
        });
        self.module.read(id)
    }

    /// The bits of each signal that something reads.
    pub fn bits_read(&self) -> Vec<BigUint> {
        fn mark(expr: &Expr, read: &mut [BigUint]) {
            match &expr.kind {
                ExprKind::Signal(id) => read[id.0] = ones(expr.width),
                ExprKind::Slice(whole, offset) => match whole.as_signal() {
                    Some(id) => read[id.0] |= ones(expr.width) << offset,
                    None => mark(whole, read),
                },
                _ => expr.operands().iter().for_each(|operand| mark(operand, read)),
            }
        }
        let mut read = vec![BigUint::ZERO; self.module.signals.len()];
        for statement in self.wires.iter().flat_map(|wire| &wire.1).chain(&self.clocked) {
            statement.each_expr(&mut |expr| mark(expr, &mut read));
        }
        let memories = self.module.memories.iter();
        let instances = self.module.instances.iter();
        memories
            .flat_map(|memory| [&memory.enable, &memory.address, &memory.data])
            .chain(instances.flat_map(|child| child.inputs.iter().chain(&child.parameters)))
            .for_each(|expr| mark(expr, &mut read));
        read
    }
}

fn choose(test: Expr, then: Expr, otherwise: Expr) -> Expr {
    match (then.width, then.as_constant(), otherwise.as_constant()) {
        (1, Some(1), Some(0)) => test,
        (1, Some(1), _) => otherwise.binary(BinaryOp::Or, test),
        (1, _, Some(0)) => test.binary(BinaryOp::And, then),
        _ => test.select(then, otherwise),
    }
}

/// Drops each `q <= q` that precedes every other assignment to `q`: a register holds anyway.
fn without_holds(mut block: Block) -> Block {
    let mut assigned = HashSet::new();
    block.retain_mut(|statement| {
        if let Statement::Assign(target, value) = statement
            && value.as_signal() == Some(*target)
            && !assigned.contains(target)
        {
            return false;
        }
        statement.each_target_mut(&mut |id| _ = assigned.insert(*id));
        true
    });
    block
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wire_becomes_one_choice_and_a_register_loses_its_hold() {
        let mut module = Module::default();
        let enable = module.add_signal("enable".to_owned(), 1, SignalKind::Input);
        let wire = module.add_signal("wire".to_owned(), 4, SignalKind::Output);
        let held =
            module.add_signal("held".to_owned(), 4, SignalKind::Register(Default::default()));
        let [two, three] = [2, 3].map(|value| Expr::constant(value, 4));
        let when_enabled = |block| Statement::If(module.read(enable), block, vec![]);
        let load = Statement::Assign(held, two.clone());
        let body = vec![
            Statement::Assign(held, module.read(held)),
            Statement::Assign(wire, two.clone()),
            when_enabled(vec![Statement::Assign(wire, three.clone()), load.clone()]),
        ];

        let prepared = Prepared::new(&Module { body, ..module.clone() });
        assert_eq!(
            prepared.wires,
            [(wire, vec![Statement::Assign(wire, module.read(enable).select(three, two))])]
        );
        assert_eq!(prepared.clocked, [when_enabled(vec![load])]);
    }
}
