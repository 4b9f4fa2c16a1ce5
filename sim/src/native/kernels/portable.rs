//! Masks on any processor: eight lanes at a time, through a byte for each.

use super::super::operation::Operation;
use super::execute::{Vectors, Word, each_lane};

pub struct Portable;

const LOW_BITS: u64 = 0x0101_0101_0101_0101;

/// Each bit of the index, as a byte of all ones or all zeros.
static SPREAD: [[i8; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut entry = 0;
    while entry < 256 * 8 {
        table[entry / 8][entry % 8] = -(((entry / 8) >> (entry % 8) & 1) as i8);
        entry += 1;
    }
    table
};

impl Vectors for Portable {
    const RUNS_SMALL_GROUPS: bool = true;

    #[inline(always)]
    unsafe fn compare<T: Word, const N: usize>(operation: Operation, a: [T; N], b: [T; N]) -> u64 {
        let flags = each_lane::<u8, N>(|lane| match operation {
            Operation::Equal => (a[lane] == b[lane]).into(),
            Operation::Less => (a[lane] < b[lane]).into(),
            _ => (a[lane] & b[lane] != T::cut(0)).into(),
        });
        let mut bits = 0;
        for (index, eight) in flags.as_chunks::<8>().0.iter().enumerate() {
            // The product gathers the low bit of every byte in the top byte.
            let gathered =
                (u64::from_le_bytes(*eight) & LOW_BITS).wrapping_mul(0x0102_0408_1020_4080);
            bits |= gathered >> 56 << (8 * index);
        }
        bits
    }

    #[inline(always)]
    unsafe fn select<T: Word, const N: usize>(mask: u64, set: [T; N], clear: [T; N]) -> [T; N] {
        let mut flags = [0; N];
        for (index, eight) in flags.as_chunks_mut::<8>().0.iter_mut().enumerate() {
            *eight = SPREAD[(mask >> (8 * index)) as u8 as usize];
        }
        each_lane(|lane| clear[lane] ^ (clear[lane] ^ set[lane]) & T::cut(flags[lane] as u64))
    }
}
