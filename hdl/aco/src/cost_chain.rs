//! Wires the cells that follow an ant down the rows and add up its cost.

use meshwright_hdl::MeshError;
use meshwright_hdl::prelude::*;
use meshwright_hdl_bus::typed::{self, Handshake, Operation};
use meshwright_hdl_common::several;

use crate::cells::controller::Controller;
use crate::cells::costs::{Lateness, QapTerm, Total};
use crate::cells::storage::{self, Hold};
use crate::phases::PhasedMesh;
use crate::wires::{Word, each, fixed, preceding};
use crate::{Config, Problem};

/// What the ant in one row is doing in this pipeline cycle.
pub struct Choice {
    pub item: Word<8>,
    /// For each item, its position.
    pub taken: Vec<Word<8>>,
}

/// For each row, what its heuristic needs to know of the passing ant.
pub enum Context<const E: usize> {
    /// The city that it is in.
    Cities(Vec<Word<8>>),
    /// The length of its schedule so far.
    Times(Vec<Word<E>>),
    Nothing,
}

pub struct CostChain<const E: usize, const C: usize> {
    /// That of the ant that has just left the last row.
    pub cost: Word<C>,
    pub context: Context<E>,
}

/// Adds a chain beside the rows that make `choices`. Its instances' names start with `name`.
pub fn add<const E: usize, const C: usize>(
    mesh: &mut PhasedMesh,
    config: &Config,
    controller: &Pins<Controller<E, C>>,
    name: &str,
    choices: &[Choice],
) -> Result<CostChain<E, C>, MeshError> {
    let mut items = Vec::new();
    for (row, choice) in choices.iter().enumerate() {
        items.push(mesh.hold(&format!("{name}_item_r{row}"), choice.item));
    }
    Ok(match config.problem {
        Problem::Tsp => {
            let legs = add_legs::<E, C>(mesh, controller, name, &items, choices[0].item)?;
            let context = Context::Cities(preceding(&items, |item| item.address));
            CostChain { cost: add_totals(mesh, name, legs), context }
        }
        Problem::Tardiness => {
            let jobs = add_jobs::<E, C>(mesh, controller, name, &items)?;
            let context = Context::Times(preceding(&jobs, |job| job.finish));
            CostChain { cost: add_totals(mesh, name, each(&jobs, |job| vec![job.term])), context }
        }
        Problem::Qap => {
            let component = mesh.cached("pairings", || qap_row::<E, C>(config))?;
            let rows =
                mesh.line_parallel(&format!("{name}_pairings_r{{}}"), items.len(), &component);
            for (at, row) in rows.iter().enumerate() {
                connect!(mesh, controller => row; load_row, load_column, number);
                connect!(mesh, choices[at] => row; taken);
                mesh.connect([controller.write[0], controller.write[1]], row.write);
                mesh.connect(fixed(at), row.row);
                mesh.connect(items[at].address, row.item);
            }
            let cost = add_totals(mesh, name, each(&rows, |row| vec![row.term]));
            CostChain { cost, context: Context::Nothing }
        }
    })
}

/// The sum of each row's terms, which moves down with the ant.
fn add_totals<const T: usize, const C: usize>(
    mesh: &mut PhasedMesh,
    name: &str,
    rows: Vec<Vec<Word<T>>>,
) -> Word<C> {
    let mut cost = fixed(0);
    for (row, terms) in rows.into_iter().enumerate() {
        let count = terms.len();
        let component = mesh.cell(&format!("total{count}"), move || Total::<T, C>::new(count));
        let total = mesh.place(&format!("{name}_total_r{row}"), &component);
        mesh.connect_advance(total.advance);
        mesh.connect(terms, total.item);
        mesh.connect(cost, total.cost_in);
        cost = total.cost;
    }
    cost
}

/// Each row's distance from the city before, and in the last row the way home too.
fn add_legs<const E: usize, const C: usize>(
    mesh: &mut PhasedMesh,
    controller: &Pins<Controller<E, C>>,
    name: &str,
    items: &[Pins<Hold>],
    first: Word<8>,
) -> Result<Vec<Vec<Word<E>>>, MeshError> {
    let last = items.len() - 1;
    let matrix = mesh.cached("matrix", || storage::matrix::<E>(items.len()))?;
    let first = mesh.delay(&format!("{name}_first"), first, last);
    let home = mesh.hold(&format!("{name}_home"), first);
    let mut terms = vec![vec![]; items.len()];
    for row in 1..=items.len() {
        let from = match row <= last {
            true => mesh.hold(&format!("{name}_from_r{row}"), items[row - 1].held),
            false => items[last],
        };
        let to = items.get(row).unwrap_or(&home);
        let leg = mesh.place(&format!("{name}_leg_{row}"), &matrix);
        connect!(mesh, controller => leg; load_row, load_column, number);
        mesh.connect(controller.write[0], leg.write_0);
        mesh.connect(from.address, leg.from);
        mesh.connect(to.address, leg.to);
        terms[row.min(last)].push(leg.word);
    }
    Ok(terms)
}

/// Each row's job, with a copy of the instance's three tables.
fn add_jobs<const E: usize, const C: usize>(
    mesh: &mut PhasedMesh,
    controller: &Pins<Controller<E, C>>,
    name: &str,
    items: &[Pins<Hold>],
) -> Result<Grid<Pins<Lateness<E, C>>>, MeshError> {
    let line = mesh.cached("line", || storage::line::<E>(items.len()))?;
    let lateness = mesh.cell("lateness", Lateness::<E, C>::new);
    let jobs = mesh.line(&format!("{name}_job_r{{}}"), items.len(), &lateness);
    mesh.connect(preceding(&jobs, |job| job.finish), each(&jobs, |job| job.start_in));
    for (row, job) in jobs.iter().enumerate() {
        mesh.connect_advance(job.advance);
        let tables = [("length", job.length), ("weight", job.weight), ("due", job.due)];
        for ((table, word), write) in tables.into_iter().zip(controller.write) {
            let memory = mesh.place(&format!("{name}_{table}_r{row}"), &line);
            mesh.tie_off([memory.line, memory.own_line]);
            mesh.connect(write, memory.write);
            mesh.connect(controller.load_column, memory.place);
            mesh.connect(controller.number, memory.number);
            mesh.connect(items[row].address, memory.address);
            mesh.connect(memory.word, word);
        }
    }
    Ok(jobs)
}

#[derive(MeshPorts, Default)]
struct QapRow<const E: usize, const C: usize> {
    #[port(name = "")]
    handshake: Handshake,
    row: Signal<In, Bits<8>>,
    item: Signal<In, Bits<8>>,
    load_row: Signal<In, Bits<8>>,
    load_column: Signal<In, Bits<8>>,
    number: Signal<In, Bits<E>>,
    /// A flow, or a distance, is passing.
    write: [Signal<In, Bit>; 2],
    taken: Vec<Signal<In, Bits<8>>>,
    term: Signal<Out, Bits<C>>,
}

impl<const E: usize, const C: usize> Operation for QapRow<E, C> {
    fn handshake(pins: &Pins<Self>) -> Pins<Handshake> {
        pins.handshake
    }
}

fn qap_row<const E: usize, const C: usize>(
    config: &Config,
) -> Result<Component<QapRow<E, C>>, MeshError> {
    let size = config.size;
    let ports = QapRow::<E, C> { taken: several(size), ..QapRow::default() };
    let (mut row, own) = Mesh::with_ports("pairings", ports);
    row.describe("What one assignment costs with all that came before.");
    let mut mesh = PhasedMesh::new(&mut row, own.handshake.go, own.handshake.advance);
    let line = storage::line::<E>(size)?;
    let terms = mesh.line("pair_c{}", size, &Component::cell(QapTerm::<E, C>::new));
    // A memory keeps one row of a matrix, or one column: its `line` and its `place`.
    let keeps_row = [own.load_row, own.load_column];
    let keeps_column = [own.load_column, own.load_row];
    let [flows, distances] = own.write;
    for (column, term) in terms.iter().enumerate() {
        let position = mesh.hold(&format!("position_c{column}"), own.taken[column]);
        mesh.connect(own.row, term.row);
        mesh.connect(position.held, term.taken);
        for (name, write, keeps, own_line, address, word) in [
            ("flow_0", flows, keeps_row, own.row, position.address, term.flow[0]),
            ("flow_1", flows, keeps_column, own.row, position.address, term.flow[1]),
            ("distance_0", distances, keeps_column, fixed(column), own.item, term.distance[0]),
            ("distance_1", distances, keeps_row, fixed(column), own.item, term.distance[1]),
        ] {
            let memory = mesh.place(&format!("{name}_c{column}"), &line);
            mesh.connect(write, memory.write);
            mesh.connect(keeps, [memory.line, memory.place]);
            mesh.connect(own_line, memory.own_line);
            mesh.connect(own.number, memory.number);
            mesh.connect(address, memory.address);
            mesh.connect(memory.word, word);
        }
    }
    let sums = mesh.place_next("terms", &typed::prefix_sums::<C>(config.bus, size)?);
    mesh.connect(each(&terms, |term| term.term), sums.value);
    mesh.connect(sums.total[0], own.term);
    mesh.end(own.handshake.done, own.handshake.steps);
    row.finish()
}
