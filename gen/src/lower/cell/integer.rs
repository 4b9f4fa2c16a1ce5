//! Rust's integers in hardware.
//!
//! Each carries the least and the greatest value that it can have, and takes only the bits that
//! those need: the sum of two 3-bit indices is a `usize` in Rust and 4 bits here. A result that
//! may leave its type's range wraps, as in a release build.

use meshwright_hdl::language::Kind;
use num_bigint::{BigInt, BigUint, Sign};

use super::value::{apply, constant, folded, resize, resize_signed, shift_signed};
use crate::lower::Lowering;
use crate::lower::types::checked_width;
use crate::netlist::{BinaryOp, Expr, ExprKind, Relation};

/// An integer type, or the range of a word.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct IntegerType {
    pub bits: u32,
    pub signed: bool,
    /// It is `u64`, which rust-hdl converts to `Bits` wherever the two meet.
    pub is_literal_type: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Integer {
    /// Its bits, in two's complement if `least` is negative. A constant has none.
    expr: Option<Expr>,
    pub least: BigInt,
    pub most: BigInt,
    /// `None` where its type makes no difference, and nothing wraps.
    pub kind: Option<IntegerType>,
}

impl IntegerType {
    pub fn of(kind: &Kind) -> Option<Self> {
        let Kind::Integer { bits, signed, name } = *kind else { return None };
        Some(Self { bits, signed, is_literal_type: name == "u64" })
    }

    pub fn of_word(bits: u32, signed: bool) -> Self {
        Self { bits, signed, is_literal_type: false }
    }

    pub fn range(self) -> (BigInt, BigInt) {
        let limit = BigInt::from(1) << (self.bits - u32::from(self.signed));
        (if self.signed { -&limit } else { 0.into() }, limit - 1)
    }

    pub fn holds(self, least: &BigInt, most: &BigInt) -> bool {
        let range = self.range();
        range.0 <= *least && *most <= range.1
    }

    fn wrap(self, number: &BigInt) -> BigInt {
        let (least, most) = self.range();
        ((number - &least) & (most - &least)) + least
    }
}

fn is_negative(number: &BigInt) -> bool {
    number.sign() == Sign::Minus
}

/// The narrowest word that holds every number from `least` to `most`.
pub fn narrowest(least: &BigInt, most: &BigInt) -> IntegerType {
    let magnitude = |end: &BigInt| if is_negative(end) { (!end).bits() } else { end.bits() };
    let signed = is_negative(least);
    let bits = magnitude(least).max(magnitude(most)) + u64::from(signed);
    IntegerType::of_word(bits.clamp(1, u32::MAX.into()) as u32, signed)
}

impl Integer {
    pub fn constant(number: BigInt, kind: Option<IntegerType>) -> Self {
        Self { expr: None, least: number.clone(), most: number, kind }
    }

    /// The number that the bits of `expr` stand for.
    pub fn of_word(expr: Expr, signed: bool) -> Self {
        let word = IntegerType::of_word(expr.width, signed);
        match expr.kind {
            ExprKind::Constant(value) => Self::constant(word.wrap(&value.into()), None),
            ExprKind::ZeroExtend(narrow) => Self::of_word(*narrow, false),
            ExprKind::SignExtend(narrow) if signed => Self::of_word(*narrow, true),
            _ => {
                let (least, most) = word.range();
                Self { expr: Some(expr), least, most, kind: None }
            }
        }
    }

    /// A number of type `kind` that lies from `least` to `most` before it wraps. `low_bits` gives
    /// as many of its low bits as are asked for.
    pub fn new(
        (least, most): (BigInt, BigInt),
        kind: Option<IntegerType>,
        low_bits: impl FnOnce(u32) -> Expr,
    ) -> Lowering<Self> {
        if least == most {
            return Ok(Self::constant(kind.map_or(least, |kind| kind.wrap(&most)), kind));
        }
        let (least, most) = match kind {
            Some(kind) if !kind.holds(&least, &most) => kind.range(),
            _ => (least, most),
        };
        let word = narrowest(&least, &most);
        let expr = low_bits(checked_width(word.bits as usize)?);
        Ok(match expr.as_literal() {
            Some(value) => Self::constant(word.wrap(&value.clone().into()), kind),
            None => Self { expr: Some(expr), least, most, kind },
        })
    }

    pub fn as_constant(&self) -> Option<&BigInt> {
        self.expr.is_none().then_some(&self.least)
    }

    /// Its value, given a way to find that of its bits.
    pub fn value(&self, evaluate: impl FnOnce(&Expr) -> Option<BigUint>) -> Option<BigInt> {
        let Some(expr) = &self.expr else { return Some(self.least.clone()) };
        let word = IntegerType::of_word(expr.width, self.may_be_negative());
        evaluate(expr).map(|bits| word.wrap(&bits.into()))
    }

    pub fn range(&self) -> (BigInt, BigInt) {
        (self.least.clone(), self.most.clone())
    }

    pub fn may_be_negative(&self) -> bool {
        is_negative(&self.least)
    }

    pub fn at_most(self, most: BigInt) -> Self {
        if self.expr.is_some() { Self { most: most.min(self.most), ..self } } else { self }
    }

    pub fn map_expr(self, change: &mut dyn FnMut(Expr) -> Expr) -> Self {
        Self { expr: self.expr.map(change), ..self }
    }

    /// Its low `width` bits in two's complement.
    pub fn bits(&self, width: u32) -> Expr {
        match self.expr.clone() {
            None => constant(&self.least, width),
            Some(expr) if self.may_be_negative() => resize_signed(expr, width),
            Some(expr) => resize(expr, width),
        }
    }

    /// Its bits, as few as hold it.
    pub fn natural(&self) -> Lowering<Expr> {
        match &self.expr {
            Some(expr) => Ok(expr.clone()),
            None => Ok(self.bits(checked_width(narrowest(&self.least, &self.most).bits as usize)?)),
        }
    }

    /// As the distance of a shift, which may be far longer than any word.
    pub fn distance(&self) -> Lowering<Expr> {
        match self.as_constant() {
            Some(places) if is_negative(places) => {
                Err(format!("a shift by {places} places is not possible; shift the other way"))
            }
            Some(places) => Ok(constant(places.min(&u32::MAX.into()), 32)),
            None => self.natural(),
        }
    }

    /// What `as` gives.
    pub fn cast(&self, kind: IntegerType) -> Lowering<Self> {
        Self::new(self.range(), Some(kind), |width| self.bits(width))
    }

    /// `+`, `-`, `*`, `&`, `|` or `^`, with a result of type `kind`.
    pub fn combine(&self, op: BinaryOp, other: &Self, kind: Option<IntegerType>) -> Lowering<Self> {
        let range = match (op, self.as_constant(), other.as_constant()) {
            (BinaryOp::Add, ..) => (&self.least + &other.least, &self.most + &other.most),
            (BinaryOp::Subtract, ..) => (&self.least - &other.most, &self.most - &other.least),
            (BinaryOp::Multiply, ..) => extremes(self.range(), other.range(), |a, b| a * b),
            (BinaryOp::And, Some(a), Some(b)) => (a & b, a & b),
            (BinaryOp::Or, Some(a), Some(b)) => (a | b, a | b),
            (_, Some(a), Some(b)) => (a ^ b, a ^ b),
            _ => {
                let limits = [self, other].into_iter().filter(|side| !side.may_be_negative());
                match limits.map(|side| &side.most).min() {
                    Some(most) if op == BinaryOp::And => (0.into(), most.clone()),
                    _ => self.common(other).range(),
                }
            }
        };
        Self::new(range, kind, |width| apply(op, self.bits(width), other.bits(width)))
    }

    /// The narrowest word that holds both.
    fn common(&self, other: &Self) -> IntegerType {
        narrowest((&self.least).min(&other.least), (&self.most).max(&other.most))
    }

    /// `<<` or `>>`. As in a release build, a distance counts only up to the type's width.
    pub fn shift(&self, op: BinaryOp, distance: &Self) -> Lowering<Self> {
        let last = BigInt::from(self.kind.map_or(128, |kind| kind.bits) - 1);
        let distance = match distance.may_be_negative() || distance.most > last {
            true => distance.combine(BinaryOp::And, &Self::constant(last, None), None)?,
            false => distance.clone(),
        };
        let count = |places: &BigInt| u32::try_from(places).unwrap_or(0);
        let places = distance.distance()?;
        if op == BinaryOp::ShiftLeft {
            let range = extremes(self.range(), distance.range(), |a, b| a << count(b));
            return Self::new(range, self.kind, |width| apply(op, self.bits(width), places));
        }
        let range = extremes(self.range(), distance.range(), |a, b| a >> count(b));
        if range.0 == range.1 {
            return Ok(Self::constant(range.0, self.kind));
        }
        let whole = self.natural()?;
        Self::new(range, self.kind, |width| match places.as_constant() {
            _ if self.may_be_negative() => resize_signed(shift_signed(whole, places), width),
            Some(offset) => whole.slice(offset as u32, width),
            None => whole.binary(op, places).resize(width),
        })
    }

    /// `/`. Hardware divides only by a constant: it multiplies by the reciprocal.
    pub fn divide(&self, divisor: &Self) -> Lowering<Self> {
        let quotient = match (self.as_constant(), divisor.as_constant()) {
            (_, Some(divisor)) if divisor.sign() == Sign::NoSign => {
                return Err("this divides by zero".to_owned());
            }
            (Some(dividend), Some(divisor)) => Self::constant(dividend / divisor, None),
            (None, Some(divisor)) if !self.may_be_negative() && !is_negative(divisor) => {
                let exact = divisor.trailing_zeros() == Some(divisor.bits() - 1);
                let places =
                    if exact { divisor.bits() - 1 } else { self.most.bits() + divisor.bits() };
                let reciprocal = ((BigInt::from(1) << places) + divisor - 1) / divisor;
                let scaled =
                    self.combine(BinaryOp::Multiply, &Self::constant(reciprocal, None), None)?;
                let whole = scaled.natural()?;
                let range = (&self.least / divisor, &self.most / divisor);
                Self::new(range, None, |width| whole.slice(places as u32, width))?
            }
            _ => {
                return Err("`/` and `%` need a constant divisor, and operands that cannot be \
                            negative; otherwise divide over several clock cycles"
                    .to_owned());
            }
        };
        Self::new(quotient.range(), self.kind.or(divisor.kind), |width| quotient.bits(width))
    }

    /// `%`.
    pub fn remainder(&self, divisor: &Self) -> Lowering<Self> {
        let kind = self.kind.or(divisor.kind);
        let multiple = self.divide(divisor)?.combine(BinaryOp::Multiply, divisor, None)?;
        if self.as_constant().is_some() {
            return self.combine(BinaryOp::Subtract, &multiple, kind);
        }
        let range = (0.into(), (&divisor.most - 1_u8).min(self.most.clone()));
        Self::new(range, kind, |width| {
            apply(BinaryOp::Subtract, self.bits(width), multiple.bits(width))
        })
    }

    /// The answer to a comparison, if the ranges decide it. Verilator warns about those.
    pub fn foregone(&self, relation: Relation, other: &Self) -> Option<bool> {
        let ends =
            [relation.holds(&self.least, &other.most), relation.holds(&self.most, &other.least)];
        let is_decided = match relation {
            Relation::Equal | Relation::NotEqual => {
                let are_apart = self.most < other.least || other.most < self.least;
                are_apart || (self.expr.is_none() && other.expr.is_none())
            }
            _ => ends[0] == ends[1],
        };
        is_decided.then_some(ends[0])
    }

    pub fn compare(&self, relation: Relation, other: &Self) -> Expr {
        if let Some(answer) = self.foregone(relation, other) {
            return Expr::constant(answer.into(), 1);
        }
        let common = self.common(other);
        let signed = common.signed && !matches!(relation, Relation::Equal | Relation::NotEqual);
        folded(self.bits(common.bits).compare(relation, signed, other.bits(common.bits)))
    }
}

/// The least and the greatest result of `op` at the ends of two ranges.
fn extremes(
    left: (BigInt, BigInt),
    right: (BigInt, BigInt),
    op: impl Fn(&BigInt, &BigInt) -> BigInt,
) -> (BigInt, BigInt) {
    let mut results = [
        op(&left.0, &right.0),
        op(&left.0, &right.1),
        op(&left.1, &right.0),
        op(&left.1, &right.1),
    ];
    results.sort();
    let [least, .., most] = results;
    (least, most)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::netlist::SignalId;

    fn variable(id: usize, width: u32, signed: bool) -> Integer {
        Integer::of_word(Expr::signal(SignalId(id), width), signed)
    }

    fn at(number: &Integer, values: [u8; 2]) -> BigInt {
        number.value(|bits| bits.value(&|id| Some(values[id.0].into()))).unwrap()
    }

    #[test]
    fn results_take_the_bits_that_they_need_and_wrap_at_their_type() {
        let byte = Some(IntegerType::of_word(8, false));
        let index = variable(0, 3, false);
        let sum = index.combine(BinaryOp::Add, &variable(1, 3, false), byte).unwrap();
        assert_eq!((sum.natural().unwrap().width, at(&sum, [7, 7])), (4, 14.into()));
        let difference = index.combine(BinaryOp::Subtract, &variable(1, 3, false), byte).unwrap();
        assert_eq!(at(&difference, [0, 1]), 255.into());
        let product = index.combine(BinaryOp::Multiply, &variable(1, 4, true), None).unwrap();
        assert_eq!((product.natural().unwrap().width, at(&product, [7, 8])), (7, (-56).into()));
    }

    #[test]
    fn division_by_a_constant_is_exact_for_every_byte() {
        let dividend = variable(0, 8, false);
        for divisor in (1..=40_u16).chain([127, 255, 256, 1000]) {
            let constant = Integer::constant(divisor.into(), None);
            let results =
                [dividend.divide(&constant).unwrap(), dividend.remainder(&constant).unwrap()];
            for value in 0..=255 {
                let expected =
                    [u16::from(value) / divisor, u16::from(value) % divisor].map(BigInt::from);
                assert_eq!(results.each_ref().map(|result| at(result, [value, 0])), expected);
            }
        }
    }
}
