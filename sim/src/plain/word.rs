//! What each operation means: on `u64`, and for a design with wider words, on whole numbers.

use meshwright_gen::netlist::limbs::{from_limbs, low_limb, ones, to_limbs};
use meshwright_gen::netlist::{BinaryOp, Expr, ExprKind, UnaryOp, low_bits, mask};
use num_bigint::{BigInt, BigUint};

/// The value of a signal.
pub trait Word: Clone + Default + PartialEq + From<u64> {
    fn from_number(number: &BigUint) -> Self;

    fn from_limbs(limbs: &[u64]) -> Self;

    fn limbs(&self, width: u32) -> impl Iterator<Item = u64>;

    /// The value of a condition or an address.
    fn index(&self) -> usize;

    /// The result of `expr`, which is an operation, given a way to find the value of each operand.
    fn operate(expr: &Expr, operand: impl Fn(usize) -> Self) -> Self;
}

impl Word for u64 {
    fn from_number(number: &BigUint) -> Self {
        low_limb(number)
    }

    fn from_limbs(limbs: &[u64]) -> Self {
        limbs[0]
    }

    fn limbs(&self, _: u32) -> impl Iterator<Item = u64> {
        std::iter::once(*self)
    }

    fn index(&self) -> usize {
        *self as usize
    }

    fn operate(expr: &Expr, operand: impl Fn(usize) -> Self) -> Self {
        let signed = |index: usize| {
            let unused = 64 - expr.operands()[index].width;
            (operand(index) << unused) as i64 >> unused
        };
        let places = || operand(1).min(64) as u32;
        let value = match expr.kind {
            ExprKind::Unary(UnaryOp::Not, _) => !operand(0),
            ExprKind::Unary(UnaryOp::Negate, _) => operand(0).wrapping_neg(),
            ExprKind::Unary(UnaryOp::All, _) => (signed(0) == -1).into(),
            ExprKind::Unary(UnaryOp::Any, _) => (operand(0) != 0).into(),
            ExprKind::Unary(UnaryOp::Parity, _) => operand(0).count_ones().into(),
            ExprKind::Binary(BinaryOp::Add, _) => operand(0).wrapping_add(operand(1)),
            ExprKind::Binary(BinaryOp::Subtract, _) => operand(0).wrapping_sub(operand(1)),
            ExprKind::Binary(BinaryOp::Multiply, _) => operand(0).wrapping_mul(operand(1)),
            ExprKind::Binary(BinaryOp::And, _) => operand(0) & operand(1),
            ExprKind::Binary(BinaryOp::Or, _) => operand(0) | operand(1),
            ExprKind::Binary(BinaryOp::Xor, _) => operand(0) ^ operand(1),
            ExprKind::Binary(BinaryOp::ShiftLeft, _) => operand(0).unbounded_shl(places()),
            ExprKind::Binary(BinaryOp::ShiftRight, _) => operand(0).unbounded_shr(places()),
            ExprKind::Compare(relation, true, _) => relation.holds(signed(0), signed(1)).into(),
            ExprKind::Compare(relation, false, _) => relation.holds(operand(0), operand(1)).into(),
            ExprKind::Slice(_, offset) => operand(0) >> offset,
            ExprKind::SignExtend(_) => signed(0) as u64,
            ExprKind::ZeroExtend(_) => operand(0),
            _ => unreachable!("the cell works out what is no arithmetic"),
        };
        value & mask(expr.width)
    }
}

impl Word for BigUint {
    fn from_number(number: &BigUint) -> Self {
        number.clone()
    }

    fn from_limbs(limbs: &[u64]) -> Self {
        from_limbs(limbs)
    }

    fn limbs(&self, width: u32) -> impl Iterator<Item = u64> {
        to_limbs(self, width)
    }

    fn index(&self) -> usize {
        low_limb(self) as usize
    }

    fn operate(expr: &Expr, operand: impl Fn(usize) -> Self) -> Self {
        let number = |index: usize| BigInt::from(operand(index));
        let signed = |index: usize| {
            let sign = BigInt::from(1) << (expr.operands()[index].width - 1);
            (number(index) ^ &sign) - sign
        };
        let places = || low_limb(&operand(1).min(expr.width.into()));
        let value = match expr.kind {
            ExprKind::Unary(UnaryOp::Not, _) => !number(0),
            ExprKind::Unary(UnaryOp::Negate, _) => -number(0),
            ExprKind::Unary(UnaryOp::All, ref word) => (operand(0) == ones(word.width)).into(),
            ExprKind::Unary(UnaryOp::Any, _) => (operand(0) != Self::ZERO).into(),
            ExprKind::Unary(UnaryOp::Parity, _) => operand(0).count_ones().into(),
            ExprKind::Binary(BinaryOp::Add, _) => number(0) + number(1),
            ExprKind::Binary(BinaryOp::Subtract, _) => number(0) - number(1),
            ExprKind::Binary(BinaryOp::Multiply, _) => number(0) * number(1),
            ExprKind::Binary(BinaryOp::And, _) => number(0) & number(1),
            ExprKind::Binary(BinaryOp::Or, _) => number(0) | number(1),
            ExprKind::Binary(BinaryOp::Xor, _) => number(0) ^ number(1),
            ExprKind::Binary(BinaryOp::ShiftLeft, _) => number(0) << places(),
            ExprKind::Binary(BinaryOp::ShiftRight, _) => number(0) >> places(),
            ExprKind::Compare(relation, true, _) => relation.holds(signed(0), signed(1)).into(),
            ExprKind::Compare(relation, false, _) => relation.holds(operand(0), operand(1)).into(),
            ExprKind::Slice(_, offset) => number(0) >> offset,
            ExprKind::SignExtend(_) => signed(0),
            ExprKind::ZeroExtend(_) => number(0),
            _ => unreachable!("the cell works out what is no arithmetic"),
        };
        low_bits(&value, expr.width)
    }
}
