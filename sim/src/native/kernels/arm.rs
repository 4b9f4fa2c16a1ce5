//! Masks on NEON, which has no instruction that packs lanes into bits. Each lane keeps the weight of
//! its own bit, and a sum across the vector gathers those.

#![allow(unsafe_op_in_unsafe_fn, reason = "each function requires NEON, and nothing else")]

use std::arch::aarch64::*;
use std::ops::Range;

use bytemuck::cast;

use super::super::operation::Operation;
use super::Instruction;
use super::execute::{self, Vectors, Word};

/// The vectors in a block of 64 bytes.
const QUARTERS: usize = 4;

pub fn has_neon() -> bool {
    cfg!(target_endian = "little") && std::arch::is_aarch64_feature_detected!("neon")
}

#[target_feature(enable = "neon")]
pub unsafe fn run_neon(instructions: &[Instruction], lanes: Range<usize>, arena: *mut u8) {
    execute::run::<Neon>(instructions, lanes, arena);
}

struct Neon;

impl Neon {
    /// All ones in each lane in which `operation` holds.
    #[inline(always)]
    unsafe fn holds<const N: usize>(
        operation: Operation,
        a: uint8x16_t,
        b: uint8x16_t,
    ) -> uint8x16_t {
        match (operation, N) {
            (Operation::Equal, 64) => vceqq_u8(a, b),
            (Operation::Equal, 32) => cast(vceqq_u16(cast(a), cast(b))),
            (Operation::Equal, 16) => cast(vceqq_u32(cast(a), cast(b))),
            (Operation::Equal, _) => cast(vceqq_u64(cast(a), cast(b))),
            (Operation::Less, 64) => vcltq_u8(a, b),
            (Operation::Less, 32) => cast(vcltq_u16(cast(a), cast(b))),
            (Operation::Less, 16) => cast(vcltq_u32(cast(a), cast(b))),
            (Operation::Less, _) => cast(vcltq_u64(cast(a), cast(b))),
            _ => Self::overlap::<N>(a, b),
        }
    }

    /// All ones in each lane in which both have some bit set.
    #[inline(always)]
    unsafe fn overlap<const N: usize>(a: uint8x16_t, b: uint8x16_t) -> uint8x16_t {
        match N {
            64 => vtstq_u8(a, b),
            32 => cast(vtstq_u16(cast(a), cast(b))),
            16 => cast(vtstq_u32(cast(a), cast(b))),
            _ => cast(vtstq_u64(cast(a), cast(b))),
        }
    }

    /// Each lane's own bit of a mask. Lanes of a byte start again after eight.
    #[inline(always)]
    fn weights<const N: usize>() -> uint8x16_t {
        match N {
            64 => cast([[1_u8, 2, 4, 8, 16, 32, 64, 128]; 2]),
            32 => cast([1_u16, 2, 4, 8, 16, 32, 64, 128]),
            16 => cast([1_u32, 2, 4, 8]),
            _ => cast([1_u64, 2]),
        }
    }

    /// One bit for each lane of all ones.
    #[inline(always)]
    unsafe fn pack<const N: usize>(flags: uint8x16_t) -> u64 {
        let bits = vandq_u8(flags, Self::weights::<N>());
        match N {
            64 => {
                u64::from(vaddv_u8(vget_low_u8(bits)))
                    | u64::from(vaddv_u8(vget_high_u8(bits))) << 8
            }
            32 => vaddvq_u16(cast(bits)).into(),
            16 => vaddvq_u32(cast(bits)).into(),
            _ => vaddvq_u64(cast(bits)),
        }
    }

    /// All ones in each lane whose bit is set.
    #[inline(always)]
    unsafe fn spread<const N: usize>(mask: u64) -> uint8x16_t {
        let copies = match N {
            64 => vcombine_u8(vdup_n_u8(mask as u8), vdup_n_u8((mask >> 8) as u8)),
            32 => cast(vdupq_n_u16(mask as u16)),
            16 => cast(vdupq_n_u32(mask as u32)),
            _ => cast(vdupq_n_u64(mask)),
        };
        Self::overlap::<N>(copies, Self::weights::<N>())
    }
}

impl Vectors for Neon {
    const RUNS_SMALL_GROUPS: bool = true;

    #[inline(always)]
    unsafe fn compare<T: Word, const N: usize>(operation: Operation, a: [T; N], b: [T; N]) -> u64 {
        let a: [uint8x16_t; QUARTERS] = cast(a);
        let b: [uint8x16_t; QUARTERS] = cast(b);
        let mut mask = 0;
        for (quarter, (a, b)) in a.into_iter().zip(b).enumerate() {
            mask |= Self::pack::<N>(Self::holds::<N>(operation, a, b)) << (quarter * N / QUARTERS);
        }
        mask
    }

    #[inline(always)]
    unsafe fn select<T: Word, const N: usize>(mask: u64, set: [T; N], clear: [T; N]) -> [T; N] {
        let set: [uint8x16_t; QUARTERS] = cast(set);
        let mut chosen: [uint8x16_t; QUARTERS] = cast(clear);
        for (quarter, (chosen, set)) in chosen.iter_mut().zip(set).enumerate() {
            *chosen = vbslq_u8(Self::spread::<N>(mask >> (quarter * N / QUARTERS)), set, *chosen);
        }
        cast(chosen)
    }
}
