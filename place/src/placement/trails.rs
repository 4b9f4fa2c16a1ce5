//! The colony's pheromone: for each block, the few coarse cells in which good placements had it.

use meshwright_constraints::Site;
use rand::Rng;

use super::{Placement, Task};
use crate::Random;

const CELL: u16 = 4;
const REMEMBERED: usize = 4;
const EVAPORATION: f32 = 0.8;
/// As in MAX–MIN Ant System, no choice is ever certain: this is the weight of "anywhere near".
const FLOOR: f32 = 0.01;

pub struct Trails(Vec<[(Site, f32); REMEMBERED]>);

fn cell_of(site: Site) -> [u16; 3] {
    [site.x / CELL, site.y / CELL, site.z]
}

impl Trails {
    pub fn new(blocks: usize) -> Self {
        Self(vec![Default::default(); blocks])
    }

    pub fn deposit(&mut self, sites: &Placement) {
        for (trails, &site) in self.0.iter_mut().zip(sites) {
            trails.iter_mut().for_each(|trail| trail.1 *= 1.0 - EVAPORATION);
            let known = trails.iter().position(|trail| cell_of(trail.0) == cell_of(site));
            let before = known.map_or(0.0, |index| trails[index].1);
            trails[known.unwrap_or(REMEMBERED - 1)] = (site, before + EVAPORATION);
            trails.sort_by(|a, b| b.1.total_cmp(&a.1));
        }
    }

    /// An ant's placement. Each block of `sites` draws a cell, and if it is elsewhere, changes
    /// places with a block there.
    pub fn construct(&self, task: Task, mut sites: Placement, random: &mut Random) -> Placement {
        let mut occupants = vec![None; task.device.site_numbers()];
        (0..sites.len())
            .for_each(|block| occupants[task.device.number_of(sites[block])] = Some(block));
        for (block, trails) in self.0.iter().enumerate() {
            let mut draw =
                random.random::<f32>() * (FLOOR + trails.iter().map(|trail| trail.1).sum::<f32>());
            let chosen = trails.iter().find(|trail| {
                draw -= trail.1;
                draw < 0.0
            });
            let from = sites[block];
            let mut stray = |at: u16| (at + random.random_range(0..=2 * CELL)).saturating_sub(CELL);
            let to = chosen.map_or_else(
                || Site { x: stray(from.x), y: stray(from.y), ..from },
                |trail| trail.0,
            );
            if cell_of(to) == cell_of(from) || task.device.is_pad(to) != task.device.is_pad(from) {
                continue;
            }
            let other = occupants[task.device.number_of(to)];
            if task.regions[block].holds(to)
                && other.is_none_or(|other| task.regions[other].holds(from))
            {
                occupants.swap(task.device.number_of(from), task.device.number_of(to));
                sites[block] = to;
                other.into_iter().for_each(|other| sites[other] = from);
            }
        }
        sites
    }
}
