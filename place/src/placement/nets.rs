//! The netlist in the form in which the cost of a move is quickest to find.
//!
//! A point is the vector (x, y, z, 0, −x, −y, −z, 0), so the lane-wise maximum of a net's points is
//! its bounding box, and the sum of that box's lanes its size. Keeping the second largest as well
//! gives the box without any one block at once, however large the net.

use meshwright_constraints::{LUT_INPUTS, Site};
use wide::{CmpEq, i16x8};

use super::{Task, crossings};

/// Costs are whole numbers, with this many to a unit of wirelength.
pub const UNIT: f32 = 256.0;
/// The most nets that a block is on.
pub const SLOTS: usize = LUT_INPUTS + 1;
/// Stands in a block's unused slots, with no weight.
pub const NO_NET: u32 = 0;
const FAR: i16 = -2048;

#[derive(Clone, Copy)]
pub struct Bounds {
    pub outer: i16x8,
    pub second: i16x8,
}

impl Bounds {
    pub const EMPTY: Self = Self { outer: i16x8::new([FAR; 8]), second: i16x8::new([FAR; 8]) };

    #[inline]
    pub fn with(self, point: i16x8) -> Self {
        Self { outer: self.outer.max(point), second: self.second.max(self.outer.min(point)) }
    }

    #[inline]
    pub fn without(self, point: i16x8) -> i16x8 {
        self.outer.cmp_eq(point).blend(self.second, self.outer)
    }
}

/// The nets that one block is on.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct Links {
    pub nets: [u32; SLOTS],
    pub weights: [i16; SLOTS],
    pub count: u8,
    pub is_pad: bool,
}

/// Lists of things, one after another in memory.
#[derive(Default)]
pub struct Lists<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T> Lists<T> {
    pub fn new(lists: impl Iterator<Item = impl IntoIterator<Item = T>>) -> Self {
        let mut starts = vec![0];
        let mut items = vec![];
        for list in lists {
            items.extend(list);
            starts.push(items.len() as u32);
        }
        Self { starts, items }
    }

    #[inline]
    pub fn of(&self, index: usize) -> &[T] {
        &self.items[self.starts[index] as usize..self.starts[index + 1] as usize]
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }
}

pub struct Nets {
    /// For each block, and then one with no nets.
    pub links: Vec<Links>,
    /// Each net's blocks, once each.
    pub members: Lists<u32>,
    /// What a layer counts for, beside a row. It is more where TSVs are scarce.
    pub layer_pitch: i16,
    grid: u16,
}

impl Nets {
    pub fn new(Task { netlist, device, .. }: Task, layer_pitch: i16) -> Self {
        let mut links: Vec<Links> = netlist
            .blocks()
            .map(|block| Links { is_pad: block.is_pad(), ..Links::default() })
            .collect();
        let mut members = vec![vec![]];
        for driver in netlist.nets() {
            let mut blocks: Vec<u32> =
                netlist.sinks(driver).map(|(_, sink)| sink as u32).chain([driver as u32]).collect();
            let weight = (crossings(blocks.len()) as f32 * UNIT).round() as i16;
            blocks.sort_unstable();
            blocks.dedup();
            if blocks.len() > 1 {
                for &block in &blocks {
                    let own = block as usize;
                    let slot = usize::from(links[block as usize].count);
                    links[own].nets[slot] = members.len() as u32;
                    links[own].weights[slot] = weight;
                    links[own].count += 1;
                }
                members.push(blocks);
            }
        }
        links.push(Links::default());
        Self {
            links,
            members: Lists::new(members.into_iter()),
            layer_pitch,
            grid: device.grid as u16,
        }
    }

    /// No nets, if there is no such block.
    #[inline(always)]
    pub fn links_of(&self, block: u32) -> &Links {
        &self.links[(block as usize).min(self.links.len() - 1)]
    }

    #[inline(always)]
    pub fn point(&self, site: Site) -> i16x8 {
        let x = site.x.max(1).min(self.grid) as i16;
        let y = site.y.max(1).min(self.grid) as i16;
        let z = site.z as i16 * self.layer_pitch;
        i16x8::new([x, y, z, 0, -x, -y, -z, 0])
    }

    #[inline]
    pub fn bounds(&self, net: usize, points: &[i16x8]) -> Bounds {
        self.members
            .of(net)
            .iter()
            .fold(Bounds::EMPTY, |bounds, &block| bounds.with(points[block as usize]))
    }
}
