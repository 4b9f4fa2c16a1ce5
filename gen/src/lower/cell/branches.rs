//! Branches of which the hardware takes one, and the values that come out of them.

use super::integer::Integer;
use super::value::Value;
use super::{Frame, Lowerer};
use crate::lower::Lowering;
use crate::lower::versions::{Assigned, on_both};
use crate::netlist::{Block, Expr, Statement};

/// How the hardware chooses among branches.
pub enum Choice {
    /// The first of two if this holds.
    If(Expr),
    /// A selector, and the labels of each branch but the last, which takes all other values.
    Case(Expr, Vec<Vec<Expr>>),
}

impl Choice {
    fn count(&self) -> usize {
        match self {
            Self::If(_) => 2,
            Self::Case(_, labels) => labels.len() + 1,
        }
    }

    fn statement(&self, mut blocks: Vec<Block>) -> Statement {
        let last = blocks.pop().unwrap_or_default();
        match self {
            Self::If(test) => Statement::If(test.clone(), blocks.pop().unwrap_or_default(), last),
            Self::Case(selector, labels) => {
                let arms = labels.iter().zip(&blocks).flat_map(|(labels, block)| {
                    labels.iter().map(|label| (label.clone(), block.clone()))
                });
                Statement::Case(selector.clone(), arms.collect(), last)
            }
        }
    }
}

/// What an attempt may change, short of leaving wires unused.
pub struct Checkpoint {
    statements: usize,
    variables: Vec<Option<Value>>,
    assigned: Assigned,
    declared: usize,
    depth: usize,
    line: u32,
}

type Branch<'a, 'b> = &'a mut dyn FnMut(&mut Lowerer<'b>) -> Lowering<Value>;

impl<'b> Lowerer<'b> {
    /// `if test { then } else { otherwise }`.
    pub(super) fn either(
        &mut self,
        test: Expr,
        then: Branch<'_, 'b>,
        otherwise: Branch<'_, 'b>,
    ) -> Lowering<Value> {
        match self.constant_value(&test).map(|value| value.bit(0)) {
            Some(false) => otherwise(self),
            Some(true) => then(self),
            None => self.branches(&Choice::If(test), &mut |this, branch| match branch {
                0 => then(this),
                _ => otherwise(this),
            }),
        }
    }

    /// Runs every branch from the same state, and merges what they leave.
    pub(super) fn branches(
        &mut self,
        choice: &Choice,
        run: &mut dyn FnMut(&mut Self, usize) -> Lowering<Value>,
    ) -> Lowering<Value> {
        let variables_before = self.frame.variables.clone();
        let assigned_before = self.scope.versions.assigned.clone();
        let mut assigned: Option<Assigned> = None;
        let mut blocks = Vec::new();
        let mut results = Vec::new();
        let mut variables = Vec::new();
        let fork = self.scope.versions.fork();
        self.scope.depth += 1;
        for branch in 0..choice.count() {
            self.scope.versions.enter_branch(&fork);
            let start = self.statements.len();
            let result = run(self, branch)?;
            blocks.push(self.statements.split_off(start));
            let reached =
                std::mem::replace(&mut self.scope.versions.assigned, assigned_before.clone());
            let left = std::mem::replace(&mut self.frame.variables, variables_before.clone());
            let goes_on = result != Value::Diverged;
            if goes_on {
                assigned =
                    Some(assigned.map(|so_far| on_both(&so_far, &reached)).unwrap_or(reached));
            }
            variables.push(goes_on.then_some(left));
            results.push(result);
        }
        self.scope.depth -= 1;
        self.scope.versions.join();
        self.scope.versions.assigned = assigned.unwrap_or(assigned_before);
        if blocks.iter().any(|block| !block.is_empty()) {
            self.statements.push(choice.statement(blocks));
        }
        for variable in self.frame.declared.clone() {
            let value_in = |left: &mut Option<Vec<Option<Value>>>| {
                left.as_mut().and_then(|left| left[variable].take()).unwrap_or(Value::Unset)
            };
            let values: Vec<Value> = variables.iter_mut().map(value_in).collect();
            let name = self.frame.described.function.variables[variable];
            let merged = self.merge(choice, values, name)?;
            self.set(variable, merged);
        }
        self.merge(choice, results, "choice")
    }

    pub(super) fn select(&mut self, test: Expr, then: Value, otherwise: Value) -> Lowering<Value> {
        self.merge(&Choice::If(test), vec![then, otherwise], "choice")
    }

    /// The one of `values` that `choice` picks. A wire that it needs is named `name`.
    pub(super) fn merge(
        &mut self,
        choice: &Choice,
        mut values: Vec<Value>,
        name: &str,
    ) -> Lowering<Value> {
        // Where a branch gives no value, any will do.
        let is_absent = |value: &Value| matches!(value, Value::Unset | Value::Diverged);
        let sample = values.iter().find(|value| !is_absent(value)).unwrap_or(&values[0]).clone();
        values
            .iter_mut()
            .filter(|value| is_absent(value))
            .for_each(|value| value.clone_from(&sample));
        if values.iter().all(|value| *value == sample) {
            return Ok(sample);
        }
        match sample {
            Value::Word(_, kind) => {
                let words = values.into_iter().map(Value::bits).collect::<Lowering<_>>()?;
                Ok(Value::Word(self.multiplex(choice, words, name), kind))
            }
            Value::Integer(sample) => {
                let numbers =
                    values.into_iter().map(Value::number).collect::<Lowering<Vec<_>>>()?;
                let range = numbers
                    .iter()
                    .map(Integer::range)
                    .fold(sample.range(), |all, one| (all.0.min(one.0), all.1.max(one.1)));
                let kind = numbers.iter().find_map(|number| number.kind);
                let words = |width| numbers.iter().map(|number| number.bits(width)).collect();
                Integer::new(range, kind, |width| self.multiplex(choice, words(width), name))
                    .map(Value::Integer)
            }
            Value::List(items) => {
                let merged = (0..items.len()).map(|position| {
                    let column = values.iter().map(|list| Ok(list.items()?[position].clone()));
                    self.merge(choice, column.collect::<Lowering<_>>()?, name)
                });
                Ok(Value::List(merged.collect::<Lowering<_>>()?))
            }
            other => Err(other.misplaced()),
        }
    }

    fn multiplex(&mut self, choice: &Choice, words: Vec<Expr>, name: &str) -> Expr {
        if let (Choice::If(test), [then, otherwise]) = (choice, &words[..]) {
            return test.clone().choose(then.clone(), otherwise.clone());
        }
        let wire = self.add_wire(name, words[0].width);
        let blocks = words.into_iter().map(|word| vec![Statement::Assign(wire, word)]);
        self.wires.push((wire, choice.statement(blocks.collect())));
        self.scope.module.read(wire)
    }

    pub(super) fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            statements: self.statements.len(),
            variables: self.frame.variables.clone(),
            assigned: self.scope.versions.assigned.clone(),
            declared: self.frame.declared.len(),
            depth: self.scope.depth,
            line: self.frame.line,
        }
    }

    pub(super) fn restore(&mut self, checkpoint: Checkpoint) {
        let Frame { variables, declared, line, .. } = &mut self.frame;
        *variables = checkpoint.variables;
        *line = checkpoint.line;
        declared.truncate(checkpoint.declared);
        self.statements.truncate(checkpoint.statements);
        self.scope.versions.assigned = checkpoint.assigned;
        self.scope.depth = checkpoint.depth;
    }
}
