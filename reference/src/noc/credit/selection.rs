//! Which of two free outputs a head takes. Each router keeps that as a bit for each quadrant.

use crate::noc::pheromone::{CLEAR, HOPS, Tables, quadrant};
use crate::noc::selection::{first_coins, toss};
use crate::noc::{Colony, Config, Port, Routing, Selection};

/// The rule that scores a hop by the buffers beyond it alone.
const LOCAL_RULE: Colony = Colony { region: 1, alpha: 8, beta: 0, ants: false };

pub struct Selector {
    /// `None` if the routing never offers a choice.
    selection: Option<Selection>,
    /// What is added to the horizontal hop's score and to the vertical one's, for a head that came
    /// along a row, along a column, and neither way.
    leanings: [[u16; 2]; 3],
    /// A full link's level, rounded up, is 2 to this power.
    level_bits: u32,
    pub tables: Tables,
    /// For each of those three kinds of head, the quadrants in which the vertical hop is better.
    verticals: Vec<[u8; 3]>,
    coins: Vec<u16>,
}

impl Selector {
    pub fn new(config: &Config, channels: usize, neighbours: Vec<[Option<usize>; 4]>) -> Self {
        let straight = 8 * u16::from(config.bias);
        let nodes = neighbours.len();
        Self {
            selection: (config.routing != Routing::Xy).then_some(config.selection),
            leanings: [[straight, 0], [0, straight], [0, 0]],
            level_bits: (channels * config.buffer_flits).next_power_of_two().ilog2(),
            tables: Tables::new(neighbours),
            verticals: vec![[0; 3]; nodes],
            coins: (0..nodes).map(first_coins).collect(),
        }
    }

    pub fn program(&mut self, colony: Colony) {
        if let Some(Selection::Aco(old)) = &mut self.selection {
            *old = colony;
        }
    }

    pub fn has_trails(&self) -> bool {
        matches!(self.selection, Some(Selection::Aco(_)))
    }

    /// One of the set `open`, for a head that came in by `entry`. Another layer is the last resort.
    pub fn choose(&self, node: usize, entry: Port, open: u8) -> Option<Port> {
        let on = |axis| Port::members(open).find(|port| port.axis() == Some(axis));
        let (Some(across), Some(along)) = (on(0), on(1)) else { return Port::members(open).next() };
        let verticals = self.verticals[node][entry.axis().unwrap_or(2)];
        Some(if verticals >> quadrant(across, along) & 1 == 1 { along } else { across })
    }

    /// Ends a cycle, at whose start `level` gave the flits beyond each output of each node.
    pub fn learn(&mut self, level: impl Fn(usize, Port) -> u16) {
        let Some(selection) = self.selection else { return };
        // A full link costs about half of a clear way, and RCA counts a cost four times.
        let scale = if selection == Selection::Rca { 4 } else { 5 };
        for (node, entries) in self.tables.entries.iter_mut().enumerate() {
            let coins = self.coins[node];
            self.coins[node] = toss(coins);
            let is_vertical = |[across, along]: [u16; 2], quadrant: usize| {
                let coin = u16::from(selection == Selection::Random) & coins >> (3 * quadrant);
                entries.scores[2 * quadrant + 1] + along + coin
                    > entries.scores[2 * quadrant] + across
            };
            self.verticals[node] = self.leanings.map(|leaning| {
                (0..4).map(|quadrant| u8::from(is_vertical(leaning, quadrant)) << quadrant).sum()
            });
            let costs = Port::LINKS.map(|port| level(node, port) << scale >> self.level_bits);
            entries.costs = HOPS.map(|hop| costs[hop as usize]);
        }
        match selection {
            Selection::Random => {}
            Selection::BufferLevel => self.tables.lay(LOCAL_RULE),
            Selection::Nop => self.tables.spread(|heard, cost, _, _| (heard, CLEAR - cost)),
            Selection::Rca => self.tables.average(),
            Selection::Aco(colony) => self.tables.lay(colony),
        }
    }
}
