//! Turns the statements that drive a wire into one expression, and names what Verilog cannot nest.

use std::collections::HashMap;

use super::Cell;
use crate::netlist::{
    BinaryOp, Expr, ExprKind, Relation, SignalId, Statement, assigns_on_every_path,
};
use crate::verilog::expression::bit_select;

/// Gives a value a wire of its own, whose name ends in this word.
type Namer<'a> = &'a mut dyn FnMut(Expr, &str) -> Option<Expr>;

/// The value that `driver` gives a signal whose value was `before`, as nested choices.
fn collapse(driver: &[Statement], mut before: Expr, name: Namer) -> Option<Expr> {
    for statement in driver {
        let tests = match statement {
            Statement::Assign(_, value) => {
                before = value.clone();
                continue;
            }
            Statement::If(test, ..) => vec![test.clone()],
            Statement::Case(selector, arms, _) => {
                let equals =
                    |label: &Expr| selector.clone().compare(Relation::Equal, false, label.clone());
                arms.iter().map(|arm| equals(&arm.0)).collect()
            }
        };
        let branches = statement.branches();
        let is_repeated =
            branches.iter().filter(|branch| !assigns_on_every_path(branch)).count() > 1;
        if is_repeated && !before.operands().is_empty() {
            before = name(before, "default")?;
        }
        let values = branches.iter().map(|branch| collapse(branch, before.clone(), name));
        let mut values: Vec<Expr> = values.collect::<Option<_>>()?;
        let last = values.pop()?;
        // A chain of choices reads well only as the last branch of another.
        for value in &mut values {
            if let ExprKind::Select(parts) = &value.kind
                && matches!(parts[2].kind, ExprKind::Select(_))
            {
                *value = name(value.clone(), "choice")?;
            }
        }
        let choices = tests.into_iter().zip(values).rev();
        before = choices.fold(last, |rest, (test, value)| {
            // The conditions that raise a flag keep the order of their statements.
            match value == Expr::constant(1, 1) && rest.as_literal().is_none() {
                true => rest.binary(BinaryOp::Or, test),
                false => test.choose(value, rest),
            }
        });
    }
    Some(before)
}

/// The value that `driver` gives a wire of `width` bits, if one short expression can say it.
pub fn as_expression(driver: &[Statement], width: u32) -> Option<Expr> {
    const MOST_STATEMENTS: usize = 4;
    let is_short = driver.len() <= MOST_STATEMENTS;
    is_short.then(|| collapse(driver, Expr::constant(0, width), &mut |_, _| None)).flatten()
}

/// Replaces with `name` each value that needs one: Verilog-2005 can select bits only from a name, and
/// Icarus widens arithmetic in an address.
pub fn name_sliced_values(expr: &mut Expr, name: &mut dyn FnMut(Expr) -> Expr) {
    expr.walk_mut(&mut |part| {
        let needs_name = match &part.kind {
            ExprKind::SignExtend(inner) => inner.width > 1,
            ExprKind::Read(_, address) => !is_signal_slice(address),
            ExprKind::Slice(..) => bit_select(part).is_none(),
            _ => false,
        };
        if needs_name && part.operands()[0].as_signal().is_none() {
            let whole = &mut part.operands_mut()[0];
            *whole = name(whole.clone());
        }
    });
}

pub fn is_signal_slice(expr: &Expr) -> bool {
    matches!(&expr.kind, ExprKind::Slice(whole, _) if whole.as_signal().is_some())
}

/// Continuous assignments, with the wires that they need for parts of their values.
#[derive(Default)]
pub struct Assignments {
    pub list: Vec<(SignalId, Expr)>,
    temporaries: HashMap<Expr, SignalId>,
}

impl Assignments {
    pub fn add(&mut self, cell: &mut Cell, wire: SignalId, driver: &[Statement]) {
        let stem = cell.module[wire].name.clone();
        let unassigned = Expr::constant(0, cell.module[wire].width);
        let name = &mut |mut value, suffix: &str| {
            self.name_slices(cell, &mut value, &stem);
            Some(self.temporary(cell, value, &format!("{stem}_{suffix}")))
        };
        if let Some(mut value) = collapse(driver, unassigned, name) {
            self.name_slices(cell, &mut value, &stem);
            self.list.push((wire, value));
        }
    }

    pub fn name_slices(&mut self, cell: &mut Cell, expr: &mut Expr, stem: &str) {
        name_sliced_values(expr, &mut |whole| self.temporary(cell, whole, &format!("{stem}_bits")));
    }

    fn temporary(&mut self, cell: &mut Cell, value: Expr, name: &str) -> Expr {
        let id = *self.temporaries.entry(value.clone()).or_insert_with(|| {
            let id = cell.add_wire(name, value.width);
            self.list.push((id, value));
            id
        });
        cell.module.read(id)
    }
}
