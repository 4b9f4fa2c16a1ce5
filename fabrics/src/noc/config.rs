//! What describes a network.

use std::sync::Arc;

use meshwright_hdl::Part;
use meshwright_input::InputError;
use meshwright_reference::noc as reference;

use super::blueprint::Blueprint;
use super::keys::{
    ALLOW_DEADLOCK, ALPHA, ANTS, BETA, BIAS, BUFFER_FLITS, BUFFER_PACKETS, COLUMNS, DEAD_LINKS,
    FLIT_BITS, FLOW_CONTROL, LAYERS, PIPELINE, PORTS, REGION, ROUTING, ROWS, SELECTION, TOPOLOGY,
    VIRTUAL_CHANNELS,
};
use super::{FlowControl, PortStyle, Routing, Selection, Topology, deadlock, detours, link_list};
use crate::design::Design;
use crate::{ConfigError, Error};

/// A goal has twelve bits for a layer, a row and a column.
const MOST_PLACES: usize = 4096;

/// A network-on-chip of wormhole routers.
///
/// Start from `Config::default()`, which is the starter design's. Each field is the design key of
/// the same name.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Config {
    /// Rows of routers, up to 64.
    pub rows: usize,
    /// Columns of routers, up to 64.
    pub columns: usize,
    /// Layers of routers, up to 64.
    pub layers: usize,
    /// How the routers are linked.
    pub topology: Topology,
    /// The two nodes of each link that carries nothing.
    pub dead_links: Vec<(usize, usize)>,
    /// User data in each flit, up to 512 bits.
    pub flit_bits: usize,
    /// The depth of each virtual channel's buffer, up to 64.
    pub buffer_flits: usize,
    /// The virtual channels of each link, up to 8.
    pub virtual_channels: usize,
    /// The cycles that a hop takes, up to 8.
    pub pipeline: usize,
    /// By default a ready wire, unless another field needs credits.
    pub flow_control: Option<FlowControl>,
    /// With credits, the packets that a buffer may hold. By default enough for the full rate.
    pub buffer_packets: Option<usize>,
    /// The ports of the top module.
    pub ports: PortStyle,
    /// Which shortest paths are allowed.
    pub routing: Routing,
    /// Whether a routing that can deadlock is accepted.
    pub allow_deadlock: bool,
    /// Which of the allowed hops is taken.
    pub selection: Selection,
    /// Whether to lean towards vertical hops and going straight on. By default pheromone does.
    pub bias: Option<bool>,
    /// About how many hops the pheromone diffuses: a power of two, up to 32.
    pub region: usize,
    /// The weight of news in a pheromone: 0 to 1, in eighths.
    pub alpha: f64,
    /// The weight of the stored pheromone in what diffuses: 0 to 1, in eighths.
    pub beta: f64,
    /// Whether backward ants report how long packets waited.
    pub ants: bool,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            rows: 4,
            columns: 4,
            layers: 1,
            topology: Topology::Mesh,
            dead_links: vec![],
            flit_bits: 32,
            buffer_flits: 4,
            virtual_channels: 1,
            pipeline: 1,
            flow_control: None,
            buffer_packets: None,
            ports: PortStyle::Flat,
            routing: Routing::OddEven,
            allow_deadlock: false,
            selection: Selection::AcoPhd,
            bias: None,
            region: 8,
            alpha: 0.5,
            beta: 0.375,
            ants: true,
        }
    }
}

impl Config {
    /// Says why this describes no hardware, if it does not.
    pub fn check(&self) -> Result<(), ConfigError> {
        self.blueprint().map(drop)
    }

    /// The hardware, as a module called `name`. `docs/noc.md` gives its ports.
    pub fn build(&self, name: &str) -> Result<Part, Error> {
        self.blueprint()?.build(name, None)
    }

    pub(super) fn of_design(design: &Design) -> Result<Self, InputError> {
        Ok(Self {
            rows: design.count(&ROWS),
            columns: design.count(&COLUMNS),
            flit_bits: design.count(&FLIT_BITS),
            buffer_flits: design.count(&BUFFER_FLITS),
            layers: design.count(&LAYERS),
            topology: design.choice(&TOPOLOGY)?,
            dead_links: link_list::read(design)?,
            virtual_channels: design.count(&VIRTUAL_CHANNELS),
            pipeline: design.depth(&PIPELINE),
            flow_control: design
                .is_set(&FLOW_CONTROL)
                .then(|| design.choice(&FLOW_CONTROL))
                .transpose()?,
            buffer_packets: design.optional_count(&BUFFER_PACKETS),
            ports: design.choice(&PORTS)?,
            routing: design.choice(&ROUTING)?,
            allow_deadlock: design.flag(&ALLOW_DEADLOCK),
            selection: design.choice(&SELECTION)?,
            bias: design.is_set(&BIAS).then(|| design.flag(&BIAS)),
            region: design.count(&REGION),
            alpha: design.fraction(&ALPHA).unwrap_or(f64::NAN),
            beta: design.fraction(&BETA).unwrap_or(f64::NAN),
            ants: design.flag(&ANTS),
        })
    }

    /// The same, checked.
    pub(super) fn blueprint(&self) -> Result<Blueprint, ConfigError> {
        let grid = self.grid()?;
        VIRTUAL_CHANNELS.check_count(self.virtual_channels)?;
        PIPELINE.check_count(self.pipeline)?;
        BUFFER_PACKETS.check_count(self.buffer_packets)?;
        FLIT_BITS.check_count(self.flit_bits)?;
        BUFFER_FLITS.check_count(self.buffer_flits)?;
        let colony = self.colony()?;
        let selection = match self.selection {
            Selection::Random => reference::Selection::Random,
            Selection::BufferLevel => reference::Selection::BufferLevel,
            Selection::Nop => reference::Selection::Nop,
            Selection::Rca => reference::Selection::Rca,
            Selection::Aco => reference::Selection::Aco(reference::Colony { region: 1, ..colony }),
            Selection::AcoPhd | Selection::Programmable => reference::Selection::Aco(colony),
        };
        let routing = match self.routing {
            Routing::Xy => reference::Routing::Xy,
            Routing::WestFirst => reference::Routing::WestFirst,
            Routing::NorthLast => reference::Routing::NorthLast,
            Routing::NegativeFirst => reference::Routing::NegativeFirst,
            Routing::OddEven => reference::Routing::OddEven,
            Routing::FullyAdaptive => reference::Routing::FullyAdaptive,
        };
        let bias = self.bias.unwrap_or(matches!(selection, reference::Selection::Aco(_)));
        // A credit takes as long to come back as a flit takes to go.
        let least_flits = if self.pipeline > 1 { 2 * self.pipeline } else { 1 };
        let buffer_flits = self.buffer_flits.max(least_flits);
        let config = reference::Config { grid, buffer_flits, routing, selection, bias };
        let network = Blueprint {
            config,
            channels: self.has_credits()?.then(|| self.channels(&config)).transpose()?,
            flit_bits: self.flit_bits,
            is_programmable: self.selection == Selection::Programmable
                && self.routing != Routing::Xy,
            has_packed_ports: self.ports == PortStyle::Packed,
        };
        match (!self.allow_deadlock).then(|| deadlock::find_in(&network)).flatten() {
            Some(cycle) => Err(self.refuse_cycle(&cycle)),
            None => Ok(network),
        }
    }

    fn grid(&self) -> Result<reference::Grid, ConfigError> {
        let Self { rows, columns, layers, .. } = *self;
        ROWS.check_count(rows)?;
        COLUMNS.check_count(columns)?;
        LAYERS.check_count(layers)?;
        let places: usize = [rows, columns, layers].map(usize::next_power_of_two).iter().product();
        if places > MOST_PLACES {
            let cause = format!(
                "{rows} x {columns} x {layers} is {places} places once each size is rounded up to a \
                 power of two, and a network has at most {MOST_PLACES}"
            );
            return Err(ConfigError::new(
                &[LAYERS.name],
                cause,
                "use fewer layers, rows or columns",
            ));
        }
        Ok(reference::Grid { rows, columns, layers, is_torus: self.topology == Topology::Torus })
    }

    fn has_credits(&self) -> Result<bool, ConfigError> {
        let needs = [
            (VIRTUAL_CHANNELS, self.virtual_channels > 1),
            (TOPOLOGY, self.topology != Topology::Mesh),
            (LAYERS, self.layers > 1),
            (PIPELINE, self.pipeline > 1),
            (FLIT_BITS, self.flit_bits > 64),
            (DEAD_LINKS, !self.dead_links.is_empty()),
        ];
        match (self.flow_control, needs.into_iter().find(|need| need.1)) {
            (Some(FlowControl::Ready), Some((key, _))) => {
                let cause =
                    format!("this `{}` needs credits, and `flow_control` is `ready`", key.name);
                Err(ConfigError::new(&[FLOW_CONTROL.name], cause, "remove `flow_control`"))
            }
            (chosen, need) => Ok(need.is_some() || chosen == Some(FlowControl::Credit)),
        }
    }

    fn channels(&self, config: &reference::Config) -> Result<reference::Channels, ConfigError> {
        let count = self.virtual_channels;
        let has_escape = self.routing == Routing::FullyAdaptive && count > 1;
        let tables = || detours::tables(config.grid, &self.dead_links, config.routing, has_escape);
        let detours = (!self.dead_links.is_empty()).then(tables).transpose()?.map(Arc::new);
        let mut channels =
            reference::Channels { count, buffer_packets: 1, pipeline: self.pipeline, detours };
        // The smaller class of channels must be able to take a packet in every cycle.
        let class = reference::Routes::new(config, &channels).safe[1].count_ones() as usize;
        let enough = (2 * self.pipeline).div_ceil(class).max(2);
        channels.buffer_packets = self.buffer_packets.unwrap_or(enough).min(config.buffer_flits);
        Ok(channels)
    }

    fn refuse_cycle(&self, cycle: &[usize]) -> ConfigError {
        let nodes = Vec::from_iter(cycle.iter().map(usize::to_string)).join(" -> ");
        let (key, place, cure) = match self.topology {
            Topology::Mesh => {
                (ROUTING, "", "a turn model such as `odd-even`, or `virtual_channels: 2`")
            }
            Topology::Torus => (TOPOLOGY, " on a torus", "`virtual_channels: 2`"),
        };
        let cause = format!(
            "`{}` routing can deadlock{place}: each link on the way through nodes {nodes} can wait for the next",
            self.routing
        );
        ConfigError::new(
            &[key.name],
            cause,
            format!("use {cure}, or set `allow_deadlock: true` to watch it"),
        )
    }

    pub(super) fn colony(&self) -> Result<reference::Colony, ConfigError> {
        if !self.region.is_power_of_two() || self.region > 32 {
            let cause = format!("`region` is {}, which is not one of its choices", self.region);
            return Err(ConfigError::new(&[REGION.name], cause, "use 1, 2, 4, 8, 16 or 32"));
        }
        Ok(reference::Colony {
            region: self.region as u8,
            alpha: eighths(ALPHA.name, self.alpha)?,
            beta: eighths(BETA.name, self.beta)?,
            ants: self.ants,
        })
    }
}

fn eighths(field: &'static str, weight: f64) -> Result<u8, ConfigError> {
    if !(0.0..=1.0).contains(&weight) {
        let cause = format!("`{field}` is {weight}, which is out of range");
        return Err(ConfigError::new(&[field], cause, "give a number from 0 to 1"));
    }
    let eighths = 8.0 * weight;
    if eighths.fract() != 0.0 {
        return Err(ConfigError::new(
            &[field],
            format!("`{field}` is not a whole number of eighths, which the routers work in"),
            format!("use {} or {}", eighths.floor() / 8.0, eighths.ceil() / 8.0),
        ));
    }
    Ok(eighths as u8)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Catalogue;

    #[test]
    fn the_default_is_that_of_the_design_keys() {
        let design = Catalogue::default().assume(&super::super::Noc, None, vec![]).unwrap();
        assert_eq!(Config::of_design(&design).unwrap(), Config::default());
    }
}
