//! Which of two allowed hops a head takes, and what routers tell each other to decide that.

use super::pheromone::{HOPS, Tables, quadrant};
use super::routing::towards;
use super::{Colony, Config, Place, Port, Routing, stir};

/// How a head chooses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Selection {
    /// By a coin.
    Random,
    /// The output with more free slots beyond it; a locked one has none.
    BufferLevel,
    /// Neighbours-on-path: the neighbour whose own allowed outputs have more free slots.
    Nop,
    /// Regional congestion awareness, by quadrants.
    Rca,
    /// By pheromone.
    Aco(Colony),
}

/// An output link, as its router sees it in one cycle.
#[derive(Clone, Copy, Default)]
pub struct Link {
    /// Flits in the buffer beyond.
    pub level: u8,
    pub locked: bool,
    /// Heads that chose it and found it locked or full.
    pub refused: u8,
}

impl Link {
    pub fn is_open(self, buffer_flits: usize) -> bool {
        !self.locked && usize::from(self.level) < buffer_flits
    }

    fn vacancy(self, buffer_flits: usize) -> u8 {
        if self.locked { 0 } else { buffer_flits as u8 - self.level }
    }
}

pub struct Head {
    pub node: usize,
    pub here: Place,
    pub entry: Port,
    pub goal: Place,
}

/// The state at reset of a router's random bits.
pub fn first_coins(node: usize) -> u16 {
    (stir(node as u64 + 1) % 0xffff + 1) as u16
}

/// The state after `coins`.
pub fn toss(coins: u16) -> u16 {
    (coins >> 1) ^ ((coins & 1) * 0xb400)
}

pub struct Selector {
    config: Config,
    neighbours: Vec<[Option<usize>; 4]>,
    tables: Tables,
    coins: Vec<u16>,
    /// Under NoP, the free slots that each router told its neighbours of.
    vacancies: Vec<[u8; 4]>,
}

impl Selector {
    pub fn new(mut config: Config, neighbours: Vec<[Option<usize>; 4]>) -> Self {
        if config.routing == Routing::Xy {
            config.selection = Selection::BufferLevel;
        }
        Self {
            config,
            tables: Tables::new(neighbours.clone()),
            coins: (0..neighbours.len()).map(first_coins).collect(),
            vacancies: vec![[0; 4]; neighbours.len()],
            neighbours,
        }
    }

    pub fn program(&mut self, colony: Colony) {
        if let Selection::Aco(old) = &mut self.config.selection {
            *old = colony;
        }
    }

    pub fn choose(&self, head: &Head, links: &[Link; 4]) -> Port {
        let (across, along) = match self.config.routing.hops(head.here, head.entry, head.goal) {
            [Some(across), Some(along)] => (across, along),
            [across, along] => return across.or(along).unwrap_or(Port::Local),
        };
        let scores = &self.tables.entries[head.node].scores;
        let depth = self.config.buffer_flits;
        let counts_slots = !matches!(self.config.selection, Selection::Aco(_) | Selection::Rca);
        let [horizontal, vertical] = [across, along].map(|hop| {
            let link = links[hop as usize];
            let merit = match self.config.selection {
                Selection::Random => 0,
                Selection::BufferLevel => link.vacancy(depth),
                Selection::Nop => self.vacancies_beyond(head, hop),
                Selection::Rca | Selection::Aco(_) => {
                    scores[2 * quadrant(across, along) + usize::from(hop.is_vertical())] as u8
                }
            };
            let leanings = u8::from(hop.is_vertical()) + u8::from(hop == head.entry.opposite());
            let open = 2 * u8::from(link.is_open(depth));
            match (counts_slots, self.config.bias) {
                (true, false) => merit,
                (true, true) => merit + open + leanings,
                (false, false) => merit + open,
                (false, true) => merit + open + 4 * leanings,
            }
        });

        let coin = counts_slots && self.coins[head.node] >> (3 * head.entry as usize) & 1 == 1;
        if vertical > horizontal || (vertical == horizontal && coin) { along } else { across }
    }

    fn vacancies_beyond(&self, head: &Head, hop: Port) -> u8 {
        let Some(next) = self.neighbours[head.node][hop as usize] else { return 0 };
        let onward =
            self.config.routing.hops(self.config.grid.place(next), hop.opposite(), head.goal);
        onward.into_iter().flatten().map(|port| self.vacancies[next][port as usize]).sum()
    }

    /// A head that left `node` by `hop` has waited this long in the next router.
    pub fn send_ant(&mut self, node: usize, hop: Port, (here, goal): (Place, Place), waited: u8) {
        if let Selection::Aco(_) = self.config.selection {
            let aside = towards(here, goal)[usize::from(!hop.is_vertical())];
            self.tables.send_ant(node, hop, aside, waited);
        }
    }

    /// Ends a cycle.
    pub fn learn(&mut self, links: &[[Link; 4]]) {
        self.coins.iter_mut().for_each(|coins| *coins = toss(*coins));
        match self.config.selection {
            Selection::Random | Selection::BufferLevel => return,
            Selection::Nop => {
                for (vacancies, links) in self.vacancies.iter_mut().zip(links) {
                    *vacancies = links.map(|link| link.vacancy(self.config.buffer_flits));
                }
                return;
            }
            Selection::Rca => self.tables.average(),
            Selection::Aco(colony) => self.tables.lay(colony),
        }
        for (entries, links) in self.tables.entries.iter_mut().zip(links) {
            let cost = |link: Link| u16::from(link.level + 8 * link.refused);
            entries.costs = HOPS.map(|hop| cost(links[hop as usize]));
        }
    }
}
