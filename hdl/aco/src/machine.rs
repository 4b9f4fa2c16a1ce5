//! Wires the colonies, their ledgers and the solution bus to the controller.

use super::assembly::{self, Splice};
use super::beat::{Beat, before, each, index};
use super::controller::Controller;
use super::hints::Nearness;
use super::ledger::{self, Choice};
use super::regroup::Labels;
use super::{Config, FREE, Layout, Problem, row, solution_bus};
use meshwright_hdl::{Instance, Mesh, MeshError, Part, Pin};
use meshwright_hdl_common::lfsr;
use meshwright_hdl_common::reduce::feed;

const PORTS_DOC: &str = "\
s_axis takes a seed, the number of ants for each slice, and the instance. Its tlast is ignored.
    tsp          the distances, row after row
    qap          the first matrix and then the second, row after row
    tardiness    all processing times, all weights, all due dates
m_axis then gives the best cost and the bus cycles, each as a low and a high word, and the item in
each position, with tlast on the last. Another instance may follow.

While ant_valid is high, antS_cost and antS_position_J (of item J) show the ant that leaves slice S.";

const CONTROLS: [&str; 16] = [
    "clear",
    "seed",
    "write_0",
    "write_1",
    "write_2",
    "load_row",
    "load_column",
    "number",
    "row_loaded",
    "loaded_row",
    "advance",
    "closing",
    "regrouping",
    "odd_turn",
    "shuffles",
    "asked",
];

/// Rows or columns, cut into blocks whose widths differ by one at most. The wider come first.
#[derive(Clone, Copy)]
pub struct Split {
    size: usize,
    pub count: usize,
}

impl Split {
    pub fn of(config: &Config) -> Self {
        match config.layout {
            Layout::Slices(_) => Self { size: config.size, count: 1 },
            Layout::Blocks(count) | Layout::Groups(count) => Self { size: config.size, count },
        }
    }

    pub fn start(self, block: usize) -> usize {
        block * (self.size / self.count) + block.min(self.size % self.count)
    }

    pub fn width(self, block: usize) -> usize {
        self.start(block + 1) - self.start(block)
    }

    pub fn block_of(self, at: usize) -> usize {
        (1..self.count).take_while(|&block| self.start(block) <= at).count()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// A slice, or a group.
    Whole,
    /// A block in this block row.
    Block(usize),
    Leader,
}

pub struct Colony {
    pub name: String,
    pub role: Role,
    pub rows: Vec<Instance>,
    /// For each of its columns, the column of the solution bus that marks it.
    pub keepers: Vec<usize>,
}

impl Colony {
    pub fn last_row(&self) -> &Instance {
        &self.rows[self.rows.len() - 1]
    }

    /// Only then can an ant take all its items. Other blocks just store pheromone.
    pub fn is_square(&self) -> bool {
        self.rows.len() == self.keepers.len()
    }
}

/// The ant that reaches the solution bus.
pub struct Arrival {
    pub present: Pin,
    pub cost: Pin,
    /// Where each column was taken, and each item's position.
    pub codes: Vec<Pin>,
    pub positions: Vec<Pin>,
}

pub fn salt(number: usize) -> Pin {
    Pin::constant(lfsr::salt(number) & 0xffff_ffff)
}

/// The machine, named `name`.
pub fn build(name: &str, config: &Config) -> Result<Part, MeshError> {
    match config.is_wide {
        false => Machine::<16, 32>::build(name, config),
        true => Machine::<32, 64>::build(name, config),
    }
}

struct Machine<'a, const E: usize, const C: usize> {
    config: &'a Config,
    beat: Beat,
    controller: Instance,
    colonies: Vec<Colony>,
}

impl<'a, const E: usize, const C: usize> Machine<'a, E, C> {
    fn build(name: &str, config: &'a Config) -> Result<Part, MeshError> {
        let (mut mesh, owned) = (Mesh::new(name), *config);
        mesh.describe(&format!("Ants that order {} items.\n\n{PORTS_DOC}", config.size));
        let controller =
            mesh.add("controller", &Part::cell(move || Controller::<E, C>::new(&owned)));
        ["s_axis", "m_axis", "ant_valid"]
            .into_iter()
            .for_each(|port| mesh.expose(&controller, port));
        CONTROLS.into_iter().for_each(|port| mesh.offer(controller.port(port), port));
        let moves = matches!(config.layout, Layout::Blocks(_));
        let reseeds = matches!(config.layout, Layout::Groups(_));
        for (port, is_used) in [("moving", moves), ("reseed", reseeds)] {
            mesh.offer(if is_used { controller.port("regrouping") } else { index(0) }, port);
        }
        let beat = Beat::new(mesh, controller.port("go"));
        let mut machine = Self { config, beat, controller, colonies: vec![] };
        let arrival = match config.layout {
            Layout::Slices(count) => machine.add_slices(count),
            _ => machine.add_parts(),
        }?;
        let Self { mut beat, controller, colonies, .. } = machine;
        solution_bus::add::<C>(&mut beat, config, &controller, (&arrival, &colonies))?;
        let (done, steps) = beat.end();
        beat.mesh.connect(done, controller.port("done"));
        beat.mesh.connect(steps, controller.port("steps"));
        beat.mesh.finish()
    }

    fn add_colony(
        &mut self,
        (name, role): (String, Role),
        (depth, keepers): (usize, Vec<usize>),
        allowed: impl Fn(usize, usize) -> bool,
    ) -> Result<(), MeshError> {
        let (width, beat) = (keepers.len(), &mut self.beat);
        let part = beat.once(&format!("row{width}"), || row::build::<E>(self.config, width))?;
        let launch = if depth == width { self.controller.port("launch") } else { index(0) };
        let mut rows: Vec<Instance> = Vec::new();
        for at in 0..depth {
            let row = beat.beside(&format!("{name}_r{at}"), &part);
            let (present, taken) = match rows.last() {
                Some(above) => (above.port("present_out"), above.ports("taken_out", width)),
                None => (launch.clone(), vec![Pin::constant(FREE); width]),
            };
            for (port, pin) in [
                ("row", index(at)),
                ("salt", salt(self.colonies.len() << 8 | at)),
                ("present_in", present),
                ("score_in", before(&rows, at, "score_out")),
            ] {
                beat.mesh.connect(pin, row.port(port));
            }
            feed(&mut beat.mesh, taken, &row, "taken_in");
            feed(
                &mut beat.mesh,
                (0..width).map(|column| index(allowed(at, column).into())),
                &row,
                "allowed",
            );
            rows.push(row);
        }
        self.colonies.push(Colony { name, role, rows, keepers });
        Ok(())
    }

    fn show_ant(&mut self, slice: usize, cost: &Pin, positions: &[Pin]) {
        self.beat.mesh.output(&format!("ant{slice}_cost"), cost.clone());
        self.beat.mesh.outputs(&format!("ant{slice}_position"), positions.to_vec());
    }

    fn add_nearness(&mut self) {
        let (beat, top) = (&mut self.beat, self.config.nearest_shift);
        let part = Part::cell(move || Nearness::<E>::new(top));
        let add =
            |at| beat.mesh.add_wired(&format!("nearness_c{at}"), &part, [("column", index(at))]);
        let cells: Vec<Instance> = (0..self.config.size).map(add).collect();
        let nearer = beat.kit.sum::<1, 8>(&mut beat.mesh, "nearer", each(&cells, "is_nearer"));
        beat.mesh.offer(nearer, "nearer");
        for (column, cell) in cells.iter().enumerate() {
            beat.mesh.offer(cell.port("shift"), &format!("nearness_{column}"));
        }
    }

    /// Whole colonies, of whose ants the best in each beat goes on to the solution bus.
    fn add_slices(&mut self, count: usize) -> Result<Arrival, MeshError> {
        let (config, size) = (self.config, self.config.size);
        let is_tour = config.problem == Problem::Tsp;
        if is_tour && config.has_heuristic {
            self.add_nearness();
        }
        let (mut costs, mut paths) = (vec![], vec![]);
        for slice in 0..count {
            let name = format!("slice{slice}");
            // A tour starts in city 0, or its rotations would pull the pheromone apart.
            let allowed = |row: usize, column: usize| !is_tour || row > 0 || column == 0;
            self.add_colony((name.clone(), Role::Whole), (size, (0..size).collect()), allowed)?;
            let rows = &self.colonies[slice].rows;
            let choice = |row: &Instance| Choice {
                item: row.port("item"),
                taken: row.ports("taken_now", size),
            };
            let choices: Vec<Choice> = rows.iter().map(choice).collect();
            let ledger =
                ledger::add::<E, C>(&mut self.beat, config, (&name, &self.controller), &choices)?;
            for (row, context) in rows.iter().zip(ledger.contexts).filter(|_| config.has_heuristic)
            {
                self.beat.mesh.connect(context, row.port("context"));
            }
            let positions = rows[size - 1].ports("taken_out", size);
            self.show_ant(slice, &ledger.cost, &positions);
            costs.push(ledger.cost);
            paths.push(positions);
        }
        let (beat, mut cost, mut positions) = (&mut self.beat, costs[0].clone(), paths[0].clone());
        if count > 1 {
            beat.end_phase();
            let (winner, least) =
                solution_bus::winner::<C>(beat, "slices", &config.bus.minimum::<C>(count)?, costs);
            let part = config.bus.broadcast::<8>(count)?;
            beat.end_phase();
            for (column, position) in positions.iter_mut().enumerate() {
                let bus = beat.beside(&format!("across_c{column}"), &part);
                feed(&mut beat.mesh, winner.ports("won", count), &bus, "send");
                feed(
                    &mut beat.mesh,
                    paths.iter().map(|path| path[column].clone()),
                    &bus,
                    "message",
                );
                *position = bus.port("received_0");
            }
            cost = least;
        }
        let code = |(column, position): (usize, &Pin)| {
            Splice::add(beat, Split::of(config), column, index(0), vec![position.clone()])
                .port("code")
        };
        let codes = positions.iter().enumerate().map(code).collect();
        Ok(Arrival {
            present: self.colonies[0].last_row().port("present_out"),
            cost,
            codes,
            positions,
        })
    }

    /// Blocks or groups, whose paths make one permutation, which further rows then cost.
    fn add_parts(&mut self) -> Result<Arrival, MeshError> {
        let (config, split) = (self.config, Split::of(self.config));
        let (count, size) = (split.count, config.size);
        let labels = Labels::add(&mut self.beat, &self.controller, size);
        let columns = |block: usize| (split.start(block)..split.start(block + 1)).collect();
        let (splices, beats) = if matches!(config.layout, Layout::Blocks(_)) {
            for (across, along) in (0..count * count).map(|block| (block / count, block % count)) {
                let identity = (format!("block{across}_{along}"), Role::Block(across));
                self.add_colony(identity, (split.width(across), columns(along)), |_, _| true)?;
            }
            labels.carry_pheromone(&mut self.beat, split, &self.colonies);
            assembly::auction(&mut self.beat, config, &self.colonies)?
        } else {
            for group in 0..count {
                let identity = (format!("group{group}"), Role::Whole);
                self.add_colony(identity, (split.width(group), columns(group)), |_, _| true)?;
            }
            let firsts = (0..count).map(|group| split.start(group)).collect();
            let fits = |place: usize, group: usize| split.width(place) == split.width(group);
            self.add_colony(("leader".to_owned(), Role::Leader), (count, firsts), fits)?;
            assembly::concatenate(&mut self.beat, split, &self.colonies)
        };
        let beat = &mut self.beat;
        let [by_column, by_item] = assembly::translate(beat, config, &labels, &splices)?;
        let (choices, positions) = assembly::follow(beat, config, by_item)?;
        let cost = ledger::add::<E, C>(beat, config, ("costing", &self.controller), &choices)?.cost;
        let mut codes = Vec::new();
        for (column, (splice, position)) in splices.iter().zip(by_column).enumerate() {
            codes.push(beat.delay::<16>(&format!("code_c{column}"), splice.port("code"), size));
            let position = beat.delay::<8>(&format!("position_c{column}"), position, size);
            beat.mesh.connect(position, labels.columns[column].port("elite_position"));
        }
        let present = beat.delay::<1>("under_way", self.controller.port("launch"), beats + size);
        self.show_ant(0, &cost, &positions);
        Ok(Arrival { present, cost, codes, positions })
    }
}
