//! The local search: swaps at one temperature, within one strip of the device.

use meshwright_constraints::Site;
use rand::RngCore;
use wide::{CmpGt, i16x8, i32x4};

use super::Task;
use super::nets::{Bounds, NO_NET, Nets, SLOTS, UNIT};
use super::proposal::{Bits, Window, median};
use super::springs::Springs;
use crate::Random;

const NOBODY: u32 = u32::MAX;
/// Each block is visited this often in a sweep, and tries this many sites at each visit.
const VISITS: usize = 4;
const TRIES: usize = 2;
pub const MOVES_IN_A_SWEEP: usize = VISITS * TRIES;
/// One visit in this many looks near the best place for the block, and not near its own.
const AIMED: usize = 3;

/// What all strips share in one sweep.
pub struct Sweep<'a> {
    pub task: Task<'a>,
    pub nets: &'a Nets,
    pub springs: Option<&'a Springs>,
    pub is_constrained: bool,
    pub temperature: f32,
    /// How far a random move may go.
    pub range: u16,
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

impl Sweep<'_> {
    #[inline(always)]
    fn owner(&self, site: Site) -> u8 {
        self.owners[usize::from(if self.cuts_x { site.x } else { site.y })]
    }

    fn allows(&self, block: u32, site: Site) -> bool {
        self.task.regions.get(block as usize).is_none_or(|region| region.holds(site))
    }
}

impl Strip {
    pub fn run(&mut self, sweep: &Sweep, (own, all): (u8, &[Site]), random: &mut Random) {
        self.refresh(sweep, own, all);
        // The rise in cost that is let through, for 256 equally likely draws.
        let allowances: [i32; 256] = std::array::from_fn(|draw| {
            (-sweep.temperature * UNIT * ((draw as f32 + 0.5) / 256.0).ln()) as i32
        });
        self.tally = [0; 2];
        for round in 0..VISITS {
            for index in 0..self.blocks.len() {
                let block = self.blocks[index] as usize;
                let links = &sweep.nets.links[block];
                let from = self.sites[block];
                let here = self.points[block];
                let mut boxes = [i16x8::ZERO; SLOTS];
                let mut before = i32x4::ZERO;
                for (slot, without) in boxes.iter_mut().enumerate() {
                    let bounds = self.bounds[links.nets[slot] as usize];
                    *without = bounds.without(here);
                    before += bounds.outer.dot(i16x8::splat(links.weights[slot]));
                }
                let is_aimed = (round + index) % AIMED == 0 && links.count > 0;
                let (centre, range) = match is_aimed {
                    true => {
                        let [x, y, z] =
                            median(&boxes[..links.count.into()], &mut Bits(random.next_u64()));
                        (
                            Site { x, y, z: z / sweep.nets.layer_pitch as u16, ..from },
                            1 + sweep.range / 3,
                        )
                    }
                    false => (from, sweep.range),
                };
                let window = Window::new(sweep.task.device, links.is_pad, centre, range);
                for _ in 0..TRIES {
                    let mut bits = Bits(random.next_u64());
                    let to = window.draw(&mut bits);
                    let allowance = allowances[usize::from(bits.below(256, 8)) % 256];
                    let there = sweep.nets.point(to);
                    let other = self.occupants[sweep.task.device.number_of(to)];
                    let mut sum = self.pull(sweep, other, [there, here]) - before;
                    for (without, &weight) in boxes.iter().zip(&links.weights) {
                        sum += without.max(there).dot(i16x8::splat(weight));
                    }
                    let least = sum.reduce_add()
                        + self.stretch(sweep, [block as u32, other], [here, there]);
                    let is_possible = (sweep.owner(to) == own) & (other != block as u32);
                    self.tally[1] += usize::from(is_possible & !is_aimed);
                    if is_possible & (least <= allowance)
                        && self.swap(sweep, (block, other), to, allowance - least)
                    {
                        self.tally[0] += usize::from(!is_aimed);
                        break;
                    }
                }
            }
        }
    }

    fn refresh(&mut self, sweep: &Sweep, own: u8, all: &[Site]) {
        let nets = sweep.nets;
        let device = sweep.task.device;
        self.occupants.resize(device.site_numbers(), NOBODY);
        for &block in &self.blocks {
            self.occupants[device.number_of(self.sites[block as usize])] = NOBODY;
        }
        all.clone_into(&mut self.sites);
        self.points.clear();
        self.points.extend(all.iter().map(|&site| nets.point(site)));
        self.blocks.clear();
        self.blocks
            .extend((0..all.len() as u32).filter(|&block| sweep.owner(all[block as usize]) == own));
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

    /// How the cost of the nets of `block`, if there is one, changes when it alone moves.
    #[inline(always)]
    fn pull(&self, sweep: &Sweep, block: u32, [from, to]: [i16x8; 2]) -> i32x4 {
        let links = sweep.nets.links_of(block);
        let mut sum = i32x4::ZERO;
        for slot in 0..SLOTS {
            let bounds = self.bounds[links.nets[slot] as usize];
            sum += (bounds.without(from).max(to) - bounds.outer)
                .dot(i16x8::splat(links.weights[slot]));
        }
        sum
    }

    /// How the cost of the springs changes when two blocks change places.
    #[inline(always)]
    fn stretch(&self, sweep: &Sweep, blocks: [u32; 2], points: [i16x8; 2]) -> i32 {
        let Some(springs) = sweep.springs else { return 0 };
        let mut sum = i32x4::ZERO;
        for own in (0..2).filter(|&own| blocks[own] != NOBODY) {
            for &(end, weight) in springs.of(blocks[own] as usize) {
                let point = self.points[end as usize];
                let weight = weight * i16::from(end != blocks[1 - own]);
                sum +=
                    (point.max(points[1 - own]) - point.max(points[own])).dot(i16x8::splat(weight));
            }
        }
        sum.reduce_add()
    }

    /// Makes the move if it is allowed, and costs at most `slack` more than was reckoned. That took
    /// each block as moving alone, which shrinks a net that has both although its box stays.
    fn swap(
        &mut self,
        sweep: &Sweep,
        (block, other): (usize, u32),
        to: Site,
        mut slack: i32,
    ) -> bool {
        let from = self.sites[block];
        let here = self.points[block];
        let there = sweep.nets.point(to);
        let own = &sweep.nets.links[block];
        let theirs = sweep.nets.links_of(other);
        for (net, weight) in own.nets.into_iter().zip(own.weights).take(own.count.into()) {
            if theirs.nets.iter().fold(false, |found, &one| found | (one == net)) {
                let bounds = self.bounds[net as usize];
                let reckoned = bounds.without(here).max(there) + bounds.without(there).max(here)
                    - bounds.outer
                    - bounds.outer;
                slack += reckoned.dot(i16x8::splat(weight)).reduce_add();
            }
        }
        if slack < 0
            || sweep.is_constrained
                && !(sweep.allows(block as u32, to) && sweep.allows(other, from))
        {
            return false;
        }
        self.shift(sweep, block, to, there);
        self.occupants[sweep.task.device.number_of(from)] = NOBODY;
        if other != NOBODY {
            self.shift(sweep, other as usize, from, here);
        }
        true
    }

    #[inline]
    fn shift(&mut self, sweep: &Sweep, block: usize, site: Site, point: i16x8) {
        let old = std::mem::replace(&mut self.points[block], point);
        self.sites[block] = site;
        self.occupants[sweep.task.device.number_of(site)] = block as u32;
        for net in sweep.nets.links[block].nets.into_iter().take_while(|&net| net != NO_NET) {
            let bounds = &mut self.bounds[net as usize];
            // Only a block that leaves one of the two outermost places calls for a new count.
            let retreats = old.cmp_gt(point) & !bounds.second.cmp_gt(old);
            *bounds = if retreats.any() {
                sweep.nets.bounds(net as usize, &self.points)
            } else {
                let outer = bounds.outer.max(point);
                let rest = bounds.without(old);
                Bounds { outer, second: bounds.second.max(rest.min(point)) }
            };
        }
    }
}
