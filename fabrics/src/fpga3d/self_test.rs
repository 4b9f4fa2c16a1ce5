//! A second configuration for the emitted testbench, to exercise what a circuit may leave idle: the
//! flip-flops, and every kind of switch box.
//!
//! In each layer, track 0 carries each left pad through its row of switch boxes to the right pad.
//! The logic block at (1, 1) also passes the first row, a cycle late, to the pad below it.

use meshwright_constraints::{Device, Site, frame};
use meshwright_hdl_fpga3d::PADS_PER_PORT;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::stimulus::Vector;

const VECTORS: usize = 32;

const TRACK_0: u64 = 1;
/// The sides of a switch box.
const WEST: usize = 0;
const SOUTH: usize = 1;
const EAST: usize = 2;
/// The input of a logic block that reads the channel above it, and the LUT that copies that input.
const TOP_INPUT: usize = 2;
const COPY_TOP_INPUT: u64 = 0xf0f0;

/// The words of its bitstream.
pub fn bitstream(device: &Device) -> Vec<u64> {
    let mut words = vec![0; 1 + device.frames() * device.frame_words()];
    words[0] = device.signature().into();
    let mut set = |at: [u16; 3], word: usize, bits: u64| {
        words[1 + device.frame_of(at) * device.frame_words() + word] = bits;
    };
    let grid = device.grid as u16;
    let [pad_drives, pad_reads] = frame::pad_words(0);
    for z in 0..device.layers as u16 {
        for y in 1..=grid {
            set([0, y, z], pad_drives, TRACK_0);
            set([grid + 1, y, z], pad_reads, TRACK_0);
            for x in 0..=grid {
                let from = if x == 0 { SOUTH } else { WEST };
                let to = if x == grid { SOUTH } else { EAST };
                let sides = device.side_count(x, y);
                let turns = (from + sides - to) % sides;
                for (plane, word) in frame::switch_words(sides, to).enumerate() {
                    set([x, y, z], word, TRACK_0 * (turns >> plane & 1) as u64);
                }
            }
        }
        set([1, 1, z], frame::TABLE, COPY_TOP_INPUT);
        set([1, 1, z], frame::FLAGS, frame::USES_FLOP);
        set([1, 1, z], frame::INPUTS + TOP_INPUT, TRACK_0);
        set([1, 1, z], frame::OUTPUT, TRACK_0);
        set([1, 0, z], pad_reads, TRACK_0);
    }
    words
}

/// Random bits for the left pads, and where each must come out.
pub fn vectors(device: &Device, seed: u64) -> impl Iterator<Item = Vector> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let ports_per_layer = device.pads_per_layer().div_ceil(PADS_PER_PORT);
    let put = move |words: &mut [u64], [x, y, z]: [u16; 3], bit: bool| {
        let pad = device.pad_number(Site { x, y, z, subblock: 0 });
        let port = usize::from(z) * ports_per_layer + pad / PADS_PER_PORT;
        words[port] |= u64::from(bit) << (pad % PADS_PER_PORT);
    };
    let grid = device.grid as u16;
    let mut flip_flops = vec![false; device.layers];
    (0..VECTORS).map(move |_| {
        let mut inputs = vec![0; device.layers * ports_per_layer];
        let mut outputs = inputs.clone();
        for (z, flip_flop) in (0..).zip(&mut flip_flops) {
            put(&mut outputs, [1, 0, z], *flip_flop);
            for y in 1..=grid {
                let bit = random.random();
                put(&mut inputs, [0, y, z], bit);
                put(&mut outputs, [grid + 1, y, z], bit);
                if y == 1 {
                    *flip_flop = bit;
                }
            }
        }
        Vector { inputs, outputs }
    })
}
