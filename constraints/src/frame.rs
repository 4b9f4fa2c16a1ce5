//! The configuration bits. Each place of the device, corners and rim included, has a frame of
//! words, in the order of layers, then y, then x. Unless said otherwise, bit `t` is for track `t`.

use crate::{Axis, Device, LUT_INPUTS, Segment};

pub const VERSION: u32 = 1;

/// A logic block's words: the LUT's 16 outputs, its flags, the tracks that each input reads, and
/// those that the output drives.
pub const TABLE: usize = 0;
pub const FLAGS: usize = 1;
pub const INPUTS: usize = 2;
pub const OUTPUT: usize = INPUTS + LUT_INPUTS;
pub const SITE_WORDS: usize = OUTPUT + 1;
pub const USES_FLOP: u64 = 1;
pub const STARTS_HIGH: u64 = 2;

/// A pad's words: the tracks that it drives, and those that it reads.
pub fn pad_words(subblock: usize) -> [usize; 2] {
    [2 * subblock, 2 * subblock + 1]
}

/// The words that choose what one side of a box with `sides` drives. Bit `t` of each is one bit of
/// a number, lowest first: 0 for nothing, or else how many sides further round the source is.
pub fn switch_words(sides: usize, side: usize) -> std::ops::Range<usize> {
    let planes = sides.next_power_of_two().ilog2() as usize;
    SITE_WORDS + side * planes..SITE_WORDS + (side + 1) * planes
}

impl Device {
    /// A hash of all that gives the bits their meaning. It is a bitstream's first word.
    pub fn signature(&self) -> u16 {
        let sizes =
            [VERSION as usize, self.grid, self.layers, self.channel_width].map(|size| size as u64);
        let rising = self.corners().map(|at| self.tracks(Segment { axis: Axis::Z, at }));
        let mix = |hash: u64, word: u64| {
            (hash.rotate_left(23) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        (sizes.into_iter().chain(rising).fold(0, mix) >> 48) as u16
    }

    pub fn word_bits(&self) -> usize {
        self.channel_width.next_power_of_two().max(16)
    }

    /// The sides of the switch box at x and y.
    pub fn side_count(&self, x: u16, y: u16) -> usize {
        if self.has_tsvs(x, y) { 6 } else { 4 }
    }

    pub fn frame_words(&self) -> usize {
        let sides = if self.layers > 1 { 6 } else { 4 };
        switch_words(sides, sides - 1).end
    }

    pub fn frames(&self) -> usize {
        (self.grid + 2).pow(2) * self.layers
    }

    pub fn frame_of(&self, [x, y, z]: [u16; 3]) -> usize {
        (usize::from(z) * (self.grid + 2) + usize::from(y)) * (self.grid + 2) + usize::from(x)
    }
}
