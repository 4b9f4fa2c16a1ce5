//! A mesh of wormhole routers that choose their way by pheromone.
//!
//! From Nandhini and Paulene Lourdu Mary, "Implementation of Ant Colony Optimization Adaptive
//! Network-On-Chip Routing Framework Using Network Information Region"; `docs/noc.md` lists the
//! departures. Row 0 is at the north and column 0 at the west. `W` is the width of a data port.

mod arbiter;
mod baselines;
mod compass;
mod counters;
mod credit;
mod fifo;
mod generator;
mod interface;
mod link;
mod network;
mod node;
mod optional;
mod options;
mod packed;
mod pheromone;
mod policy;
mod route;
mod router;
mod selection;
mod selector;
mod slots;
mod table;
mod tile;

pub use arbiter::Arbiter;
pub use credit::{Channels, Tables};
pub use fifo::FlitFifo;
pub use link::{FlitLink, GridPorts};
pub use network::build;
pub use options::RouterOptions;
pub use route::Routing;
pub use router::Router;

/// How a head chooses between two allowed hops.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Selection {
    /// At random.
    Random,
    /// By the free slots beyond each output.
    BufferLevel,
    /// Neighbours-on-path: by the free slots beyond each neighbour's allowed outputs.
    Nop,
    /// Regional congestion awareness: by each quadrant's congestion, halved at every hop.
    Rca,
    /// By pheromone.
    Aco(Colony),
}

/// How far in space and time the pheromone sees. Start from its default, and set its fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Colony {
    /// A power of two, up to 32. Each hop forgets one part in this many of the congestion.
    pub region: usize,
    /// In eighths, the weight of news in the stored pheromone.
    pub alpha: usize,
    /// In eighths, the weight of the stored pheromone in what is passed on.
    pub beta: usize,
    /// Backward ants report how long heads waited.
    pub ants: bool,
}

impl Default for Colony {
    fn default() -> Self {
        Self { region: 8, alpha: 4, beta: 3, ants: true }
    }
}

/// Where generated packets go.
#[derive(Clone, Debug)]
pub enum Targets {
    /// To any other node.
    Uniform,
    /// A tenth to the four centre nodes, and the rest to any other.
    Hotspot,
    /// Each node's one destination.
    Partners(Vec<usize>),
}

/// Traffic generators and counters at every node.
#[derive(Clone, Debug)]
pub struct Generators {
    /// Where packets go.
    pub targets: Targets,
    /// Up to 4,096.
    pub packet_flits: usize,
}

/// Everything that determines the hardware.
#[derive(Clone, Debug)]
pub struct Config {
    /// Up to 64.
    pub rows: usize,
    /// Up to 64.
    pub columns: usize,
    /// More than one needs `channels`. The three sizes take at most 12 bits together.
    pub layers: usize,
    /// Up to 64, or with `channels` 512, and at least 32 with generators.
    pub flit_bits: usize,
    /// Up to 64.
    pub buffer_flits: usize,
    /// Which hops are allowed.
    pub routing: Routing,
    /// Which of them is taken.
    pub selection: Selection,
    /// Selection leans towards vertical hops and going straight on.
    pub bias: bool,
    /// The settings of a pheromone are registers, which start as those of `selection`.
    pub has_policy: bool,
    /// If set, the routers have virtual channels and credits.
    pub channels: Option<Channels>,
    /// The Verilog has one vector for each signal of all nodes.
    pub has_packed_ports: bool,
    /// If set, these drive the streams into the network.
    pub generators: Option<Generators>,
}

impl Config {
    fn nodes(&self) -> usize {
        self.rows * self.columns * self.layers
    }

    fn is_programmable(&self) -> bool {
        self.has_policy && self.routing != Routing::Xy
    }
}
