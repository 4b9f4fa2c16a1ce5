//! Orders the statements of the wires that one procedure assigns.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use super::choices::as_expression;
use super::procedures::Wires;
use super::{Cell, reads_of};
use crate::netlist::{Block, Expr, SignalId, Statement, Version, assigns_on_every_path};

impl Wires {
    /// `members`, each after those that it reads. Versions keep the source's order, and any other
    /// wire comes as soon as it can.
    fn ordered(&self, members: &[SignalId]) -> Vec<SignalId> {
        let mut needs = Vec::new();
        let mut wishes = Vec::new();
        for &id in members {
            for read in reads_of(&self.drivers[&id]) {
                needs.push((read, id));
                // It had better come before the version that replaces what it reads.
                let next = self.chain_of(read).and_then(|chain| {
                    let place = chain.partition_point(|one| {
                        self.versions[one].order <= self.versions[&read].order
                    });
                    chain.get(place)
                });
                wishes.extend(next.filter(|next| **next != id).map(|next| (id, *next)));
            }
        }
        let order = self.sorted(members, &[&needs[..], &wishes].concat());
        if order.len() == members.len() { order } else { self.sorted(members, &needs) }
    }

    /// `members`, with the first of each of `pairs` before the second. Those on a cycle are left out.
    fn sorted(&self, members: &[SignalId], pairs: &[(SignalId, SignalId)]) -> Vec<SignalId> {
        let mut readers: HashMap<_, _> = members.iter().map(|&id| (id, vec![])).collect();
        let mut awaited = HashMap::<SignalId, usize>::new();
        for (earlier, later) in pairs {
            if let Some(list) = readers.get_mut(earlier) {
                list.push(*later);
                *awaited.entry(*later).or_default() += 1;
            }
        }
        let key = |id| Reverse((self.versions.get(&id).map(|version| version.order), id));
        let is_ready = |id: &SignalId| !awaited.contains_key(id);
        let mut ready: BinaryHeap<_> = members.iter().copied().filter(is_ready).map(key).collect();
        let mut order = Vec::new();
        while let Some(Reverse((_, id))) = ready.pop() {
            order.push(id);
            for &reader in &readers[&id] {
                let count = awaited.entry(reader).or_default();
                *count -= 1;
                ready.extend((*count == 0).then(|| key(reader)));
            }
        }
        order
    }

    /// The statements of `members` in order. Adds to `stale` the versions that are read too late.
    pub(super) fn sequence(
        &self,
        cell: &Cell,
        members: &[SignalId],
        stale: &mut Vec<SignalId>,
    ) -> Block {
        let mut sequence = Vec::new();
        let mut holds = HashMap::new();
        for id in self.ordered(members) {
            let mut driver =
                whole_driver(cell, id, &self.drivers[&id], self.versions.contains_key(&id));
            let variable = self.versions.get(&id).map(|version| version.variable);
            if let (Some(variable), Statement::Assign(_, value)) = (variable, &driver[0])
                && value.as_signal().is_some_and(|before| holds.get(&variable) == Some(&before))
            {
                driver.remove(0);
            }
            self.check_reads(&driver, variable, &holds, false, stale);
            holds.extend(variable.map(|variable| (variable, id)));
            for statement in &mut driver {
                statement.each_target_mut(&mut |id| *id = self.named_as(cell, *id));
                statement.each_expr_mut(&mut |expr| {
                    expr.each_signal_mut(&mut |id| *id = self.named_as(cell, *id))
                });
            }
            sequence.extend(driver);
        }
        // A variable must be left with its last version.
        stale.extend(holds.into_values().filter(|&id| self.is_passing(id)));
        sequence
    }

    /// Returns whether `own`, the variable that `block` assigns, may have changed at its end.
    fn check_reads(
        &self,
        block: &[Statement],
        own: Option<u32>,
        holds: &HashMap<u32, SignalId>,
        mut is_changed: bool,
        stale: &mut Vec<SignalId>,
    ) -> bool {
        for statement in block {
            let (Statement::Assign(_, read) | Statement::If(read, ..) | Statement::Case(read, ..)) =
                statement;
            read.each_signal(&mut |id| {
                let Some(Version { variable, .. }) = self.versions.get(&id) else { return };
                let is_replaced = holds.get(variable).is_some_and(|held| *held != id);
                stale.extend((is_replaced || is_changed && own == Some(*variable)).then_some(id));
            });
            let branches = statement.branches();
            let changes = branches
                .iter()
                .filter(|branch| self.check_reads(branch, own, holds, is_changed, stale));
            is_changed |= changes.count() > 0 || branches.is_empty();
        }
        is_changed
    }
}

/// `driver` such that it assigns `wire` on every path: as one assignment if that is short, unless it
/// is to stay `as_written`.
pub fn whole_driver(cell: &Cell, wire: SignalId, driver: &[Statement], as_written: bool) -> Block {
    let width = cell.module[wire].width;
    if let Some(value) = as_expression(driver, width).filter(|_| !as_written) {
        return vec![Statement::Assign(wire, value)];
    }
    let unassigned = Statement::Assign(wire, Expr::constant(0, width));
    let default = (!assigns_on_every_path(driver)).then_some(unassigned);
    default.into_iter().chain(driver.iter().cloned()).collect()
}
