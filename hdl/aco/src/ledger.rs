//! Wires the cells that follow an ant down the rows and add up its cost.

use super::beat::{Beat, before, each, index};
use super::costs::{Lateness, Pairing, Total};
use super::{Config, Problem, storage};
use meshwright_hdl::{Instance, MeshError, Part, Pin};
use meshwright_hdl_common::reduce::feed;

/// What the ant in one row is doing in this beat.
pub struct Choice {
    pub item: Pin,
    /// For each item, its position.
    pub taken: Vec<Pin>,
}

pub struct Ledger {
    /// That of the ant that has just left the last row.
    pub cost: Pin,
    /// For each row, what its heuristic needs to know.
    pub contexts: Vec<Pin>,
}

/// `load` is the controller, whose outputs carry the instance.
pub fn add<const E: usize, const C: usize>(
    beat: &mut Beat,
    config: &Config,
    (name, load): (&str, &Instance),
    choices: &[Choice],
) -> Result<Ledger, MeshError> {
    let hold = |(row, choice): (usize, &Choice)| {
        beat.hold(&format!("{name}_item_r{row}"), choice.item.clone())
    };
    let items: Vec<Instance> = choices.iter().enumerate().map(hold).collect();
    let contexts =
        |cells: &[Instance], port| (0..cells.len()).map(|row| before(cells, row, port)).collect();
    Ok(match config.problem {
        Problem::Tsp => {
            let legs = legs::<E>(beat, name, &items, choices[0].item.clone())?;
            Ledger { cost: total::<E, C>(beat, name, legs), contexts: contexts(&items, "address") }
        }
        Problem::Tardiness => {
            let jobs = jobs::<E, C>(beat, (name, load), &items)?;
            let terms = jobs.iter().map(|job| vec![job.port("term")]).collect();
            Ledger { cost: total::<C, C>(beat, name, terms), contexts: contexts(&jobs, "finish") }
        }
        Problem::Qap => {
            let (part, mut terms) = (beat.once("pairings", || pairings::<E, C>(config))?, vec![]);
            for (row, (choice, item)) in choices.iter().zip(&items).enumerate() {
                let pairs = beat.beside(&format!("{name}_pairings_r{row}"), &part);
                beat.mesh.connect(index(row), pairs.port("row"));
                beat.mesh.connect(item.port("address"), pairs.port("item"));
                feed(&mut beat.mesh, choice.taken.clone(), &pairs, "taken");
                terms.push(vec![pairs.port("term")]);
            }
            Ledger { cost: total::<C, C>(beat, name, terms), contexts: vec![] }
        }
    })
}

fn total<const T: usize, const C: usize>(beat: &mut Beat, name: &str, rows: Vec<Vec<Pin>>) -> Pin {
    rows.into_iter().enumerate().fold(Pin::constant(0), |cost, (row, terms)| {
        let names = (&*format!("{name}_total_r{row}"), "total");
        let total = beat.kit.gather(&mut beat.mesh, names, terms, Total::<T, C>::new);
        beat.mesh.connect(cost, total.port("cost_in"));
        total.port("cost")
    })
}

/// Each row's distance from the city before, and in the last row the way home too.
fn legs<const E: usize>(
    beat: &mut Beat,
    name: &str,
    items: &[Instance],
    first: Pin,
) -> Result<Vec<Vec<Pin>>, MeshError> {
    let last = items.len() - 1;
    let part = beat.once("matrix", || Ok(storage::matrix::<E>(items.len())))?;
    let first = beat.delay::<8>(&format!("{name}_first"), first, last);
    let home = beat.hold(&format!("{name}_home"), first);
    let mut terms = vec![vec![]; items.len()];
    for row in 1..=items.len() {
        let (from, to) = match items.get(row) {
            Some(to) => {
                (&beat.hold(&format!("{name}_from_r{row}"), items[row - 1].port("held")), to)
            }
            None => (&items[last], &home),
        };
        let ends = [("from", from.port("address")), ("to", to.port("address"))];
        let leg = beat.mesh.add_wired(&format!("{name}_leg_{row}"), &part, ends);
        terms[row.min(last)].push(leg.port("word"));
    }
    Ok(terms)
}

fn jobs<const E: usize, const C: usize>(
    beat: &mut Beat,
    (name, load): (&str, &Instance),
    items: &[Instance],
) -> Result<Vec<Instance>, MeshError> {
    let line = beat.once("line", || Ok(storage::line::<E>(items.len())))?;
    let (part, mut jobs) = (beat.kit.part("lateness", Lateness::<E, C>::new), vec![]);
    for (row, item) in items.iter().enumerate() {
        let start = [("start_in", before(&jobs, row, "finish"))];
        let job = beat.mesh.add_wired(&format!("{name}_job_r{row}"), &part, start);
        for (table, field) in ["length", "weight", "due"].into_iter().enumerate() {
            let inputs = [
                ("write", load.port(&format!("write_{table}"))),
                ("line", index(0)),
                ("own_line", index(0)),
                ("place", load.port("load_column")),
                ("address", item.port("address")),
            ];
            let memory = beat.mesh.add_wired(&format!("{name}_{field}_r{row}"), &line, inputs);
            beat.mesh.connect(memory.port("word"), job.port(field));
        }
        jobs.push(job);
    }
    Ok(jobs)
}

fn pairings<const E: usize, const C: usize>(config: &Config) -> Result<Part, MeshError> {
    let mut beat = Beat::nested("pairings", "What one assignment costs with all that came before.");
    let [row, item, load_row, load_column] =
        ["row", "item", "load_row", "load_column"].map(|port| beat.mesh.share(port, 8));
    beat.mesh.share("number", E as u32);
    let writes = beat.mesh.inputs("write", 2, 1);
    let (line, part) = (storage::line::<E>(config.size), Part::cell(Pairing::<E, C>::new));
    let mut pairs = Vec::new();
    for (column, taken) in beat.mesh.inputs("taken", config.size, 8).into_iter().enumerate() {
        let taken = beat.hold(&format!("position_c{column}"), taken);
        let pair =
            beat.mesh.add_wired(&format!("pair_c{column}"), &part, [("taken", taken.port("held"))]);
        let (by_row, by_column) = ([&load_row, &load_column], [&load_column, &load_row]);
        for (port, table, own_line, [passing, place], address) in [
            ("flow_0", 0, row.clone(), by_row, taken.port("address")),
            ("flow_1", 0, row.clone(), by_column, taken.port("address")),
            ("distance_0", 1, index(column), by_column, item.clone()),
            ("distance_1", 1, index(column), by_row, item.clone()),
        ] {
            let inputs = [
                ("write", writes[table].clone()),
                ("line", passing.clone()),
                ("own_line", own_line),
                ("place", place.clone()),
                ("address", address),
            ];
            let memory = beat.mesh.add_wired(&format!("{port}_c{column}"), &line, inputs);
            beat.mesh.connect(memory.port("word"), pair.port(port));
        }
        pairs.push(pair);
    }
    let sums = beat.then("terms", &config.bus.prefix_sums::<C>(config.size)?);
    feed(&mut beat.mesh, each(&pairs, "term"), &sums, "value");
    beat.mesh.output("term", sums.port("total_0"));
    beat.finish()
}
