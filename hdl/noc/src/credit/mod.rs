//! Routers with virtual channels and credit flow control, for meshes, tori and stacks of layers.

mod buffer;
mod credits;
mod datapath;
mod input;
mod interface;
mod link;
mod navigator;
mod output;
mod plan;
mod preference;
mod round_robin;
mod router;
mod selection;
mod tile;

use std::sync::Arc;

pub(crate) use tile::place_tiles;

/// What a network with credits has besides the rest of its [`Config`](crate::Config).
#[derive(Clone, Debug)]
pub struct Channels {
    /// The virtual channels of a link, up to 8.
    pub count: usize,
    /// The packets that may have flits in one buffer.
    pub buffer_packets: usize,
    /// The cycles that a hop takes.
    pub pipeline: usize,
    /// Each line of three nodes or more is closed into a ring.
    pub is_torus: bool,
    /// The routes, if some links are dead.
    pub tables: Option<Arc<Tables>>,
}

/// Routing tables. A set of ports has bits for north, east, south, west, local, up and down.
#[derive(Clone, Debug)]
pub struct Tables {
    /// For each node, the ports whose links work.
    pub alive: Vec<u8>,
    /// For each destination and then each node, the ports that lead on.
    pub ports: Vec<Vec<u8>>,
}
