//! Where a block might move to.

use meshwright_constraints::{Device, Site};
use wide::i16x8;

use super::nets::SLOTS;

/// Takes a few random bits at a time.
pub struct Bits(pub u64);

impl Bits {
    #[inline(always)]
    pub fn below(&mut self, bound: u16, bits: u32) -> u16 {
        let taken = self.0 as u32 & ((1 << bits) - 1);
        self.0 >>= bits;
        ((taken * u32::from(bound)) >> bits) as u16
    }
}

/// The sites of one kind within some range of a place.
pub struct Window {
    low: [u16; 3],
    sizes: [u16; 3],
    /// For a pad, the grid.
    rim: Option<u16>,
}

impl Window {
    #[inline(always)]
    pub fn new(device: &Device, is_pad: bool, centre: Site, range: u16) -> Self {
        let grid = device.grid as u16;
        let pad = u16::from(is_pad);
        let span = |at: u16, least: u16, most: u16| {
            let low = at.saturating_sub(range + pad).max(least);
            (low, (at + range + pad).min(most) + 1 - low)
        };
        let x = span(centre.x, 1 - pad, grid + pad);
        let y = span(centre.y, 1 - pad, grid + pad);
        let z = span(centre.z, 0, device.layers as u16 - 1);
        Self { low: [x.0, y.0, z.0], sizes: [x.1, y.1, z.1], rim: is_pad.then_some(grid) }
    }

    #[inline(always)]
    pub fn draw(&self, bits: &mut Bits) -> Site {
        let x = self.low[0] + bits.below(self.sizes[0], 16);
        let y = self.low[1] + bits.below(self.sizes[1], 16);
        let z = self.low[2] + bits.below(self.sizes[2], 8);
        let Some(grid) = self.rim else { return Site { x, y, z, subblock: 0 } };
        // A pad goes out to the nearest side.
        let side = |at: u16| if 2 * at > grid { (grid + 1 - at, grid + 1) } else { (at, 0) };
        let subblock = bits.below(2, 1);
        match side(x).0 < side(y).0 {
            true => Site { x: side(x).1, y: y.max(1).min(grid), z, subblock },
            false => Site { x: x.max(1).min(grid), y: side(y).1, z, subblock },
        }
    }
}

/// A point at which a block's nets are shortest, given their boxes without it. There is at least one.
pub fn median(boxes: &[i16x8], bits: &mut Bits) -> [u16; 3] {
    let mut edges = [i16x8::splat(i16::MAX); 2 * SLOTS];
    for (pair, &high) in edges.chunks_exact_mut(2).zip(boxes) {
        let [_, _, _, _, x, y, z, _] = (-high).to_array();
        pair[0] = high;
        pair[1] = i16x8::new([x, y, z, 0, 0, 0, 0, 0]);
    }
    for next in 1..edges.len() {
        for at in (0..next).rev() {
            (edges[at], edges[at + 1]) =
                (edges[at].min(edges[at + 1]), edges[at].max(edges[at + 1]));
        }
    }
    let low = edges[boxes.len() - 1].to_array();
    let high = edges[boxes.len()].to_array();
    std::array::from_fn(|axis| {
        low[axis] as u16 + bits.below((high[axis] - low[axis]) as u16 + 1, 12)
    })
}
