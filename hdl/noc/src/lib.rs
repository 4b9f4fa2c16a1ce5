//! A mesh of wormhole routers that choose their way by pheromone.
//!
//! From Nandhini and Paulene Lourdu Mary, "Implementation of Ant Colony Optimization Adaptive
//! Network-On-Chip Routing Framework Using Network Information Region"; `docs/noc.md` lists the
//! departures. Row 0 is at the north and column 0 at the west. `W` is the width of a data port.

mod arbiter;
mod buffer;
mod compass;
mod counters;
mod generator;
mod guidance;
mod interface;
mod network;
mod pheromone;
mod rivals;
mod route;
mod router;
mod selector;

pub use network::build;
pub use route::Routing;

/// How a head chooses between two allowed hops.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Selection {
    /// By a coin.
    Random,
    /// By the free slots beyond each output.
    BufferLevel,
    /// By the free slots beyond each neighbour's allowed outputs.
    Nop,
    /// By each quadrant's congestion, halved at every hop.
    Rca,
    /// By pheromone.
    Aco(Colony),
}

/// How far in space and time the pheromone sees.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Colony {
    /// A power of two. Each hop forgets one part in this many of the congestion.
    pub region: usize,
    /// In eighths, the weight of news in the stored pheromone.
    pub alpha: usize,
    /// In eighths, the weight of the stored pheromone in what is passed on.
    pub beta: usize,
    /// Backward ants report how long heads waited.
    pub ants: bool,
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
    /// Up to 64, and at least 32 with generators.
    pub flit_bits: usize,
    /// Up to 64.
    pub buffer_flits: usize,
    /// Which hops are allowed.
    pub routing: Routing,
    /// Which of them is taken.
    pub selection: Selection,
    /// Selection leans towards vertical hops and going straight on.
    pub bias: bool,
    /// If set, these drive the streams into the network.
    pub generators: Option<Generators>,
}

impl Config {
    fn nodes(&self) -> usize {
        self.rows * self.columns
    }
}
