//! A network of either kind of router, as its nodes see it.

use super::{Channels, Colony, Config, Port, Transfer, credit, handshake};

/// One node's ports in one cycle.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ports {
    /// In: what the node wants to send.
    pub offer: Option<Transfer>,
    /// In: the node takes what arrives.
    pub accepting: bool,
    /// Out: the network takes the offer.
    pub ready: bool,
    /// Out: what has arrived.
    pub arrival: Option<Transfer>,
    /// Out: the set of the ports by which a flit leaves for another router.
    pub links: u8,
    /// Out: the first transfer of a packet for no node is taken.
    pub dropped: bool,
}

/// A packet at the front of a buffer.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Wait {
    pub node: usize,
    pub input: Port,
    pub source: usize,
    pub destination: usize,
    /// The outputs by which it could go on.
    pub outputs: Vec<Port>,
}

/// Routers and their links.
pub struct Network(Routers);

enum Routers {
    Handshake(Box<handshake::Network>),
    Credit(Box<credit::Network>),
}

impl Network {
    /// An empty network, as after a reset.
    pub fn new(config: Config, channels: Option<&Channels>) -> Self {
        Self(match channels {
            None => Routers::Handshake(Box::new(handshake::Network::new(config))),
            Some(channels) => Routers::Credit(Box::new(credit::Network::new(config, channels))),
        })
    }

    /// Runs one cycle: reads the inputs in `ports`, and writes the outputs.
    pub fn step(&mut self, ports: &mut [Ports]) {
        match &mut self.0 {
            Routers::Handshake(routers) => routers.step(ports),
            Routers::Credit(routers) => routers.step(ports),
        }
    }

    /// Gives routers that select by pheromone other settings, from the next cycle on.
    pub fn program(&mut self, colony: Colony) {
        match &mut self.0 {
            Routers::Handshake(routers) => routers.program(colony),
            Routers::Credit(routers) => routers.program(colony),
        }
    }

    /// What stands at the front of each buffer, in the order of nodes and inputs.
    pub fn waits(&self) -> Vec<Wait> {
        match &self.0 {
            Routers::Handshake(routers) => routers.waits(),
            Routers::Credit(routers) => routers.waits(),
        }
    }
}
