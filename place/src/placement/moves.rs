//! The local search: swaps at one temperature, within one strip of the device.

use meshwright_constraints::{Region, Site};
use rand::RngCore;
use wide::{i16x8, i32x4};

use super::Task;
use super::nets::{Bounds, Lists, NO_NET, Nets, SLOTS, UNIT};
use crate::Random;

const NOBODY: u32 = u32::MAX;

/// For each block, the others that a critical connection ties it to, each with its weight.
pub type Springs = Lists<(u32, i16)>;

/// What all strips share in one sweep.
pub struct Sweep<'a> {
    pub task: Task<'a>,
    pub nets: &'a Nets,
    pub springs: Option<&'a Springs>,
    pub is_constrained: bool,
    pub temperature: f32,
    /// How far a random move may go.
    pub range: u16,
    pub rounds: usize,
    /// The strips are cut across x, or else y, and `owners` has the strip of each coordinate.
    pub cuts_x: bool,
    pub owners: &'a [u8],
}

/// One strip's own copy of the placement, in which the other strips stand still.
#[derive(Default)]
pub struct Strip {
    pub sites: Vec<Site>,
    pub blocks: Vec<u32>,
    points: Vec<i16x8>,
    bounds: Vec<Bounds>,
    occupants: Vec<u32>,
    is_fresh: Vec<bool>,
    /// Random moves that were made, and that were tried.
    pub tally: [usize; 2],
}

/// Takes the next few random bits.
struct Bits(u64);

impl Bits {
    #[inline]
    fn below(&mut self, bound: u32, bits: u32) -> u32 {
        let taken = self.0 & ((1 << bits) - 1);
        self.0 >>= bits;
        ((taken * u64::from(bound)) >> bits) as u32
    }
}

impl Strip {
    pub fn run(&mut self, sweep: &Sweep, (own, all): (u8, &[Site]), random: &mut Random) {
        self.refresh(sweep, own, all);
        // The rise in cost that is let through, for 256 equally likely draws.
        let allowances: [i32; 256] = std::array::from_fn(|draw| {
            (-sweep.temperature * UNIT * ((draw as f32 + 0.5) / 256.0).ln()) as i32
        });
        let (device, mut tally, aimed) =
            (sweep.task.device, [0; 2], super::annealer::knob("AIM", 8.0) as usize);
        for round in 0..sweep.rounds {
            for index in 0..self.blocks.len() {
                let (block, mut bits) = (self.blocks[index] as usize, Bits(random.next_u64()));
                let is_aimed = round % aimed == aimed - 1;
                let (from, centre) = (
                    self.sites[block],
                    if is_aimed { self.median(sweep, block, &mut bits) } else { self.sites[block] },
                );
                let to = self.propose(
                    sweep,
                    block,
                    (centre, if is_aimed { 1 + sweep.range / 4 } else { sweep.range }),
                    &mut bits,
                );
                if to == from
                    || sweep.owners[usize::from(if sweep.cuts_x { to.x } else { to.y })] != own
                {
                    continue;
                }
                let other = self.occupants[device.number_of(to)];
                let fits = |block: u32, site| {
                    sweep
                        .task
                        .regions
                        .get(block as usize)
                        .is_none_or(|region: &Region| region.holds(site))
                };
                if sweep.is_constrained && !(fits(block as u32, to) && fits(other, from)) {
                    continue;
                }
                let point = sweep.nets.point(to);
                let is_taken = self.change(sweep, block, other, point)
                    <= allowances[bits.below(256, 8) as usize];
                if is_taken {
                    let left = self.points[block];
                    self.shift(sweep, block, to, point);
                    self.occupants[device.number_of(from)] = NOBODY;
                    if other != NOBODY {
                        self.shift(sweep, other as usize, from, left);
                    }
                }
                if !is_aimed {
                    tally = [tally[0] + usize::from(is_taken), tally[1] + 1];
                }
            }
        }
        self.tally = tally;
    }

    fn refresh(&mut self, sweep: &Sweep, own: u8, all: &[Site]) {
        let (nets, device) = (sweep.nets, sweep.task.device);
        self.occupants.resize(device.site_numbers(), NOBODY);
        for &block in &self.blocks {
            self.occupants[device.number_of(self.sites[block as usize])] = NOBODY;
        }
        all.clone_into(&mut self.sites);
        self.points.clear();
        self.points.extend(all.iter().map(|&site| nets.point(site)));
        let is_own = |site: Site| {
            sweep.owners[usize::from(if sweep.cuts_x { site.x } else { site.y })] == own
        };
        self.blocks.clear();
        self.blocks.extend((0..all.len() as u32).filter(|&block| is_own(all[block as usize])));
        self.bounds.resize(nets.members.len(), Bounds::EMPTY);
        self.is_fresh.clear();
        self.is_fresh.resize(nets.members.len(), false);
        for &block in &self.blocks {
            self.occupants[device.number_of(all[block as usize])] = block;
            for net in nets.links[block as usize].nets.map(|net| net as usize) {
                if !std::mem::replace(&mut self.is_fresh[net], true) {
                    self.bounds[net] = nets.bounds(net, &self.points);
                }
            }
        }
    }

    /// A place where the block's nets would be shortest.
    fn median(&self, sweep: &Sweep, block: usize, bits: &mut Bits) -> Site {
        let (nets, site) = (sweep.nets.links[block].nets, self.sites[block]);
        let count = nets.iter().filter(|&&net| net != NO_NET).count();
        let mut edges = [i16x8::splat(i16::MAX); 2 * SLOTS];
        for (pair, net) in edges.chunks_exact_mut(2).zip(nets).take(count) {
            let high = self.bounds[net as usize].without(self.points[block]);
            let [_, _, _, _, x, y, z, _] = (-high).to_array();
            (pair[0], pair[1]) = (high, i16x8::new([x, y, z, 0, 0, 0, 0, 0]));
        }
        for next in 1..edges.len() {
            for at in (0..next).rev() {
                (edges[at], edges[at + 1]) =
                    (edges[at].min(edges[at + 1]), edges[at].max(edges[at + 1]));
            }
        }
        let [low, high] = [count.saturating_sub(1), count].map(|rank| edges[rank].to_array());
        let mut between = |axis: usize| {
            (low[axis] as u32 + bits.below((high[axis] - low[axis]) as u32 + 1, 5)) as u16
        };
        if count == 0 {
            site
        } else {
            Site {
                x: between(0),
                y: between(1),
                z: between(2) / sweep.nets.layer_pitch as u16,
                ..site
            }
        }
    }

    /// A site of the block's kind, about `range` or less from `centre`.
    #[inline]
    fn propose(
        &self,
        sweep: &Sweep,
        block: usize,
        (centre, range): (Site, u16),
        bits: &mut Bits,
    ) -> Site {
        let (grid, layers) = (sweep.task.device.grid as u16, sweep.task.device.layers as u16);
        let mut near = |at: u16, range: u16, (least, most): (u16, u16), width: u32| {
            let (low, high) = (at.saturating_sub(range).max(least), (at + range).min(most));
            low + bits.below((high + 1 - low).into(), width) as u16
        };
        let z = near(centre.z, range, (0, layers - 1), 8);
        if !sweep.nets.links[block].is_pad {
            return Site {
                x: near(centre.x, range, (1, grid), 14),
                y: near(centre.y, range, (1, grid), 14),
                z,
                subblock: 0,
            };
        }
        let [x, y] = [centre.x, centre.y].map(|at| near(at, range + 1, (0, grid + 1), 14));
        let rim = |at: u16| if 2 * at > grid { (grid + 1 - at, grid + 1) } else { (at, 0) };
        let subblock = bits.below(2, 1) as u16;
        match rim(x).0 < rim(y).0 {
            true => Site { x: rim(x).1, y: y.clamp(1, grid), z, subblock },
            false => Site { x: x.clamp(1, grid), y: rim(y).1, z, subblock },
        }
    }

    /// How the cost changes if `block` goes to `there`, and any `other` takes its place.
    #[inline]
    fn change(&self, sweep: &Sweep, block: usize, other: u32, there: i16x8) -> i32 {
        let (here, mover, idle) =
            (self.points[block], &sweep.nets.links[block], Default::default());
        let displaced = sweep.nets.links.get(other as usize).unwrap_or(&idle);
        let mut sum = i32x4::ZERO;
        for (links, others, from, to) in
            [(mover, displaced, here, there), (displaced, mover, there, here)]
        {
            for (net, weight) in links.nets.into_iter().zip(links.weights) {
                // A net that has both blocks keeps its box.
                let is_shared =
                    others.nets.iter().fold(false, |found, &theirs| found | (theirs == net));
                let bounds = self.bounds[net as usize];
                sum += (bounds.without(from).max(to) - bounds.outer)
                    .dot(i16x8::splat(weight * i16::from(!is_shared)));
            }
        }
        if let Some(springs) = sweep.springs {
            for (own, theirs, from, to) in
                [(block as u32, other, here, there), (other, block as u32, there, here)]
            {
                for &(end, weight) in if own == NOBODY { &[] } else { springs.of(own as usize) } {
                    let end = if end == theirs { continue } else { self.points[end as usize] };
                    sum += (end.max(to) - end.max(from)).dot(i16x8::splat(weight));
                }
            }
        }
        sum.reduce_add()
    }

    #[inline]
    fn shift(&mut self, sweep: &Sweep, block: usize, site: Site, point: i16x8) {
        let old = std::mem::replace(&mut self.points[block], point);
        self.sites[block] = site;
        self.occupants[sweep.task.device.number_of(site)] = block as u32;
        for net in sweep.nets.links[block].nets.into_iter().take_while(|&net| net != NO_NET) {
            let bounds = &mut self.bounds[net as usize];
            // Only a block that leaves one of the two outermost places calls for a new count.
            let retreats = old.simd_gt(point) & !bounds.second.simd_gt(old);
            *bounds = if retreats.any() {
                sweep.nets.bounds(net as usize, &self.points)
            } else {
                let (outer, rest) = (bounds.outer.max(point), bounds.without(old));
                Bounds { outer, second: bounds.second.max(rest.min(point)) }
            };
        }
    }
}
