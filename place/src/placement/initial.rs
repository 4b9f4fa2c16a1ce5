//! A random legal placement.

use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};

use meshwright_constraints::{Region, Site};
use rand::seq::SliceRandom;

use super::{Placement, Task};
use crate::Random;

/// A block for which no site is left, however the others are arranged.
pub struct Crowded(pub usize);

/// Blocks with the least room choose first.
pub fn scatter(task: Task) -> Result<Placement, Crowded> {
    let Task { netlist, device, regions, .. } = task;
    let mut random = crate::random(task.seed, [0; 3]);
    let mut alike = BTreeMap::<(bool, Region), Vec<usize>>::new();
    for (block, &region) in regions.iter().enumerate() {
        alike.entry((netlist[block].is_pad(), region)).or_default().push(block);
    }
    let mut groups: Vec<_> = alike.into_iter().collect();
    groups.sort_by_cached_key(|&((is_pad, region), _)| device.sites(is_pad, region).count());
    let mut sites = vec![Site::default(); netlist.len()];
    let mut occupants = HashMap::new();
    for ((is_pad, region), blocks) in groups {
        let mut free: Vec<Site> =
            device.sites(is_pad, region).filter(|site| !occupants.contains_key(site)).collect();
        free.shuffle::<Random>(&mut random);
        for block in blocks {
            let moves = free.pop().map_or_else(
                || make_room(task, block, &occupants),
                |site| Ok(vec![(block, site)]),
            )?;
            for (block, site) in moves {
                sites[block] = site;
                occupants.insert(site, block);
            }
        }
    }
    Ok(sites)
}

/// Moves in which `first` takes another block's site, that one another's, and the last a free one.
fn make_room(
    task: Task,
    first: usize,
    occupants: &HashMap<Site, usize>,
) -> Result<Vec<(usize, Site)>, Crowded> {
    let is_pad = task.netlist[first].is_pad();
    let mut pending = VecDeque::from([first]);
    let mut searched = HashSet::new();
    // For each block, the move that would displace it.
    let mut displaced = HashMap::<usize, (usize, Site)>::new();
    while let Some(block) = pending.pop_front() {
        if !searched.insert(task.regions[block]) {
            continue;
        }
        for site in task.device.sites(is_pad, task.regions[block]) {
            let Some(&other) = occupants.get(&site) else {
                return Ok(std::iter::successors(Some((block, site)), |last| {
                    displaced.get(&last.0).copied()
                })
                .collect());
            };
            displaced.entry(other).or_insert_with(|| {
                pending.push_back(other);
                (block, site)
            });
        }
    }
    Err(Crowded(first))
}
