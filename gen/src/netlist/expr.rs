//! Expressions. Unless an operation says otherwise, its operands are as wide as its result.

use std::collections::HashMap;

use num_bigint::BigUint;

use super::evaluate::wrapped;
use super::limbs::ones;
use super::{MemoryId, SignalId};

/// A value and its width.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Expr {
    /// At least one bit.
    pub width: u32,
    /// How it is computed.
    pub kind: ExprKind,
}

/// How a value is computed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ExprKind {
    /// A literal, which fits the width.
    Constant(BigUint),
    /// A signal's value.
    Signal(SignalId),
    /// An operation on one value.
    Unary(UnaryOp, Box<Expr>),
    /// An operation on two.
    Binary(BinaryOp, Box<[Expr; 2]>),
    /// One bit that relates two values of equal width, read as two's complement if the flag is set.
    Compare(Relation, bool, Box<[Expr; 2]>),
    /// A one-bit condition, the value if it holds, and the value if it does not.
    Select(Box<[Expr; 3]>),
    /// Bits of a wider value, from this offset up.
    Slice(Box<Expr>, u32),
    /// A narrower value, with zeros above it.
    ZeroExtend(Box<Expr>),
    /// A narrower value, with copies of its top bit above it.
    SignExtend(Box<Expr>),
    /// The word that a memory holds now at this address.
    Read(MemoryId, Box<Expr>),
}

/// The last three reduce a value of any width to one bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum UnaryOp {
    Not,
    Negate,
    All,
    Any,
    Parity,
}

/// A shift's distance has any width, and shifts in zeros however large it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum BinaryOp {
    Add,
    Subtract,
    Multiply,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
}

/// A comparison.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Relation {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

/// The largest value of `width` bits, where that is 1 to 64.
pub fn mask(width: u32) -> u64 {
    u64::MAX >> (64 - width)
}

impl Relation {
    /// Whether it holds between two numbers.
    pub fn holds<T: Ord>(self, left: T, right: T) -> bool {
        match self {
            Self::Equal => left == right,
            Self::NotEqual => left != right,
            Self::Less => left < right,
            Self::LessOrEqual => left <= right,
            Self::Greater => left > right,
            Self::GreaterOrEqual => left >= right,
        }
    }
}

impl Expr {
    /// The low `width` bits of `value`.
    pub fn constant(value: u64, width: u32) -> Self {
        Self::literal(value.into(), width)
    }

    /// The same for a value of any size.
    pub fn literal(value: BigUint, width: u32) -> Self {
        Self { width, kind: ExprKind::Constant(wrapped(value, width)) }
    }

    /// The literal whose every bit is set.
    pub fn ones(width: u32) -> Self {
        Self::literal(ones(width), width)
    }

    /// A signal of this width.
    pub fn signal(id: SignalId, width: u32) -> Self {
        Self { width, kind: ExprKind::Signal(id) }
    }

    /// Its value, if it is a literal.
    pub fn as_literal(&self) -> Option<&BigUint> {
        match &self.kind {
            ExprKind::Constant(value) => Some(value),
            _ => None,
        }
    }

    /// Its value, if it is a literal below 2⁶⁴.
    pub fn as_constant(&self) -> Option<u64> {
        self.as_literal()?.try_into().ok()
    }

    /// Whether it is the literal whose every bit is set.
    pub fn is_ones(&self) -> bool {
        self.as_literal().is_some_and(|value| value.count_ones() == u64::from(self.width))
    }

    /// The signal, if it is nothing more.
    pub fn as_signal(&self) -> Option<SignalId> {
        match self.kind {
            ExprKind::Signal(id) => Some(id),
            _ => None,
        }
    }

    /// `op` applied to it.
    pub fn unary(self, op: UnaryOp) -> Self {
        let width = if matches!(op, UnaryOp::Not | UnaryOp::Negate) { self.width } else { 1 };
        Self { width, kind: ExprKind::Unary(op, Box::new(self)) }
    }

    /// With every bit inverted. A literal stays one, and two inversions cancel.
    pub(crate) fn inverted(self) -> Self {
        match self.kind {
            ExprKind::Constant(value) => Self::literal(value ^ ones(self.width), self.width),
            ExprKind::Unary(UnaryOp::Not, inner) => *inner,
            _ => self.unary(UnaryOp::Not),
        }
    }

    /// `op` applied to it and `right`.
    pub fn binary(self, op: BinaryOp, right: Self) -> Self {
        if matches!(op, BinaryOp::ShiftLeft | BinaryOp::ShiftRight) {
            match right.as_literal().map(|places| u32::try_from(places).unwrap_or(u32::MAX)) {
                Some(0) => return self,
                Some(far) if far >= self.width => return Self::constant(0, self.width),
                _ => {}
            }
        } else {
            debug_assert_eq!(self.width, right.width);
        }
        Self { width: self.width, kind: ExprKind::Binary(op, Box::new([self, right])) }
    }

    /// Whether it stands in `relation` to `right`.
    pub fn compare(self, relation: Relation, signed: bool, right: Self) -> Self {
        debug_assert_eq!(self.width, right.width);
        Self { width: 1, kind: ExprKind::Compare(relation, signed, Box::new([self, right])) }
    }

    /// `then` if it is 1, else `otherwise`.
    pub fn select(self, then: Self, otherwise: Self) -> Self {
        debug_assert_eq!((self.width, then.width), (1, otherwise.width));
        Self { width: then.width, kind: ExprKind::Select(Box::new([self, then, otherwise])) }
    }

    /// The same, as one side or as gates where a fixed bit allows that.
    pub(crate) fn choose(self, then: Self, otherwise: Self) -> Self {
        if let Some(test) = self.as_constant() {
            return if test == 0 { otherwise } else { then };
        }
        match (then.width, then.as_constant(), otherwise.as_constant()) {
            _ if then == otherwise => then,
            (1, Some(1), Some(0)) => self,
            (1, Some(0), Some(1)) => self.inverted(),
            (1, Some(1), _) => self.binary(BinaryOp::Or, otherwise),
            (1, _, Some(0)) => self.binary(BinaryOp::And, then),
            (1, Some(0), _) => otherwise.binary(BinaryOp::And, self.inverted()),
            (1, _, Some(1)) => self.inverted().binary(BinaryOp::Or, then),
            _ => self.select(then, otherwise),
        }
    }

    /// `width` bits from `offset` up, with zeros for any that lie past its top.
    pub fn slice(self, offset: u32, width: u32) -> Self {
        let inside = self.width.saturating_sub(offset).min(width);
        let part = match self.kind {
            _ if inside == 0 => return Self::constant(0, width),
            _ if inside == self.width => self,
            ExprKind::Constant(value) => Self::literal(value >> offset, inside),
            ExprKind::Slice(whole, base) => whole.slice(base + offset, inside),
            ExprKind::ZeroExtend(narrow) => narrow.slice(offset, inside),
            _ => Self { width: inside, kind: ExprKind::Slice(Box::new(self), offset) },
        };
        match part.kind {
            _ if part.width == width => part,
            ExprKind::Constant(value) => Self::literal(value, width),
            ExprKind::ZeroExtend(_) => Self { width, ..part },
            _ => Self { width, kind: ExprKind::ZeroExtend(Box::new(part)) },
        }
    }

    /// Cut or zero-extended to `width`.
    pub fn resize(self, width: u32) -> Self {
        self.slice(0, width)
    }

    /// Cut or sign-extended to `width`.
    pub fn resize_signed(self, width: u32) -> Self {
        match width > self.width {
            true => Self { width, kind: ExprKind::SignExtend(Box::new(self)) },
            false => self.resize(width),
        }
    }

    /// Its direct operands.
    pub fn operands(&self) -> &[Expr] {
        use ExprKind::*;
        match &self.kind {
            Constant(_) | Signal(_) => &[],
            Unary(_, one) | Slice(one, _) | ZeroExtend(one) | SignExtend(one) | Read(_, one) => {
                std::slice::from_ref(one)
            }
            Binary(_, two) | Compare(_, _, two) => &two[..],
            Select(three) => &three[..],
        }
    }

    /// Its direct operands.
    pub fn operands_mut(&mut self) -> &mut [Expr] {
        use ExprKind::*;
        match &mut self.kind {
            Constant(_) | Signal(_) => &mut [],
            Unary(_, one) | Slice(one, _) | ZeroExtend(one) | SignExtend(one) | Read(_, one) => {
                std::slice::from_mut(one)
            }
            Binary(_, two) | Compare(_, _, two) => &mut two[..],
            Select(three) => &mut three[..],
        }
    }

    /// Visits every part of it, operands first.
    pub fn walk_mut(&mut self, visit: &mut impl FnMut(&mut Expr)) {
        self.operands_mut().iter_mut().for_each(|operand| operand.walk_mut(visit));
        visit(self);
    }

    /// Reads each of `values` in place of its signal.
    pub(crate) fn substitute(&mut self, values: &HashMap<SignalId, Expr>) {
        self.walk_mut(&mut |part| {
            if let Some(value) = part.as_signal().and_then(|id| values.get(&id)) {
                part.clone_from(value);
            }
        });
    }

    /// Visits every signal that it reads.
    pub fn each_signal(&self, visit: &mut impl FnMut(SignalId)) {
        self.as_signal().map(&mut *visit);
        self.operands().iter().for_each(|operand| operand.each_signal(visit));
    }

    /// Visits every signal that it reads.
    pub fn each_signal_mut(&mut self, visit: &mut impl FnMut(&mut SignalId)) {
        self.walk_mut(&mut |part| {
            if let ExprKind::Signal(id) = &mut part.kind {
                visit(id);
            }
        });
    }
}
