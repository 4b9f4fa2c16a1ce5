//! Masks on AVX2 and AVX-512.

#![allow(unsafe_op_in_unsafe_fn, reason = "each function requires its level, and nothing else")]

use std::arch::x86_64::*;
use std::ops::Range;

use bytemuck::cast;

use super::super::operation::Operation;
use super::Instruction;
use super::execute::{self, Vectors, Word};

pub fn has_avx2() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
}

pub fn has_avx512() -> bool {
    has_avx2()
        && is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512dq")
        && is_x86_feature_detected!("avx512vl")
}

#[target_feature(enable = "avx2,bmi2")]
pub unsafe fn run_avx2(instructions: &[Instruction], lanes: Range<usize>, arena: *mut u8) {
    execute::run::<Avx2>(instructions, lanes, arena);
}

#[target_feature(enable = "avx2,bmi2,avx512f,avx512bw,avx512dq,avx512vl")]
pub unsafe fn run_avx512(instructions: &[Instruction], lanes: Range<usize>, arena: *mut u8) {
    execute::run::<Avx512>(instructions, lanes, arena);
}

struct Avx512;

impl Vectors for Avx512 {
    #[inline(always)]
    unsafe fn compare<T: Word, const N: usize>(operation: Operation, a: [T; N], b: [T; N]) -> u64 {
        let a: __m512i = cast(a);
        let b: __m512i = cast(b);
        match (operation, N) {
            (Operation::Equal, 64) => _mm512_cmpeq_epi8_mask(a, b),
            (Operation::Equal, 32) => _mm512_cmpeq_epi16_mask(a, b).into(),
            (Operation::Equal, 16) => _mm512_cmpeq_epi32_mask(a, b).into(),
            (Operation::Equal, _) => _mm512_cmpeq_epi64_mask(a, b).into(),
            (Operation::Less, 64) => _mm512_cmplt_epu8_mask(a, b),
            (Operation::Less, 32) => _mm512_cmplt_epu16_mask(a, b).into(),
            (Operation::Less, 16) => _mm512_cmplt_epu32_mask(a, b).into(),
            (Operation::Less, _) => _mm512_cmplt_epu64_mask(a, b).into(),
            (_, 64) => _mm512_test_epi8_mask(a, b),
            (_, 32) => _mm512_test_epi16_mask(a, b).into(),
            (_, 16) => _mm512_test_epi32_mask(a, b).into(),
            _ => _mm512_test_epi64_mask(a, b).into(),
        }
    }

    #[inline(always)]
    unsafe fn select<T: Word, const N: usize>(mask: u64, set: [T; N], clear: [T; N]) -> [T; N] {
        let set: __m512i = cast(set);
        let clear: __m512i = cast(clear);
        cast(match N {
            64 => _mm512_mask_blend_epi8(mask, clear, set),
            32 => _mm512_mask_blend_epi16(mask as u32, clear, set),
            16 => _mm512_mask_blend_epi32(mask as u16, clear, set),
            _ => _mm512_mask_blend_epi64(mask as u8, clear, set),
        })
    }
}

struct Avx2;

impl Avx2 {
    #[inline(always)]
    unsafe fn equal<const N: usize>(a: __m256i, b: __m256i) -> __m256i {
        match N {
            64 => _mm256_cmpeq_epi8(a, b),
            32 => _mm256_cmpeq_epi16(a, b),
            16 => _mm256_cmpeq_epi32(a, b),
            _ => _mm256_cmpeq_epi64(a, b),
        }
    }

    /// AVX2 orders only signed lanes, so both top bits are flipped first.
    #[inline(always)]
    unsafe fn less<T: Word, const N: usize>(a: __m256i, b: __m256i) -> __m256i {
        let [top, _]: [__m256i; 2] = cast([T::cut(1 << (512 / N - 1)); N]);
        let a = _mm256_xor_si256(a, top);
        let b = _mm256_xor_si256(b, top);
        match N {
            64 => _mm256_cmpgt_epi8(b, a),
            32 => _mm256_cmpgt_epi16(b, a),
            16 => _mm256_cmpgt_epi32(b, a),
            _ => _mm256_cmpgt_epi64(b, a),
        }
    }

    /// One bit for each lane of all ones.
    #[inline(always)]
    unsafe fn pack<const N: usize>(low: __m256i, high: __m256i) -> u64 {
        let halves = match N {
            64 => [_mm256_movemask_epi8(low), _mm256_movemask_epi8(high)],
            32 => [
                _mm256_movemask_epi8(_mm256_permute4x64_epi64::<0b1101_1000>(_mm256_packs_epi16(
                    low, high,
                ))),
                0,
            ],
            16 => [_mm256_movemask_ps(cast(low)), _mm256_movemask_ps(cast(high))],
            _ => [_mm256_movemask_pd(cast(low)), _mm256_movemask_pd(cast(high))],
        };
        u64::from(halves[0] as u32) | u64::from(halves[1] as u32) << (N / 2)
    }

    /// All ones in each lane whose bit is set.
    #[inline(always)]
    unsafe fn spread<const N: usize>(mask: u64) -> __m256i {
        let (copies, bits) = match N {
            64 => {
                let own_byte = cast([[0_u8; 8], [1; 8], [2; 8], [3; 8]]);
                let bits = cast([[1_u8, 2, 4, 8, 16, 32, 64, 128]; 4]);
                (_mm256_shuffle_epi8(_mm256_set1_epi32(mask as i32), own_byte), bits)
            }
            32 => (
                _mm256_set1_epi16(mask as i16),
                cast(execute::each_lane::<u16, 16>(|lane| 1 << lane)),
            ),
            16 => (_mm256_set1_epi32(mask as i32), cast([1_u32, 2, 4, 8, 16, 32, 64, 128])),
            _ => (_mm256_set1_epi64x(mask as i64), cast([1_u64, 2, 4, 8])),
        };
        Self::equal::<N>(_mm256_and_si256(copies, bits), bits)
    }
}

impl Vectors for Avx2 {
    #[inline(always)]
    unsafe fn compare<T: Word, const N: usize>(operation: Operation, a: [T; N], b: [T; N]) -> u64 {
        let a: [__m256i; 2] = cast(a);
        let b: [__m256i; 2] = cast(b);
        match operation {
            Operation::Equal => {
                Self::pack::<N>(Self::equal::<N>(a[0], b[0]), Self::equal::<N>(a[1], b[1]))
            }
            Operation::Less => {
                Self::pack::<N>(Self::less::<T, N>(a[0], b[0]), Self::less::<T, N>(a[1], b[1]))
            }
            _ => {
                let low = Self::equal::<N>(_mm256_and_si256(a[0], b[0]), _mm256_setzero_si256());
                let high = Self::equal::<N>(_mm256_and_si256(a[1], b[1]), _mm256_setzero_si256());
                Self::pack::<N>(low, high) ^ u64::MAX >> (64 - N)
            }
        }
    }

    #[inline(always)]
    unsafe fn select<T: Word, const N: usize>(mask: u64, set: [T; N], clear: [T; N]) -> [T; N] {
        let set: [__m256i; 2] = cast(set);
        let clear: [__m256i; 2] = cast(clear);
        cast([
            _mm256_blendv_epi8(clear[0], set[0], Self::spread::<N>(mask)),
            _mm256_blendv_epi8(clear[1], set[1], Self::spread::<N>(mask >> (N / 2))),
        ])
    }
}
