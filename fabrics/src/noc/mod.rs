//! The `noc` fabric: its design keys, and the network and traffic that they describe.

mod bench;
mod deadlock;
mod driver;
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

use meshwright_reference::noc::{Colony, Config, Grid, Routing, Selection};

use super::{Bench, Fabric};
use crate::design::{Design, Key, Kind};
use crate::failure::Failure;
use meshwright_input::{InputError, Warning};

const MOST_CYCLES: u64 = 100_000_000;
const MOST_PACKET_FLITS: usize = 4096;

const ROWS: Key = Key::new("rows", Kind::Whole(1, 64), "4", "Rows of routers.");
const COLUMNS: Key = Key::new("columns", Kind::Whole(1, 64), "4", "Columns of routers.");
const FLIT_BITS: Key = Key::new("flit_bits", Kind::Whole(1, 64), "32", "User data in each flit.");
const BUFFER_FLITS: Key =
    Key::new("buffer_flits", Kind::Whole(1, 64), "4", "The depth of each input buffer.");
const ROUTING: Key = Key::new(
    "routing",
    Kind::Choice(&[
        "xy",
        "west-first",
        "north-last",
        "negative-first",
        "odd-even",
        "fully-adaptive",
    ]),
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
    Kind::Choice(&["random", "buffer-level", "nop", "rca", "aco", "aco-phd"]),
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
    Kind::Choice(&[
        "uniform",
        "transpose",
        "bit-reversal",
        "shuffle",
        "butterfly",
        "hotspot",
        "table",
        "trace",
    ]),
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
    Kind::Choice(&["bench", "hardware"]),
    "bench",
    "Whether packets come in through the ports, or from a generator in each tile.",
);
const STALL_PERCENT: Key =
    Key::new("stall_percent", Kind::Whole(0, 95), "0", "How often a node refuses what arrives.");

pub const FABRIC: Fabric = Fabric {
    name: "noc",
    summary: "A mesh network-on-chip whose wormhole routers choose their way by pheromone.",
    keys: &[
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
    ],
    prepare,
};

/// A network, and the load that a design puts on it.
struct Experiment {
    config: Config,
    flit_bits: usize,
    traffic: traffic::Traffic,
    has_generators: bool,
    stall_percent: u64,
    seed: u64,
}

fn prepare(design: &Design, seed: u64) -> Result<Box<dyn Bench>, Failure> {
    let config = config(design)?;
    let cycle = deadlock::find_cycle(config.grid, config.routing);
    let mut warnings = unused_selection_keys(design, &config);
    if cycle.is_none() && design.flag(&ALLOW_DEADLOCK) {
        warnings.extend(design.unused(&[&ALLOW_DEADLOCK], "on a network that cannot deadlock"));
    }
    if let Some(cycle) = cycle
        && !design.flag(&ALLOW_DEADLOCK)
    {
        let nodes: Vec<String> = cycle.iter().map(usize::to_string).collect();
        let cause = format!(
            "`{}` routing can deadlock: each link on the way through nodes {} can wait for the next",
            design.choice(&ROUTING),
            nodes.join(" -> ")
        );
        let fix = "use a turn model such as `odd-even`, or set `allow_deadlock: true` to watch it";
        return Err(design.blame(&[&ROUTING]).refuse(cause, fix).into());
    }
    let experiment = Experiment {
        config,
        flit_bits: design.count(&FLIT_BITS),
        traffic: traffic::Traffic::new(design, config.grid, &mut warnings)?,
        has_generators: design.choice(&GENERATORS) == "hardware",
        stall_percent: design.whole(&STALL_PERCENT),
        seed,
    };
    if experiment.has_generators && experiment.traffic.pattern().is_none() {
        let cause = "the hardware generators make only the synthetic patterns";
        return Err(design.blame(&[&GENERATORS]).refuse(cause, "use `generators: bench`").into());
    }
    if experiment.has_generators && experiment.flit_bits < 32 {
        let cause = "a hardware generator puts a 32-bit time in each flit";
        return Err(design.blame(&[&FLIT_BITS]).refuse(cause, "use 32 bits or more").into());
    }
    Ok(Box::new(bench::Network::new(design, experiment, warnings)))
}

fn unused_selection_keys(design: &Design, config: &Config) -> Vec<Warning> {
    let with_selection = format!("with `{}` selection", design.choice(&SELECTION));
    match config.selection {
        _ if config.routing == Routing::Xy => design.unused(
            &[&SELECTION, &BIAS, &REGION, &ALPHA, &BETA, &ANTS],
            "with `xy` routing, which leaves no choice of hop",
        ),
        Selection::Aco(_) if design.choice(&SELECTION) == "aco" => {
            design.unused(&[&REGION, &BETA], &format!("{with_selection}, which has no diffusion"))
        }
        Selection::Aco(Colony { region: 1, .. }) => {
            design.unused(&[&BETA], "with a `region` of 1, which has no diffusion")
        }
        Selection::Aco(_) => vec![],
        _ => design.unused(
            &[&REGION, &ALPHA, &BETA, &ANTS],
            &format!("{with_selection}, which has no pheromone"),
        ),
    }
}

fn config(design: &Design) -> Result<Config, InputError> {
    let colony = Colony {
        region: design.count(&REGION) as u8,
        alpha: eighths(design, &ALPHA)?,
        beta: eighths(design, &BETA)?,
        ants: design.flag(&ANTS),
    };
    let selection = match &*design.choice(&SELECTION) {
        "random" => Selection::Random,
        "buffer-level" => Selection::BufferLevel,
        "nop" => Selection::Nop,
        "rca" => Selection::Rca,
        "aco" => Selection::Aco(Colony { region: 1, ..colony }),
        _ => Selection::Aco(colony),
    };
    let routing = match &*design.choice(&ROUTING) {
        "xy" => Routing::Xy,
        "west-first" => Routing::WestFirst,
        "north-last" => Routing::NorthLast,
        "negative-first" => Routing::NegativeFirst,
        "odd-even" => Routing::OddEven,
        _ => Routing::FullyAdaptive,
    };
    let is_colony = matches!(selection, Selection::Aco(_));
    Ok(Config {
        grid: Grid { rows: design.count(&ROWS), columns: design.count(&COLUMNS) },
        buffer_flits: design.count(&BUFFER_FLITS),
        routing,
        selection,
        bias: if design.is_set(&BIAS) { design.flag(&BIAS) } else { is_colony },
    })
}

fn eighths(design: &Design, key: &Key) -> Result<u8, InputError> {
    let eighths = 8.0 * design.fraction(key).unwrap_or_default();
    if eighths.fract() == 0.0 {
        return Ok(eighths as u8);
    }
    Err(design.blame(&[key]).refuse(
        format!("`{}` is not a whole number of eighths, which the routers work in", key.name),
        format!("use {} or {}", eighths.floor() / 8.0, eighths.ceil() / 8.0),
    ))
}
