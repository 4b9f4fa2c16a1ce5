//! What each of the seven algorithms is made of.

use meshwright_hdl_aco::{Config, Judge, Layout, Problem as Kind, TwoLevels};
use meshwright_hdl_bus::Bus;
use meshwright_reference::aco::{self as model, Problem};

use super::{ALGORITHM, BLOCKS, BUS, COST_BITS, DEPOSIT, EVAPORATION, GENERATION, HEURISTIC};
use super::{INPUT, RESTART, SIZE, SLICES, instance};
use crate::design::Design;
use meshwright_input::{InputError, Warning};

const EPOCH: usize = 64;
const MOST_ELEMENTS: usize = 64_000;
/// Slot by slot, a mesh has registers in proportion to the cube of its side.
const MOST_PULSE_ELEMENTS: usize = 1600;

pub fn hardware(design: &Design, problem: &Problem) -> Result<Config, InputError> {
    let algorithm = design.choice(&ALGORITHM);
    let size = problem.size();
    let kind = match problem {
        Problem::Tsp(_) => Kind::Tsp,
        Problem::Qap(..) => Kind::Qap,
        Problem::Tardiness(_) => Kind::Tardiness,
    };
    let (judge, layout) = match &*algorithm {
        "aco" => (Judge::Generation, Layout::Slices(1)),
        "faco" => (Judge::Window, Layout::Slices(1)),
        "faco-pr-sub" => (Judge::Ranking, Layout::Blocks(design.count(&BLOCKS).min(size))),
        "faco-pr-3d" => (Judge::Ranking, Layout::Slices(design.count(&SLICES))),
        "faco-pr-3dx" => (Judge::Ranking, Layout::Groups(design.count(&BLOCKS).min(size))),
        _ => (Judge::Ranking, Layout::Slices(1)),
    };
    let bus = match (judge, &*design.choice(&BUS)) {
        (Judge::Ranking, "word") => Bus::Word,
        (Judge::Ranking, _) => Bus::Pulse,
        (_, "word") => Bus::ElectricalWord,
        _ => Bus::Electrical,
    };
    let is_fast = algorithm.starts_with('f');
    let is_whole = matches!(layout, Layout::Slices(_));
    let has_heuristic = design.flag(&HEURISTIC) && is_whole && kind != Kind::Qap;
    let guided = Some(kind).filter(|_| has_heuristic);
    let (threshold, high_shift) = match guided {
        Some(Kind::Tsp) => (512, 8),
        Some(_) => (4096, 10),
        None => (64, if is_whole { 7 } else { 5 }),
    };
    let is_tour = guided == Some(Kind::Tsp);
    let evaporation = if is_fast { 2 } else { 3 + usize::from(is_tour && judge == Judge::Ranking) };
    let restart = match kind {
        Kind::Tsp if is_tour && is_fast => 512,
        Kind::Tsp | Kind::Qap if is_whole => 1024,
        _ => 4096,
    };
    let config = Config {
        problem: kind,
        size,
        is_wide: is_wide(design, problem)?,
        bus,
        layout,
        levels: is_fast.then_some(TwoLevels { threshold, high_shift, greedy: is_tour }),
        has_heuristic,
        nearest_shift: if is_fast { 8 } else { 15 },
        judge,
        generation: design.count(&GENERATION),
        evaporation: design.count_or(&EVAPORATION, evaporation),
        deposit: design.count_or(&DEPOSIT, if is_fast { 64 } else { 32 }),
        is_cumulative: is_fast && guided == Some(Kind::Tardiness),
        restart: design.count_or(&RESTART, restart),
        epoch: EPOCH,
    };
    let elements = slices(&config) * size * size;
    let most = if bus == Bus::Pulse { MOST_PULSE_ELEMENTS } else { MOST_ELEMENTS };
    if elements > most {
        let cause =
            format!("this mesh has {elements} processing elements, and the limit is {most}");
        let fix = if bus == Bus::Pulse { "use `bus: word`" } else { "use fewer `slices`" };
        return Err(design.blame(&[&BUS, &SLICES, &INPUT, &SIZE]).refuse(cause, fix));
    }
    Ok(config)
}

pub fn unused_keys(design: &Design, config: &Config) -> Vec<Warning> {
    let algorithm = design.choice(&ALGORITHM);
    let is_whole = matches!(config.layout, Layout::Slices(_));
    let has_slices = algorithm == "faco-pr-3d";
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

fn is_wide(design: &Design, problem: &Problem) -> Result<bool, InputError> {
    let (number, cost) = instance::bounds(problem);
    let needs_wide = number > u16::MAX.into() || cost >= u32::MAX.into();
    if number > u32::MAX.into() || cost >= u64::MAX.into() {
        let cause = format!("a time could reach {number} and a cost {cost}, past 32 and 64 bits");
        return Err(design.blame(&[&INPUT]).refuse(cause, "scale the instance down"));
    } else if needs_wide && design.is_set(&COST_BITS) && design.count(&COST_BITS) == 32 {
        let cause = format!("a number could reach {number} and a cost {cost}, past 16 and 32 bits");
        return Err(design.blame(&[&COST_BITS]).refuse(cause, "use 64, or remove `cost_bits`"));
    }
    Ok(needs_wide || design.count_or(&COST_BITS, 32) == 64)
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

/// The bus cycles that a beat should take, as `docs/aco.md` counts them.
pub fn steps_in_a_beat(config: &Config) -> u64 {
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
