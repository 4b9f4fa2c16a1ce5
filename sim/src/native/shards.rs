//! Decides how many threads pay, and splits each group among them.

use std::cmp::Reverse;
use std::collections::HashSet;

use super::design::{Design, Origin};
use super::graph::Kind;
use super::schedule::{Schedule, Time};

/// Times here are in nanoseconds, roughly. With less work than this for each thread in a cycle,
/// the barriers cost more than the threads save.
const LEAST_WORK: usize = 8000;
const VALUE_THAT_CROSSES: usize = 2;
/// A smaller group stays whole.
const FEWEST_MEMBERS: usize = 128;
/// A column's lane that reaches more members than this says nothing about where they are.
const MOST_NEIGHBOURS: usize = 16;

/// For each group, the bits that it computes in a cycle.
fn computed_bits(design: &Design, schedule: &Schedule) -> Vec<usize> {
    let mut bits = vec![0; design.groups.len()];
    for (site, time) in schedule.sites() {
        // What is on a circular loop runs many times in a cycle.
        let is_circular =
            matches!(time, Time::Loop(index) if schedule.loops[index].1.depths.is_none());
        if let Kind::Computed(_) = design.node(site).kind {
            let members = design.groups[site.group].leaves.len();
            bits[site.group] +=
                members * design.node(site).lane.bits() * if is_circular { 4 } else { 1 };
        }
    }
    bits
}

/// The time for a cycle on one thread.
pub fn work(design: &Design, schedule: &Schedule) -> usize {
    computed_bits(design, schedule).iter().sum::<usize>() / 512
}

/// With `is_forced` it uses all `threads` on every group, whatever that costs.
pub fn split(design: &mut Design, schedule: &Schedule, threads: usize, is_forced: bool) {
    let bits = computed_bits(design, schedule);
    let work = work(design, schedule);
    let mut count = if is_forced { threads } else { threads.min(work / LEAST_WORK) };
    let orders = if count > 1 { neighbourly_orders(design, schedule, &bits) } else { return };
    loop {
        design.shards = count;
        for (group, order) in design.groups.iter_mut().zip(&orders) {
            group.deal(order, if is_forced || order.len() >= FEWEST_MEMBERS { count } else { 1 });
        }
        if count == 1 || is_forced || 3 * VALUE_THAT_CROSSES * crossings(design, schedule) < work {
            return;
        }
        count /= 2;
    }
}

/// The members of each group in an order in which those that share wires have like places. The
/// busiest group keeps the design's order, and each of the others follows those before it.
fn neighbourly_orders(design: &Design, schedule: &Schedule, work: &[usize]) -> Vec<Vec<usize>> {
    let mut neighbours = vec![vec![]; design.groups.len()];
    for (site, _) in schedule.sites() {
        let mut wires: Vec<_> = (design.feeds(site).enumerate())
            .filter_map(|(member, origin)| match origin {
                Origin::Member(source, sender) if source.group != site.group => {
                    Some((source.group, sender, member))
                }
                _ => None,
            })
            .collect();
        wires.sort_unstable();
        let nets = wires.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1));
        for &(group, sender, member) in nets.filter(|net| net.len() <= MOST_NEIGHBOURS).flatten() {
            neighbours[site.group].push((member, group, sender));
            neighbours[group].push((sender, site.group, member));
        }
    }
    let mut by_work = Vec::from_iter(0..work.len());
    by_work.sort_by_key(|&group| Reverse(work[group]));
    let mut orders = vec![vec![]; work.len()];
    let mut places = vec![Vec::<f64>::new(); work.len()];
    for group in by_work {
        let size = design.groups[group].leaves.len();
        // A member's own number counts for little, unless nothing else is known.
        let mut pulls: Vec<_> =
            (0..size).map(|own| (1e-6 * own as f64 / size as f64, 1e-6)).collect();
        for &(member, other, neighbour) in &neighbours[group] {
            if let Some(place) =
                places[other].get(neighbour).filter(|_| places[other].len() >= FEWEST_MEMBERS)
            {
                pulls[member] = (pulls[member].0 + place, pulls[member].1 + 1.0);
            }
        }
        places[group] = pulls.into_iter().map(|(sum, weight)| sum / weight).collect();
        orders[group].extend(0..size);
        orders[group].sort_by(|&a, &b| places[group][a].total_cmp(&places[group][b]));
    }
    orders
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
