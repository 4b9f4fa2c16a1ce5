//! The value of an expression whose signals are known only in part.

use super::{BinaryOp, Expr, ExprKind, SignalId, UnaryOp, mask};

impl Expr {
    /// Its value, if the signals that are `known` decide it.
    pub fn value(&self, known: &dyn Fn(SignalId) -> Option<u64>) -> Option<u64> {
        let operands = self.operands();
        let operand = |index: usize| operands[index].value(known);
        let signed = |index: usize| {
            let unused = 64 - operands[index].width;
            Some((operand(index)? << unused) as i64 >> unused)
        };
        let value = match self.kind {
            ExprKind::Constant(value) => value,
            ExprKind::Signal(id) => known(id)?,
            ExprKind::Unary(UnaryOp::Not, _) => !operand(0)?,
            ExprKind::Unary(UnaryOp::Negate, _) => operand(0)?.wrapping_neg(),
            ExprKind::Unary(UnaryOp::All, _) => (signed(0)? == -1).into(),
            ExprKind::Unary(UnaryOp::Any, _) => (operand(0)? != 0).into(),
            ExprKind::Unary(UnaryOp::Parity, _) => operand(0)?.count_ones().into(),
            ExprKind::Binary(BinaryOp::Xor | BinaryOp::Subtract, _)
                if operands[0] == operands[1] =>
            {
                0
            }
            ExprKind::Binary(op, _) => binary(op, operand(0), operand(1), self.width)?,
            ExprKind::Compare(relation, true, _) => relation.holds(signed(0)?, signed(1)?).into(),
            ExprKind::Compare(relation, false, _) => {
                relation.holds(operand(0)?, operand(1)?).into()
            }
            ExprKind::Select(_) => operand(2 - operand(0)? as usize)?,
            ExprKind::Slice(_, offset) => operand(0)? >> offset,
            ExprKind::ZeroExtend(_) => operand(0)?,
            ExprKind::SignExtend(_) => signed(0)? as u64,
            ExprKind::Read(..) => return None,
        };
        Some(value & mask(self.width))
    }
}

fn binary(op: BinaryOp, left: Option<u64>, right: Option<u64>, width: u32) -> Option<u64> {
    let either = |value: u64| left == Some(value) || right == Some(value);
    Some(match op {
        BinaryOp::And | BinaryOp::Multiply if either(0) => 0,
        BinaryOp::Or if either(mask(width)) => mask(width),
        BinaryOp::ShiftLeft | BinaryOp::ShiftRight
            if left == Some(0) || right? >= u64::from(width) =>
        {
            0
        }
        BinaryOp::Add => left?.wrapping_add(right?),
        BinaryOp::Subtract => left?.wrapping_sub(right?),
        BinaryOp::Multiply => left?.wrapping_mul(right?),
        BinaryOp::And => left? & right?,
        BinaryOp::Or => left? | right?,
        BinaryOp::Xor => left? ^ right?,
        BinaryOp::ShiftLeft => left? << right?,
        BinaryOp::ShiftRight => left? >> right?,
    })
}
