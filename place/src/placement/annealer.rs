//! Cools a placement. Each sweep cuts the device into strips afresh, and those are searched side by
//! side. Their number depends on the circuit alone, so the result does not depend on the threads.

use meshwright_constraints::Region;
use rand::Rng;
use rayon::prelude::*;

use super::moves::{Springs, Strip, Sweep};
use super::nets::{Lists, Nets, UNIT};
use super::{Placement, Task, wirelength};
use crate::timing::{Estimator, Timing};

pub fn knob(name: &str, default: f32) -> f32 {
    std::env::var(name).ok().and_then(|v| v.parse().ok()).unwrap_or(default)
}

/// Moves that each block makes in a sweep.
const ROUNDS: usize = 16;

/// A stretch of cooling.
#[derive(Clone, Copy)]
pub struct Course {
    pub temperatures: [f32; 2],
    /// For each block.
    pub moves: f32,
    /// It has the threads to itself.
    pub is_alone: bool,
}

pub struct Annealer<'a> {
    task: Task<'a>,
    nets: Nets,
    /// Only if the objective is timing.
    estimator: Option<Estimator<'a>>,
}

impl<'a> Annealer<'a> {
    pub fn new(task: Task<'a>, is_timing_driven: bool) -> Self {
        let estimator = is_timing_driven.then(|| Estimator::new(task.device));
        Self { task, nets: Nets::new(task), estimator }
    }

    /// What decides between two placements.
    pub fn score(&self, sites: &Placement) -> f64 {
        let Task { netlist, device, .. } = self.task;
        let delay =
            self.estimator.as_ref().map_or(1.0, |one| one.analyse(netlist, sites).critical_path);
        wirelength(netlist, device, sites) * f64::from(delay).sqrt()
    }

    /// `part` tells this run's random numbers from others'. `done` hears of the moves as they go.
    pub fn cool(
        &self,
        sites: &mut Placement,
        course: Course,
        part: usize,
        done: &(dyn Fn(f32) + Sync),
    ) {
        let (task, blocks) = (self.task, sites.len());
        let count = match blocks {
            _ if !course.is_alone => 1,
            ..400 => 1,
            400..10_000 => 2,
            10_000..40_000 => 4,
            _ => 8,
        };
        let mut strips: Vec<Strip> = std::iter::repeat_with(Strip::default).take(count).collect();
        let rounds = knob("ROUNDS", ROUNDS as f32) as usize;
        let sweeps = (course.moves / rounds as f32).ceil().max(4.0) as usize;
        let ([hot, cold], grid) = (course.temperatures, task.device.grid as f32);
        let (mut range, mut pulls, mut springs) = (hot.clamp(2.0, grid.max(2.0)), vec![], None);
        let mut best: Option<(f64, Placement)> = None;
        let is_constrained = task.regions.iter().any(|region| *region != Region::ANYWHERE);
        let mut random = crate::random(task.seed, [1, part, 0]);
        let period = sweeps.div_ceil(knob("STA", 150.0) as usize);
        for index in 0..sweeps {
            let share = index as f32 / (sweeps - 1) as f32;
            if let Some(estimator) = self.estimator.as_ref().filter(|_| index % period == 0) {
                let timing = estimator.analyse(task.netlist, sites);
                springs = Some(self.springs(&timing, &mut pulls, hot * (cold / hot).powf(share)));
            }
            let (cuts_x, is_last) = (index % 2 == 0, index + 1 == sweeps && cold < 0.5);
            let sweep = Sweep {
                task,
                nets: &self.nets,
                springs: springs.as_ref(),
                is_constrained,
                temperature: if is_last { 0.0 } else { hot * (cold / hot).powf(share) },
                range: range.round() as u16,
                rounds,
                cuts_x,
                owners: &cut(sites, (cuts_x, task.device.grid + 2), count, random.random()),
            };
            strips.par_iter_mut().enumerate().for_each(|(own, strip)| {
                strip.run(
                    &sweep,
                    (own as u8, sites),
                    &mut crate::random(task.seed, [2 + own, part, index]),
                );
            });
            for strip in &strips {
                strip
                    .blocks
                    .iter()
                    .for_each(|&block| sites[block as usize] = strip.sites[block as usize]);
            }
            let [taken, tried] = [0, 1]
                .map(|kind| strips.iter().map(|strip| strip.tally[kind]).sum::<usize>() as f32);
            range = (range * (1.0 - knob("ACC", 0.2) + taken / tried.max(1.0)))
                .clamp(knob("RMIN", 1.5), grid.max(2.0));
            if knob("LOG", 0.0) > 0.0 && index % (sweeps / 25).max(1) == 0 {
                eprintln!(
                    "T {:.2} range {range:.1} acc {:.2} wl {:.0}",
                    sweep.temperature,
                    taken / tried,
                    wirelength(task.netlist, task.device, sites)
                );
            }
            // The critical path jumps about from sweep to sweep, so the last is seldom the best.
            if self.estimator.is_some() && share > 0.9 && (is_last || index % period == 0) {
                let score = self.score(sites);
                best = best.filter(|best| best.0 <= score).or_else(|| Some((score, sites.clone())));
            }
            done(course.moves / sweeps as f32);
        }
        best.into_iter().for_each(|best| *sites = best.1);
    }

    /// Ties the ends of each connection together by how critical it is, and has lately been.
    fn springs(&self, timing: &Timing, pulls: &mut Vec<f32>, temperature: f32) -> Springs {
        let netlist = self.task.netlist;
        let exponent = (knob("EXP", 12.0) / (1.0 + temperature / knob("ET", 4.0))).ceil() as i32;
        let memory = if pulls.is_empty() { 0.0 } else { knob("MEM", 0.8) };
        pulls.resize(timing.criticalities.len(), 0.0);
        let total: f32 = timing.criticalities.iter().map(|one| one.powi(exponent)).sum();
        let scale =
            (knob("TW", 0.5) * netlist.len() as f32 / total.max(1.0)).min(knob("CAP", 20.0));
        for (pull, criticality) in pulls.iter_mut().zip(&timing.criticalities) {
            *pull = memory * *pull + (1.0 - memory) * scale * criticality.powi(exponent);
        }
        let least = knob("LEAST", 0.06);
        Lists::new((0..netlist.len()).map(|block| {
            let ends = netlist.drivers(block).chain(netlist.sinks(block));
            let strong =
                ends.filter(move |&(_, end)| end != block).filter(|end| pulls[end.0] > least);
            strong.map(|(connection, end)| (end as u32, (pulls[connection] * UNIT) as i16))
        }))
    }
}

/// The strip of each x, or each y. Strips have about as many blocks each, and one wraps round.
fn cut(sites: &Placement, (across_x, side): (bool, usize), strips: usize, offset: f32) -> Vec<u8> {
    let mut counts = vec![0; side];
    sites.iter().for_each(|site| counts[usize::from(if across_x { site.x } else { site.y })] += 1);
    let mut before = 0;
    let owner = |count: usize| {
        before += count;
        let middle = (before - count / 2) as f32 / sites.len().max(1) as f32;
        (((middle + offset) * strips as f32) as usize % strips) as u8
    };
    counts.into_iter().map(owner).collect()
}
