//! A checked network, in the terms of the reference and in those of the cells.

use std::sync::Arc;

use meshwright_hdl::Part;
use meshwright_hdl_noc as hardware;
use meshwright_reference::noc as reference;

use crate::Error;

#[derive(Clone)]
pub struct Blueprint {
    pub config: reference::Config,
    /// If set, the routers have virtual channels and credits.
    pub channels: Option<reference::Channels>,
    pub flit_bits: usize,
    pub is_programmable: bool,
    pub has_packed_ports: bool,
}

impl Blueprint {
    pub fn model(&self) -> reference::Network {
        reference::Network::new(self.config, self.channels.as_ref())
    }

    pub fn detours(&self) -> Option<&reference::Detours> {
        self.channels.as_ref()?.detours.as_deref()
    }

    /// The links that a packet crosses in an empty network.
    pub fn hops(&self, source: usize, destination: usize) -> usize {
        match self.detours() {
            Some(detours) => detours.hops[destination][source].into(),
            None => self.config.grid.hops(source, destination),
        }
    }

    /// The cycles from a packet's creation until its last flit arrives, in an empty network.
    pub fn lone_latency(&self, hops: usize, flits: usize) -> usize {
        // A buffer of one flit takes one only in every other cycle.
        let spacing = if self.config.buffer_flits == 1 { 2 } else { 1 };
        let head = match &self.channels {
            Some(channels) => 1 + channels.link_stages() + channels.pipeline * (hops + 1),
            None => hops + 1,
        };
        head + spacing * (flits - 1)
    }

    pub fn build(
        &self,
        name: &str,
        generators: Option<hardware::Generators>,
    ) -> Result<Part, Error> {
        let config = self.config;
        let routing = match config.routing {
            reference::Routing::Xy => hardware::Routing::Xy,
            reference::Routing::WestFirst => hardware::Routing::WestFirst,
            reference::Routing::NorthLast => hardware::Routing::NorthLast,
            reference::Routing::NegativeFirst => hardware::Routing::NegativeFirst,
            reference::Routing::OddEven => hardware::Routing::OddEven,
            reference::Routing::FullyAdaptive => hardware::Routing::FullyAdaptive,
        };
        let selection = match config.selection {
            reference::Selection::Random => hardware::Selection::Random,
            reference::Selection::BufferLevel => hardware::Selection::BufferLevel,
            reference::Selection::Nop => hardware::Selection::Nop,
            reference::Selection::Rca => hardware::Selection::Rca,
            reference::Selection::Aco(reference::Colony { region, alpha, beta, ants }) => {
                let mut colony = hardware::Colony::default();
                colony.region = region.into();
                colony.alpha = alpha.into();
                colony.beta = beta.into();
                colony.ants = ants;
                hardware::Selection::Aco(colony)
            }
        };
        let tables = |detours: &reference::Detours| {
            Arc::new(hardware::Tables {
                alive: detours.alive.clone(),
                ports: detours.ports.clone(),
            })
        };
        let channels = self.channels.as_ref().map(|channels| hardware::Channels {
            count: channels.count,
            buffer_packets: channels.buffer_packets,
            pipeline: channels.pipeline,
            is_torus: config.grid.is_torus,
            tables: self.detours().map(tables),
        });
        let config = hardware::Config {
            rows: config.grid.rows,
            columns: config.grid.columns,
            layers: config.grid.layers,
            flit_bits: self.flit_bits,
            buffer_flits: config.buffer_flits,
            routing,
            selection,
            bias: config.bias,
            has_policy: self.is_programmable,
            channels,
            has_packed_ports: self.has_packed_ports,
            generators,
        };
        Ok(hardware::build(name, &config)?)
    }
}
