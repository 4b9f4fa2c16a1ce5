//! The assignments, procedures and clocked blocks of a cell.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::choices::{Assignments, name_sliced_values};
use super::procedures::{Group, Wires};
use super::resets::Clocked;
use super::rolling::Step;
use super::sequence::whole_driver;
use super::{Cell, FEWEST_TURNS};
use crate::netlist::{Block, Expr, SignalId, SignalKind, Statement, drivers, project};
use crate::verilog::fold::assuming;

/// A `case` of fewer constants reads as well as a chain of choices.
const FEWEST_TABLE_ROWS: usize = 4;

pub enum Process {
    Assign(SignalId, Expr),
    /// A `case` of constants for this wire, which is printed as a function.
    Table(SignalId, Statement),
    Procedure(Vec<Step>),
}

#[derive(Default)]
pub struct Logic {
    pub processes: Vec<Process>,
    /// The values of the property wires that need no declaration.
    pub conditions: BTreeMap<SignalId, Expr>,
    /// The variables that hold state, and the statements that give them their first values.
    pub registers: Vec<SignalId>,
    pub power_up: Vec<Step>,
    /// As in [`Clocked`].
    pub reset: Vec<Step>,
    pub running: Vec<Step>,
    pub free: Vec<Step>,
}

impl Step {
    pub fn statements(&self) -> &[Statement] {
        match self {
            Self::Plain(statement) => std::slice::from_ref(statement),
            Self::For(run) => &run.body,
        }
    }

    pub fn is_loop(&self) -> bool {
        matches!(self, Self::For(_))
    }
}

impl Process {
    pub fn each_expr(&self, mut visit: &mut dyn FnMut(&Expr)) {
        match self {
            Self::Assign(_, value) => visit(value),
            Self::Table(_, case) => case.each_expr(&mut visit),
            Self::Procedure(steps) => {
                steps.iter().flat_map(Step::statements).for_each(|one| one.each_expr(&mut visit));
            }
        }
    }

    /// The variables that it assigns.
    pub fn variables(&self, cell: &Cell) -> BTreeSet<SignalId> {
        let mut variables = BTreeSet::new();
        match self {
            Self::Assign(wire, _) | Self::Table(wire, _) => {
                _ = variables.insert(cell.variable_of(*wire))
            }
            Self::Procedure(steps) => {
                for mut statement in steps.iter().flat_map(Step::statements).cloned() {
                    statement
                        .each_target_mut(&mut |id| _ = variables.insert(cell.variable_of(*id)));
                }
            }
        }
        variables
    }
}

impl Logic {
    /// The logic of the variables that `is_wanted` accepts.
    pub fn new(
        cell: &mut Cell,
        groups: &[Group],
        wires: &Wires,
        clocked: &Clocked,
        is_wanted: &dyn Fn(SignalId) -> bool,
    ) -> Self {
        let mut logic = Self::default();
        let mut assignments = Assignments::default();
        for group in groups {
            if is_wanted(cell.variable_of(group.members[0])) {
                logic.add_group(cell, group, wires, &mut assignments);
                logic.take(&mut assignments);
            }
        }

        logic.processes = cell.fused(logic.processes);

        let mut power_up = Vec::new();
        for (id, signal) in cell.module.all_signals() {
            if let SignalKind::Register(value) = &signal.kind
                && signal.width > 0
                && is_wanted(cell.variable_of(id))
            {
                logic.registers.extend((cell.variable_of(id) == id).then_some(id));
                power_up.push(Statement::Assign(id, Expr::literal(value.clone(), signal.width)));
            }
        }
        let blocks = [&power_up, &clocked.reset, &clocked.running, &clocked.free];
        [logic.power_up, logic.reset, logic.running, logic.free] = blocks.map(|block| {
            let mut block = project(block, &|id| is_wanted(cell.variable_of(id)));
            for statement in &mut block {
                statement.each_expr_mut(&mut |expr| assignments.name_slices(cell, expr, "term"));
            }
            cell.clocked_steps(&block)
        });
        logic.take(&mut assignments);
        logic
    }

    /// Moves to `conditions` each property's wire that one expression gives and nothing reads.
    pub fn find_conditions(&mut self, cell: &Cell) {
        let read = cell.bits_read(self, false);
        self.processes.retain(|process| {
            let Process::Assign(wire, value) = process else { return true };
            let is_condition = cell.module[*wire].property.is_some() && read[wire.0].bits() == 0;
            self.conditions.extend(is_condition.then(|| (*wire, value.clone())));
            !is_condition
        });
    }

    fn take(&mut self, assignments: &mut Assignments) {
        self.processes
            .extend(assignments.list.drain(..).map(|(wire, value)| Process::Assign(wire, value)));
    }

    fn add_group(
        &mut self,
        cell: &mut Cell,
        group: &Group,
        wires: &Wires,
        assignments: &mut Assignments,
    ) {
        let Group { members, sequence } = group;
        if wires.suits_a_procedure(cell, members) {
            if let Some(block) = sequence {
                return self.add_procedure(cell, block.clone(), true);
            }
            let whole =
                |id: &SignalId| whole_driver(cell, *id, &wires.drivers[id], members.len() == 1);
            let block = Vec::from_iter(members.iter().flat_map(whole));
            if cell.has_loop(&block, if members.len() == 1 { FEWEST_TURNS } else { 2 }) {
                return self.add_procedure(cell, block, members.len() == 1);
            }
        }
        for &wire in members {
            match &wires.drivers[&wire][..] {
                [case] if is_table(case) => {
                    let mut case = case.clone();
                    case.each_expr_mut(&mut |expr| assignments.name_slices(cell, expr, "term"));
                    self.processes.push(Process::Table(wire, case));
                }
                driver => assignments.add(cell, wire, driver),
            }
        }
    }

    /// `is_ordered` unless the statements of `block` could stand in any order.
    fn add_procedure(&mut self, cell: &mut Cell, block: Block, is_ordered: bool) {
        let count = block.len();
        let block = with_named_slices(cell, block);
        let is_ordered = is_ordered || block.len() > count;
        let steps = cell.steps(&block, false);
        let assignment = |step: &Step| match step {
            Step::Plain(Statement::Assign(wire, value)) => Some((*wire, value.clone())),
            _ => None,
        };
        let assignments = steps.iter().map(assignment).collect::<Option<Vec<_>>>();
        match assignments.and_then(|list| if is_ordered { as_one(cell, list) } else { Some(list) })
        {
            Some(list) => self
                .processes
                .extend(list.into_iter().map(|(wire, value)| Process::Assign(wire, value))),
            None => self.processes.push(Process::Procedure(steps)),
        }
    }
}

/// One assignment for a list of them to one wire, each of which is an operation on the one before.
fn as_one(cell: &Cell, list: Vec<(SignalId, Expr)>) -> Option<Vec<(SignalId, Expr)>> {
    const MOST_JOINED: usize = 3;
    if list.len() > MOST_JOINED {
        return None;
    }
    let mut list = list.into_iter();
    let (wire, mut value) = list.next()?;
    for (target, mut next) in list {
        let operands = next.operands();
        let follows =
            target == wire && operands.len() == 2 && operands[0].as_signal() == Some(wire);
        if !follows || cell.reads_variable(&operands[1], wire) {
            return None;
        }
        next.operands_mut()[0] = value;
        value = next;
    }
    let value = assuming(&cell.module, &|_| None, |folder| folder.expr(&value));
    (!cell.reads_variable(&value, wire)).then(|| vec![(wire, value)])
}

fn is_table(statement: &Statement) -> bool {
    let is_literal = |block: &&Block| matches!(&block[..], [Statement::Assign(_, value)] if value.as_literal().is_some());
    matches!(statement, Statement::Case(_, arms, _) if arms.len() >= FEWEST_TABLE_ROWS)
        && statement.branches().iter().all(is_literal)
}

/// `block`, with a variable for each value that needs a name. Like statements use the same ones, so
/// that they still form a loop.
fn with_named_slices(cell: &mut Cell, block: Block) -> Block {
    let mut variables = HashMap::new();
    let mut named = Vec::new();
    for mut statement in block {
        let start = named.len();
        statement.each_expr_mut(&mut |expr| {
            name_sliced_values(expr, &mut |value| {
                let width = value.width;
                let key = (named.len() - start, width);
                let variable =
                    *variables.entry(key).or_insert_with(|| cell.add_wire("term_bits", width));
                named.push(Statement::Assign(variable, value));
                Expr::signal(variable, width)
            });
        });
        named.push(statement);
    }
    named
}

impl Cell {
    /// `block` with its loops, and with operations on whole vectors where those can replace them.
    fn steps(&mut self, block: &[Statement], is_delayed: bool) -> Vec<Step> {
        let steps = self.rolled(block, 2);
        let steps = self.vectorised(steps, is_delayed);
        if !steps.iter().any(Step::is_loop) {
            return steps;
        }
        let steps = self.rolled(block, FEWEST_TURNS);
        self.vectorised(steps, is_delayed)
    }

    /// The statements of single registers as they are, and then those of each array together.
    fn clocked_steps(&mut self, block: &[Statement]) -> Vec<Step> {
        let is_in_array =
            |id| self.vectors.find(id).is_some_and(|(vector, _)| vector.members.len() > 1);
        let mut steps =
            Vec::from_iter(project(block, &|id| !is_in_array(id)).into_iter().map(Step::Plain));
        let mut drivers = drivers(&project(block, &is_in_array));
        let mut vectors = self.vectors.list.clone();
        vectors.sort_by_key(|vector| vector.members[0]);
        for vector in vectors {
            let block =
                Vec::from_iter(vector.members.iter().filter_map(|id| drivers.remove(id)).flatten());
            steps.extend(self.steps(&block, true));
        }
        steps
    }
}
