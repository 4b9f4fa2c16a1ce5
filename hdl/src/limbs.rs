//! Words of any width as limbs: pieces of 64 bits, the lowest first. The last holds what is left.

use num_bigint::BigUint;
use rust_hdl_core::prelude::Bits;

/// The most bits that a signal may have.
pub const WIDEST: u32 = 4096;

/// The bits in a full limb.
pub const LIMB_BITS: u32 = u64::BITS;

/// How many limbs a word of `width` bits has.
pub fn limb_count(width: u32) -> usize {
    width.div_ceil(LIMB_BITS) as usize
}

/// The lowest bit and the width of each limb of a word of `width` bits.
pub fn limb_spans(width: u32) -> impl Iterator<Item = (u32, u32)> {
    (0..width).step_by(LIMB_BITS as usize).map(move |low| (low, LIMB_BITS.min(width - low)))
}

/// The largest value of `width` bits.
pub fn ones(width: u32) -> BigUint {
    (BigUint::from(1_u8) << width) - 1_u8
}

/// The limbs of the low `width` bits of `number`.
pub fn to_limbs(number: &BigUint, width: u32) -> impl Iterator<Item = u64> {
    let digits = number.iter_u64_digits().chain(std::iter::repeat(0));
    digits.zip(limb_spans(width)).map(|(digit, (_, bits))| digit & u64::MAX >> (LIMB_BITS - bits))
}

/// The lowest limb of `number`.
pub fn low_limb(number: &BigUint) -> u64 {
    number.iter_u64_digits().next().unwrap_or(0)
}

/// The number that `limbs` make up.
pub fn from_limbs(limbs: &[u64]) -> BigUint {
    BigUint::new(limbs.iter().flat_map(|&limb| [limb as u32, (limb >> 32) as u32]).collect())
}

/// The same as `Bits`, if it fits them.
pub fn to_bits<const N: usize>(limbs: &[u64]) -> Option<Bits<N>> {
    let number = from_limbs(limbs);
    (number.bits() <= N as u64).then(|| number.into())
}

/// The number as a message shows it: in decimal if it has one limb, and otherwise in hexadecimal.
pub fn show(limbs: &[u64]) -> String {
    match limbs {
        [only] => only.to_string(),
        _ => format!("{:#x}", from_limbs(limbs)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_is_cut_or_padded_to_its_width() {
        let number = from_limbs(&[5, 0xff]);
        assert_eq!(number, BigUint::from(0xff_u128 << 64 | 5));
        assert_eq!(Vec::from_iter(to_limbs(&number, 2)), [1]);
        assert_eq!(Vec::from_iter(to_limbs(&number, 68)), [5, 0xf]);
        assert_eq!(Vec::from_iter(to_limbs(&number, 129)), [5, 0xff, 0]);
    }

    #[test]
    fn bits_take_only_a_number_that_fits() {
        assert_eq!(to_bits::<72>(&[5, 0xff]).map(Bits::to_u128), Some(0xff << 64 | 5));
        assert_eq!(to_bits::<71>(&[5, 0xff]), None);
    }
}
