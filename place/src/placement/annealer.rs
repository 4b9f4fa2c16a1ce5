//! Cools a placement. Each sweep cuts the device into strips afresh, and those are searched side by
//! side. Their number depends on the circuit alone, so the result does not depend on the threads.

use meshwright_constraints::Region;
use rand::Rng;
use rayon::prelude::*;

use super::moves::{MOVES_IN_A_SWEEP, Strip, Sweep};
use super::nets::Nets;
use super::springs::CriticalityHistory;
use super::{Placement, Progress, Task, wirelength};
use crate::timing::Estimator;

/// The range of a move shrinks or grows until this share of moves is made.
const ACCEPTANCE: f32 = 0.15;
/// Timing analyses in a whole placement.
const ANALYSES: f32 = 300.0;

/// A stretch of cooling.
#[derive(Clone, Copy)]
pub struct Schedule {
    pub temperatures: [f32; 2],
    /// Of all the moves.
    pub share: f32,
    /// How many run side by side, this one included.
    pub ants: usize,
}

/// A placement, and what its search remembers.
#[derive(Clone)]
pub struct State {
    pub sites: Placement,
    pub history: CriticalityHistory,
}

pub struct Annealer<'a> {
    task: Task<'a>,
    nets: Nets,
    /// For each block, in all.
    moves: f32,
    /// Only if the objective is timing.
    estimator: Option<Estimator<'a>>,
}

impl<'a> Annealer<'a> {
    pub fn new(task: Task<'a>, is_timing_driven: bool, moves: f32, layer_pitch: i16) -> Self {
        let estimator = is_timing_driven.then(|| Estimator::new(task.device));
        Self { task, nets: Nets::new(task, layer_pitch), moves, estimator }
    }

    /// What decides between two placements.
    pub fn score(&self, sites: &Placement) -> f64 {
        let Task { netlist, device, .. } = self.task;
        let delay =
            self.estimator.as_ref().map_or(1.0, |one| one.analyse(netlist, sites).critical_path);
        wirelength(netlist, device, sites) * f64::from(delay).sqrt()
    }

    /// `part` tells this run's random numbers from others'. `done` is called with each share of the work.
    pub fn cool(
        &self,
        State { sites, history }: &mut State,
        schedule: Schedule,
        part: usize,
        done: Progress,
    ) {
        let task = self.task;
        let [hot, cold] = schedule.temperatures;
        let workers = 1 << [400, 10_000, 40_000].partition_point(|&size| size <= sites.len());
        let count = (workers / schedule.ants).max(1);
        let mut strips: Vec<Strip> = std::iter::repeat_with(Strip::default).take(count).collect();
        let sweeps =
            (schedule.share * self.moves / MOVES_IN_A_SWEEP as f32).ceil().max(2.0) as usize;
        let period = (self.moves / MOVES_IN_A_SWEEP as f32 / ANALYSES).ceil().max(3.0) as usize;
        let within_grid = |range: f32| range.min(task.device.grid as f32).max(1.5);
        let mut range = within_grid(1.5 * hot.powf(1.5));
        let mut springs = None;
        let mut best = None;
        let is_constrained = task.regions.iter().any(|region| *region != Region::ANYWHERE);
        let mut random = crate::random(task.seed, [1, part, 0]);
        for index in 0..sweeps {
            let share = index as f32 / (sweeps - 1) as f32;
            let temperature = hot * (cold / hot).powf(share);
            if let Some(estimator) = self.estimator.as_ref().filter(|_| index % period == 0) {
                springs = Some(history.renew(
                    task.netlist,
                    &estimator.analyse(task.netlist, sites),
                    temperature,
                ));
            }
            let cuts_x = index % 2 == 0;
            let is_quench = schedule.ants == 1 && share > 0.98;
            let sweep = Sweep {
                task,
                nets: &self.nets,
                springs: springs.as_ref(),
                is_constrained,
                temperature: if is_quench { 0.0 } else { temperature },
                range: range.round() as u16,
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
            range = within_grid(range * (1.0 - ACCEPTANCE + taken / tried.max(1.0)));
            // The critical path jumps about from sweep to sweep, so the last is seldom the best.
            if springs.is_some()
                && schedule.ants == 1
                && share > 0.8
                && (sweeps - 1 - index).is_multiple_of(period)
            {
                let score = self.score(sites);
                best = best
                    .filter(|best: &(f64, _)| best.0 <= score)
                    .or_else(|| Some((score, sites.clone())));
            }
            done(f64::from(schedule.share) / sweeps as f64);
        }
        best.into_iter().for_each(|best| *sites = best.1);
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
