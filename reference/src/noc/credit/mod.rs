//! Routers with virtual channels and credit flow control.

mod link;
mod network;
mod routes;
mod selection;

use std::sync::Arc;

pub(super) use network::Network;
pub use routes::{Entry, Route, Routes};

/// What a network with credits has besides its [`Config`](super::Config).
#[derive(Clone, Debug)]
pub struct Channels {
    /// The virtual channels of a link.
    pub count: usize,
    /// The packets that may have flits in one buffer.
    pub buffer_packets: usize,
    /// The cycles that a hop takes.
    pub pipeline: usize,
    /// The routes, if some links are dead.
    pub detours: Option<Arc<Detours>>,
}

/// Routing tables for a network that lacks some links.
#[derive(Clone, Debug)]
pub struct Detours {
    /// For each node, the set of the ports whose links work.
    pub alive: Vec<u8>,
    /// For each destination and then each node, the set of the ports that lead on.
    pub ports: Vec<Vec<u8>>,
    /// For each destination and then each node, the links that a lone packet crosses.
    pub hops: Vec<Vec<u16>>,
}

impl Channels {
    /// The registers in a link, beyond the one before the crossbar.
    pub fn link_stages(&self) -> usize {
        self.pipeline.saturating_sub(2)
    }
}
