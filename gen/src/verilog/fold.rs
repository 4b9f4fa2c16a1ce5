//! Folds constants, and bounds the bits that a value can have.

use num_bigint::BigUint;

use crate::netlist::limbs::ones;
use crate::netlist::{
    BinaryOp, Block, Expr, ExprKind, Module, Relation, Signal, SignalId, SignalKind, Statement,
    UnaryOp,
};

/// What holds for a signal in every cycle and every instance.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Known {
    Constant(BigUint),
    /// Only this many low bits can be set. It is at least 1.
    Bits(u32),
}

impl Known {
    pub fn bits(&self) -> u32 {
        match self {
            Self::Constant(value) => value.bits() as u32,
            Self::Bits(count) => *count,
        }
    }

    /// What holds for a signal that is now the one and now the other.
    pub fn or(&self, other: &Self) -> Self {
        if self == other { self.clone() } else { Self::Bits(self.bits().max(other.bits())) }
    }
}

/// The value of a constant whose name is worth keeping. Those in arrays are not.
pub fn named_constant(signal: &Signal) -> Option<&BigUint> {
    match &signal.kind {
        SignalKind::Constant(value) if signal.element.is_none() => Some(value),
        _ => None,
    }
}

pub struct Folder<'a> {
    pub module: &'a Module,
    pub signal: &'a dyn Fn(SignalId) -> Known,
    /// The bits that a word of each memory can have.
    pub memory: &'a dyn Fn(usize) -> u32,
}

/// `use_it` is given a folder that knows the constants of `module`, and those of `assumed`.
pub fn assuming<T>(
    module: &Module,
    assumed: &dyn Fn(SignalId) -> Option<BigUint>,
    use_it: impl FnOnce(&Folder) -> T,
) -> T {
    let signal = |id| {
        let value = assumed(id).or_else(|| module[id].kind.constant());
        value.map_or(Known::Bits(module[id].width), Known::Constant)
    };
    use_it(&Folder { module, signal: &signal, memory: &|_| u32::MAX })
}

impl Folder<'_> {
    /// The value of a literal or a named constant.
    pub fn constant(&self, expr: &Expr) -> Option<BigUint> {
        let value = || expr.value(&|id| named_constant(&self.module[id]).cloned());
        expr.operands().is_empty().then(value).flatten()
    }

    pub fn known(&self, expr: &Expr) -> Known {
        self.constant(expr).map_or_else(|| Known::Bits(self.bits(expr).max(1)), Known::Constant)
    }

    /// How many low bits of `expr` can be set.
    pub fn bits(&self, expr: &Expr) -> u32 {
        let operands = expr.operands();
        let of = |index: usize| self.bits(&operands[index]);
        let distance = || self.constant(&operands[1]).map(|far| far.try_into().unwrap_or(u32::MAX));
        let bits = match &expr.kind {
            ExprKind::Constant(value) => value.bits() as u32,
            ExprKind::Signal(id) => (self.signal)(*id).bits(),
            ExprKind::Binary(BinaryOp::Add, _) => of(0).max(of(1)) + 1,
            ExprKind::Binary(BinaryOp::Multiply, _) => of(0) + of(1),
            ExprKind::Binary(BinaryOp::And, _) => of(0).min(of(1)),
            ExprKind::Binary(BinaryOp::Or | BinaryOp::Xor, _) => of(0).max(of(1)),
            ExprKind::Binary(BinaryOp::ShiftLeft, _) => {
                of(0).saturating_add(distance().unwrap_or_else(|| (1 << of(1).min(16)) - 1))
            }
            ExprKind::Binary(BinaryOp::ShiftRight, _) => {
                of(0).saturating_sub(distance().unwrap_or(0))
            }
            ExprKind::Select(_) => of(1).max(of(2)),
            ExprKind::Slice(_, offset) => of(0).saturating_sub(*offset),
            ExprKind::ZeroExtend(_) => of(0),
            ExprKind::Read(memory, _) => (self.memory)(memory.0),
            _ => expr.width,
        };
        bits.min(expr.width)
    }

    pub fn expr(&self, expr: &Expr) -> Expr {
        let mut folded = expr.clone();
        folded.walk_mut(&mut |part| {
            if let Some(simpler) = self.simpler(part) {
                *part = simpler;
            }
        });
        folded
    }

    /// A simpler form of `expr`, whose operands are folded.
    fn simpler(&self, expr: &Expr) -> Option<Expr> {
        let literal = |value| Some(Expr::literal(value, expr.width));
        let operands = expr.operands();
        match &expr.kind {
            ExprKind::Constant(_) => return None,
            ExprKind::Signal(id) => {
                return match (self.signal)(*id) {
                    Known::Constant(value) if self.constant(expr).is_none() => literal(value),
                    _ => None,
                };
            }
            _ => {}
        }
        if let ExprKind::Select(parts) = &expr.kind
            && let Some(test) = self.constant(&parts[0])
        {
            return Some(parts[if test.bit(0) { 1 } else { 2 }].clone());
        }
        if let Some(value) = expr.value(&|id| named_constant(&self.module[id]).cloned()) {
            return literal(value);
        }
        if self.bits(expr) == 0 {
            return literal(BigUint::ZERO);
        }
        let first = || operands[0].clone();
        match &expr.kind {
            ExprKind::Unary(UnaryOp::Not, inner) => is_negation(inner).then(|| first().inverted()),
            ExprKind::Unary(_, inner) if inner.width == 1 => Some(first()),
            ExprKind::Unary(UnaryOp::All, inner) if self.bits(inner) < inner.width => {
                literal(BigUint::ZERO)
            }
            ExprKind::Binary(op, sides) => {
                self.without_identity(*op, sides).or_else(|| with_one_offset(*op, sides))
            }
            ExprKind::Compare(relation, false, sides) => self.comparison(*relation, sides),
            ExprKind::Select(parts) => {
                let [test, then, otherwise] = (**parts).clone();
                let chosen = test.choose(then, otherwise);
                match &chosen.kind {
                    ExprKind::Binary(op, sides) => {
                        self.without_identity(*op, sides).or(Some(chosen))
                    }
                    _ => Some(chosen),
                }
            }
            ExprKind::Slice(_, offset) => Some(first().slice(*offset, expr.width)),
            ExprKind::ZeroExtend(_) => Some(first().resize(expr.width)),
            _ => None,
        }
    }

    fn without_identity(&self, op: BinaryOp, [left, right]: &[Expr; 2]) -> Option<Expr> {
        use BinaryOp::{Add, And, Multiply, Or, Xor};
        let is_identity = |side: &Expr, other: &Expr| {
            self.constant(side).is_some_and(|value| match op {
                And => value.trailing_ones() >= u64::from(self.bits(other)),
                Multiply => value == BigUint::from(1_u8),
                _ => value == BigUint::ZERO,
            })
        };
        if is_identity(right, left) {
            Some(left.clone())
        } else if matches!(op, Add | And | Multiply | Or | Xor) && is_identity(left, right) {
            Some(right.clone())
        } else {
            None
        }
    }

    fn comparison(&self, relation: Relation, sides: &[Expr; 2]) -> Option<Expr> {
        let [(left_least, left_most), (right_least, right_most)] = sides.each_ref().map(|side| {
            let bounds = self.constant(side).map(|value| (value.clone(), value));
            bounds.unwrap_or_else(|| (BigUint::ZERO, ones(self.bits(side))))
        });
        let answer = |holds: bool| Some(Expr::constant(holds.into(), 1));
        if let Relation::Equal | Relation::NotEqual = relation {
            let is_equal = relation == Relation::Equal;
            if left_most < right_least || right_most < left_least {
                return answer(!is_equal);
            }
            let bit = sides[1].as_constant().filter(|_| sides[0].width == 1)?;
            let side = sides[0].clone();
            return Some(if (bit == 1) == is_equal { side } else { side.inverted() });
        }
        let holds = relation.holds(left_least, right_most);
        if holds == relation.holds(left_most, right_least) { answer(holds) } else { None }
    }

    /// `block` without the branches that are never taken.
    pub fn block(&self, block: &[Statement]) -> Block {
        let mut folded = Vec::new();
        for statement in block {
            match statement {
                Statement::Assign(target, value) => {
                    folded.push(Statement::Assign(*target, self.expr(value)));
                }
                Statement::If(test, then, otherwise) => {
                    let test = self.expr(test);
                    match self.constant(&test).map(|value| value.bit(0)) {
                        Some(holds) => {
                            folded.extend(self.block(if holds { then } else { otherwise }))
                        }
                        None => folded.push(Statement::If(
                            test,
                            self.block(then),
                            self.block(otherwise),
                        )),
                    }
                }
                Statement::Case(selector, arms, default) => {
                    folded.extend(self.case(self.expr(selector), arms, default));
                }
            }
        }
        folded.retain(|statement| {
            matches!(statement, Statement::Assign(..))
                || statement.branches().iter().any(|branch| !branch.is_empty())
        });
        folded
    }

    fn case(&self, selector: Expr, arms: &[(Expr, Block)], default: &[Statement]) -> Block {
        let arms = arms.iter().map(|(label, block)| (self.expr(label), block));
        if let Some(value) = self.constant(&selector) {
            let mut taken = arms.filter(|(label, _)| self.constant(label).as_ref() == Some(&value));
            return self.block(taken.next().map_or(default, |arm| arm.1));
        }
        let bits = self.bits(&selector);
        let reachable = arms.filter(|(label, _)| self.bits(label) <= bits);
        let arms = Vec::from_iter(reachable.map(|(label, block)| (label, self.block(block))));
        match arms.is_empty() {
            true => self.block(default),
            false => vec![Statement::Case(selector, arms, self.block(default))],
        }
    }
}

/// `x + a + b` or `x - a - b` with the two literals as one.
fn with_one_offset(op: BinaryOp, [left, right]: &[Expr; 2]) -> Option<Expr> {
    let ExprKind::Binary(inner @ (BinaryOp::Add | BinaryOp::Subtract), sides) = &left.kind else {
        return None;
    };
    let [word, first] = &**sides;
    let offset = Expr::literal(first.as_literal()? + right.as_literal()?, word.width);
    let is_zero = offset.as_constant() == Some(0);
    (*inner == op).then(|| if is_zero { word.clone() } else { word.clone().binary(op, offset) })
}

fn is_negation(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Unary(UnaryOp::Not, _))
}
