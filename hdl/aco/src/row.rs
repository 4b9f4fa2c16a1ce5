//! Wires one row of a colony, in which the passing ant chooses an item.

use super::beat::{Beat, before, each, index};
use super::element::{Ant, Dice, Element};
use super::hints::Urgency;
use super::selection::{Draw, Interval, Level, LevelDraw, LevelInterval};
use super::{Config, Layout, Problem, TwoLevels, storage};
use meshwright_hdl::{Instance, MeshError, Part, Pin};
use meshwright_hdl_common::reduce::feed;

pub fn build<const E: usize>(config: &Config, size: usize) -> Result<Part, MeshError> {
    let mut beat = Beat::nested(&format!("row{size}"), "One row of a colony, and its buses.");
    let (mesh, owned) = (&mut beat.mesh, *config);
    let shared = [("row", 8), ("update", 1), ("forget", 1), ("reseed", 1), ("moving", 1)];
    for (port, bits) in shared.into_iter().chain([("clear", 1), ("seed", 32), ("salt", 32)]) {
        mesh.share(port, bits);
    }
    let present = mesh.share("present_in", 1);
    let random =
        mesh.add_wired("dice", &Part::cell(Dice::default), [("used", present)]).port("random");
    let part = Part::cell(move || Element::new(&owned));
    let add = |column| mesh.add_wired(&format!("pe_c{column}"), &part, [("column", index(column))]);
    let elements: Vec<Instance> = (0..size).map(add).collect();

    let moves = matches!(config.layout, Layout::Blocks(_));
    mesh.offer(Pin::constant(0), "moved");
    let inputs = [("allowed", 1), ("taken_in", 8), ("marks", 16), ("moved", 8)];
    for (port, bits) in &inputs[..3 + usize::from(moves)] {
        let pins = mesh.inputs(port, size, *bits);
        pins.into_iter().zip(&elements).for_each(|(pin, to)| mesh.connect(pin, to.port(port)));
    }
    for port in &["taken_now", "taken_out", "tau"][..2 + usize::from(moves)] {
        mesh.outputs(port, each(&elements, port));
    }
    let shifts = add_hints::<E>(&mut beat, config, size);
    let intervals = match config.levels {
        None => select_by_weight(&mut beat, config, &elements, random)?,
        Some(levels) => select_by_level(&mut beat, (config, levels), &elements, &shifts, random)?,
    };
    for (column, (element, shift)) in elements.iter().zip(shifts).enumerate() {
        beat.mesh.connect(shift, element.port("shift"));
        beat.mesh.join(&intervals[column], element, &["reached"]);
        beat.mesh.connect(before(&intervals, column, "reached"), element.port("passed"));
    }
    let choice = beat.then("choice", &config.bus.broadcast::<16>(size)?);
    feed(&mut beat.mesh, each(&elements, "chosen"), &choice, "send");
    feed(&mut beat.mesh, each(&elements, "report"), &choice, "message");
    let report = [("report", choice.port("received_0"))];
    let ant = beat.mesh.add_wired("ant", &Part::cell(Ant::default), report);
    ["present_out", "item", "score"].into_iter().for_each(|port| beat.mesh.expose(&ant, port));
    beat.finish()
}

/// Each column's shift. `context` is what the ant knows: the time, or the city that it is in.
fn add_hints<const E: usize>(beat: &mut Beat, config: &Config, size: usize) -> Vec<Pin> {
    let mesh = &mut beat.mesh;
    if !config.has_heuristic {
        return vec![Pin::constant(0); size];
    } else if config.problem == Problem::Tardiness {
        let numbers = [("context", E as u32), ("number", E as u32), ("load_column", 8)];
        for (port, bits) in
            numbers.into_iter().chain(["write_0", "write_1", "write_2"].map(|port| (port, 1)))
        {
            mesh.share(port, bits);
        }
        let part = Part::cell(Urgency::<E>::new);
        let add = |at| mesh.add_wired(&format!("urgency_c{at}"), &part, [("column", index(at))]);
        return each(&(0..size).map(add).collect::<Vec<_>>(), "shift");
    }
    for (outer, bits, inner) in
        [("context", 8, "address"), ("row_loaded", 1, "write"), ("loaded_row", 8, "place")]
    {
        let pin = mesh.input(outer, bits);
        mesh.offer(pin, inner);
    }
    ["line", "own_line"].into_iter().for_each(|port| mesh.offer(Pin::constant(0), port));
    let (part, shifts) = (storage::line::<4>(size), mesh.inputs("nearness", size, 4));
    let add = |(at, shift)| {
        mesh.add_wired(&format!("nearness_c{at}"), &part, [("number", shift)]).port("word")
    };
    shifts.into_iter().enumerate().map(add).collect()
}

/// Prefix sums of the weights, and a draw below their total (section III A).
fn select_by_weight(
    beat: &mut Beat,
    config: &Config,
    elements: &[Instance],
    random: Pin,
) -> Result<Vec<Instance>, MeshError> {
    let size = elements.len();
    let sums = beat.then("weights", &config.bus.prefix_sums::<32>(size)?);
    feed(&mut beat.mesh, each(elements, "weight"), &sums, "value");
    let inputs = [("random", random), ("total", sums.port("total_0"))];
    let draw = beat.mesh.add_wired("draw", &Part::cell(Draw::default), inputs);
    let bus = beat.then("drawn", &config.bus.broadcast::<32>(size)?);
    let (drawn, part) =
        (beat.announce(&bus, (0, size), draw.port("drawn")), Part::cell(Interval::default));
    let add = |(at, (drawn, prefix))| {
        beat.mesh.add_wired(
            &format!("interval_c{at}"),
            &part,
            [("drawn", drawn), ("prefix", prefix)],
        )
    };
    Ok(drawn.into_iter().zip(sums.ports("prefix", size)).enumerate().map(add).collect())
}

/// Prefix sums of the low bits and the high bits (sections III B and V).
fn select_by_level(
    beat: &mut Beat,
    (config, levels): (&Config, TwoLevels),
    elements: &[Instance],
    shifts: &[Pin],
    random: Pin,
) -> Result<Vec<Instance>, MeshError> {
    let (size, part) = (elements.len(), Part::cell(move || Level::new(levels)));
    let add = |(at, element): (usize, &Instance)| {
        let level =
            beat.mesh.add_wired(&format!("level_c{at}"), &part, [("shift", shifts[at].clone())]);
        beat.mesh.join(element, &level, &["weight", "tau"]);
        level
    };
    let sorted: Vec<Instance> = elements.iter().enumerate().map(add).collect();
    let count = config.bus.count(size)?;
    let mut scan = |port: &str, part: &Part| {
        let bus = beat.then(&format!("{port}s"), part);
        feed(&mut beat.mesh, each(&sorted, port), &bus, "value");
        [bus.ports("prefix", size), bus.ports("total", size)]
    };
    let ([lows, low_totals], [highs, high_totals]) = (scan("low", &count), scan("high", &count));
    let [ranks, least_ranks] = match levels.greedy {
        true => scan("rank", &config.bus.minimum::<8>(size)?),
        false => [0, 0].map(|_| vec![Pin::constant(0); size]),
    };
    let inputs =
        [("random", random), ("lows", low_totals[0].clone()), ("highs", high_totals[0].clone())];
    let draw = beat.mesh.add_wired("draw", &Part::cell(move || LevelDraw::new(levels)), inputs);
    let bus = beat.then("drawn", &config.bus.broadcast::<10>(size)?);
    let drawn = beat.announce(&bus, (0, size), draw.port("drawn"));
    let part = Part::cell(LevelInterval::default);
    let inputs = [
        ("drawn", drawn),
        ("low_prefix", lows),
        ("high_prefix", highs),
        ("rank_prefix", ranks),
        ("least_rank", least_ranks),
    ];
    let add = |at: usize| {
        let own = inputs.iter().map(|(port, pins)| (*port, pins[at].clone()));
        beat.mesh.add_wired(&format!("interval_c{at}"), &part, own)
    };
    Ok((0..size).map(add).collect())
}
