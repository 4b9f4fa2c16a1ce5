//! Adds cells to a module as expressions.

use std::rc::Rc;

use crate::circuit::{Bit, Bits, Cell, Module, Op, Origin, Problem, ZERO, constant, resized};

pub struct Builder<'a> {
    pub module: &'a mut Module,
    /// That of every cell that it adds.
    pub origin: Origin,
}

impl Builder<'_> {
    /// Adds a cell that drives `output`.
    pub fn drive(&mut self, op: Op, inputs: &[&[Bit]], output: Bits) {
        let inputs = inputs.iter().map(|bits| bits.to_vec()).collect();
        self.module.cells.push(Cell { op, inputs, output, origin: self.origin.clone() });
    }

    pub fn cell(&mut self, op: Op, inputs: &[&[Bit]], width: usize) -> Bits {
        let output = self.module.new_nets(width);
        self.drive(op, inputs, output.clone());
        output
    }

    /// An operation whose result is as wide as its first operand.
    pub fn word(&mut self, op: Op, inputs: &[&[Bit]]) -> Bits {
        self.cell(op, inputs, inputs[0].len())
    }

    /// An operation whose result is one bit.
    pub fn bit(&mut self, op: Op, inputs: &[&[Bit]]) -> Bit {
        self.cell(op, inputs, 1)[0]
    }

    pub fn not(&mut self, bit: Bit) -> Bit {
        self.bit(Op::Not, &[&[bit]])
    }

    /// `bit`, or its opposite unless `is_plain`.
    pub fn with_polarity(&mut self, bit: Bit, is_plain: bool) -> Bit {
        if is_plain { bit } else { self.not(bit) }
    }

    pub fn and(&mut self, left: Bit, right: Bit) -> Bit {
        self.bit(Op::And, &[&[left], &[right]])
    }

    pub fn or(&mut self, left: Bit, right: Bit) -> Bit {
        self.bit(Op::Or, &[&[left], &[right]])
    }

    pub fn any(&mut self, bits: &[Bit]) -> Bit {
        match *bits {
            [bit] => bit,
            _ => self.bit(Op::Any, &[bits]),
        }
    }

    pub fn select(&mut self, test: Bit, then: &[Bit], otherwise: &[Bit]) -> Bits {
        self.cell(Op::Select, &[&[test], then, otherwise], then.len())
    }

    /// `value` if `test` holds, and otherwise 0.
    pub fn only_if(&mut self, test: Bit, value: &[Bit]) -> Bits {
        self.select(test, value, &vec![ZERO; value.len()])
    }

    pub fn negate(&mut self, value: &[Bit]) -> Bits {
        self.word(Op::Subtract, &[&vec![ZERO; value.len()], value])
    }

    /// The word of `words` at `index`. There is one for each value of that.
    pub fn choose(&mut self, index: &[Bit], mut words: Vec<Bits>) -> Bits {
        for &bit in index {
            words = words.chunks(2).map(|pair| self.select(bit, &pair[1], &pair[0])).collect();
        }
        words.swap_remove(0)
    }

    /// `new` where `mask` is set, and `old` elsewhere.
    pub fn merge(&mut self, mask: &[Bit], new: &[Bit], old: &[Bit]) -> Bits {
        let differences = self.word(Op::Xor, &[new, old]);
        let changes = self.word(Op::And, &[&differences, mask]);
        self.word(Op::Xor, &[old, &changes])
    }

    /// Whether the unsigned `value` is less than `limit`.
    pub fn is_below(&mut self, value: &[Bit], limit: usize) -> Bit {
        let width = value.len().max(64);
        let operands = [resized(value, width, false), constant(limit as u64, width)];
        self.bit(Op::Less { signed: false }, &[&operands[0], &operands[1]])
    }

    /// Drives `output` with what cannot be simulated.
    pub fn refuse(&mut self, output: Bits, predicate: impl Into<String>, fix: &'static str) {
        self.drive(Op::Refused(Rc::new(Problem { predicate: predicate.into(), fix })), &[], output);
    }
}
