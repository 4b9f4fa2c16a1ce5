//! Prints expressions.

use std::collections::HashSet;

use num_bigint::BigUint;

use super::place::{Place, Sizes};
use crate::netlist::{BinaryOp, Expr, ExprKind, Memory, Module, Relation, SignalId, UnaryOp};

/// Verilator refuses a wider signed product. The unsigned one has the same bits.
const WIDEST_SIGNED_PRODUCT: u32 = 512;

/// Tools limit the width of a literal, so a wider vector is cleared word by word.
pub const WIDEST_ZERO: u32 = 4096;

/// A sized literal: decimal for a count, hexadecimal for a pattern of bits.
pub fn literal(value: u64, width: u32) -> String {
    wide_literal(&value.into(), width)
}

/// The same for a value of any size.
pub fn wide_literal(value: &BigUint, width: u32) -> String {
    match width {
        1 => format!("1'b{value}"),
        _ if is_count(value) => format!("{width}'d{value}"),
        _ => hexadecimal(value, width),
    }
}

/// Whether `value` is small enough to be taken for a count.
pub fn is_count(value: &BigUint) -> bool {
    matches!(u16::try_from(value), Ok(0..=9999))
}

pub fn hexadecimal(value: &BigUint, width: u32) -> String {
    format!("{width}'h{value:x}")
}

/// Prints the expressions of one module.
#[derive(Clone, Copy)]
pub struct Printer<'a> {
    /// Where each signal is.
    pub places: &'a [Place],
    pub memories: &'a [Memory],
    pub sizes: Sizes,
    /// The reset, if its port is active low.
    pub inverted: Option<SignalId>,
}

impl Printer<'_> {
    pub fn signal(&self, id: SignalId, width: u32) -> String {
        self.places[id.0].select(0, width, self.sizes)
    }

    pub fn print(&self, expr: &Expr) -> String {
        if let Some(parts) = self.concatenation(expr) {
            return format!("{{{}}}", parts.join(", "));
        }
        match &expr.kind {
            ExprKind::Constant(value) => self.sizes.literal(value, expr.width),
            ExprKind::Signal(id) if self.is_inverted(expr) => format!("!{}", self.signal(*id, 1)),
            ExprKind::Signal(id) => self.signal(*id, expr.width),
            ExprKind::Unary(UnaryOp::Not, inner) if self.is_inverted(inner) => {
                self.print(inner).split_off(1)
            }
            ExprKind::Unary(op, inner) => {
                let symbol = unary_symbol(*op, expr.width);
                match is_compound(inner) || matches!(inner.kind, ExprKind::Unary(..)) {
                    true => format!("{symbol}({})", self.print(inner)),
                    false => format!("{symbol}{}", self.print(inner)),
                }
            }
            ExprKind::Binary(op, sides) => self.binary(*op, sides),
            ExprKind::Compare(relation, signed, operands) => {
                let [left, right] = operands.each_ref().map(|side| match signed {
                    true => format!("$signed({})", self.print(side)),
                    false => self.operand(side),
                });
                format!("{left} {} {right}", relation_symbol(*relation))
            }
            ExprKind::Select(_) => self.choices(expr).join(" "),
            ExprKind::Slice(whole, offset) => match bit_select(expr) {
                Some([whole, position]) if self.is_declared(whole) => {
                    format!("{}[{}]", self.print(whole), self.print(position))
                }
                Some([bits, _]) => {
                    let one = Expr::constant(1, bits.width);
                    self.print(&whole.clone().binary(BinaryOp::And, one).unary(UnaryOp::Any))
                }
                None => self.bits(whole, *offset, expr.width),
            },
            ExprKind::ZeroExtend(inner) => {
                format!("{{{}, {}}}", literal(0, expr.width - inner.width), self.print(inner))
            }
            ExprKind::SignExtend(inner) if inner.width == 1 => {
                format!("{{{}{{{}}}}}", self.sizes.count(expr.width as usize), self.print(inner))
            }
            ExprKind::SignExtend(inner) => {
                let added = expr.width - inner.width;
                let top = self.bits(inner, inner.width - 1, 1);
                format!("{{{{{added}{{{top}}}}}, {}}}", self.print(inner))
            }
            ExprKind::Read(memory, address) => {
                format!("{}[{}]", self.memories[memory.0].name, self.print(address))
            }
        }
    }

    fn binary(&self, op: BinaryOp, sides: &[Expr; 2]) -> String {
        let [left, right] = sides;
        // Synthesis drops the copies of a sign bit only from a product that it knows to be signed.
        if op == BinaryOp::Multiply
            && left.width <= WIDEST_SIGNED_PRODUCT
            && sides.iter().any(|factor| matches!(factor.kind, ExprKind::SignExtend(_)))
        {
            let [left, right] = sides.each_ref().map(|side| self.print(side));
            return format!("$unsigned($signed({left}) * $signed({right}))");
        }
        let symbol = binary_symbol(op, left.width);
        let is_chained =
            |side: &Expr| matches!(side.kind, ExprKind::Binary(inner, _) if chains(inner, op));
        let operand = |side: &Expr| match is_bitwise(op) {
            true => self.mask(side).unwrap_or_else(|| self.operand(side)),
            false => self.operand(side),
        };
        let left = if is_chained(left) { self.print(left) } else { operand(left) };
        match (op, right.as_constant()) {
            (BinaryOp::ShiftLeft | BinaryOp::ShiftRight, Some(distance)) => {
                format!("{left} {symbol} {distance}")
            }
            _ if is_bitwise(op) && is_chained(right) => {
                format!("{left} {symbol} {}", self.print(right))
            }
            _ => format!("{left} {symbol} {}", operand(right)),
        }
    }

    /// `expr` as a pattern of bits, if it is a literal with several bits and not zero.
    pub fn mask(&self, expr: &Expr) -> Option<String> {
        let value = expr.as_literal().filter(|value| expr.width > 1 && value.bits() > 0)?;
        Some(hexadecimal(value, expr.width))
    }

    /// The parts of `expr` from the top down, if it only sets narrower words side by side.
    fn concatenation(&self, expr: &Expr) -> Option<Vec<String>> {
        let mut fields = Vec::new();
        if !matches!(expr.kind, ExprKind::Binary(BinaryOp::Or | BinaryOp::ShiftLeft, _)) {
            return None;
        }
        collect_fields(expr, 0, &mut fields)?;
        fields.sort_by_key(|(offset, _)| std::cmp::Reverse(*offset));
        let mut parts = Vec::new();
        let mut top = expr.width;
        for (offset, field) in fields {
            let gap = top.checked_sub(offset.checked_add(field.width)?)?;
            parts.extend((gap > 0).then(|| literal(0, gap)));
            parts.push(self.print(field));
            top = offset;
        }
        parts.extend((top > 0).then(|| literal(0, top)));
        Some(parts)
    }

    /// `whole` is a signal.
    fn bits(&self, whole: &Expr, offset: u32, width: u32) -> String {
        let place = whole.as_signal().map(|id| &self.places[id.0]);
        place.map_or_else(String::new, |place| place.select(offset, width, self.sizes))
    }

    /// Whether it is a signal that is no part of a vector, so that a bit can be selected from it.
    fn is_declared(&self, expr: &Expr) -> bool {
        expr.as_signal().is_some_and(|id| self.places[id.0].bits == expr.width)
    }

    fn is_inverted(&self, expr: &Expr) -> bool {
        self.inverted.is_some() && expr.as_signal() == self.inverted
    }

    /// The branches of a chain of choices, one for each line.
    pub fn choices(&self, mut expr: &Expr) -> Vec<String> {
        let mut lines = Vec::new();
        while let ExprKind::Select(operands) = &expr.kind {
            let [test, then, otherwise] = &**operands;
            lines.push(format!("{} ? {} :", self.operand(test), self.operand(then)));
            expr = otherwise;
        }
        lines.push(if lines.is_empty() { self.print(expr) } else { self.operand(expr) });
        lines
    }

    fn operand(&self, expr: &Expr) -> String {
        match is_compound(expr) || is_prefixed(expr) {
            true => format!("({})", self.print(expr)),
            false => self.print(expr),
        }
    }
}

/// Adds the words that `expr` is the OR of, each with its lowest bit's place.
fn collect_fields<'a>(
    expr: &'a Expr,
    offset: u32,
    fields: &mut Vec<(u32, &'a Expr)>,
) -> Option<()> {
    match &expr.kind {
        ExprKind::ZeroExtend(field) => fields.push((offset, field)),
        ExprKind::Binary(BinaryOp::Or, sides) => {
            sides.iter().try_for_each(|side| collect_fields(side, offset, fields))?;
        }
        ExprKind::Binary(BinaryOp::ShiftLeft, sides) => {
            let distance = u32::try_from(sides[1].as_constant()?).ok()?;
            collect_fields(&sides[0], offset.checked_add(distance)?, fields)?;
        }
        _ => return None,
    }
    Some(())
}

fn is_bitwise(op: BinaryOp) -> bool {
    matches!(op, BinaryOp::And | BinaryOp::Or | BinaryOp::Xor)
}

/// The signals that `module` combines bit by bit with others. Their values read best in hexadecimal.
pub fn masks(module: &Module) -> HashSet<SignalId> {
    fn collect(expr: &Expr, masks: &mut HashSet<SignalId>) {
        if matches!(expr.kind, ExprKind::Binary(op, _) if is_bitwise(op)) {
            masks.extend(expr.operands().iter().filter_map(Expr::as_signal));
        }
        expr.operands().iter().for_each(|operand| collect(operand, masks));
    }
    let mut masks = HashSet::new();
    for statement in &module.body {
        statement.each_expr(&mut |expr| collect(expr, &mut masks));
    }
    masks
}

fn is_compound(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Binary(..) | ExprKind::Compare(..) | ExprKind::Select(_))
}

/// The signal and the position, if `expr` picks one bit by a position that is always in range.
pub fn bit_select(expr: &Expr) -> Option<&[Expr; 2]> {
    let ExprKind::Slice(shifted, 0) = &expr.kind else { return None };
    let ExprKind::Binary(BinaryOp::ShiftRight, operands) = &shifted.kind else { return None };
    let [whole, position] = &**operands;
    let exact = 1_u64.checked_shl(position.width) == Some(whole.width.into());
    let named = whole.as_signal().is_some() && position.as_signal().is_some();
    (expr.width == 1 && exact && named).then_some(operands)
}

/// Whether it starts with a symbol that would read as part of the operator before it.
fn is_prefixed(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Unary(op, _) if op != UnaryOp::Not)
}

fn chains(inner: BinaryOp, outer: BinaryOp) -> bool {
    use BinaryOp::{Add, And, Or, Subtract, Xor};
    matches!((inner, outer), (Add | Subtract, Add | Subtract) | (And, And) | (Or, Or) | (Xor, Xor))
}

fn unary_symbol(op: UnaryOp, width: u32) -> &'static str {
    match op {
        UnaryOp::Not if width == 1 => "!",
        UnaryOp::Not => "~",
        UnaryOp::Negate => "-",
        UnaryOp::All => "&",
        UnaryOp::Any => "|",
        UnaryOp::Parity => "^",
    }
}

fn binary_symbol(op: BinaryOp, width: u32) -> &'static str {
    match op {
        BinaryOp::Add => "+",
        BinaryOp::Subtract => "-",
        BinaryOp::Multiply => "*",
        BinaryOp::And if width == 1 => "&&",
        BinaryOp::And => "&",
        BinaryOp::Or if width == 1 => "||",
        BinaryOp::Or => "|",
        BinaryOp::Xor => "^",
        BinaryOp::ShiftLeft => "<<",
        BinaryOp::ShiftRight => ">>",
    }
}

fn relation_symbol(relation: Relation) -> &'static str {
    match relation {
        Relation::Equal => "==",
        Relation::NotEqual => "!=",
        Relation::Less => "<",
        Relation::LessOrEqual => "<=",
        Relation::Greater => ">",
        Relation::GreaterOrEqual => ">=",
    }
}
