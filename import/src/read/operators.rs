//! Yosys's combinational cells, with the widths and signs that its manual gives them.

use super::{Reader, bit};
use crate::circuit::{Bit, Bits, ONE, Op, ZERO, resized, significant};
use crate::json;

impl Reader<'_> {
    /// The value of `cell`, if it is an operator. It may be narrower or wider than the output.
    pub(super) fn operator(&mut self, cell: &json::Cell) -> Option<Bits> {
        let a = self.input(cell, "A");
        let b = self.input(cell, "B");
        let width = cell.port("Y").len();
        let a_signed = cell.flag("A_SIGNED");
        let signed = a_signed && cell.flag("B_SIGNED");
        let both = |width: usize| [resized(&a, width, signed), resized(&b, width, signed)];
        let builder = &mut self.builder;
        let kind = cell.kind.strip_prefix('$')?;
        Some(match kind {
            "pos" | "buf" | "_BUF_" => resized(&a, width, a_signed),
            "not" | "_NOT_" => builder.word(Op::Not, &[&resized(&a, width, a_signed)]),
            "neg" => builder.negate(&resized(&a, width, a_signed)),
            "and" | "or" | "xor" | "xnor" | "add" | "sub" | "mul" => {
                let op = match kind {
                    "and" => Op::And,
                    "or" => Op::Or,
                    "add" => Op::Add,
                    "sub" => Op::Subtract,
                    "mul" => Op::Multiply,
                    _ => Op::Xor,
                };
                let [left, right] = both(width);
                let result = builder.word(op, &[&left, &right]);
                if kind == "xnor" { builder.word(Op::Not, &[&result]) } else { result }
            }
            "div" | "mod" | "divfloor" | "modfloor" => {
                let [left, right] = both(width.max(a.len()).max(b.len()));
                let (quotient, remainder) =
                    builder.divide(&left, &right, signed, kind.ends_with("floor"));
                if kind.starts_with("div") { quotient } else { remainder }
            }
            "pow" => {
                let base = resized(&a, width.max(a.len()), a_signed);
                builder.power(&base, a_signed, &b, cell.flag("B_SIGNED"))
            }
            "shl" | "sshl" => builder.word(Op::ShiftLeft, &[&resized(&a, width, a_signed), &b]),
            "shr" | "sshr" | "shift" | "shiftx" => self.shift_right(cell, &a, &b, width),
            "mux" | "_MUX_" => builder.select(bit(*cell.port("S").first()?), &b, &a),
            // As in a simulator, the first case that matches wins. That is Yosys's last.
            "pmux" => {
                let cases = cell.port("S").iter().zip(b.chunks(width.max(1)));
                cases.fold(a, |rest, (&test, value)| builder.select(bit(test), value, &rest))
            }
            "bmux" => {
                let words = a.chunks(width.max(1)).map(<[Bit]>::to_vec).collect();
                builder.choose(&super::bits(cell.port("S")), words)
            }
            "bwmux" => builder.merge(&super::bits(cell.port("S")), &b, &a),
            "demux" => {
                let index = super::bits(cell.port("S"));
                let word = |place: u64| {
                    let label = crate::circuit::constant(place, index.len());
                    let is_chosen = builder.bit(Op::Equal, &[&index, &label]);
                    builder.only_if(is_chosen, &a)
                };
                (0..1 << index.len()).flat_map(word).collect()
            }
            "concat" => [a, b].concat(),
            _ => vec![self.test(cell, &a, &b)?],
        })
    }

    /// The operators that give one bit.
    fn test(&mut self, cell: &json::Cell, a: &[Bit], b: &[Bit]) -> Option<Bit> {
        let signed = cell.flag("A_SIGNED") && cell.flag("B_SIGNED");
        let [left, right] = [a, b].map(|side| resized(side, a.len().max(b.len()), signed));
        let is_unknown = |bit| matches!(bit, json::Bit::Constant('x' | 'z'));
        let builder = &mut self.builder;
        let kind = cell.kind.strip_prefix('$')?;
        let plain = match kind {
            // No value of the engine equals an X.
            "eq" | "eqx" | "nex" if cell.inputs().any(is_unknown) => ZERO,
            "eq" | "eqx" | "ne" | "nex" => builder.bit(Op::Equal, &[&left, &right]),
            "lt" | "ge" => builder.bit(Op::Less { signed }, &[&left, &right]),
            "gt" | "le" => builder.bit(Op::Less { signed }, &[&right, &left]),
            "reduce_or" | "reduce_bool" | "logic_not" => builder.any(a),
            "reduce_and" => builder.bit(Op::All, &[a]),
            "reduce_xor" | "reduce_xnor" => builder.bit(Op::Parity, &[a]),
            "logic_and" | "logic_or" => {
                let [left, right] = [a, b].map(|side| builder.any(side));
                if kind == "logic_and" { builder.and(left, right) } else { builder.or(left, right) }
            }
            _ => return None,
        };
        let is_opposite = matches!(kind, "ne" | "nex" | "ge" | "le" | "logic_not" | "reduce_xnor");
        Some(builder.with_polarity(plain, !is_opposite))
    }

    fn shift_right(
        &mut self,
        cell: &json::Cell,
        a: &[Bit],
        distance: &[Bit],
        width: usize,
    ) -> Bits {
        let kind = &*cell.kind;
        let value = resized(a, width.max(a.len()), cell.flag("A_SIGNED") && kind != "$shiftx");
        let builder = &mut self.builder;
        if kind == "$sshr" && cell.flag("A_SIGNED") {
            // The zeros that come in become copies of the sign.
            let signs = resized(&value[value.len().saturating_sub(1)..], value.len(), true);
            let positive = builder.word(Op::Xor, &[&value, &signs]);
            let shifted = builder.word(Op::ShiftRight, &[&positive, distance]);
            return builder.word(Op::Xor, &[&shifted, &signs]);
        }
        let may_go_left = kind.starts_with("$shift") && cell.flag("B_SIGNED");
        match distance.split_last().filter(|(sign, _)| may_go_left && **sign != ZERO) {
            None => builder.word(Op::ShiftRight, &[&value, significant(distance)]),
            Some((&sign, size)) => {
                let right = builder.word(Op::ShiftRight, &[&value, size]);
                let back = builder.negate(&[size, &[ONE]].concat());
                let left = builder.word(Op::ShiftLeft, &[&value[..width], &back]);
                builder.select(sign, &left, &right[..width])
            }
        }
    }
}
