//! The `noc` fabric: its design keys, and the network and traffic that they describe.

mod bench;
mod config;
mod deadlock;
mod driver;
pub mod model;
mod node_ports;
mod picture;
mod saturation;
mod stimulus;
mod table_file;
mod tally;
mod trace_file;
mod traffic;
mod traffic_file;
mod traffic_warnings;

use crate::choice;
pub use config::{Config, Routing, Selection};
use traffic::TrafficKind;

use crate::design::{Choice, Design, Key, Kind};
use crate::{Bench, Context, Error, Fabric};
use meshwright_input::Warning;

const MOST_CYCLES: u64 = 100_000_000;
const MOST_PACKET_FLITS: usize = 4096;

choice! {
    /// Where packets are made.
    enum Generators {
        Bench = "bench",
        Hardware = "hardware",
    }
}

const ROWS: Key = Key::new("rows", Kind::Whole(1, 64), "4", "Rows of routers.");
const COLUMNS: Key = Key::new("columns", Kind::Whole(1, 64), "4", "Columns of routers.");
const FLIT_BITS: Key = Key::new("flit_bits", Kind::Whole(1, 64), "32", "User data in each flit.");
const BUFFER_FLITS: Key =
    Key::new("buffer_flits", Kind::Whole(1, 64), "4", "The depth of each input buffer.");
const ROUTING: Key = Key::new(
    "routing",
    Kind::Choice(Routing::NAMES),
    "odd-even",
    "Which shortest paths are allowed.",
);
const ALLOW_DEADLOCK: Key = Key::new(
    "allow_deadlock",
    Kind::Flag,
    "false",
    "Build the network even if its routing can deadlock, to watch that happen.",
);
const SELECTION: Key = Key::new(
    "selection",
    Kind::Choice(Selection::NAMES),
    "aco-phd",
    "How a packet chooses between two allowed hops.",
);
const BIAS: Key = Key::optional(
    "bias",
    Kind::Flag,
    "true",
    "Lean towards vertical hops and going straight on; by default only aco and aco-phd do.",
);
const REGION: Key = Key::new(
    "region",
    Kind::Choice(&["1", "2", "4", "8", "16", "32"]),
    "8",
    "For aco-phd, about how many hops the pheromone diffuses.",
);
const ALPHA: Key =
    Key::new("alpha", Kind::Fraction(&[]), "0.5", "The weight of news in a pheromone, in eighths.");
const BETA: Key = Key::new(
    "beta",
    Kind::Fraction(&[]),
    "0.375",
    "The weight of the stored pheromone in what diffuses, in eighths.",
);
const ANTS: Key =
    Key::new("ants", Kind::Flag, "true", "Backward ants report how long packets waited.");
const TRAFFIC: Key = Key::optional(
    "traffic",
    Kind::Choice(TrafficKind::NAMES),
    "uniform",
    "Where packets go; by default uniform, or whatever `input` holds.",
);
const INPUT: Key = Key::optional(
    "input",
    Kind::File,
    "traffic.txt",
    "A Noxim traffic table, or a trace with lines of `cycle source destination flits`.",
);
const RATE: Key = Key::new(
    "rate",
    Kind::Fraction(&["saturation"]),
    "0.1",
    "Flits that each node offers in a cycle; `saturation` searches for the most that it can.",
);
const PACKET_FLITS: Key =
    Key::new("packet_flits", Kind::Whole(1, MOST_PACKET_FLITS as u64), "8", "Flits in a packet.");
const WARMUP_CYCLES: Key = Key::optional(
    "warmup_cycles",
    Kind::Whole(0, MOST_CYCLES),
    "1000",
    "Cycles before measuring starts; by default 1000, or 0 for a trace.",
);
const MEASURE_CYCLES: Key = Key::optional(
    "measure_cycles",
    Kind::Whole(1, MOST_CYCLES),
    "10000",
    "Cycles that are measured; by default 10000, or all of a trace.",
);
const GENERATORS: Key = Key::new(
    "generators",
    Kind::Choice(Generators::NAMES),
    "bench",
    "Whether packets come in through the ports, or from a generator in each tile.",
);
const STALL_PERCENT: Key =
    Key::new("stall_percent", Kind::Whole(0, 95), "0", "How often a node refuses what arrives.");

/// The fabric that design files name as `noc`.
#[derive(Clone, Copy, Debug)]
pub struct Noc;

impl Fabric for Noc {
    fn name(&self) -> &'static str {
        "noc"
    }

    fn summary(&self) -> &'static str {
        "A mesh network-on-chip whose wormhole routers choose their way by pheromone."
    }

    fn keys(&self) -> &[Key] {
        &[
            ROWS,
            COLUMNS,
            FLIT_BITS,
            BUFFER_FLITS,
            ROUTING,
            ALLOW_DEADLOCK,
            SELECTION,
            BIAS,
            REGION,
            ALPHA,
            BETA,
            ANTS,
            TRAFFIC,
            INPUT,
            RATE,
            PACKET_FLITS,
            WARMUP_CYCLES,
            MEASURE_CYCLES,
            GENERATORS,
            STALL_PERCENT,
        ]
    }

    fn prepare(&self, design: &Design, context: &Context) -> Result<Box<dyn Bench>, Error> {
        let config = Config::of_design(design)?;
        let model = config.model().map_err(|error| design.refuse(error))?;
        let mut warnings = unused_selection_keys(design, &config);
        if config.allow_deadlock && deadlock::find_cycle(model.grid, model.routing).is_none() {
            warnings.extend(design.unused(&[&ALLOW_DEADLOCK], "on a network that cannot deadlock"));
        }
        let experiment = Experiment {
            config: model,
            flit_bits: config.flit_bits,
            traffic: traffic::Traffic::new(design, model.grid, &mut warnings)?,
            has_generators: design.choice::<Generators>(&GENERATORS)? == Generators::Hardware,
            stall_percent: design.whole(&STALL_PERCENT),
            seed: context.seed(),
        };
        if experiment.has_generators && experiment.traffic.pattern().is_none() {
            let cause = "the hardware generators make only the synthetic patterns";
            return Err(design
                .blame(&[&GENERATORS])
                .refuse(cause, "use `generators: bench`")
                .into());
        }
        if experiment.has_generators && experiment.flit_bits < 32 {
            let cause = "a hardware generator puts a 32-bit time in each flit";
            return Err(design.blame(&[&FLIT_BITS]).refuse(cause, "use 32 bits or more").into());
        }
        context.warn_all(warnings);
        Ok(Box::new(bench::Network::new(&config, experiment)))
    }

    fn draws(&self) -> bool {
        true
    }
}

/// A network, and the load that a design puts on it.
struct Experiment {
    config: meshwright_reference::noc::Config,
    flit_bits: usize,
    traffic: traffic::Traffic,
    has_generators: bool,
    stall_percent: u64,
    seed: u64,
}

fn unused_selection_keys(design: &Design, config: &Config) -> Vec<Warning> {
    let with_selection = format!("with `{}` selection", config.selection);
    match config.selection {
        _ if config.routing == Routing::Xy => design.unused(
            &[&SELECTION, &BIAS, &REGION, &ALPHA, &BETA, &ANTS],
            "with `xy` routing, which leaves no choice of hop",
        ),
        Selection::Aco => {
            design.unused(&[&REGION, &BETA], &format!("{with_selection}, which has no diffusion"))
        }
        Selection::AcoPhd if config.region == 1 => {
            design.unused(&[&BETA], "with a `region` of 1, which has no diffusion")
        }
        Selection::AcoPhd => vec![],
        Selection::Random | Selection::BufferLevel | Selection::Nop | Selection::Rca => design
            .unused(
                &[&REGION, &ALPHA, &BETA, &ANTS],
                &format!("{with_selection}, which has no pheromone"),
            ),
    }
}
