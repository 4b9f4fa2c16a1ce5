//! Expressions of the syntax tree.

use rust_hdl_core::ast::{VerilogExpression as Tree, VerilogLiteral, VerilogOpUnary};

use super::operators::{INDEX_ARITHMETIC, Operator};
use super::value::{UNKNOWN_WIDTH, Value};
use crate::lower::Lowering;
use crate::lower::block::Scope;
use crate::lower::types::{Type, checked_width};
use crate::netlist::limbs::ones;
use crate::netlist::{BinaryOp, Expr, UnaryOp};

impl Scope {
    /// The value of `tree`. `context` is the width that it must have, where that is known.
    pub fn value(&mut self, tree: &Tree, context: Option<u32>) -> Lowering<Value> {
        Ok(match tree {
            Tree::Signal(written) => self.read(written)?,
            Tree::Literal(literal) => literal_value(literal)?,
            Tree::Paren(inner) => self.value(inner, context)?,
            Tree::Cast(inner, width) => {
                let width = checked_width(*width)?;
                let cast = match self.value(inner, None)? {
                    Value::Word(expr, _) => expr.resize(width),
                    number => number.fit(width, false)?,
                };
                Value::Word(cast, Type::Unsigned)
            }
            Tree::Signed(inner) => self.signed(inner, context)?,
            Tree::Unsigned(inner) => match self.value(inner, context)? {
                Value::Word(expr, _) => Value::Word(expr, Type::Unsigned),
                other => other,
            },
            Tree::Unary(op, inner) => self.unary(op, inner, context)?,
            Tree::Binary(left, op, right) => self.binary(left, Operator::of(op), right, context)?,
            Tree::Index(whole, position) => Value::bit(self.slice(whole, position, 1)?.0),
            Tree::Slice(whole, width, position) => {
                let (expr, kind) = self.slice(whole, position, checked_width(*width)?)?;
                Value::Word(expr, kind)
            }
            Tree::IndexReplace(whole, position, bit) => {
                let (whole, kind) = self.word(whole)?;
                let position = self.position(position)?;
                let bit = self.sized(bit, 1, false)?;
                Value::Word(replace(whole, position, bit), kind)
            }
        })
    }

    /// The value of `tree`, which has `width` bits.
    pub fn sized(&mut self, tree: &Tree, width: u32, signed: bool) -> Lowering<Expr> {
        self.value(tree, Some(width))?.fit(width, signed)
    }

    fn word(&mut self, tree: &Tree) -> Lowering<(Expr, Type)> {
        match self.value(tree, None)? {
            Value::Word(expr, kind) => Ok((expr, kind)),
            Value::Unsized => Err(UNKNOWN_WIDTH.to_owned()),
            _ => {
                Err("a number of no known width is used as bits; write `bits::<N>(..)`".to_owned())
            }
        }
    }

    /// A bit position, which is a `usize` in Rust.
    pub fn position(&mut self, tree: &Tree) -> Lowering<Expr> {
        match (tree, self.value(tree, None)?) {
            // `(a + b).index()` would have kept its parentheses, so this is `a.index() + b`.
            (Tree::Binary(..), Value::Word(..)) => Err(INDEX_ARITHMETIC.to_owned()),
            (_, value) => value.natural(),
        }
    }

    /// `signed_cast`, `signed_bit_cast` and `to_signed_bits` look alike but for their operands.
    fn signed(&mut self, inner: &Tree, context: Option<u32>) -> Lowering<Value> {
        Ok(match (self.value(inner, None)?, context) {
            (Value::Word(expr, Type::Signed), Some(width)) => {
                Value::Word(expr.resize_signed(width), Type::Signed)
            }
            (Value::Word(_, Type::Signed), None) => Value::Unsized,
            (Value::Word(expr, _), _) => Value::Word(expr, Type::Signed),
            (Value::Number(number), _) => Value::Number(number),
            _ => return Err(UNKNOWN_WIDTH.to_owned()),
        })
    }

    fn unary(
        &mut self,
        op: &VerilogOpUnary,
        inner: &Tree,
        context: Option<u32>,
    ) -> Lowering<Value> {
        let op = match op {
            VerilogOpUnary::Not => UnaryOp::Not,
            VerilogOpUnary::Neg => UnaryOp::Negate,
            VerilogOpUnary::All => UnaryOp::All,
            VerilogOpUnary::Any => UnaryOp::Any,
            VerilogOpUnary::Xor => UnaryOp::Parity,
        };
        if !matches!(op, UnaryOp::Not | UnaryOp::Negate) {
            return Ok(Value::bit(self.word(inner)?.0.unary(op)));
        }
        Ok(match self.value(inner, context)? {
            Value::Number(number) if op == UnaryOp::Not => Value::Number(!number),
            Value::Number(number) => Value::Number(-number),
            Value::Word(expr, kind) => match expr.as_literal() {
                Some(value) if op == UnaryOp::Not => {
                    Value::Word(Expr::literal(value ^ ones(expr.width), expr.width), kind)
                }
                _ => Value::Word(expr.unary(op), kind),
            },
            Value::Unsized => Value::Unsized,
        })
    }

    fn binary(
        &mut self,
        left: &Tree,
        operator: Operator,
        right: &Tree,
        context: Option<u32>,
    ) -> Lowering<Value> {
        use BinaryOp::{Multiply, ShiftLeft, ShiftRight};
        let (left_context, shares_width) = match operator {
            Operator::Arithmetic(Multiply) => (Some(16), true),
            Operator::Arithmetic(ShiftLeft | ShiftRight) => (context, false),
            Operator::Arithmetic(_) => (context, true),
            Operator::Comparison(_) => (None, true),
        };
        let mut first = self.value(left, left_context)?;
        // As in Rust, `i > 0 && self.line[i - 1]...` does not evaluate its right side for `i = 0`.
        if let Value::Word(test @ Expr { width: 1, .. }, _) = &first
            && let Some(bit) = test.as_constant()
            && operator == Operator::Arithmetic([BinaryOp::And, BinaryOp::Or][bit as usize])
        {
            return Ok(first);
        }
        let second = self.value(right, first.width().or(left_context).filter(|_| shares_width))?;
        if let (Value::Unsized, Some(width), true) = (&first, second.width(), shares_width) {
            first = self.value(left, Some(width))?;
        }
        match (operator, &first, &second) {
            (Operator::Arithmetic(_), Value::Unsized, _) => Ok(Value::Unsized),
            (Operator::Arithmetic(_), _, Value::Unsized) if shares_width => Ok(Value::Unsized),
            _ => operator.apply(first, second),
        }
    }

    fn slice(&mut self, whole: &Tree, position: &Tree, width: u32) -> Lowering<(Expr, Type)> {
        let (whole, kind) = self.word(whole)?;
        let position = self.position(position)?;
        match position.as_constant() {
            Some(offset) if offset >= u64::from(whole.width) => {
                Err(format!("bit {offset} is past the end of a {}-bit value", whole.width))
            }
            Some(offset) => {
                Ok((whole.slice(offset as u32, width), kind.of_slice(offset as u32, width)))
            }
            None => Ok((whole.binary(BinaryOp::ShiftRight, position).resize(width), kind)),
        }
    }
}

/// `whole` with `part` in place of the bits from `position` up.
pub fn replace(whole: Expr, position: Expr, part: Expr) -> Expr {
    let width = whole.width;
    let field = ones(part.width);
    let others = match position.as_constant() {
        Some(offset) if offset < u64::from(width) => {
            Expr::literal((field << offset) ^ ones(width), width)
        }
        _ => Expr::literal(field, width)
            .binary(BinaryOp::ShiftLeft, position.clone())
            .unary(UnaryOp::Not),
    };
    let placed = part.resize(width).binary(BinaryOp::ShiftLeft, position);
    whole.binary(BinaryOp::And, others).binary(BinaryOp::Or, placed)
}

fn literal_value(literal: &VerilogLiteral) -> Lowering<Value> {
    let printed = format!("{literal:x}");
    let (width, digits) = printed.split_once("'h").unwrap_or_default();
    match u64::from_str_radix(digits, 16) {
        Ok(value) if width == "1" => Ok(Value::bit(Expr::constant(value, 1))),
        Ok(value) => Ok(Value::Number(value.into())),
        Err(_) => Err("a literal overflows its type; give it the suffix `u64`".to_owned()),
    }
}
