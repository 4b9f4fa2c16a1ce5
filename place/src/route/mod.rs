//! Gives every net its wires.

pub mod check;
pub mod file;
mod graph;
mod pathfinder;
pub mod power;
pub mod report;
mod search;
mod width;

use meshwright_constraints::{Segment, Site};
pub use pathfinder::{Congestion, route};
pub use width::least_width;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Resource {
    /// One track of a segment.
    Wire(Segment, u8),
    /// An input of a block. A pad has only input 0.
    Pin(Site, u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Branch {
    pub resource: Resource,
    /// The earlier branch that drives it, unless the block's output does.
    pub parent: Option<usize>,
}

/// For each block, the tree of its net.
pub type Routing = Vec<Vec<Branch>>;
