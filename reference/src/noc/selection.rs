//! Which of two allowed hops a head takes, and what routers tell each other to decide that.

use super::routing::towards;
use super::{Config, Place, Port, Routing, stir};

/// The pheromone of a clear way.
const CLEAR: u8 = 63;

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

/// The network information region: how far in space and time the pheromone sees.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Colony {
    /// Each hop forgets one part in this many of the congestion. 1 is no diffusion.
    pub region: u8,
    /// In eighths, the weight of news in the stored pheromone.
    pub alpha: u8,
    /// In eighths, the weight of the stored pheromone in what is passed on.
    pub beta: u8,
    /// Backward ants report how long heads waited.
    pub ants: bool,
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

/// One router's memory. Entry `2 * quadrant` is for the horizontal hop, and the next the vertical.
#[derive(Clone, Copy)]
struct Memory {
    scores: [u16; 8],
    delays: [u16; 8],
    costs: [u16; 8],
    coins: u16,
}

/// The hop of each entry. The quadrants are north-west, north-east, south-west and south-east.
const HOPS: [Port; 8] = {
    use Port::{East, North, South, West};
    [West, North, East, North, West, South, East, South]
};

fn quadrant(across: Port, along: Port) -> usize {
    usize::from(across == Port::East) + 2 * usize::from(along == Port::South)
}

fn blend(eighths: u8, weighted: u16, other: u16) -> u16 {
    (u16::from(eighths) * weighted + u16::from(8 - eighths) * other) / 8
}

pub struct Selector {
    config: Config,
    neighbours: Vec<[Option<usize>; 4]>,
    memories: Vec<Memory>,
    /// What each router told its neighbours: about each quadrant, or under NoP each link.
    told: Vec<[u8; 4]>,
    telling: Vec<[u8; 4]>,
    /// Ants on their way back: a node, an entry and a wait.
    ants: Vec<(usize, usize, u8)>,
}

impl Selector {
    pub fn new(mut config: Config, neighbours: Vec<[Option<usize>; 4]>) -> Self {
        if config.routing == Routing::Xy {
            config.selection = Selection::BufferLevel;
        }
        let memory = |node: usize| {
            let coins = (stir(node as u64 + 1) % 0xffff + 1) as u16;
            Memory { scores: [CLEAR.into(); 8], delays: [0; 8], costs: [0; 8], coins }
        };
        let at_reset = if config.selection == Selection::Nop { 0 } else { CLEAR };
        let told = vec![[at_reset; 4]; neighbours.len()];
        let memories = (0..neighbours.len()).map(memory).collect();
        Self { config, neighbours, memories, telling: told.clone(), told, ants: vec![] }
    }

    pub fn choose(&self, head: &Head, links: &[Link; 4]) -> Port {
        let (across, along) = match self.config.routing.hops(head.here, head.entry, head.goal) {
            [Some(across), Some(along)] => (across, along),
            [across, along] => return across.or(along).unwrap_or(Port::Local),
        };
        let memory = &self.memories[head.node];
        let depth = self.config.buffer_flits;
        let counts_slots = !matches!(self.config.selection, Selection::Aco(_) | Selection::Rca);
        let [horizontal, vertical] = [across, along].map(|hop| {
            let link = links[hop as usize];
            let merit = match self.config.selection {
                Selection::Random => 0,
                Selection::BufferLevel => link.vacancy(depth),
                Selection::Nop => self.vacancies_beyond(head, hop),
                Selection::Rca | Selection::Aco(_) => {
                    memory.scores[2 * quadrant(across, along) + usize::from(hop.is_vertical())]
                        as u8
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

        let coin = counts_slots && memory.coins >> (3 * head.entry as usize) & 1 == 1;
        if vertical > horizontal || (vertical == horizontal && coin) { along } else { across }
    }

    fn vacancies_beyond(&self, head: &Head, hop: Port) -> u8 {
        let Some(next) = self.neighbours[head.node][hop as usize] else { return 0 };
        let onward =
            self.config.routing.hops(self.config.grid.place(next), hop.opposite(), head.goal);
        onward.into_iter().flatten().map(|port| self.told[next][port as usize]).sum()
    }

    /// A head that left `node` by `hop` has waited this long in the next router.
    pub fn send_ant(&mut self, node: usize, hop: Port, (here, goal): (Place, Place), waited: u8) {
        if !matches!(self.config.selection, Selection::Aco(Colony { ants: true, .. })) {
            return;
        }
        let aside = towards(here, goal)[usize::from(!hop.is_vertical())];
        for entry in (0..8).filter(|&entry| HOPS[entry] == hop) {
            if aside.is_none_or(|aside| aside == HOPS[entry ^ 1]) {
                self.ants.push((node, entry, waited.min(7)));
            }
        }
    }

    /// Ends a cycle.
    pub fn learn(&mut self, links: &[[Link; 4]]) {
        let clear = u16::from(CLEAR);
        let depth = self.config.buffer_flits;
        for memory in &mut self.memories {
            memory.coins = (memory.coins >> 1) ^ ((memory.coins & 1) * 0xb400);
        }
        match self.config.selection {
            Selection::Random | Selection::BufferLevel => {}
            Selection::Nop => {
                for (telling, links) in self.telling.iter_mut().zip(links) {
                    *telling = links.map(|link| link.vacancy(depth));
                }
            }
            Selection::Rca => self.spread(links, |heard, cost, _, _| {
                let score = (heard + clear.saturating_sub(4 * cost)) / 2;
                (score, score)
            }),
            Selection::Aco(colony) => {
                let fading = colony.region.ilog2();
                self.spread(links, |heard, cost, delay, score| {
                    let faded = heard + ((clear - heard) >> fading);
                    let news = faded.saturating_sub(cost + delay / 16);
                    let score = blend(colony.alpha, news, score);
                    (score, blend(colony.beta, score, news))
                })
            }
        }
        std::mem::swap(&mut self.told, &mut self.telling);
        for (node, entry, waited) in self.ants.drain(..) {
            let delay = &mut self.memories[node].delays[entry];
            *delay = (*delay as i16 + ((16 * i16::from(waited) - *delay as i16) >> 4)) as u16;
        }
    }

    /// Applies `rule` to each entry, and tells the neighbours each quadrant's mean result. The rule
    /// takes what was heard, the cost, the ants' delay and the score, and gives the new score and
    /// what to pass on.
    fn spread(&mut self, links: &[[Link; 4]], rule: impl Fn(u16, u16, u16, u16) -> (u16, u16)) {
        for (node, memory) in self.memories.iter_mut().enumerate() {
            let neighbours = &self.neighbours[node];
            let mut heard = [0; 8];
            let mut passed = [0; 8];
            for entry in 0..8 {
                let neighbour = neighbours[HOPS[entry] as usize];
                heard[entry] = neighbour.map_or(CLEAR, |next| self.told[next][entry / 2]).into();
            }
            for entry in 0..8 {
                let cost = memory.costs[entry];
                let delay = memory.delays[entry];
                (memory.scores[entry], passed[entry]) =
                    rule(heard[entry], cost, delay, memory.scores[entry]);
            }
            for quadrant in 0..4 {
                let across = 2 * quadrant;
                let along = 2 * quadrant + 1;
                let exists = |entry: usize| neighbours[HOPS[entry] as usize].is_some();
                self.telling[node][quadrant] = match (exists(across), exists(along)) {
                    (true, true) => ((passed[across] + passed[along]) / 2) as u8,
                    (true, false) => passed[across] as u8,
                    (false, true) => passed[along] as u8,
                    (false, false) => CLEAR,
                };
            }
            for (cost, hop) in memory.costs.iter_mut().zip(HOPS) {
                let link = links[node][hop as usize];
                *cost = (link.level + 8 * link.refused).into();
            }
        }
    }
}
