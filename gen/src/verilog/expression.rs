//! Prints expressions.

use num_bigint::BigUint;

use crate::netlist::{BinaryOp, Expr, ExprKind, Module, Relation, UnaryOp};

/// Verilator refuses a wider signed product. The unsigned one has the same bits.
const WIDEST_SIGNED_PRODUCT: u32 = 512;

/// A sized literal: decimal for a count, hexadecimal for a pattern of bits.
pub fn literal(value: u64, width: u32) -> String {
    wide_literal(&value.into(), width)
}

/// The same for a value of any size.
pub fn wide_literal(value: &BigUint, width: u32) -> String {
    match u16::try_from(value) {
        _ if width == 1 => format!("1'b{value}"),
        Ok(count @ 0..=9999) => format!("{width}'d{count}"),
        _ => format!("{width}'h{value:x}"),
    }
}

pub fn print(module: &Module, expr: &Expr) -> String {
    let bare = |inner: &Expr| print(module, inner);
    let grouped = |inner: &Expr, needs: bool| match needs {
        true => format!("({})", bare(inner)),
        false => bare(inner),
    };
    let operand = |inner: &Expr| operand(module, inner);
    match &expr.kind {
        ExprKind::Constant(value) => wide_literal(value, expr.width),
        ExprKind::Signal(id) => module[*id].name.clone(),
        ExprKind::Unary(op, inner) => {
            let nested = is_compound(inner) || matches!(inner.kind, ExprKind::Unary(..));
            format!("{}{}", unary_symbol(*op, expr.width), grouped(inner, nested))
        }
        // Synthesis drops the copies of a sign bit only from a product that it knows to be signed.
        ExprKind::Binary(BinaryOp::Multiply, factors)
            if expr.width <= WIDEST_SIGNED_PRODUCT
                && factors.iter().any(|factor| matches!(factor.kind, ExprKind::SignExtend(_))) =>
        {
            format!("$unsigned($signed({}) * $signed({}))", bare(&factors[0]), bare(&factors[1]))
        }
        ExprKind::Binary(op, operands) => {
            let [left, right] = &**operands;
            let symbol = binary_symbol(*op, expr.width);
            let left = match &left.kind {
                ExprKind::Binary(inner, _) if chains(*inner, *op) => bare(left),
                _ => operand(left),
            };
            match (op, right.as_constant()) {
                (BinaryOp::ShiftLeft | BinaryOp::ShiftRight, Some(distance)) => {
                    format!("{left} {symbol} {distance}")
                }
                _ => format!("{left} {symbol} {}", operand(right)),
            }
        }
        ExprKind::Compare(relation, signed, operands) => {
            let [left, right] = operands.each_ref().map(|side| match signed {
                true => format!("$signed({})", bare(side)),
                false => operand(side),
            });
            format!("{left} {} {right}", relation_symbol(*relation))
        }
        ExprKind::Select(_) => choices(module, expr).join(" "),
        ExprKind::Slice(whole, offset) => match bit_select(expr) {
            Some([whole, position]) => format!("{}[{}]", bare(whole), bare(position)),
            None => bits(&bare(whole), *offset, expr.width),
        },
        ExprKind::ZeroExtend(inner) => {
            format!("{{{}, {}}}", literal(0, expr.width - inner.width), bare(inner))
        }
        ExprKind::SignExtend(inner) => {
            let name = bare(inner);
            let added = expr.width - inner.width;
            let top = if inner.width == 1 { name.clone() } else { bits(&name, inner.width - 1, 1) };
            format!("{{{{{added}{{{top}}}}}, {name}}}")
        }
        ExprKind::Read(memory, address) => {
            format!("{}[{}]", module.memories[memory.0].name, bare(address))
        }
    }
}

/// The branches of a chain of choices, one for each line.
pub fn choices(module: &Module, mut expr: &Expr) -> Vec<String> {
    let mut lines = Vec::new();
    while let ExprKind::Select(operands) = &expr.kind {
        let [test, then, otherwise] = &**operands;
        lines.push(format!("{} ? {} :", operand(module, test), operand(module, then)));
        expr = otherwise;
    }
    lines.push(if lines.is_empty() { print(module, expr) } else { operand(module, expr) });
    lines
}

fn operand(module: &Module, expr: &Expr) -> String {
    match is_compound(expr) || is_prefixed(expr) {
        true => format!("({})", print(module, expr)),
        false => print(module, expr),
    }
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

pub fn bits(name: &str, offset: u32, width: u32) -> String {
    match width {
        1 => format!("{name}[{offset}]"),
        _ => format!("{name}[{}:{offset}]", offset + width - 1),
    }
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
