//! What an expression evaluates to.

use std::rc::Rc;

use num_bigint::BigInt;

use super::integer::Integer;
use crate::lower::Lowering;
use crate::lower::types::{Field, Type};
use crate::netlist::{BinaryOp, Expr, ExprKind, low_bits};

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// A value of a type that a signal can have.
    Word(Expr, Type),
    Integer(Integer),
    /// An array or a tuple.
    List(Rc<[Value]>),
    /// The block's clock.
    Clock,
    /// A variable before its first assignment.
    Unset,
    /// What `panic!` gives: nothing after it runs.
    Diverged,
}

impl Value {
    pub fn unit() -> Self {
        Self::List(Rc::new([]))
    }

    pub fn bool(value: bool) -> Self {
        Self::unsigned(Expr::constant(value.into(), 1))
    }

    pub fn unsigned(expr: Expr) -> Self {
        Self::Word(expr, Type::Unsigned)
    }

    pub fn word(self) -> Lowering<(Expr, Type)> {
        match self {
            Self::Word(expr, kind) => Ok((expr, kind)),
            other => Err(other.misplaced()),
        }
    }

    pub fn bits(self) -> Lowering<Expr> {
        self.word().map(|(expr, _)| expr)
    }

    /// The number that it stands for.
    pub fn number(self) -> Lowering<Integer> {
        match self {
            Self::Integer(integer) => Ok(integer),
            Self::Word(expr, Type::Enum(variants)) => {
                Ok(Integer::of_word(expr, false).at_most((variants - 1).into()))
            }
            Self::Word(expr, kind) => Ok(Integer::of_word(expr, kind == Type::Signed)),
            other => Err(other.misplaced()),
        }
    }

    pub fn items(&self) -> Lowering<&[Self]> {
        match self {
            Self::List(items) => Ok(items),
            other => Err(other.misplaced()),
        }
    }

    pub fn misplaced(&self) -> String {
        match self {
            Self::Clock => "the clock is used as data; use an enable or a register that toggles",
            Self::Diverged => "a `panic!` is used as an operand; make it a branch of `if` or `match`",
            Self::List(_) => "this is not possible on a whole array or tuple; loop over its elements",
            _ => "this operation is not one of the cell language; write it as a function and mark it `#[hdl_gen]`",
        }
        .to_owned()
    }

    /// A field of a struct or a tuple.
    pub fn field(self, name: &str) -> Lowering<Self> {
        if let (Self::List(items), Ok(position)) = (&self, name.parse::<usize>()) {
            return Ok(items[position].clone());
        }
        let (whole, kind) = self.word()?;
        let field = field_of(&kind, name)?;
        Ok(Self::Word(whole.slice(field.offset, field.width), field.kind.clone()))
    }

    /// The same with one field replaced.
    pub fn with_field(self, name: &str, part: Self) -> Lowering<Self> {
        if let (Self::List(items), Ok(position)) = (&self, name.parse::<usize>()) {
            let mut items = items.to_vec();
            items[position] = part;
            return Ok(Self::List(items.into()));
        }
        let (whole, kind) = self.word()?;
        let offset = Expr::constant(field_of(&kind, name)?.offset.into(), 32);
        Ok(Self::Word(replace(whole, offset, part.bits()?), kind))
    }

    pub fn map_exprs(self, change: &mut dyn FnMut(Expr) -> Expr) -> Self {
        match self {
            Self::Word(expr, kind) => Self::Word(change(expr), kind),
            Self::Integer(integer) => Self::Integer(integer.map_expr(change)),
            Self::List(items) => {
                Self::List(items.iter().map(|item| item.clone().map_exprs(change)).collect())
            }
            other => other,
        }
    }
}

pub fn field_of<'a>(kind: &'a Type, name: &str) -> Lowering<&'a Field> {
    let found = kind.fields().iter().find(|field| field.name == name);
    found.ok_or_else(|| format!("`{name}` is no field of a `LogicStruct`; use only those"))
}

/// The low `width` bits of `number` in two's complement.
pub fn constant(number: &BigInt, width: u32) -> Expr {
    Expr::literal(low_bits(number, width), width)
}

/// `expr`, or its value if its operands are literals.
pub fn folded(expr: Expr) -> Expr {
    let is_literal = expr.operands().iter().all(|operand| operand.as_literal().is_some());
    let value = is_literal.then(|| expr.value(&|_| None)).flatten();
    match value {
        Some(value) => Expr::literal(value, expr.width),
        None => expr,
    }
}

/// Unrolled loops leave operations such as `true && x`, which would clutter the Verilog.
pub fn apply(op: BinaryOp, left: Expr, right: Expr) -> Expr {
    use BinaryOp::{Add, And, Multiply, Or, Subtract, Xor};
    let single_bit = right.as_literal().filter(|factor| factor.count_ones() == 1);
    let exponent = single_bit.map(|factor| factor.bits() - 1);
    match (op, left.as_constant(), right.as_constant()) {
        (Add | Subtract | Or | Xor, _, Some(0)) | (Multiply, _, Some(1)) => left,
        (Add | Or | Xor, Some(0), _) | (Multiply, Some(1), _) => right,
        (And | Multiply, Some(0), _) => left,
        (And | Multiply, _, Some(0)) => right,
        (And, ..) if right.is_ones() => left,
        (Or, ..) if left.is_ones() => left,
        (And, ..) if left.is_ones() => right,
        (Or, ..) if right.is_ones() => right,
        (Multiply, ..) => folded(match exponent {
            Some(places) => left.binary(BinaryOp::ShiftLeft, Expr::constant(places, 32)),
            None => left.binary(op, right),
        }),
        _ => folded(left.binary(op, right)),
    }
}

/// The low `width` bits of `expr`, computed no wider than that; or `expr` with zeros above it.
pub fn resize(expr: Expr, width: u32) -> Expr {
    use BinaryOp::{ShiftLeft, ShiftRight};
    if width >= expr.width {
        return expr.resize(width);
    }
    match expr.kind {
        ExprKind::Binary(op, operands) if op != ShiftRight => {
            let [left, right] = *operands;
            apply(
                op,
                resize(left, width),
                if op == ShiftLeft { right } else { resize(right, width) },
            )
        }
        ExprKind::Unary(op, operand) => folded(resize(*operand, width).unary(op)),
        ExprKind::ZeroExtend(narrow) => resize(*narrow, width),
        ExprKind::SignExtend(narrow) => resize_signed(*narrow, width),
        _ => expr.resize(width),
    }
}

/// The same with copies of its top bit above it.
pub fn resize_signed(expr: Expr, width: u32) -> Expr {
    match expr.kind {
        _ if width <= expr.width => resize(expr, width),
        ExprKind::SignExtend(narrow) => narrow.resize_signed(width),
        _ => folded(expr.resize_signed(width)),
    }
}

/// `whole` with `part` in place of the bits from `position` up.
pub fn replace(whole: Expr, position: Expr, part: Expr) -> Expr {
    let width = whole.width;
    let ones = Expr::ones(part.width).resize(width);
    let others = apply(BinaryOp::ShiftLeft, ones, position.clone()).inverted();
    let placed = apply(BinaryOp::ShiftLeft, part.resize(width), position);
    apply(BinaryOp::Or, apply(BinaryOp::And, whole, others), placed)
}

/// `value` shifted right by `distance`, with copies of its top bit shifted in.
pub fn shift_signed(value: Expr, distance: Expr) -> Expr {
    let width = value.width;
    if let Some(places) = distance.as_constant() {
        let places = places.min(u64::from(width) - 1) as u32;
        return resize_signed(value.slice(places, width - places), width);
    }
    let signs = resize_signed(value.clone().slice(width - 1, 1), width);
    let positive = apply(BinaryOp::Xor, value, signs.clone());
    apply(BinaryOp::Xor, apply(BinaryOp::ShiftRight, positive, distance), signs)
}
