//! The software model of a configuration.

use meshwright_reference::noc::{self as reference, Ports};

use super::Config;
use crate::ConfigError;

/// One transfer on a node's AXI4-Stream, into the network or out of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transfer {
    /// The payload. Of a wider flit, the model carries these low bits.
    pub data: u64,
    /// The destination on the way in, and the source on the way out.
    pub peer: usize,
    /// Whether it ends its packet.
    pub last: bool,
}

impl Transfer {
    /// A transfer with these fields.
    pub fn new(data: u64, peer: usize, last: bool) -> Self {
        Self { data, peer, last }
    }
}

/// A network that behaves at its streams as the hardware does, cycle by cycle.
///
/// Node `(layer * rows + row) * columns + column` is at that place. A method that is given a node
/// outside the network panics, as an index does.
pub struct Network {
    model: reference::Network,
    ports: Vec<Ports>,
    data_mask: u64,
    is_programmable: bool,
}

impl Network {
    /// An empty network, as after a reset. No node offers anything, and all accept.
    pub fn new(config: &Config) -> Result<Self, ConfigError> {
        let network = config.blueprint()?;
        Ok(Self {
            ports: vec![Ports { accepting: true, ..Ports::default() }; network.config.grid.nodes()],
            model: network.model(),
            data_mask: u64::MAX >> (64 - config.flit_bits.min(64)),
            is_programmable: network.is_programmable,
        })
    }

    /// Sets what `node` offers from now on. Only the low `flit_bits` of its data travel.
    pub fn offer(&mut self, node: usize, transfer: Option<Transfer>) {
        self.ports[node].offer = transfer.map(|Transfer { data, peer, last }| {
            reference::Transfer { data: data & self.data_mask, peer, last }
        });
    }

    /// Sets whether `node` takes what arrives from now on.
    pub fn accept(&mut self, node: usize, is_accepting: bool) {
        self.ports[node].accepting = is_accepting;
    }

    /// Gives programmable routers the `alpha`, `beta`, `region` and `ants` of `settings`, as if
    /// `policy_write` had been high in the last cycle.
    pub fn program(&mut self, settings: &Config) -> Result<(), ConfigError> {
        if !self.is_programmable {
            let fix = "build it with programmable selection, and a routing that offers a choice";
            return Err(ConfigError::new(&["selection"], "the routers are not programmable", fix));
        }
        settings.colony().map(|colony| self.model.program(colony))
    }

    /// Runs one clock cycle.
    pub fn step(&mut self) {
        self.model.step(&mut self.ports);
    }

    /// Whether, in the last cycle, the network was ready for an offer from `node`.
    pub fn was_ready(&self, node: usize) -> bool {
        self.ports[node].ready
    }

    /// What the network offered to `node` in the last cycle.
    pub fn arrival(&self, node: usize) -> Option<Transfer> {
        self.ports[node].arrival.map(|one| Transfer::new(one.data, one.peer, one.last))
    }
}
