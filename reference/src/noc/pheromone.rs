//! The table in which a router scores the two hops into each quadrant, and how it diffuses.

use super::Port;

/// The pheromone of a clear way.
pub const CLEAR: u16 = 63;

/// The hop of each entry. The quadrants are north-west, north-east, south-west and south-east.
/// Entry `2 * quadrant` is for the horizontal hop, and the next for the vertical.
pub const HOPS: [Port; 8] = {
    use Port::{East, North, South, West};
    [West, North, East, North, West, South, East, South]
};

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

fn blend(eighths: u8, weighted: u16, other: u16) -> u16 {
    (u16::from(eighths) * weighted + u16::from(8 - eighths) * other) / 8
}

#[derive(Clone, Copy)]
pub struct Entries {
    pub scores: [u16; 8],
    pub costs: [u16; 8],
    /// Sixteen times the mean of the ants' waits.
    delays: [u16; 8],
}

/// Every router's table.
pub struct Tables {
    pub entries: Vec<Entries>,
    neighbours: Vec<[Option<usize>; 4]>,
    /// What each router told its neighbours about each quadrant.
    told: Vec<[u8; 4]>,
    telling: Vec<[u8; 4]>,
    /// Ants on their way back: a node, an entry and a wait.
    ants: Vec<(usize, usize, u8)>,
}

impl Tables {
    pub fn new(neighbours: Vec<[Option<usize>; 4]>) -> Self {
        let entries = Entries { scores: [CLEAR; 8], costs: [0; 8], delays: [0; 8] };
        let told = vec![[CLEAR as u8; 4]; neighbours.len()];
        Self {
            entries: vec![entries; neighbours.len()],
            neighbours,
            telling: told.clone(),
            told,
            ants: vec![],
        }
    }

    /// A head that left `node` by `hop` has waited this long in the next router. `aside` is the
    /// side on which its destination lies, if that is known.
    pub fn send_ant(&mut self, node: usize, hop: Port, aside: Option<Port>, waited: u8) {
        for entry in (0..8).filter(|&entry| HOPS[entry] == hop) {
            if aside.is_none_or(|aside| aside == HOPS[entry ^ 1]) {
                self.ants.push((node, entry, waited.min(7)));
            }
        }
    }

    /// A cycle of ACO-PhD.
    pub fn lay(&mut self, colony: Colony) {
        let fading = colony.region.ilog2();
        self.spread(|heard, cost, delay, score| {
            let faded = heard + ((CLEAR - heard) >> fading);
            let news = faded.saturating_sub(cost + delay / 16);
            let score = blend(colony.alpha, news, score);
            (score, blend(colony.beta, score, news))
        });
        for (node, entry, waited) in self.ants.drain(..) {
            let delay = &mut self.entries[node].delays[entry];
            *delay = (*delay as i16 + ((16 * i16::from(waited) - *delay as i16) >> 4)) as u16;
        }
        if !colony.ants {
            self.entries.iter_mut().for_each(|entries| entries.delays = [0; 8]);
        }
    }

    /// A cycle of regional congestion awareness.
    pub fn average(&mut self) {
        self.spread(|heard, cost, _, _| {
            let score = (heard + CLEAR.saturating_sub(4 * cost)) / 2;
            (score, score)
        });
    }

    /// Applies `rule` to each entry, and tells the neighbours each quadrant's mean result. The rule
    /// takes what was heard, the cost, the ants' delay and the score, and gives the new score and
    /// what to pass on.
    pub fn spread(&mut self, rule: impl Fn(u16, u16, u16, u16) -> (u16, u16)) {
        for (node, own) in self.entries.iter_mut().enumerate() {
            let neighbours = &self.neighbours[node];
            let mut heard = [0; 8];
            let mut passed = [0; 8];
            for entry in 0..8 {
                let neighbour = neighbours[HOPS[entry] as usize];
                heard[entry] = neighbour.map_or(CLEAR, |next| self.told[next][entry / 2].into());
            }
            for entry in 0..8 {
                (own.scores[entry], passed[entry]) =
                    rule(heard[entry], own.costs[entry], own.delays[entry], own.scores[entry]);
            }
            for quadrant in 0..4 {
                let across = 2 * quadrant;
                let along = 2 * quadrant + 1;
                let exists = |entry: usize| neighbours[HOPS[entry] as usize].is_some();
                self.telling[node][quadrant] = match (exists(across), exists(along)) {
                    (true, true) => (passed[across] + passed[along]) / 2,
                    (true, false) => passed[across],
                    (false, true) => passed[along],
                    (false, false) => CLEAR,
                } as u8;
            }
        }
        std::mem::swap(&mut self.told, &mut self.telling);
    }
}

pub fn quadrant(across: Port, along: Port) -> usize {
    usize::from(across == Port::East) + 2 * usize::from(along == Port::South)
}
