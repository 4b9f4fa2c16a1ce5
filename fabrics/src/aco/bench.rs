//! Joins a machine and its instance to the commands.

use meshwright_gen::testbench::{Stream, StreamTest};
use meshwright_hdl::Part;
use meshwright_hdl_aco::{self as hardware, Config, Layout};
use meshwright_hdl_bus::Bus;
use meshwright_reference::aco::{Problem, Search, Settings};
use meshwright_reference::noc::stir;
use meshwright_sim::{Display, Mismatch, Simulation, Trace};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::json;

use super::{Algorithm, instance, settings};
use crate::Error;
use crate::chart::{Chart, Series};
use crate::{Bench, Outcome, Testbench, TopModule};

/// The emitted testbench stops after about this many clocks times processing elements.
const TESTBENCH_WORK: u64 = 20_000;
/// But it goes on until deposits have changed this many waves, if they do so soon enough.
const STEERED_WAVES: usize = 8;
/// How long it looks for those waves, in clocks, though for no fewer than two fillings of the mesh.
const STEERING_CLOCKS: u64 = 20_000;
const MOST_TESTBENCH_WAVES: u64 = 2000;

pub struct Machine {
    pub algorithm: Algorithm,
    pub problem: Problem,
    pub config: Config,
    /// The ants that leave each slice.
    pub waves: u64,
    pub stall_percent: u32,
    pub seed: u64,
}

impl Machine {
    fn seed_word(&self) -> u32 {
        stir(self.seed) as u32
    }

    pub fn search(&self, waves: u64) -> Search<'_> {
        Search::new(&self.problem, settings::model(&self.config), waves, self.seed_word())
    }

    /// The words for `s_axis`.
    pub fn request(&self, waves: u64) -> Vec<u64> {
        let numbers = instance::words(&self.problem).into_iter().map(u64::from);
        [self.seed_word().into(), waves].into_iter().chain(numbers).collect()
    }

    /// The waves of the emitted testbench. The first ants set out before any update, so a run that
    /// ended with them would pass whatever the ranking and the pheromone did.
    fn testbench_waves(&self) -> u64 {
        let elements = (self.config.size.pow(2) * self.config.slices) as u64;
        let affordable =
            (TESTBENCH_WORK / elements / self.clocks_in_a_pipeline_cycle()).clamp(2, 200);
        let least = 2 * (self.config.size + self.config.generation) as u64;
        let limit = (STEERING_CLOCKS / self.clocks_in_a_pipeline_cycle())
            .clamp(least, MOST_TESTBENCH_WAVES);
        let no_deposit = Settings { deposit: 0, ..settings::model(&self.config) };
        let unguided = Search::new(&self.problem, no_deposit, limit, self.seed_word());
        let pairs = self.search(limit).zip(unguided).zip(1..);
        let steered = pairs.filter(|((with, without), _)| with != without).map(|(_, wave)| wave);
        let regrouped = match self.config.layout {
            Layout::Whole => 0,
            Layout::Blocks(_) | Layout::Groups(_) => (self.config.epoch + STEERED_WAVES) as u64,
        };
        let regrouped = if regrouped <= MOST_TESTBENCH_WAVES { regrouped } else { 0 };
        let needed = steered.take(STEERED_WAVES).last().unwrap_or(0).max(regrouped);
        affordable.min(self.waves).max(needed)
    }

    /// What the `ant` ports show during `search`: each slice's cost, and each item's position.
    fn expected_ants(&self, search: &mut Search) -> Stream {
        let mut ants = Stream::new("ant", &[]);
        for slice in 0..self.config.slices {
            ants.ports.push(format!("ant{slice}_cost"));
            ants.ports.extend((0..self.config.size).map(|at| format!("ant{slice}_position_{at}")));
        }
        for ant in search.flatten() {
            let mut positions = vec![0; ant.items.len()];
            ant.items.iter().zip(0..).for_each(|(&item, position)| positions[item] = position);
            ants.words.push(ant.cost);
            ants.words.extend(positions);
        }
        ants
    }

    /// The progress of as many random permutations.
    fn random_sampling(&self, ants: u64) -> Vec<(u64, u64)> {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(self.seed);
        let mut items: Vec<usize> = (0..self.config.size).collect();
        let mut progress = Vec::<(u64, u64)>::new();
        for ant in 1..=ants {
            items.shuffle(&mut random);
            let cost = self.problem.cost(&items);
            progress
                .extend(progress.last().is_none_or(|best| cost < best.1).then_some((ant, cost)));
        }
        progress
    }

    /// Tests the answer against the problem itself, in case the reference errs alike.
    fn recompute(&self, items: &[usize], cost: u64) -> Option<Mismatch> {
        match (0..self.config.size).find(|item| !items.contains(item)) {
            Some(item) => {
                Some(Mismatch::new(format!("item {item}"), "no position", "one", self.seed))
            }
            None => {
                self.differ(|| "the cost of the answer".to_owned(), cost, self.problem.cost(items))
            }
        }
    }

    /// Adds to `trace` each kind of submesh that `row`, or the choice among the slices, has.
    fn show_submeshes(&self, mut trace: Trace, row: &str) -> Trace {
        for (is_there, heading, name) in [
            (self.config.folds_rows(), "Its count of high items", format!("{row}.highs")),
            (self.config.rule.needs_minimum(), "Its least rank", format!("{row}.ranks")),
            (self.config.slices > 1, "The least cost of the slices", "slices_minimum".to_owned()),
        ] {
            if is_there {
                trace = trace.heading(heading);
                for port in ["steps", "done", "value_0", "total_0"] {
                    trace = trace.show(&format!("{name}.{port}"), Display::Decimal);
                }
            }
        }
        trace
    }

    fn plot(&self, ants: u64, curves: [(&str, &[(u64, u64)]); 2]) -> String {
        let series = curves.map(|(name, progress)| {
            let ends = progress.iter().skip(1).map(|next| next.0).chain([ants]);
            let corners = progress
                .iter()
                .zip(ends)
                .flat_map(|(&(ant, cost), end)| [(ant, cost), (end, cost)]);
            Series::line(name, corners.map(|(ant, cost)| (ant as f64, cost as f64)))
        });
        Chart {
            title: &self.title(),
            axes: ["ants", "best cost"],
            categories: &[],
            series: &series,
        }
        .draw()
    }
}

impl Bench for Machine {
    fn mesh(&self, name: &str) -> Result<Part, Error> {
        Ok(hardware::build(name, &self.config)?)
    }

    fn title(&self) -> String {
        let items = match self.problem {
            Problem::Tsp(_) => "cities",
            Problem::Qap(..) => "facilities",
            Problem::Tardiness(_) => "jobs",
        };
        format!("{} on {} {items}", self.algorithm, self.config.size)
    }

    fn testbench(&self, _: &TopModule) -> Result<Testbench, Error> {
        let waves = self.testbench_waves();
        let mut search = self.search(waves);
        let monitor = self.expected_ants(&mut search);
        let [source, sink] = [("s_axis", self.request(waves)), ("m_axis", self.answer(&search))]
            .map(|(name, words)| {
                let mut stream =
                    Stream::new(name, &[&format!("{name}_tdata"), &format!("{name}_tlast")]);
                let transfers = words.iter().enumerate();
                stream.words = transfers
                    .flat_map(|(at, &word)| [word, (at + 1 == words.len()).into()])
                    .collect();
                stream
            });
        let streams = StreamTest::new(source, sink, self.stall_percent, self.patience(), self.seed);
        Ok(streams.monitored(monitor).into())
    }

    fn view(&self, mut trace: Trace) -> Trace {
        let Config { size, layout, slices, .. } = self.config;
        trace = trace.heading("Ants").show("ant_valid", Display::Decimal);
        for slice in 0..slices.min(4) {
            trace = trace.show(&format!("ant{slice}_cost"), Display::Analogue);
        }
        trace = trace.show("referee.best_cost", Display::Decimal);
        if slices > 1 {
            trace = trace.show("slices_winner.number", Display::Decimal);
        }
        if layout != Layout::Whole {
            trace = trace.show("controller.regrouping", Display::Decimal);
        }
        let (colony, width) = match layout {
            Layout::Whole => ("slice0", size),
            Layout::Blocks(count) if slices > 1 => ("slice0_block0_0", size / count),
            Layout::Blocks(count) => ("block0_0", size / count),
            Layout::Groups(count) => ("group0", size / count),
        };
        let row = format!("{colony}_r{}", usize::from(width > 1));
        trace = trace
            .heading("One row's choices and pheromone")
            .show(&format!("{row}.draw.drawn"), Display::Hex)
            .show(&format!("{row}.item"), Display::Decimal);
        for column in 0..width.min(6) {
            trace = trace.show(&format!("{row}.pe_c{column}.tau"), Display::Analogue);
        }
        if self.config.has_submeshes {
            trace = self.show_submeshes(trace, &row);
        }
        trace.focus(0..self.expected_cycles().min(3000))
    }

    fn expected_cycles(&self) -> u64 {
        let Config { size, layout, judge, generation, epoch, .. } = self.config;
        let (batch, pause) = match (layout, judge) {
            (Layout::Whole, hardware::Judge::Generation) => (generation, size),
            (Layout::Whole, _) => (1, 0),
            (Layout::Blocks(count) | Layout::Groups(count), _) => (epoch, 2 * size + size / count),
        };
        let pipeline_cycles = self.waves * (batch + pause) as u64 / batch as u64 + size as u64;
        let share = if self.config.bus == Bus::Pulse { 2 } else { 1 };
        self.request(0).len() as u64 + pipeline_cycles * self.clocks_in_a_pipeline_cycle() / share
    }

    fn run(&self, simulation: &mut Simulation) -> Result<Outcome, Error> {
        let seen = self.drive(simulation)?;
        let total =
            |at: usize| seen.answer.get(at..at + 2).map_or(0, |halves| halves[0] | halves[1] << 32);
        let items: Vec<usize> = seen.answer.iter().skip(4).map(|&item| item as usize).collect();
        let cost = total(0);
        let steps = total(2);
        let ants = seen.ants;
        let sampled = self.random_sampling(ants);
        let found_by = seen.progress.last().map_or(0, |best| best.0);
        let random_cost = sampled.last().map_or(0, |best| best.1);
        Ok(Outcome {
            compared: None,
            result: json!({
                "cost": cost, "permutation": items, "steps": steps, "ants": ants,
                "random_cost": random_cost, "convergence": seen.progress,
            }),
            summary: format!(
                "cost {cost}, found by ant {found_by} of {ants}, in {steps} bus cycles\n\
                 as many random permutations reach {random_cost}"
            ),
            picture: Some(self.plot(
                ants,
                [(&self.algorithm.to_string(), &seen.progress), ("random sampling", &sampled)],
            )),
            mismatch: seen
                .mismatch
                .or_else(|| self.recompute(&items, cost))
                .map(|one| one.to_string()),
        })
    }
}
