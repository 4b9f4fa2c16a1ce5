//! Puts a cell's wires in the order in which they are read best.

use std::collections::HashMap;

use super::procedures::{Group, Wires};
use super::{Cell, reads_of};
use crate::netlist::Block;

/// `groups` in the order of `body`, but each after those that it reads. The wire of a `let` stands
/// just before its first reader.
pub fn for_reading(cell: &Cell, mut groups: Vec<Group>, wires: &Wires, body: Block) -> Vec<Group> {
    let mut places = HashMap::new();
    let mut count = 0..;
    for mut statement in body {
        statement.each_target_mut(&mut |id| _ = places.insert(*id, count.next()));
    }
    groups.sort_by_key(|Group { members, .. }| {
        let is_let = members.iter().all(|&member| cell.module[member].origin.is_none());
        (is_let, members.iter().filter_map(|member| places.get(member)).max())
    });
    let mut group_of = HashMap::new();
    for (number, group) in groups.iter().enumerate() {
        group_of.extend(group.members.iter().map(|&member| (member, number)));
    }

    let mut is_seen = vec![false; groups.len()];
    let mut waiting = Vec::from_iter(groups.into_iter().map(Some));
    let mut ordered = Vec::new();
    let mut pending = Vec::from_iter((0..waiting.len()).rev().map(Visit::Enter));
    while let Some(visit) = pending.pop() {
        match visit {
            Visit::Enter(number) if std::mem::replace(&mut is_seen[number], true) => {}
            Visit::Enter(number) => {
                let members = waiting[number].iter().flat_map(|group| &group.members);
                let reads = members.flat_map(|member| reads_of(&wires.drivers[member]));
                let mut read = Vec::from_iter(reads.filter_map(|id| group_of.get(&id).copied()));
                read.sort_unstable();
                pending.push(Visit::Leave(number));
                pending.extend(read.into_iter().rev().map(Visit::Enter));
            }
            Visit::Leave(number) => ordered.extend(waiting[number].take()),
        }
    }
    ordered
}

/// A step of the depth-first search, at the group with this number.
enum Visit {
    Enter(usize),
    Leave(usize),
}
