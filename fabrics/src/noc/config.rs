//! What describes a network.

use meshwright_hdl::Part;
use meshwright_hdl_noc as hardware;
use meshwright_input::InputError;
use meshwright_reference::noc as reference;

use super::{
    ALLOW_DEADLOCK, ALPHA, ANTS, BETA, BIAS, BUFFER_FLITS, COLUMNS, FLIT_BITS, REGION, ROUTING,
    ROWS, SELECTION, deadlock,
};
use crate::design::Design;
use crate::{ConfigError, Error, choice};

choice! {
    /// Which shortest paths are allowed.
    #[non_exhaustive]
    pub enum Routing {
        /// Along the row, and then along the column.
        Xy = "xy",
        /// All hops to the west come first.
        WestFirst = "west-first",
        /// All hops to the north come last.
        NorthLast = "north-last",
        /// No turn from a positive direction to a negative one.
        NegativeFirst = "negative-first",
        /// Which turns are forbidden depends on whether the column is odd or even.
        OddEven = "odd-even",
        /// Any shortest path. It can deadlock.
        FullyAdaptive = "fully-adaptive",
    }
}

choice! {
    /// How a packet chooses between two allowed hops.
    #[non_exhaustive]
    pub enum Selection {
        /// By a coin.
        Random = "random",
        /// By the free slots beyond each output.
        BufferLevel = "buffer-level",
        /// Neighbours on path: by the free slots beyond each neighbour's allowed outputs.
        Nop = "nop",
        /// Regional congestion awareness: by each quadrant's congestion.
        Rca = "rca",
        /// By pheromone.
        Aco = "aco",
        /// By pheromone that diffuses between routers.
        AcoPhd = "aco-phd",
    }
}

/// A mesh network-on-chip of wormhole routers.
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
    /// User data in each flit, up to 64 bits.
    pub flit_bits: usize,
    /// The depth of each input buffer, up to 64.
    pub buffer_flits: usize,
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
            flit_bits: 32,
            buffer_flits: 4,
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
        self.model().map(drop)
    }

    /// The hardware, as a module called `name`. `docs/noc.md` gives its ports.
    pub fn build(&self, name: &str) -> Result<Part, Error> {
        Ok(hardware::build(name, &hardware_of(self.model()?, self.flit_bits, None))?)
    }

    pub(super) fn of_design(design: &Design) -> Result<Self, InputError> {
        Ok(Self {
            rows: design.count(&ROWS),
            columns: design.count(&COLUMNS),
            flit_bits: design.count(&FLIT_BITS),
            buffer_flits: design.count(&BUFFER_FLITS),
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

    /// The same, checked, in the reference's terms.
    pub(super) fn model(&self) -> Result<reference::Config, ConfigError> {
        ROWS.check_count(self.rows)?;
        COLUMNS.check_count(self.columns)?;
        FLIT_BITS.check_count(self.flit_bits)?;
        BUFFER_FLITS.check_count(self.buffer_flits)?;
        let colony = self.colony()?;
        let selection = match self.selection {
            Selection::Random => reference::Selection::Random,
            Selection::BufferLevel => reference::Selection::BufferLevel,
            Selection::Nop => reference::Selection::Nop,
            Selection::Rca => reference::Selection::Rca,
            Selection::Aco => reference::Selection::Aco(reference::Colony { region: 1, ..colony }),
            Selection::AcoPhd => reference::Selection::Aco(colony),
        };
        let routing = match self.routing {
            Routing::Xy => reference::Routing::Xy,
            Routing::WestFirst => reference::Routing::WestFirst,
            Routing::NorthLast => reference::Routing::NorthLast,
            Routing::NegativeFirst => reference::Routing::NegativeFirst,
            Routing::OddEven => reference::Routing::OddEven,
            Routing::FullyAdaptive => reference::Routing::FullyAdaptive,
        };
        let grid = reference::Grid { rows: self.rows, columns: self.columns };
        if !self.allow_deadlock
            && let Some(cycle) = deadlock::find_cycle(grid, routing)
        {
            let nodes: Vec<String> = cycle.iter().map(usize::to_string).collect();
            let cause = format!(
                "`{}` routing can deadlock: each link on the way through nodes {} can wait for the next",
                self.routing,
                nodes.join(" -> ")
            );
            let fix =
                "use a turn model such as `odd-even`, or set `allow_deadlock: true` to watch it";
            return Err(ConfigError::new(&[ROUTING.name], cause, fix));
        }
        let bias = self.bias.unwrap_or(matches!(selection, reference::Selection::Aco(_)));
        Ok(reference::Config { grid, buffer_flits: self.buffer_flits, routing, selection, bias })
    }

    fn colony(&self) -> Result<reference::Colony, ConfigError> {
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

pub(super) fn hardware_of(
    config: reference::Config,
    flit_bits: usize,
    generators: Option<hardware::Generators>,
) -> hardware::Config {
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
    hardware::Config {
        rows: config.grid.rows,
        columns: config.grid.columns,
        flit_bits,
        buffer_flits: config.buffer_flits,
        routing,
        selection,
        bias: config.bias,
        generators,
    }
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
