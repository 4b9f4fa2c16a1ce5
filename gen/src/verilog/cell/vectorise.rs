//! Turns a loop over vectors into one operation on them, or into a reduction.

use super::Cell;
use super::rolling::{Loop, Step};
use crate::netlist::{BinaryOp, Block, Expr, ExprKind, SignalId, Statement, UnaryOp};
use crate::verilog::expression::WIDEST_ZERO;
use crate::verilog::place::Linear;

impl Cell {
    /// `steps`, with one statement for each loop that needs no more. Unless the assignments are
    /// `delayed`, as a register's are, one turn could see what the one before it wrote.
    pub fn vectorised(&mut self, steps: Vec<Step>, is_delayed: bool) -> Vec<Step> {
        let mut result = Vec::new();
        for step in steps {
            let block = match &step {
                Step::For(run) if run.first < run.last => self.without_loop(run, is_delayed),
                _ => None,
            };
            match block {
                Some(block) => result.extend(block.into_iter().map(Step::Plain)),
                None => result.push(step),
            }
        }
        result
    }

    fn without_loop(&mut self, run: &Loop, is_delayed: bool) -> Option<Block> {
        if is_delayed {
            let mut targets = Vec::new();
            run.body
                .clone()
                .iter_mut()
                .for_each(|one| one.each_target_mut(&mut |id| targets.push(*id)));
            // Two turns must not assign the same word.
            let word = |id: &SignalId| &self.places[id.0].word;
            let is_alike = targets.iter().all(|target| word(target) == word(&targets[0]));
            return is_alike.then(|| self.vector_block(&run.body, run)).flatten();
        }
        let (target, value) = &as_assignment(&run.body)?;
        if let ExprKind::Binary(op, sides) = &value.kind
            && sides[0].as_signal() == Some(*target)
            && !self.varies(&sides[0])
            && value.width == 1
            && !self.reads_variable(&sides[1], *target)
        {
            let reduction = match op {
                BinaryOp::Or => UnaryOp::Any,
                BinaryOp::And => UnaryOp::All,
                BinaryOp::Xor => UnaryOp::Parity,
                _ => return None,
            };
            let reduced = self.vector(&sides[1], run)?.unary(reduction);
            return Some(vec![Statement::Assign(*target, sides[0].clone().binary(*op, reduced))]);
        }
        (!self.reads_variable(value, *target)).then(|| self.vector_block(&run.body, run)).flatten()
    }

    pub fn reads_variable(&self, expr: &Expr, signal: SignalId) -> bool {
        let mut does = false;
        expr.each_signal(&mut |id| does |= self.variable_of(id) == self.variable_of(signal));
        does
    }

    fn vector_block(&mut self, block: &[Statement], run: &Loop) -> Option<Block> {
        let statement = |statement: &Statement| match statement {
            Statement::Assign(target, value) => {
                Some(Statement::Assign(self.words(*target, run)?, self.vector(value, run)?))
            }
            Statement::If(test, then, otherwise) if !self.varies(test) => {
                let then = self.vector_block(then, run)?;
                Some(Statement::If(test.clone(), then, self.vector_block(otherwise, run)?))
            }
            _ => None,
        };
        block.iter().map(statement).collect()
    }

    fn varies(&self, expr: &Expr) -> bool {
        let mut does = false;
        expr.each_signal(&mut |id| {
            let place = &self.places[id.0];
            does |=
                id == self.counter || !place.word.terms.is_empty() || !place.low.terms.is_empty();
        });
        does
    }

    /// The words that `id` stands for in all turns, if they lie side by side in that order.
    fn words(&mut self, id: SignalId, run: &Loop) -> Option<SignalId> {
        let place = &self.places[id.0];
        let width = self.module[id].width;
        let start = |index: &Linear| Linear::number(index.constant + run.first);
        let (word, low) = match (&place.word.terms[..], &place.low.terms[..]) {
            ([(1, _)], []) if width == place.stride => (start(&place.word), place.low.clone()),
            ([], [(1, _)]) if width == 1 => (place.word.clone(), start(&place.low)),
            _ => return None,
        };
        Some(self.add_view(id, width * run.turns(), |place| {
            place.word = word;
            place.low = low;
        }))
    }

    /// The values of `expr` in all turns, side by side.
    fn vector(&mut self, expr: &Expr, run: &Loop) -> Option<Expr> {
        let width = expr.width * run.turns();
        match &expr.kind {
            _ if expr.as_constant() == Some(0) => {
                (width <= WIDEST_ZERO).then(|| Expr::constant(0, width))
            }
            _ if expr.width == 1 && !self.varies(expr) => Some(expr.clone().resize_signed(width)),
            ExprKind::Signal(id) => Some(Expr::signal(self.words(*id, run)?, width)),
            ExprKind::Unary(UnaryOp::Not, inner) => {
                Some(self.vector(inner, run)?.unary(UnaryOp::Not))
            }
            ExprKind::Binary(op @ (BinaryOp::And | BinaryOp::Or | BinaryOp::Xor), sides) => {
                Some(self.vector(&sides[0], run)?.binary(*op, self.vector(&sides[1], run)?))
            }
            ExprKind::Select(parts) if !self.varies(&parts[0]) => {
                let then = self.vector(&parts[1], run)?;
                Some(parts[0].clone().select(then, self.vector(&parts[2], run)?))
            }
            _ => None,
        }
    }
}

impl Loop {
    fn turns(&self) -> u32 {
        (self.last - self.first).unsigned_abs() as u32 + 1
    }
}

/// The target and the value of `body`, if it is one assignment or one `if` that raises a flag.
fn as_assignment(body: &[Statement]) -> Option<(SignalId, Expr)> {
    match body {
        [Statement::Assign(target, value)] => Some((*target, value.clone())),
        [Statement::If(test, then, otherwise)] => match (&then[..], &otherwise[..]) {
            ([Statement::Assign(flag, value)], []) if *value == Expr::constant(1, 1) => {
                Some((*flag, Expr::signal(*flag, 1).binary(BinaryOp::Or, test.clone())))
            }
            _ => None,
        },
        _ => None,
    }
}
