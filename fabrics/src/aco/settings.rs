//! What follows from a machine's settings: idle keys, the reference's settings, and its timing.

use meshwright_hdl_aco::{Config, Judge, Layout, Problem as Kind, TwoLevels};
use meshwright_input::Warning;
use meshwright_reference::aco as model;

use super::{Algorithm, BLOCKS, HEURISTIC, SLICES};
use crate::design::Design;

pub fn unused_keys(design: &Design, algorithm: Algorithm, config: &Config) -> Vec<Warning> {
    let is_whole = matches!(config.layout, Layout::Slices(_));
    let has_slices = algorithm == Algorithm::FacoPr3d;
    let reason = if has_slices {
        format!("on `{algorithm}`, which is divided by `slices`")
    } else if is_whole {
        format!("on `{algorithm}`, which has neither blocks nor slices")
    } else {
        format!("on `{algorithm}`, which is divided by `blocks`")
    };
    let mut warnings = Vec::new();
    if is_whole {
        warnings.extend(design.unused(&[&BLOCKS], &reason));
    }
    if !has_slices {
        warnings.extend(design.unused(&[&SLICES], &reason));
    }
    if config.problem == Kind::Qap {
        warnings.extend(design.unused(&[&HEURISTIC], "on a QAP, which has none"));
    } else if !is_whole {
        warnings.extend(design.unused(&[&HEURISTIC], &format!("on `{algorithm}`, which has none")));
    }
    warnings
}

/// The ants that arrive together.
pub fn slices(config: &Config) -> usize {
    if let Layout::Slices(count) = config.layout { count } else { 1 }
}

/// The same choices, for the reference.
pub fn model(config: &Config) -> model::Settings {
    let levels = |TwoLevels { threshold, high_shift, greedy }| model::TwoLevels {
        threshold: threshold as u32,
        high: 1 << high_shift,
        greedy,
    };
    model::Settings {
        layout: match config.layout {
            Layout::Slices(count) => model::Layout::Slices(count),
            Layout::Blocks(count) => model::Layout::Blocks(count),
            Layout::Groups(count) => model::Layout::Groups(count),
        },
        levels: config.levels.map(levels),
        has_heuristic: config.has_heuristic,
        nearest_shift: config.nearest_shift,
        judge: match config.judge {
            Judge::Generation => model::Judge::Generation,
            Judge::Window => model::Judge::Window,
            Judge::Ranking => model::Judge::Ranking,
        },
        generation: config.generation,
        evaporation: config.evaporation as u32,
        deposit: config.deposit as u8,
        is_cumulative: config.is_cumulative,
        restart: config.restart,
        epoch: config.epoch,
    }
}

/// The bus cycles that a pipeline cycle should take, as `docs/aco.md` counts them.
pub fn steps_in_a_pipeline_cycle(config: &Config) -> u64 {
    let tree = |size: usize| u64::from(size.next_power_of_two().ilog2()) + 1;
    let count = |size: usize| if config.judge == Judge::Ranking { 3 } else { tree(size) };
    let selection = |size: usize| match config.levels {
        None => tree(size) + 2,
        Some(levels) => 2 * count(size) + u64::from(levels.greedy) * tree(size) + 2,
    };
    let costing = if config.problem == Kind::Qap { tree(config.size) } else { 1 };
    let construction = match config.layout {
        Layout::Slices(1) => selection(config.size).max(costing),
        Layout::Slices(slices) => selection(config.size).max(costing) + tree(slices) + 1,
        Layout::Blocks(_) | Layout::Groups(_) => selection(config.size) + 3 + costing,
    };
    construction + if config.judge == Judge::Generation { 1 } else { 3 }
}
