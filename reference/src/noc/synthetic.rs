//! The synthetic patterns. In each cycle a node creates a packet with a fixed probability, so
//! the gaps between its packets are geometric, and are drawn directly.

use std::sync::LazyLock;

use super::{Grid, Packet, Source};

/// Where packets go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pattern {
    /// To any other node.
    Uniform,
    /// From (x, y, z) to (W − 1 − y, H − 1 − x, L − 1 − z).
    Transpose,
    /// To the node whose number has the source's bits in reverse.
    BitReversal,
    /// The bits turned left by one.
    Shuffle,
    /// The top and bottom bits swapped.
    Butterfly,
    /// A tenth to the four centre nodes, and the rest uniform.
    Hotspot,
    /// Just under halfway round each axis.
    Tornado,
    /// One further along each axis, and from its end to its start.
    Neighbour,
    /// To the opposite place on each axis, which inverts each bit if the sizes are powers of two.
    BitComplement,
}

impl Pattern {
    /// The one destination of `node`, if the pattern is a permutation. It must fit the grid.
    pub fn partner(self, grid: Grid, node: usize) -> Option<usize> {
        let top = grid.nodes().ilog2().saturating_sub(1);
        let point @ [x, y, z] = grid.point(node);
        let sizes = grid.sizes();
        let shifted = |shift: fn(usize) -> usize| {
            grid.node_at([0, 1, 2].map(|axis| (point[axis] + shift(sizes[axis])) % sizes[axis]))
        };
        Some(match self {
            Self::Uniform | Self::Hotspot => return None,
            Self::Transpose => {
                grid.node_at([grid.columns - 1 - y, grid.rows - 1 - x, grid.layers - 1 - z])
            }
            Self::Tornado => shifted(|size| size.div_ceil(2) - 1),
            Self::Neighbour => shifted(|_| 1),
            Self::BitComplement => grid.nodes() - 1 - node,
            Self::BitReversal => node.reverse_bits() >> (usize::BITS - 1 - top),
            Self::Shuffle => (node << 1 | node >> top) % grid.nodes(),
            Self::Butterfly => node & !(1 | 1 << top) | node >> top | (node & 1) << top,
        })
    }
}

/// Makes a word that looks unrelated to those of nearby inputs. Only 0 gives 0.
pub fn stir(word: u64) -> u64 {
    (0..2).fold(word, |word, _| {
        let product = word.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        product ^ (product >> 32)
    })
}

/// −1 / ln(1 − `probability`) with 12 fraction bits, or `None` if it does not fit 40 bits.
pub fn gap_scale(probability: f64) -> Option<u64> {
    let scale = (-4096.0 / (-probability).ln_1p()).round();
    (0.0..2_f64.powi(40)).contains(&scale).then_some(scale as u64)
}

/// The mean of an exponential variable in each of 256 equally likely ranges, times 512.
static EXPONENTIAL: LazyLock<[u64; 256]> = LazyLock::new(|| {
    let integral = |upto: usize| match upto as f64 / 256.0 {
        0.0 => 0.0,
        u => u - u * u.ln(),
    };
    std::array::from_fn(|range| {
        ((integral(range + 1) - integral(range)) * 256.0 * 512.0).round() as u64
    })
});

/// Synthetic traffic.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Synthetic {
    pub grid: Grid,
    pub pattern: Pattern,
    /// The lengths of packets, which are equally likely.
    pub packet_flits: Vec<usize>,
    /// Flits for each node and cycle.
    pub rate: f64,
    /// The first cycle in which no packet is created.
    pub until: u64,
    pub seed: u64,
}

impl Synthetic {
    /// The packets of one node, from its own xorshift generator.
    pub fn source(self, node: usize) -> Source {
        let lengths = self.packet_flits.len();
        let mean_flits = self.packet_flits.iter().sum::<usize>() as f64 / lengths as f64;
        let scale = gap_scale(self.rate / mean_flits);
        let mut state = stir(self.seed).wrapping_add(stir(node as u64 + 1)) | 1;
        let mut created = 0;
        Box::new(std::iter::from_fn(move || {
            created += 1 + ((EXPONENTIAL[state as usize % 256] * scale?) >> 21);
            state ^= state << 13;
            state ^= state >> 7;
            state ^= state << 17;
            let destination = self.destination(node, state);
            let flits = self.packet_flits[((state >> 48) as usize * lengths) >> 16];
            (created < self.until).then_some(Packet { created, source: node, destination, flits })
        }))
    }

    fn destination(&self, node: usize, random: u64) -> usize {
        let field = |offset: u32, bits: u32| (random >> offset) as usize % (1 << bits);
        let Grid { rows, columns, layers, .. } = self.grid;
        if self.pattern == Pattern::Hotspot && field(28, 16) < 6554 {
            let centre = [(columns - field(44, 1)) / 2, (rows - field(45, 1)) / 2, layers / 2];
            return self.grid.node_at(centre);
        }
        let other = (field(8, 20) * (self.grid.nodes() - 1)) >> 20;
        let uniform = other + usize::from(other >= node && self.grid.nodes() > 1);
        self.pattern.partner(self.grid, node).unwrap_or(uniform)
    }
}
