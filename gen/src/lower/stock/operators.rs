//! Binary operators, with Rust's rules for each pair of operand types.

use rust_hdl_core::ast::VerilogOp;

use super::value::{UNKNOWN_WIDTH, Value};
use crate::lower::Lowering;
use crate::lower::types::Type;
use crate::netlist::limbs::ones;
use crate::netlist::{BinaryOp, Expr, Relation};

#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    Arithmetic(BinaryOp),
    Comparison(Relation),
}

impl Operator {
    pub fn of(op: &VerilogOp) -> Self {
        match op {
            VerilogOp::Add => Self::Arithmetic(BinaryOp::Add),
            VerilogOp::Sub => Self::Arithmetic(BinaryOp::Subtract),
            VerilogOp::Mul => Self::Arithmetic(BinaryOp::Multiply),
            VerilogOp::LogicalAnd | VerilogOp::BitAnd => Self::Arithmetic(BinaryOp::And),
            VerilogOp::LogicalOr | VerilogOp::BitOr => Self::Arithmetic(BinaryOp::Or),
            VerilogOp::BitXor => Self::Arithmetic(BinaryOp::Xor),
            VerilogOp::Shl => Self::Arithmetic(BinaryOp::ShiftLeft),
            VerilogOp::Shr => Self::Arithmetic(BinaryOp::ShiftRight),
            VerilogOp::Eq => Self::Comparison(Relation::Equal),
            VerilogOp::Ne => Self::Comparison(Relation::NotEqual),
            VerilogOp::Lt => Self::Comparison(Relation::Less),
            VerilogOp::Le => Self::Comparison(Relation::LessOrEqual),
            VerilogOp::Gt => Self::Comparison(Relation::Greater),
            VerilogOp::Ge => Self::Comparison(Relation::GreaterOrEqual),
        }
    }

    pub fn apply(self, left: Value, right: Value) -> Lowering<Value> {
        match self {
            Self::Arithmetic(op) => arithmetic(op, left, right),
            Self::Comparison(relation) => compare(relation, left, right).map(Value::bit),
        }
    }
}

fn arithmetic(op: BinaryOp, left: Value, right: Value) -> Lowering<Value> {
    let shifts = matches!(op, BinaryOp::ShiftLeft | BinaryOp::ShiftRight);
    match (left, right) {
        (Value::Number(left), Value::Number(right)) => fold(op, left, right)
            .map(Value::Number)
            .ok_or_else(|| "arithmetic on literals overflows".to_owned()),
        (Value::Word(left, kind), right) if shifts => {
            Ok(Value::Word(left.binary(op, right.natural()?), kind))
        }
        // rust-hdl makes a shifted literal a `Bits<64>`.
        (left, Value::Word(distance, _)) if shifts => {
            Ok(Value::Word(left.fit(64, false)?.binary(op, distance), Type::Unsigned))
        }
        (Value::Word(left, Type::Signed), right) if op == BinaryOp::Multiply => {
            let right = right.fit(16, true)?.resize_signed(32);
            Ok(Value::Word(left.resize_signed(32).binary(op, right), Type::Signed))
        }
        (Value::Word(left, _), Value::Word(right, _))
            if op == BinaryOp::Multiply && (left.width, right.width) == (16, 16) =>
        {
            Ok(Value::Word(left.resize(32).binary(op, right.resize(32)), Type::Unsigned))
        }
        (Value::Word(..), _) | (_, Value::Word(..)) if op == BinaryOp::Multiply => {
            Err(INDEX_ARITHMETIC.to_owned())
        }
        // `Bits + bool`.
        (Value::Word(left, kind), Value::Word(carry, _))
            if op == BinaryOp::Add && carry.width == 1 =>
        {
            let carry = carry.resize(left.width);
            Ok(Value::Word(left.binary(op, carry), kind))
        }
        (Value::Word(left, kind), right) => {
            let right = right.fit(left.width, kind == Type::Signed)?;
            Ok(Value::Word(without_identity(op, left, right), kind))
        }
        (left, Value::Word(right, kind)) => {
            let left = left.fit(right.width, kind == Type::Signed)?;
            Ok(Value::Word(without_identity(op, left, right), kind))
        }
        _ => Err(UNKNOWN_WIDTH.to_owned()),
    }
}

pub const INDEX_ARITHMETIC: &str = "this arithmetic needs the types that rust-hdl's syntax tree leaves out; use the `#[hdl_gen]` of Meshwright's prelude";

/// Unrolled loops leave conditions such as `true && x`, which would clutter the Verilog.
fn without_identity(op: BinaryOp, left: Expr, right: Expr) -> Expr {
    let is_zero = |side: &Expr| side.as_constant() == Some(0);
    match op {
        BinaryOp::And if is_zero(&left) || right.is_ones() => left,
        BinaryOp::And if left.is_ones() || is_zero(&right) => right,
        BinaryOp::Or if left.is_ones() || is_zero(&right) => left,
        BinaryOp::Or if is_zero(&left) || right.is_ones() => right,
        _ => left.binary(op, right),
    }
}

fn fold(op: BinaryOp, left: i128, right: i128) -> Option<i128> {
    match op {
        BinaryOp::Add => left.checked_add(right),
        BinaryOp::Subtract => left.checked_sub(right),
        BinaryOp::Multiply => left.checked_mul(right),
        BinaryOp::And => Some(left & right),
        BinaryOp::Or => Some(left | right),
        BinaryOp::Xor => Some(left ^ right),
        BinaryOp::ShiftLeft => left.checked_mul(1_u64.checked_shl(right.try_into().ok()?)?.into()),
        // A negative number here is the complement of a `u64`.
        BinaryOp::ShiftRight => Some((left as u64).checked_shr(right.try_into().ok()?)?.into()),
    }
}

fn compare(relation: Relation, left: Value, right: Value) -> Lowering<Expr> {
    if let Some(answer) = foregone(relation, &left, &right) {
        return Ok(Expr::constant(answer.into(), 1));
    }
    let signed = [&left, &right].iter().any(|side| matches!(side, Value::Word(_, Type::Signed)));
    let (left, right) = match left.width().or(right.width()) {
        Some(width) => (left.fit(width, signed)?, right.fit(width, signed)?),
        None => {
            let left = left.natural()?;
            let right = right.natural()?;
            let width = left.width.max(right.width);
            (left.resize(width), right.resize(width))
        }
    };
    Ok(left.compare(relation, signed, right))
}

/// The answer, if it is the same for every value of the operands; Verilator warns about those.
fn foregone(relation: Relation, left: &Value, right: &Value) -> Option<bool> {
    let range = |value: &Value| match value {
        Value::Number(number) if *number >= 0 => Some((*number, *number)),
        Value::Word(expr, Type::Unsigned) if expr.as_signal().is_some() => {
            Some((0, ones(expr.width).try_into().unwrap_or(i128::MAX)))
        }
        _ => None,
    };
    if let (Value::Number(left), Value::Number(right)) = (left, right) {
        return Some(relation.holds(left, right));
    }
    let left = range(left)?;
    let right = range(right)?;
    let apart = left.1 < right.0 || right.1 < left.0;
    let extremes = (relation.holds(left.0, right.1), relation.holds(left.1, right.0));
    let ordering = !matches!(relation, Relation::Equal | Relation::NotEqual);
    (apart || (ordering && extremes.0 == extremes.1)).then_some(extremes.0)
}
