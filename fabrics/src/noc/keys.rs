//! The design keys of the fabric.

use super::choices::{FlowControl, PortStyle, Routing, Selection, Topology};
use super::traffic::TrafficKind;
use crate::choice;
use crate::design::{Choice, Key, Kind};

pub const MOST_CYCLES: u64 = 100_000_000;
pub const MOST_PACKET_FLITS: usize = 4096;

choice! {
    /// Where packets are made.
    pub enum Generators {
        Bench = "bench",
        Hardware = "hardware",
    }
}

pub const ROWS: Key = Key::new("rows", Kind::Whole(1, 64), "4", "Rows of routers.");
pub const COLUMNS: Key = Key::new("columns", Kind::Whole(1, 64), "4", "Columns of routers.");
pub const FLIT_BITS: Key =
    Key::new("flit_bits", Kind::Whole(1, 512), "32", "User data in each flit.");
pub const BUFFER_FLITS: Key = Key::new(
    "buffer_flits",
    Kind::Whole(1, 64),
    "4",
    "The depth of each virtual channel's buffer.",
);
pub const ROUTING: Key = Key::new(
    "routing",
    Kind::Choice(Routing::NAMES),
    "odd-even",
    "Which shortest paths are allowed.",
);
pub const ALLOW_DEADLOCK: Key = Key::new(
    "allow_deadlock",
    Kind::Flag,
    "false",
    "Build the network even if its routing can deadlock, to watch that happen.",
);
pub const SELECTION: Key = Key::new(
    "selection",
    Kind::Choice(Selection::NAMES),
    "aco-phd",
    "How a packet chooses between two allowed hops.",
);
pub const BIAS: Key = Key::optional(
    "bias",
    Kind::Flag,
    "true",
    "Lean towards vertical hops and going straight on; by default only aco and aco-phd do.",
);
pub const REGION: Key = Key::new(
    "region",
    Kind::Choice(&["1", "2", "4", "8", "16", "32"]),
    "8",
    "For aco-phd, about how many hops the pheromone diffuses.",
);
pub const ALPHA: Key =
    Key::new("alpha", Kind::Fraction(&[]), "0.5", "The weight of news in a pheromone, in eighths.");
pub const BETA: Key = Key::new(
    "beta",
    Kind::Fraction(&[]),
    "0.375",
    "The weight of the stored pheromone in what diffuses, in eighths.",
);
pub const ANTS: Key =
    Key::new("ants", Kind::Flag, "true", "Backward ants report how long packets waited.");
pub const TRAFFIC: Key = Key::optional(
    "traffic",
    Kind::Choice(TrafficKind::NAMES),
    "uniform",
    "Where packets go; by default uniform, or whatever `input` holds.",
);
pub const INPUT: Key = Key::optional(
    "input",
    Kind::File,
    "traffic.txt",
    "A Noxim traffic table, or a trace with lines of `cycle source destination flits`.",
);
pub const RATE: Key = Key::new(
    "rate",
    Kind::Fraction(&["saturation"]),
    "0.1",
    "Flits that each node offers in a cycle; `saturation` searches for the most that it can.",
);
pub const PACKET_FLITS: Key = Key::new(
    "packet_flits",
    Kind::Wholes(1, MOST_PACKET_FLITS as u64),
    "8",
    "Flits in a packet, or a list of equally likely lengths.",
);
pub const WARMUP_CYCLES: Key = Key::optional(
    "warmup_cycles",
    Kind::Whole(0, MOST_CYCLES),
    "1000",
    "Cycles before measuring starts; by default 1000, or 0 for a trace.",
);
pub const MEASURE_CYCLES: Key = Key::optional(
    "measure_cycles",
    Kind::Whole(1, MOST_CYCLES),
    "10000",
    "Cycles that are measured; by default 10000, or all of a trace.",
);
pub const GENERATORS: Key = Key::new(
    "generators",
    Kind::Choice(Generators::NAMES),
    "bench",
    "Whether packets come in through the ports, or from a generator in each tile.",
);
pub const STALL_PERCENT: Key =
    Key::new("stall_percent", Kind::Whole(0, 95), "0", "How often a node refuses what arrives.");

pub const LAYERS: Key = Key::optional(
    "layers",
    Kind::Whole(1, 64),
    "1",
    "Layers of routers; by default 1. With more, a router has seven ports.",
);
pub const TOPOLOGY: Key = Key::optional(
    "topology",
    Kind::Choice(Topology::NAMES),
    "mesh",
    "By default a mesh. A torus closes each line into a ring, and needs two virtual channels.",
);
pub const DEAD_LINKS: Key = Key::optional(
    "dead_links",
    Kind::List,
    "[5-6, 9-13]",
    "Links that carry nothing either way, each as its two nodes.",
);
pub const VIRTUAL_CHANNELS: Key = Key::optional(
    "virtual_channels",
    Kind::Whole(1, 8),
    "1",
    "The virtual channels of each link; by default 1.",
);
pub const PIPELINE: Key =
    Key::optional("pipeline", Kind::Depth(8), "1", "The cycles that a hop takes; by default 1.");
pub const FLOW_CONTROL: Key = Key::optional(
    "flow_control",
    Kind::Choice(FlowControl::NAMES),
    "credit",
    "How a router learns of room in the next; by default `ready`, unless another key needs credits.",
);
pub const BUFFER_PACKETS: Key = Key::optional(
    "buffer_packets",
    Kind::Whole(1, 64),
    "2",
    "With credits, the packets that a buffer may hold; by default enough for the full rate.",
);
pub const PORTS: Key = Key::optional(
    "ports",
    Kind::Choice(PortStyle::NAMES),
    "flat",
    "By default each node has its own ports. Packed, each signal of all nodes is one vector.",
);
pub const REPROGRAM: Key = Key::optional(
    "reprogram",
    Kind::Map,
    "{2000: rca, 4000: aco-phd}",
    "With programmable selection, the scheme that the routers become after each of these cycles.",
);
pub const ENERGY: Key = Key::optional(
    "energy",
    Kind::Flag,
    "true",
    "Estimate the energy of a flit; by default for up to 256 nodes.",
);

pub const ALL: &[Key] = &[
    ROWS,
    COLUMNS,
    LAYERS,
    TOPOLOGY,
    DEAD_LINKS,
    FLIT_BITS,
    BUFFER_FLITS,
    VIRTUAL_CHANNELS,
    PIPELINE,
    FLOW_CONTROL,
    BUFFER_PACKETS,
    PORTS,
    ROUTING,
    ALLOW_DEADLOCK,
    SELECTION,
    BIAS,
    REGION,
    ALPHA,
    BETA,
    ANTS,
    REPROGRAM,
    TRAFFIC,
    INPUT,
    RATE,
    PACKET_FLITS,
    WARMUP_CYCLES,
    MEASURE_CYCLES,
    GENERATORS,
    STALL_PERCENT,
    ENERGY,
];
