//! What determines one router's hardware.

use super::Channels;
use crate::compass::{ALL_SIDES, Side};
use crate::fifo::UsedBits;
use crate::link::Needs;
use crate::{Config, Routing, Selection};

/// A link's virtual channels are, in order: the adaptive ones, the safe ones for packets that cross
/// no dateline, and the safe ones for those that do.
#[derive(Clone, Copy, Debug, Default)]
pub struct Classes {
    pub count: usize,
    pub adaptive: usize,
    pub crossing: usize,
}

impl Classes {
    /// Channels of one class, with nothing to tell them apart.
    pub fn alike(count: usize) -> Self {
        Self { count, adaptive: 0, crossing: 0 }
    }

    pub fn are_peers(self, one: usize, other: usize) -> bool {
        let class = |channel| (channel < self.adaptive, self.is_crossing(channel));
        class(one) == class(other)
    }

    pub fn is_crossing(self, channel: usize) -> bool {
        channel + self.crossing >= self.count
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Plan {
    /// Columns, rows and layers.
    pub sizes: [usize; 3],
    pub wraps: [bool; 3],
    pub routing: Routing,
    /// `None` if the routing never offers a choice.
    pub selection: Option<Selection>,
    pub is_programmable: bool,
    pub bias: bool,
    pub classes: Classes,
    pub buffer_flits: usize,
    pub buffer_packets: usize,
    pub pipeline: usize,
    pub has_tables: bool,
    /// The safe paths are not the shortest, so a packet that takes one keeps to it.
    pub is_escape_final: bool,
    pub used_bits: UsedBits,
}

fn bits_for(count: usize) -> usize {
    count.next_power_of_two().ilog2() as usize
}

impl Plan {
    pub fn of(config: &Config, channels: &Channels) -> Self {
        let sizes = [config.columns, config.rows, config.layers];
        let wraps = sizes.map(|size| channels.is_torus && size > 2);
        let has_tables = channels.tables.is_some();
        let needs_datelines = wraps.contains(&true) && !has_tables;
        let count = channels.count;
        let is_adaptive = config.routing == Routing::FullyAdaptive && count > 1;
        let safe = match is_adaptive {
            true if needs_datelines && count > 2 => 2,
            true => 1,
            false => count,
        };
        let crossing = if needs_datelines { safe / 2 } else { 0 };
        let goal_bits: usize = sizes.map(bits_for).iter().sum();
        Self {
            sizes,
            wraps,
            routing: config.routing,
            selection: (config.routing != Routing::Xy).then_some(config.selection),
            is_programmable: config.is_programmable(),
            bias: config.bias,
            classes: Classes { count, adaptive: count - safe, crossing },
            buffer_flits: config.buffer_flits,
            buffer_packets: channels.buffer_packets,
            pipeline: channels.pipeline,
            has_tables,
            is_escape_final: is_adaptive && (has_tables || needs_datelines && crossing == 0),
            used_bits: UsedBits {
                goal: (1 << goal_bits) - 1,
                source: config.nodes().next_power_of_two() as u64 - 1,
                data: Some(config.flit_bits),
            },
        }
    }

    pub fn sides(&self) -> &'static [Side] {
        &ALL_SIDES[..if self.sizes[2] > 1 { 7 } else { 5 }]
    }

    /// The sides that lead to another router.
    pub fn links(&self) -> impl Iterator<Item = Side> + use<> {
        self.sides().iter().copied().filter(|side| *side != Side::Local)
    }

    /// Where the column, the row and the layer start in a goal.
    pub fn goal_offsets(&self) -> [usize; 3] {
        let [columns, rows, _] = self.sizes.map(bits_for);
        [0, columns, columns + rows]
    }

    /// The 64-bit words in which a routing table lists the goals of one output.
    pub fn table_words(&self) -> usize {
        if self.has_tables { self.used_bits.goal as usize / 64 + 1 } else { 0 }
    }

    /// The cycles from spending a credit until it can be spent again, at best.
    pub fn round_trip(&self) -> usize {
        2 * self.pipeline
    }

    /// The virtual channels beyond `output`. A node takes its packets one at a time.
    pub fn channels_of(&self, output: Side) -> usize {
        if output == Side::Local { 1 } else { self.classes.count }
    }

    /// Whether a node's packet waits for an empty channel, which leaves an overloaded network more
    /// room. With fewer channels that would slow a stream of short packets.
    pub fn is_injection_patient(&self) -> bool {
        let Classes { count, adaptive, crossing } = self.classes;
        (if crossing > 0 { adaptive + crossing } else { count }) >= self.round_trip()
    }

    /// Whether any packet that comes in at `input` may leave by `output`.
    pub fn connects(&self, input: Side, output: Side) -> bool {
        match (input, output) {
            (Side::Local, _) | (_, Side::Local) => true,
            _ if input == output => self.is_escape_final,
            _ if self.has_tables || self.classes.adaptive > 0 => true,
            (Side::Up | Side::Down, _) => output == input.opposite(),
            (_, Side::Up | Side::Down) => true,
            _ if self.routing != Routing::Xy && self.wraps.contains(&true) => true,
            _ => self.routing.connects(input, output),
        }
    }

    pub fn needs(&self) -> Needs {
        let none = Needs::default();
        match self.selection {
            None | Some(Selection::BufferLevel) => none,
            Some(Selection::Random) => Needs { coins: true, ..none },
            Some(Selection::Nop | Selection::Rca) => Needs { pheromone: true, ..none },
            Some(Selection::Aco(colony)) => none.with_colony(colony, self.is_programmable),
        }
    }
}
