//! Decides how many threads pay, and splits each group among them.

use std::collections::HashSet;

use super::design::{Design, Origin};
use super::graph::Kind;
use super::schedule::Schedule;

/// Times here are in nanoseconds, roughly. With less work than this for each thread in a cycle,
/// meeting costs more than sharing saves.
const LEAST_WORK: usize = 25_000;
const VALUE_THAT_CROSSES: usize = 5;
/// A smaller group stays whole.
const FEWEST_MEMBERS: usize = 128;

/// With `is_forced` it uses all `threads` on every group, whatever that costs.
pub fn split(design: &mut Design, schedule: &Schedule, threads: usize, is_forced: bool) {
    let computed = schedule
        .sites()
        .map(|(site, _)| site)
        .filter(|&site| matches!(design.node(site).kind, Kind::Computed(_)));
    let work: usize = computed
        .map(|site| design.groups[site.group].leaves.len() * design.node(site).lane.bits())
        .sum::<usize>()
        / 512;
    // What is on a circular loop runs many times in a cycle.
    let work =
        work * if schedule.loops.iter().any(|found| found.1.depths.is_none()) { 4 } else { 1 };
    let mut count = if is_forced { threads } else { threads.min(work / LEAST_WORK).max(1) };
    loop {
        design.shards = count;
        for group in &mut design.groups {
            group.shards =
                if is_forced || group.leaves.len() >= FEWEST_MEMBERS { count } else { 1 };
        }
        if count == 1 || is_forced || 3 * VALUE_THAT_CROSSES * crossings(design, schedule) < work {
            return;
        }
        count /= 2;
    }
}

fn crossings(design: &Design, schedule: &Schedule) -> usize {
    let mut crossing = HashSet::new();
    for (site, _) in schedule.sites() {
        for (member, origin) in design.feeds(site).enumerate() {
            let receiver = design.groups[site.group].shard_of(member);
            if matches!(origin, Origin::Member(source, sender) if design.groups[source.group].shard_of(sender) != receiver)
            {
                crossing.insert((receiver, origin));
            }
        }
    }
    crossing.len()
}
