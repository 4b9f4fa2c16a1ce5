//! Division and powers, from the operations that the engine has.

use crate::builder::Builder;
use crate::circuit::{Bit, Bits, ONE, Op, ZERO, constant, resized, significant};

impl Builder<'_> {
    /// The quotient and the remainder of two words of one width. Both are 0 for a divisor of 0.
    /// The quotient is rounded towards 0, or with `floors` downwards.
    pub fn divide(
        &mut self,
        dividend: &[Bit],
        divisor: &[Bit],
        signed: bool,
        floors: bool,
    ) -> (Bits, Bits) {
        let sign = |word: &[Bit]| word.last().copied().filter(|_| signed).unwrap_or(ZERO);
        let [top, bottom] = [dividend, divisor].map(|word| self.negate_if(sign(word), word));
        let (quotient, remainder) = self.divide_unsigned(&top, &bottom);
        if !signed {
            return (quotient, remainder);
        }
        let signs_differ = self.bit(Op::Xor, &[&[sign(dividend)], &[sign(divisor)]]);
        let quotient = self.negate_if(signs_differ, &quotient);
        let remainder = self.negate_if(sign(dividend), &remainder);
        if !floors {
            return (quotient, remainder);
        }
        let is_inexact = self.any(&remainder);
        let rounded_up = self.and(signs_differ, is_inexact);
        let excess = resized(&[rounded_up], quotient.len(), false);
        let shortfall = self.only_if(rounded_up, divisor);
        (
            self.word(Op::Subtract, &[&quotient, &excess]),
            self.word(Op::Add, &[&remainder, &shortfall]),
        )
    }

    fn negate_if(&mut self, test: Bit, value: &[Bit]) -> Bits {
        if test == ZERO {
            return value.to_vec();
        }
        let negative = self.negate(value);
        self.select(test, &negative, value)
    }

    /// Long division, with a step for each bit of the dividend.
    fn divide_unsigned(&mut self, dividend: &[Bit], divisor: &[Bit]) -> (Bits, Bits) {
        let width = dividend.len();
        let divisor = significant(divisor);
        if let Some((&ONE, lower)) = divisor.split_last()
            && significant(lower).is_empty()
        {
            let (low, high) = dividend.split_at(lower.len());
            return (resized(high, width, false), resized(low, width, false));
        }
        let mut quotient = Bits::new();
        let mut remainder = Bits::new();
        for &bit in significant(dividend).iter().rev() {
            // It is less than the divisor, and no more than the bits that have been brought down.
            remainder.insert(0, bit);
            remainder.truncate(width.min(divisor.len() + 1));
            let compared = remainder.len().max(divisor.len());
            let [left, right] = [&*remainder, divisor].map(|side| resized(side, compared, false));
            let is_short = self.bit(Op::Less { signed: false }, &[&left, &right]);
            let reduced = self.word(Op::Subtract, &[&remainder, &right[..remainder.len()]]);
            remainder = self.select(is_short, &remainder, &reduced);
            quotient.push(self.not(is_short));
        }
        quotient.reverse();
        let is_defined = self.any(divisor);
        let [quotient, remainder] = [quotient, remainder]
            .map(|word| self.only_if(is_defined, &resized(&word, width, false)));
        (quotient, remainder)
    }

    /// As wide as `base`. A negative power of 0 is 0.
    pub fn power(
        &mut self,
        base: &[Bit],
        signed: bool,
        exponent: &[Bit],
        may_be_negative: bool,
    ) -> Bits {
        let one = constant(1, base.len());
        let mut result = one.clone();
        if significant(base) == [ZERO, ONE] {
            result = self.word(Op::ShiftLeft, &[&one, exponent]);
        } else {
            let mut square = base.to_vec();
            for &bit in significant(exponent) {
                let product = self.word(Op::Multiply, &[&result, &square]);
                result = self.select(bit, &product, &result);
                square = self.word(Op::Multiply, &[&square, &square]);
            }
        }
        let Some(&is_negative) = exponent.last().filter(|_| may_be_negative) else { return result };
        // Only 1 and -1 have a whole reciprocal, and for those the sign of the exponent is no matter.
        let is_one = self.bit(Op::Equal, &[base, &one]);
        let is_minus_one = if signed { self.bit(Op::All, &[base]) } else { ZERO };
        let is_unit = self.or(is_one, is_minus_one);
        let is_natural = self.not(is_negative);
        let is_whole = self.or(is_natural, is_unit);
        self.only_if(is_whole, &result)
    }
}
