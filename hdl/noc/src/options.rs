//! What determines one router's hardware.

use super::fifo::UsedBits;
use super::link::Needs;
use super::{Colony, Config, Routing, Selection};

/// How a router is built. The default is the `noc` fabric's: odd-even routing, and selection by
/// diffused pheromone with backward ants.
#[derive(Clone, Copy, Debug)]
pub struct RouterOptions {
    /// The depth of each input buffer, from 1 to 64.
    pub buffer_flits: usize,
    /// Which hops are allowed.
    pub routing: Routing,
    /// Which of two allowed hops is taken.
    pub selection: Selection,
    /// Selection leans towards vertical hops and going straight on.
    pub bias: bool,
    pub(crate) used_bits: UsedBits,
    pub(crate) is_programmable: bool,
}

impl Default for RouterOptions {
    fn default() -> Self {
        Self {
            buffer_flits: 4,
            routing: Routing::OddEven,
            selection: Selection::Aco(Colony::default()),
            bias: true,
            used_bits: UsedBits::ALL,
            is_programmable: false,
        }
    }
}

impl RouterOptions {
    pub(crate) fn of(config: &Config) -> Self {
        let mask_below = |count: usize| count.next_power_of_two() as u64 - 1;
        Self {
            buffer_flits: config.buffer_flits,
            routing: config.routing,
            selection: config.selection,
            bias: config.bias,
            used_bits: UsedBits {
                goal: mask_below(config.rows) << 6 | mask_below(config.columns),
                source: mask_below(config.nodes()),
                data: Some(config.flit_bits),
            },
            is_programmable: config.is_programmable(),
        }
    }

    /// Says what is out of range.
    pub(crate) fn check(&self) -> Result<(), String> {
        if !(1..=64).contains(&self.buffer_flits) {
            return Err(format!("`buffer_flits` is {}; make it 1 to 64", self.buffer_flits));
        }
        match self.selection {
            Selection::Aco(Colony { region, .. }) if !region.is_power_of_two() || region > 32 => {
                Err(format!("`region` is {region}; make it 1, 2, 4, 8, 16 or 32"))
            }
            Selection::Aco(Colony { alpha, beta, .. }) if alpha.max(beta) > 8 => {
                Err(format!("`alpha` and `beta` are {alpha} and {beta} eighths; make each 0 to 8"))
            }
            _ => Ok(()),
        }
    }

    /// The selection function, unless the routing never offers a choice.
    pub(crate) fn selection_in_use(&self) -> Option<Selection> {
        (self.routing != Routing::Xy).then_some(self.selection)
    }

    pub(crate) fn needs(&self) -> Needs {
        let levels = Needs { levels: true, ..Needs::default() };
        match self.selection_in_use() {
            None => Needs::default(),
            Some(Selection::Random) => Needs { coins: true, ..Needs::default() },
            Some(Selection::BufferLevel) => Needs { coins: true, ..levels },
            Some(Selection::Nop) => Needs { coins: true, free_slots: true, ..levels },
            Some(Selection::Rca) => Needs { pheromone: true, ..levels },
            Some(Selection::Aco(colony)) => levels.with_colony(colony, self.is_programmable),
        }
    }
}
