//! The value of an expression whose signals are known only in part.

use num_bigint::{BigInt, BigUint};

use super::limbs::ones;
use super::{BinaryOp, Expr, ExprKind, SignalId, UnaryOp};

impl Expr {
    /// Its value, if the signals that are `known` decide it.
    pub fn value(&self, known: &dyn Fn(SignalId) -> Option<BigUint>) -> Option<BigUint> {
        let operands = self.operands();
        let operand = |index: usize| operands[index].value(known);
        let signed = |index: usize| Some(as_signed(operand(index)?, operands[index].width));
        let value = match self.kind {
            ExprKind::Constant(ref value) => value.clone(),
            ExprKind::Signal(id) => known(id)?,
            ExprKind::Unary(UnaryOp::Not, _) => operand(0)? ^ ones(self.width),
            ExprKind::Unary(UnaryOp::Negate, _) => (operand(0)? ^ ones(self.width)) + 1_u8,
            ExprKind::Unary(UnaryOp::All, _) => (operand(0)? == ones(operands[0].width)).into(),
            ExprKind::Unary(UnaryOp::Any, _) => (operand(0)? != BigUint::ZERO).into(),
            ExprKind::Unary(UnaryOp::Parity, _) => operand(0)?.count_ones().into(),
            ExprKind::Binary(BinaryOp::Xor | BinaryOp::Subtract, _)
                if operands[0] == operands[1] =>
            {
                BigUint::ZERO
            }
            ExprKind::Binary(op, _) => binary(op, operand(0), operand(1), self.width)?,
            ExprKind::Compare(relation, true, _) => relation.holds(signed(0)?, signed(1)?).into(),
            ExprKind::Compare(relation, false, _) => {
                relation.holds(operand(0)?, operand(1)?).into()
            }
            ExprKind::Select(_) => operand(if operand(0)?.bit(0) { 1 } else { 2 })?,
            ExprKind::Slice(_, offset) => operand(0)? >> offset,
            ExprKind::ZeroExtend(_) => operand(0)?,
            ExprKind::SignExtend(_) => low_bits(&signed(0)?, self.width),
            ExprKind::Read(..) => return None,
        };
        Some(wrapped(value, self.width))
    }
}

/// The low `width` bits of `value`.
pub(crate) fn wrapped(value: BigUint, width: u32) -> BigUint {
    if value.bits() > u64::from(width) { value & ones(width) } else { value }
}

/// The low `width` bits of `number` in two's complement.
pub fn low_bits(number: &BigInt, width: u32) -> BigUint {
    (number & BigInt::from(ones(width))).into_parts().1
}

fn as_signed(bits: BigUint, width: u32) -> BigInt {
    let sign = BigInt::from(bits.bit(u64::from(width) - 1)) << width;
    BigInt::from(bits) - sign
}

fn binary(
    op: BinaryOp,
    left: Option<BigUint>,
    right: Option<BigUint>,
    width: u32,
) -> Option<BigUint> {
    let either = |set_bits: u32| {
        [&left, &right].into_iter().flatten().any(|side| side.count_ones() == u64::from(set_bits))
    };
    Some(match op {
        BinaryOp::And | BinaryOp::Multiply if either(0) => BigUint::ZERO,
        BinaryOp::Or if either(width) => ones(width),
        BinaryOp::ShiftLeft | BinaryOp::ShiftRight
            if left == Some(BigUint::ZERO) || *right.as_ref()? >= BigUint::from(width) =>
        {
            BigUint::ZERO
        }
        BinaryOp::Add => left? + right?,
        BinaryOp::Subtract => left? + (right? ^ ones(width)) + 1_u8,
        BinaryOp::Multiply => left? * right?,
        BinaryOp::And => left? & right?,
        BinaryOp::Or => left? | right?,
        BinaryOp::Xor => left? ^ right?,
        BinaryOp::ShiftLeft => left? << u32::try_from(right?).ok()?,
        BinaryOp::ShiftRight => left? >> u32::try_from(right?).ok()?,
    })
}
