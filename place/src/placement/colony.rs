//! Ants with local search, and the same search with no ants.

use std::sync::Mutex;

use rayon::prelude::*;

use super::annealer::{Annealer, Course, knob};
use super::trails::Trails;
use super::{Placement, Progress, Task};

#[derive(Clone, Copy)]
pub struct Search {
    pub has_ants: bool,
    pub is_timing_driven: bool,
    /// Time is in proportion to it, and 1 is usual.
    pub effort: f32,
}

/// Improves `sites`, which must be legal.
pub fn place(task: Task, search: Search, mut sites: Placement, progress: Progress) -> Placement {
    let (annealer, size) = (Annealer::new(task, search.is_timing_driven), sites.len() as f32);
    let moves = search.effort * knob("MOVES", 1200.0) * size.clamp(1.0, 8000.0).cbrt();
    let spent = Mutex::new(0.0);
    let done = |more: f32| {
        if let Ok(mut spent) = spent.lock() {
            *spent += f64::from(more / moves);
            progress(*spent);
        }
    };
    let side = (size / task.device.layers as f32).sqrt().max(4.0);
    let (hot, warm, cold) = (knob("HOT", 0.5) * side, knob("WARM", 0.15) * side, knob("COLD", 0.2));
    let alone =
        |from: f32, moves: f32| Course { temperatures: [from, cold], moves, is_alone: true };
    if !search.has_ants {
        annealer.cool(&mut sites, alone(hot, moves), 0, &done);
        return sites;
    }
    let (ants, generations, share) =
        (knob("ANTS", 2.0) as usize, knob("GENS", 2.0) as usize, knob("SHARE", 0.25));
    let (mut trails, mut best) = (Trails::new(sites.len()), f64::MAX);
    for generation in 0..generations {
        let from = if generation == 0 { hot } else { warm * knob("REHEAT", 1.5) };
        let each = moves * share / (ants * generations) as f32;
        let course =
            Course { temperatures: [from, knob("MID", 1.0)], moves: each, is_alone: false };
        let walk = |ant: usize| {
            let part = 1 + generation * ants + ant;
            let mut own =
                trails.construct(task, sites.clone(), &mut crate::random(task.seed, [1, part, 1]));
            annealer.cool(&mut own, course, part, &done);
            (annealer.score(&own), own)
        };
        let walked: Vec<(f64, Placement)> = (0..ants).into_par_iter().map(walk).collect();
        if let Some((score, champion)) = walked.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)) {
            trails.deposit(&champion);
            if score < best {
                (best, sites) = (score, champion);
            }
        }
    }
    annealer.cool(&mut sites, alone(warm, moves * (1.0 - share)), 0, &done);
    sites
}
