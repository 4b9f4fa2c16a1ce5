//! Each operation on wide words, as operations on their limbs.
//!
//! A value that is read more than once is put on a wire. So a sum takes logic in proportion to its
//! `n` limbs, a shift by a signal `n log n`, and only a product `n²`.

use std::collections::HashMap;

use crate::netlist::BinaryOp::{
    self, Add, And, Multiply, Or, ShiftLeft, ShiftRight, Subtract, Xor,
};
use crate::netlist::limbs::{LIMB_BITS, from_limbs, limb_spans};
use crate::netlist::{Expr, ExprKind, Module, Relation, SignalKind, Statement, UnaryOp};

/// A word. As an operand, each limb is a signal or a literal.
pub type Limbs = Vec<Expr>;

/// The bits of a distance that count places within a limb.
const PLACE_BITS: u32 = LIMB_BITS.ilog2();
/// A product of two digits this wide, plus two more, just fits a limb.
const DIGIT_BITS: u32 = LIMB_BITS / 2;

/// Adds wires and their drivers to a module.
pub struct Builder {
    pub module: Module,
    wires: HashMap<Expr, Expr>,
}

fn zero() -> Expr {
    Expr::constant(0, LIMB_BITS)
}

/// The limb at `index`, as a full one. There are zeros on both sides of a word.
fn full_limb(word: &[Expr], index: i64) -> Expr {
    let limb = usize::try_from(index).ok().and_then(|index| word.get(index));
    limb.map_or_else(zero, |limb| limb.clone().resize(LIMB_BITS))
}

fn shifted(value: Expr, op: BinaryOp, places: u32) -> Expr {
    value.binary(op, Expr::constant(places.into(), LIMB_BITS))
}

/// `width` bits of `word` from `offset` up, where `width` is at most a limb.
fn window(word: &[Expr], offset: i64, width: u32) -> Expr {
    let index = offset.div_euclid(LIMB_BITS.into());
    let low = offset.rem_euclid(LIMB_BITS.into()) as u32;
    if low + width <= LIMB_BITS {
        return full_limb(word, index).slice(low, width);
    }
    let lower = shifted(full_limb(word, index), ShiftRight, low);
    let upper = shifted(full_limb(word, index + 1), ShiftLeft, LIMB_BITS - low);
    lower.binary(Or, upper).resize(width)
}

/// The same for any `width`.
fn slice(word: &[Expr], offset: i64, width: u32) -> Limbs {
    limb_spans(width).map(|(low, bits)| window(word, offset + i64::from(low), bits)).collect()
}

fn not(word: &[Expr]) -> Limbs {
    word.iter().map(|limb| limb.clone().unary(UnaryOp::Not)).collect()
}

fn less(left: &Expr, right: &Expr) -> Expr {
    left.clone().compare(Relation::Less, false, right.clone())
}

impl Builder {
    pub fn new(module: Module) -> Self {
        Self { module, wires: HashMap::new() }
    }

    /// A signal or a literal with the value of `expr`.
    pub fn share(&mut self, expr: Expr) -> Expr {
        if expr.operands().is_empty() {
            return expr;
        }
        if let Some(value) = expr.value(&|_| None) {
            return Expr::literal(value, expr.width);
        }
        let module = &mut self.module;
        let add_wire = |expr: &Expr| {
            let name = format!("limb_{}", module.signals.len());
            let wire = module.add_signal(name, expr.width, SignalKind::Wire);
            module.body.push(Statement::Assign(wire, expr.clone()));
            module.read(wire)
        };
        self.wires.entry(expr).or_insert_with_key(add_wire).clone()
    }

    pub fn share_all(&mut self, limbs: Limbs) -> Limbs {
        limbs.into_iter().map(|limb| self.share(limb)).collect()
    }

    /// The result, of `width` bits, of the operation `kind` on `operands` in place of its own.
    pub fn operation(&mut self, kind: &ExprKind, operands: &[Limbs], width: u32) -> Limbs {
        let first = &operands[0];
        match *kind {
            ExprKind::Unary(op, _) => self.unary(op, first, width),
            ExprKind::Binary(op, _) => self.binary(op, first, &operands[1], width),
            ExprKind::Compare(relation, signed, _) => {
                vec![self.compare(relation, signed, first, &operands[1])]
            }
            ExprKind::Select(_) => {
                let pairs = operands[1].iter().zip(&operands[2]);
                pairs
                    .map(|(then, other)| first[0].clone().select(then.clone(), other.clone()))
                    .collect()
            }
            ExprKind::Slice(_, offset) => slice(first, offset.into(), width),
            ExprKind::ZeroExtend(_) => slice(first, 0, width),
            ExprKind::SignExtend(_) => self.sign_extend(first, width),
            ExprKind::Constant(_) | ExprKind::Signal(_) | ExprKind::Read(..) => {
                unreachable!("the splitter takes these apart itself")
            }
        }
    }

    fn unary(&mut self, op: UnaryOp, word: &[Expr], width: u32) -> Limbs {
        match op {
            UnaryOp::Not => not(word),
            UnaryOp::Negate => self.carry_chain(Subtract, &slice(&[], 0, width), word),
            UnaryOp::Any => vec![self.fold(Or, word).unary(op)],
            UnaryOp::Parity => vec![self.fold(Xor, word).unary(op)],
            UnaryOp::All => vec![self.fold(Or, &not(word)).unary(UnaryOp::Any).unary(UnaryOp::Not)],
        }
    }

    /// `op` over all the limbs of `word`.
    fn fold(&mut self, op: BinaryOp, word: &[Expr]) -> Expr {
        word.iter()
            .fold(zero(), |all, limb| self.share(all.binary(op, limb.clone().resize(LIMB_BITS))))
    }

    fn binary(&mut self, op: BinaryOp, left: &[Expr], right: &[Expr], width: u32) -> Limbs {
        match op {
            And | Or | Xor => {
                left.iter().zip(right).map(|(a, b)| a.clone().binary(op, b.clone())).collect()
            }
            Add | Subtract => self.carry_chain(op, left, right),
            Multiply => self.multiply(left, right, width),
            ShiftLeft | ShiftRight => self.shift(op, left, right, width),
        }
    }

    /// A sum or a difference. A limb carries or borrows if either of its two steps wraps.
    fn carry_chain(&mut self, op: BinaryOp, left: &[Expr], right: &[Expr]) -> Limbs {
        let mut carry = Expr::constant(0, 1);
        let mut result = Vec::new();
        for (a, b) in left.iter().zip(right) {
            let partial = self.share(a.clone().binary(op, b.clone()));
            let total = self.share(partial.clone().binary(op, carry.resize(a.width)));
            carry = self.share(match op {
                Add => less(&partial, a).binary(Or, less(&total, &partial)),
                _ => less(a, &partial).binary(Or, less(&partial, &total)),
            });
            result.push(total);
        }
        result
    }

    /// Long multiplication, in digits of half a limb.
    fn multiply(&mut self, left: &[Expr], right: &[Expr], width: u32) -> Limbs {
        let count = width.div_ceil(DIGIT_BITS) as usize;
        let digit_mask = Expr::constant(u32::MAX.into(), LIMB_BITS);
        let [left, right] = [left, right].map(|word| {
            let halves =
                (0..word.len() as i64).map(|index| full_limb(word, index)).flat_map(|limb| {
                    [
                        limb.clone().binary(And, digit_mask.clone()),
                        shifted(limb, ShiftRight, DIGIT_BITS),
                    ]
                });
            self.share_all(halves.take(count).collect())
        });
        let mut digits = vec![zero(); count.next_multiple_of(2)];
        for (row, a) in left.iter().enumerate().filter(|(_, a)| a.as_constant() != Some(0)) {
            let mut carry = zero();
            for (digit, b) in digits[row..count].iter_mut().zip(&right) {
                let product = self.share(a.clone().binary(Multiply, b.clone()));
                let sum = self.share(product.binary(Add, digit.clone()).binary(Add, carry));
                *digit = self.share(sum.clone().binary(And, digit_mask.clone()));
                carry = self.share(shifted(sum, ShiftRight, DIGIT_BITS));
            }
        }
        let join = |pair: &[Expr]| {
            pair[0].clone().binary(Or, shifted(pair[1].clone(), ShiftLeft, DIGIT_BITS))
        };
        slice(&Vec::from_iter(digits.chunks(2).map(join)), 0, width)
    }

    /// A barrel shifter: whole limbs move in a stage for each bit of the distance, and then bits.
    fn shift(&mut self, op: BinaryOp, word: &[Expr], distance: &[Expr], width: u32) -> Limbs {
        // Which way to look for the bits that arrive.
        let towards_source = if op == ShiftLeft { -1 } else { 1 };
        if let Some(fixed) = distance.iter().map(Expr::as_constant).collect::<Option<Vec<_>>>() {
            let places = u32::try_from(from_limbs(&fixed)).unwrap_or(width);
            return slice(word, towards_source * i64::from(places), width);
        }
        let indices = 0..word.len() as i64;
        let stages = word.len().next_power_of_two().ilog2();
        let mut moved = word.to_vec();
        for stage in 0..stages {
            let is_taken = self.share(window(distance, (PLACE_BITS + stage).into(), 1));
            let choose = |index: i64| {
                let arriving = full_limb(&moved, index + (towards_source << stage));
                is_taken.clone().select(arriving, full_limb(&moved, index))
            };
            moved = self.share_all(indices.clone().map(choose).collect());
        }
        let beyond =
            slice(distance, (PLACE_BITS + stages).into(), LIMB_BITS * distance.len() as u32);
        let is_too_far = self.fold(Or, &beyond).unary(UnaryOp::Any);
        let is_too_far = self.share(is_too_far);
        let places = self.share(window(distance, 0, PLACE_BITS));
        // The neighbour moves 64 - places the other way, which is 1 + !places.
        let rest = self.share(places.clone().unary(UnaryOp::Not));
        let back = if op == ShiftLeft { ShiftRight } else { ShiftLeft };
        let limb = |index: i64| {
            let own = full_limb(&moved, index).binary(op, places.clone());
            let spilled = shifted(full_limb(&moved, index + towards_source), back, 1);
            is_too_far.clone().select(zero(), own.binary(Or, spilled.binary(back, rest.clone())))
        };
        slice(&Vec::from_iter(indices.map(limb)), 0, width)
    }

    /// The highest limb in which the two differ decides an order. Only the top one has a sign.
    pub fn compare(
        &mut self,
        relation: Relation,
        signed: bool,
        left: &[Expr],
        right: &[Expr],
    ) -> Expr {
        let mut holds = Expr::constant(relation.holds(0, 0).into(), 1);
        for (index, (a, b)) in left.iter().zip(right).enumerate() {
            let own = a.clone().compare(relation, signed && index + 1 == left.len(), b.clone());
            holds = self.share(match relation {
                _ if index == 0 => own,
                Relation::Equal => holds.binary(And, own),
                Relation::NotEqual => holds.binary(Or, own),
                _ => a.clone().compare(Relation::Equal, false, b.clone()).select(holds, own),
            });
        }
        holds
    }

    fn sign_extend(&mut self, word: &[Expr], width: u32) -> Limbs {
        let last = word.len() - 1;
        let sign = word[last].clone().slice(word[last].width - 1, 1);
        let fill = self.share(sign.select(Expr::ones(LIMB_BITS), zero()));
        let limb = |(index, (_, bits))| match word.get(index) {
            Some(limb) => Expr::clone(limb).resize_signed(bits),
            None => fill.clone().resize(bits),
        };
        limb_spans(width).enumerate().map(limb).collect()
    }
}
