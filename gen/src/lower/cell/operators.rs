//! Operators, with the meaning that each has for its operands' types.

use meshwright_hdl::language::Kind;
use meshwright_hdl::language::syntax::{Node, Operator, Step, TypeId};
use num_bigint::BigInt;

use super::Lowerer;
use super::builtins::word_type;
use super::integer::{Integer, IntegerType};
use super::value::{Value, apply, folded, shift_signed};
use crate::lower::Lowering;
use crate::lower::types::Type;
use crate::netlist::{BinaryOp, Expr, Relation, UnaryOp};

/// rust-hdl panics on a number that does not fit a word this narrow, and cuts it for a wider one.
const WIDEST_CHECKED: u32 = 32;

impl Lowerer<'_> {
    pub(super) fn literal(&self, number: BigInt, kind: Option<TypeId>) -> Lowering<Value> {
        let kind = kind.and_then(|kind| IntegerType::of(&self.frame.kind(kind)));
        if kind.is_some_and(|kind| !kind.holds(&number, &number)) {
            return Err(format!(
                "the literal {number} overflows its type; give it a suffix, such as `_u64`"
            ));
        }
        Ok(Value::Integer(Integer::constant(number, kind)))
    }

    pub(super) fn binary(
        &mut self,
        operator: Operator,
        [left, right]: &[Node; 2],
        product: Option<TypeId>,
    ) -> Lowering<Value> {
        let left = self.evaluate(left)?;
        if let Operator::And | Operator::Or = operator {
            return self.lazy(operator == Operator::And, left.bits()?, right);
        }
        let right = self.evaluate(right)?;
        match operator {
            Operator::Add => arithmetic(BinaryOp::Add, left, right),
            Operator::Sub => arithmetic(BinaryOp::Subtract, left, right),
            Operator::BitAnd | Operator::And => arithmetic(BinaryOp::And, left, right),
            Operator::BitOr | Operator::Or => arithmetic(BinaryOp::Or, left, right),
            Operator::BitXor => arithmetic(BinaryOp::Xor, left, right),
            Operator::Mul => multiply(left, right, product.map(|kind| self.frame.kind(kind))),
            Operator::Div => integer(left)?.divide(&integer(right)?).map(Value::Integer),
            Operator::Rem => integer(left)?.remainder(&integer(right)?).map(Value::Integer),
            Operator::Shl => shift(BinaryOp::ShiftLeft, left, right),
            Operator::Shr => shift(BinaryOp::ShiftRight, left, right),
            Operator::Eq => compare(Relation::Equal, left, right).map(Value::unsigned),
            Operator::Ne => compare(Relation::NotEqual, left, right).map(Value::unsigned),
            Operator::Lt => compare(Relation::Less, left, right).map(Value::unsigned),
            Operator::Le => compare(Relation::LessOrEqual, left, right).map(Value::unsigned),
            Operator::Gt => compare(Relation::Greater, left, right).map(Value::unsigned),
            Operator::Ge => compare(Relation::GreaterOrEqual, left, right).map(Value::unsigned),
        }
    }

    /// `&&` or `||`. As in Rust, `i > 0 && self.line[i - 1].val()` skips its right side for `i = 0`.
    pub(super) fn lazy(&mut self, is_and: bool, left: Expr, right: &Node) -> Lowering<Value> {
        let decided = Value::bool(!is_and);
        if left.as_constant() == Some((!is_and).into()) {
            return Ok(decided);
        }
        if is_pure(right) {
            let op = if is_and { BinaryOp::And } else { BinaryOp::Or };
            return Ok(Value::unsigned(apply(op, left, self.evaluate(right)?.bits()?)));
        }
        let evaluate = &mut |this: &mut Self| this.evaluate(right);
        let skip = &mut |_: &mut Self| Ok(decided.clone());
        if is_and { self.either(left, evaluate, skip) } else { self.either(left, skip, evaluate) }
    }
}

/// Whether evaluating `node` surely assigns and asserts nothing.
fn is_pure(node: &Node) -> bool {
    match node {
        Node::Integer(..) | Node::Bool(_) | Node::Local(_) | Node::Rust(..) => true,
        Node::Read(path) | Node::Next(path) => path.iter().all(|step| match step {
            Step::Element(index) => is_pure(index),
            Step::Field(_) => true,
        }),
        Node::Not(inner) | Node::Negate(inner) | Node::Field(inner, ..) => is_pure(inner),
        Node::Binary(_, operands, _) | Node::Index(operands) => operands.iter().all(is_pure),
        Node::Builtin(_, operands, _) => operands.iter().all(is_pure),
        _ => false,
    }
}

pub fn integer(value: Value) -> Lowering<Integer> {
    match value {
        Value::Integer(integer) => Ok(integer),
        other => Err(other.misplaced()),
    }
}

/// An enum or a struct has only the operators that its author wrote, which are not seen here.
pub fn numeric(value: Value) -> Lowering<Value> {
    match value {
        Value::Word(_, Type::Unsigned | Type::Signed) | Value::Integer(_) => Ok(value),
        other => Err(other.misplaced()),
    }
}

/// `number` as a word of `width` bits, as rust-hdl's `From` makes it.
pub fn fit(number: &Integer, width: u32) -> Lowering<Expr> {
    match number.as_constant() {
        Some(value) if width <= WIDEST_CHECKED && value.bits() > u64::from(width) => Err(format!(
            "the literal {value} does not fit {width} bits; widen the other side with `bit_cast`"
        )),
        _ => Ok(number.bits(width)),
    }
}

pub fn unary(op: UnaryOp, operand: Value) -> Lowering<Value> {
    match numeric(operand)? {
        Value::Word(expr, kind) if op == UnaryOp::Not => Ok(Value::Word(expr.inverted(), kind)),
        Value::Word(expr, kind) => Ok(Value::Word(folded(expr.unary(op)), kind)),
        other => {
            let number = other.number()?;
            let from = match (op, number.kind) {
                (UnaryOp::Not, Some(kind)) if !kind.signed => kind.range().1,
                (UnaryOp::Not, _) => (-1).into(),
                _ => 0.into(),
            };
            let range = (&from - &number.most, &from - &number.least);
            Integer::new(range, number.kind, |width| folded(number.bits(width).unary(op)))
                .map(Value::Integer)
        }
    }
}

pub fn arithmetic(op: BinaryOp, left: Value, right: Value) -> Lowering<Value> {
    Ok(match (numeric(left)?, numeric(right)?) {
        // The widths differ only in `Bits + bool`.
        (Value::Word(left, kind), Value::Word(right, _)) => {
            let right = right.resize(left.width);
            Value::Word(apply(op, left, right), kind)
        }
        (Value::Word(left, kind), right) => {
            let right = fit(&right.number()?, left.width)?;
            Value::Word(apply(op, left, right), kind)
        }
        (left, Value::Word(right, kind)) => {
            Value::Word(apply(op, fit(&left.number()?, right.width)?, right), kind)
        }
        (left, right) => {
            let left = left.number()?;
            let right = right.number()?;
            Value::Integer(left.combine(op, &right, left.kind.or(right.kind))?)
        }
    })
}

/// A product of words is as wide as the type that Rust gives it, but is computed no wider than
/// its factors need.
fn multiply(left: Value, right: Value, product: Option<Kind>) -> Lowering<Value> {
    let Some(Kind::Word(descriptor)) = product else {
        return arithmetic(
            BinaryOp::Multiply,
            Value::Integer(integer(left)?),
            Value::Integer(integer(right)?),
        );
    };
    let (width, kind) = word_type(&descriptor)?;
    let range = IntegerType::of_word(width, kind == Type::Signed);
    let left = numeric(left)?.number()?;
    let product = left.combine(BinaryOp::Multiply, &numeric(right)?.number()?, Some(range))?;
    Ok(Value::Word(product.bits(width), kind))
}

fn shift(op: BinaryOp, left: Value, right: Value) -> Lowering<Value> {
    let (shifted, kind) = match (numeric(left)?, &right) {
        (Value::Integer(left), Value::Integer(distance)) => {
            return left.shift(op, distance).map(Value::Integer);
        }
        // rust-hdl makes an integer that a word shifts a `Bits<64>`.
        (Value::Integer(left), _) => (left.bits(64), Type::Unsigned),
        (left, _) => left.word()?,
    };
    let distance = numeric(right)?.number()?.distance()?;
    Ok(match (op, &kind) {
        (BinaryOp::ShiftRight, Type::Signed) => Value::Word(shift_signed(shifted, distance), kind),
        _ => Value::Word(apply(op, shifted, distance), kind),
    })
}

pub fn compare(relation: Relation, left: Value, right: Value) -> Lowering<Expr> {
    let is_order = !matches!(relation, Relation::Equal | Relation::NotEqual);
    match (&left, &right) {
        (Value::List(lefts), Value::List(rights)) if !is_order => {
            let mut all = Expr::constant(1, 1);
            for (left, right) in lefts.iter().zip(rights.iter()) {
                all = apply(
                    BinaryOp::And,
                    all,
                    compare(Relation::Equal, left.clone(), right.clone())?,
                );
            }
            Ok(if relation == Relation::Equal { all } else { all.inverted() })
        }
        (Value::Word(_, Type::Struct(_)), _) if is_order => {
            Err("structs have no order in hardware; compare their fields".to_owned())
        }
        _ => {
            let lower = converted(left.clone(), &right)?;
            Ok(lower.compare(relation, &converted(right, &left)?))
        }
    }
}

/// The number that `side` of a comparison stands for. rust-hdl converts a `u64` to the other's width.
fn converted(side: Value, other: &Value) -> Lowering<Integer> {
    match (&side, other) {
        (Value::Integer(number), Value::Word(word, Type::Unsigned))
            if number
                .kind
                .is_none_or(|kind| kind.is_literal_type && word.width > WIDEST_CHECKED) =>
        {
            Ok(Integer::of_word(fit(number, word.width)?, false))
        }
        _ => side.number(),
    }
}
