//! Chooses the order of each group's lanes, so that wires between groups lie in long runs.

use super::design::{Design, Origin, Site};
use super::schedule::Schedule;

/// How many wires do not carry on from the one in the lane before.
fn breaks(design: &Design, schedule: &Schedule) -> usize {
    let breaks_of = |site: Site| {
        let lanes = &design.groups[site.group].lanes;
        let mut sources = Vec::new();
        for (origin, &lane) in design.feeds(site).zip(lanes) {
            if let Origin::Member(column, member) = origin {
                sources.resize(lanes.len(), None);
                sources[lane] = Some((column, design.groups[column.group].lanes[member]));
            }
        }
        let is_break = |pair: &&[Option<(Site, usize)>]| match **pair {
            [Some(last), Some(next)] => last.0 != next.0 || next.1.wrapping_sub(last.1) > 1,
            _ => false,
        };
        sources.windows(2).filter(is_break).count()
    };
    schedule.sites().map(|(site, _)| breaks_of(site)).sum()
}

/// Whether it is better to put each member beside its counterparts in the other copies of its mesh
/// than to keep the design's order.
pub fn best_order(design: &mut Design, schedule: &Schedule) -> bool {
    let [in_order, across] = [false, true].map(|is_across| {
        arrange(design, schedule, is_across);
        breaks(design, schedule)
    });
    across < in_order
}

/// Numbers the lanes of each shard. Members on one level of a loop are neighbours in any case.
pub fn arrange(design: &mut Design, schedule: &Schedule, is_across: bool) {
    let mut depths: Vec<Vec<usize>> =
        design.groups.iter().map(|group| vec![0; group.leaves.len()]).collect();
    for (site, member, level) in schedule.loops.iter().flat_map(|found| found.1.levels()) {
        depths[site.group][member] = depths[site.group][member].max(level);
    }
    for (group, depths) in design.groups.iter_mut().zip(depths) {
        let mut members = Vec::from_iter(0..depths.len());
        let mut taken = vec![0; design.shards];
        let role = |member: usize| is_across.then(|| design.flat.role(group.leaves[member]));
        members.sort_by_cached_key(|&member| (depths[member], role(member)));
        for member in members {
            let next = &mut taken[group.shard_of(member)];
            group.lanes[member] = std::mem::replace(next, *next + 1);
        }
    }
}
