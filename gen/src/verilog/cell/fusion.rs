//! Joins the procedures that one `if` in one loop of the source was divided into.

use super::Cell;
use super::logic::Process;
use super::rolling::{Loop, Step};
use crate::netlist::{Expr, Statement};

impl Cell {
    /// `processes`, with one procedure for neighbours that choose by the same test in the same loop.
    pub fn fused(&self, processes: Vec<Process>) -> Vec<Process> {
        let mut fused: Vec<Process> = Vec::new();
        for process in processes {
            match fused.last_mut().and_then(|last| Some((self.joined(last, &process)?, last))) {
                Some((both, last)) => *last = both,
                None => fused.push(process),
            }
        }
        fused
    }

    fn joined(&self, first: &Process, second: &Process) -> Option<Process> {
        let earlier = Choosing::of(first)?;
        let later = Choosing::of(second)?;
        let is_alike = earlier.turns == later.turns && self.is_same(earlier.test, later.test);
        if !is_alike || self.reads_from(first, second) || self.reads_from(second, first) {
            return None;
        }
        let then = [earlier.then, later.then].concat();
        let body = vec![Statement::If(earlier.test.clone(), then, vec![])];
        let [first, last] = earlier.turns;
        let mut steps = [earlier.defaults, later.defaults].concat();
        steps.push(Step::For(Loop { first, last, body }));
        Some(Process::Procedure(steps))
    }

    fn reads_from(&self, reader: &Process, writer: &Process) -> bool {
        let written = writer.variables(self);
        let mut does = false;
        reader.each_expr(&mut |expr| {
            expr.each_signal(&mut |id| does |= written.contains(&self.variable_of(id)));
        });
        does
    }

    /// Each loop has signals of its own for the words that it walks along, so places are compared.
    fn is_same(&self, one: &Expr, other: &Expr) -> bool {
        let [one, other] = [one, other].map(|expr| {
            let mut shape = expr.clone();
            let mut places = Vec::new();
            shape.each_signal_mut(&mut |id| {
                places.push(&self.places[id.0]);
                *id = self.variable_of(*id);
            });
            (shape, places)
        });
        one == other
    }
}

/// A procedure that sets defaults, and then loops over one `if` with no `else`.
struct Choosing<'a> {
    defaults: &'a [Step],
    /// The counter's first value and its last.
    turns: [i64; 2],
    test: &'a Expr,
    then: &'a [Statement],
}

impl<'a> Choosing<'a> {
    fn of(process: &'a Process) -> Option<Self> {
        let Process::Procedure(steps) = process else { return None };
        let [defaults @ .., Step::For(run)] = &steps[..] else { return None };
        let [Statement::If(test, then, otherwise)] = &run.body[..] else { return None };
        otherwise.is_empty().then_some(Self { defaults, turns: [run.first, run.last], test, then })
    }
}
