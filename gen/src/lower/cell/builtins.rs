//! The methods and functions that the language knows, and literals of arrays and structs.

use meshwright_hdl::language::Kind;
use meshwright_hdl::language::syntax::{Builtin, Node, TypeId};
use meshwright_hdl::reflect::width_of;
use rust_hdl_core::prelude::TypeDescriptor;

use super::Lowerer;
use super::integer::{Integer, IntegerType};
use super::operators::{arithmetic, compare, fit, integer, numeric};
use super::value::{Value, apply, folded, replace, resize};
use crate::lower::Lowering;
use crate::lower::types::{Type, checked_width};
use crate::netlist::{BinaryOp, Expr, Relation, UnaryOp};

pub fn word_type(descriptor: &TypeDescriptor) -> Lowering<(u32, Type)> {
    Ok((checked_width(width_of(descriptor) as usize)?, Type::of(descriptor)))
}

impl Lowerer<'_> {
    pub(super) fn builtin(
        &mut self,
        builtin: Builtin,
        operands: &[Node],
        result: Option<TypeId>,
    ) -> Lowering<Value> {
        let mut operands = self.evaluate_all(operands)?.into_iter();
        let mut next = || operands.next().unwrap_or(Value::Unset);
        let first = next();
        let reduce =
            |whole: Value, op| Ok(Value::unsigned(folded(numeric(whole)?.bits()?.unary(op))));
        let wrapping = |op, left, right| arithmetic(op, Value::Integer(integer(left)?), right);
        match builtin {
            Builtin::Convert => self.convert(numeric(first)?, result),
            Builtin::Into => self.convert(first, result),
            Builtin::Wrap => self.number_as(&first.number()?, result),
            Builtin::BitCast | Builtin::Reinterpret => {
                let (width, kind) = self.word_type(result)?;
                Ok(Value::Word(resize(numeric(first)?.bits()?, width), kind))
            }
            Builtin::Any => reduce(first, UnaryOp::Any),
            Builtin::All => reduce(first, UnaryOp::All),
            Builtin::Xor => reduce(first, UnaryOp::Parity),
            Builtin::SignBit => {
                let whole = numeric(first)?.bits()?;
                let top = whole.width - 1;
                Ok(Value::unsigned(whole.slice(top, 1)))
            }
            Builtin::GetBit => {
                let whole = numeric(first)?.bits()?;
                let position = position(next(), whole.width - 1, &whole)?;
                Ok(Value::unsigned(bits_at(whole, position, 1)))
            }
            Builtin::GetBits => {
                let whole = numeric(first)?.bits()?;
                let (width, kind) = self.word_type(result)?;
                let position = position(next(), whole.width, &whole)?;
                Ok(Value::Word(bits_at(whole, position, width), kind))
            }
            Builtin::Replace => {
                let (whole, kind) = numeric(first)?.word()?;
                let offset = next();
                let part = next().bits()?;
                let position = position(offset, whole.width.saturating_sub(part.width), &whole)?;
                Ok(Value::Word(replace(whole, position, part), kind))
            }
            Builtin::Len => {
                let length = match numeric(first.clone()) {
                    Ok(word) => word.bits()?.width as usize,
                    Err(_) => first.items()?.len(),
                };
                let kind = IntegerType::of_word(usize::BITS, false);
                Ok(Value::Integer(Integer::constant(length.into(), Some(kind))))
            }
            Builtin::Min => self.extreme(Relation::LessOrEqual, first, next()),
            Builtin::Max => self.extreme(Relation::Greater, first, next()),
            Builtin::WrappingAdd => wrapping(BinaryOp::Add, first, next()),
            Builtin::WrappingSub => wrapping(BinaryOp::Subtract, first, next()),
            Builtin::WrappingMul => wrapping(BinaryOp::Multiply, first, next()),
        }
    }

    fn word_type(&self, kind: Option<TypeId>) -> Lowering<(u32, Type)> {
        match kind.map(|kind| self.frame.kind(kind)) {
            Some(Kind::Word(descriptor)) => word_type(&descriptor),
            _ => Err(Value::Unset.misplaced()),
        }
    }

    /// `number`, wrapped into the type `kind`.
    fn number_as(&self, number: &Integer, kind: Option<TypeId>) -> Lowering<Value> {
        match kind.and_then(|kind| IntegerType::of(&self.frame.kind(kind))) {
            Some(integer) => number.cast(integer).map(Value::Integer),
            None => self.word_type(kind).map(|(width, kind)| Value::Word(number.bits(width), kind)),
        }
    }

    /// A conversion of rust-hdl's or of `std`'s keeps the number. One that the user wrote is not
    /// seen here, and can only be taken to keep the bits.
    fn convert(&mut self, value: Value, result: Option<TypeId>) -> Lowering<Value> {
        const UNSEEN: &str = "this conversion is not one of rust-hdl's";
        const FIX: &str = "write it as a function and mark it `#[hdl_gen]`";
        if result.is_some_and(|kind| IntegerType::of(&self.frame.kind(kind)).is_some()) {
            return match numeric(value) {
                Ok(value) => self.number_as(&value.number()?, result),
                Err(_) => Err(format!("{UNSEEN}; {FIX}")),
            };
        }
        let (width, kind) = self.word_type(result)?;
        let is_number = matches!(kind, Type::Unsigned | Type::Signed);
        let (bits, is_known) = match value {
            Value::Integer(number) => (fit(&number, width)?, is_number),
            Value::Word(bits, from) if bits.width == width => {
                (bits, from == kind || (kind == Type::Unsigned && from != Type::Signed))
            }
            _ => return Err(format!("{UNSEEN}; {FIX}")),
        };
        if !is_known {
            let place = self.frame.place();
            self.scope.warn(format!("{place}: {UNSEEN}, and is taken to keep the bits; {FIX}"));
        }
        Ok(Value::Word(bits, kind))
    }

    /// `left` if it stands in `relation` to `right`, and otherwise `right`.
    fn extreme(&mut self, relation: Relation, left: Value, right: Value) -> Lowering<Value> {
        let left = self.named(numeric(left)?, "operand");
        let right = self.named(right, "operand");
        let test = compare(relation, left.clone(), right.clone())?;
        self.select(test, left, right)
    }

    pub(super) fn repeat(&mut self, item: &Node, kind: TypeId) -> Lowering<Value> {
        let Kind::List(length) = self.frame.kind(kind) else {
            return Err(Value::Unset.misplaced());
        };
        self.spend(length)?;
        let item = self.evaluate(item)?;
        Ok(Value::List(vec![self.named(item, "element"); length].into()))
    }

    pub(super) fn assemble(
        &mut self,
        kind: TypeId,
        fields: &[(&str, Node)],
        rest: Option<&Node>,
    ) -> Lowering<Value> {
        let parts =
            fields.iter().map(|(_, part)| self.evaluate(part)).collect::<Lowering<Vec<_>>>()?;
        let (width, kind) = self.word_type(Some(kind))?;
        let blank = Value::Word(Expr::constant(0, width), kind);
        let base = rest.map_or(Ok(blank), |rest| self.evaluate(rest))?;
        fields
            .iter()
            .zip(parts)
            .try_fold(base, |whole, ((name, _), part)| whole.with_field(name, part))
    }
}

/// A position in `whole`. Rust panics on one past `last`.
fn position(value: Value, last: u32, whole: &Expr) -> Lowering<Expr> {
    let position = integer(value)?;
    match position.as_constant() {
        Some(offset) if *offset > last.into() => {
            Err(format!("bit {offset} is past the end of a {}-bit value", whole.width))
        }
        _ => position.distance(),
    }
}

fn bits_at(whole: Expr, position: Expr, width: u32) -> Expr {
    match position.as_constant() {
        Some(0) => resize(whole, width),
        Some(offset) => whole.slice(offset as u32, width),
        None => apply(BinaryOp::ShiftRight, whole, position).resize(width),
    }
}
