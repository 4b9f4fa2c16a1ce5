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

/// Members on one level of a loop are neighbours. Within that, they are either in the design's
/// order, or with each beside its counterparts in the other copies of its mesh.
pub fn arrange(design: &mut Design, schedule: &Schedule) {
    let mut depths: Vec<Vec<usize>> =
        design.groups.iter().map(|group| vec![0; group.leaves.len()]).collect();
    for (_, found) in &schedule.loops {
        for (site, member, level) in found.levels() {
            depths[site.group][member] = depths[site.group][member].max(level);
        }
    }
    let [in_order, across] = [false, true].map(|across| {
        sort(design, &depths, across);
        breaks(design, schedule)
    });
    if in_order <= across {
        sort(design, &depths, false);
    }
}

fn sort(design: &mut Design, depths: &[Vec<usize>], across: bool) {
    for (group, depths) in design.groups.iter_mut().zip(depths) {
        let mut members: Vec<usize> = (0..depths.len()).collect();
        let role = |member: usize| across.then(|| design.flat.role(group.leaves[member]));
        members.sort_by_cached_key(|&member| (depths[member], role(member)));
        members.into_iter().enumerate().for_each(|(lane, member)| group.lanes[member] = lane);
    }
}
