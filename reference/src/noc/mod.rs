//! A wormhole network, cycle by cycle, with its traffic and a scoreboard.
//!
//! Node `(layer * rows + row) * columns + column` is in row 0 at the north, column 0 at the west and
//! layer 0 at the bottom.

mod credit;
mod grid;
mod handshake;
mod network;
mod pheromone;
mod routing;
mod scoreboard;
mod selection;
mod synthetic;
mod table;

pub use credit::{Channels, Detours, Entry, Route, Routes};
pub use grid::{Grid, Place, Point, Port};
pub use network::{Network, Ports, Wait};
pub use pheromone::Colony;
pub use routing::Routing;
pub use scoreboard::Scoreboard;
pub use selection::Selection;
pub use synthetic::{Pattern, Synthetic, gap_scale, stir};
pub use table::{Flow, Table};

/// Everything that determines a network's behaviour.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Config {
    pub grid: Grid,
    pub buffer_flits: usize,
    pub routing: Routing,
    pub selection: Selection,
    /// Selection leans towards vertical hops and going straight on.
    pub bias: bool,
}

/// One transfer at a node's streams.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Transfer {
    /// The payload.
    pub data: u64,
    /// The destination on the way in, and the source on the way out.
    pub peer: usize,
    /// It ends its packet.
    pub last: bool,
}

/// A packet that some node has to send.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Packet {
    /// The cycle in which it joins its source's queue.
    pub created: u64,
    pub source: usize,
    pub destination: usize,
    pub flits: usize,
}

/// One node's packets, in the order of their creation.
pub type Source = Box<dyn Iterator<Item = Packet>>;
