//! The operations of one cell type as a graph, simplified as it is built.
//!
//! Equal operations are built once, and each rewrite here is an identity on unsigned words.

use std::collections::HashMap;

use meshwright_gen::netlist::mask;

use super::fields::possible_bits;
use super::operation::{Lane, Operation};

/// How many gates back a bit is followed, to see what it says of another.
const IMPLICATION_DEPTH: usize = 4;

/// A node's place in its graph. Operands come before their users.
pub type NodeId = usize;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    pub lane: Lane,
    pub kind: Kind,
    pub operands: Vec<NodeId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Constant(u64),
    /// An input or a parameter of the cell.
    Argument(usize),
    Register(usize),
    /// A memory or a table, as the operand of a read.
    Memory(usize),
    Computed(Operation),
}

/// A node, and the width that its values fit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Word {
    pub node: NodeId,
    pub width: u32,
}

#[derive(Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
    /// For each node, the bits that can be set.
    pub possible: Vec<u64>,
    known: HashMap<Node, NodeId>,
}

impl Graph {
    pub fn leaf(&mut self, kind: Kind, width: u32) -> Word {
        self.intern(kind, width, vec![])
    }

    pub fn constant(&mut self, value: u64, width: u32) -> Word {
        self.leaf(Kind::Constant(value & mask(width)), width)
    }

    fn intern(&mut self, kind: Kind, width: u32, operands: Vec<NodeId>) -> Word {
        let node = *self
            .known
            .entry(Node { lane: Lane::of(width), kind, operands })
            .or_insert_with_key(|node| {
                self.possible.push(possible_bits(node, width, &self.possible));
                self.nodes.push(node.clone());
                self.nodes.len() - 1
            });
        Word { node, width }
    }

    pub fn value_of(&self, word: Word) -> Option<u64> {
        match self.nodes[word.node].kind {
            Kind::Constant(value) => Some(value),
            _ => None,
        }
    }

    pub fn compute(&mut self, operation: Operation, width: u32, operands: &[Word]) -> Word {
        let mut values = [0; 3];
        let mut pairs = operands.iter().zip(&mut values);
        let all_known =
            pairs.all(|(word, value)| self.value_of(*word).map(|known| *value = known).is_some());
        match all_known.then(|| operation.evaluate(values)).flatten() {
            Some(value) => self.constant(value, width),
            None => self.intern(
                Kind::Computed(operation),
                width,
                operands.iter().map(|word| word.node).collect(),
            ),
        }
    }

    /// The operands of `word`, if `operation` computes it.
    pub fn made_by(&self, word: Word, operation: Operation) -> Option<&[NodeId]> {
        let node = &self.nodes[word.node];
        (node.kind == Kind::Computed(operation)).then_some(&node.operands)
    }

    fn inverse_of(&self, bit: Word) -> Option<Word> {
        self.made_by(bit, Operation::Not).map(|operands| Word { node: operands[0], width: 1 })
    }

    /// The value of the bit `other` wherever `bit` has `level`, if that plainly follows.
    fn implied(&self, bit: NodeId, level: bool, other: NodeId, depth: usize) -> Option<bool> {
        if bit == other {
            return Some(level);
        }
        let Node { kind: Kind::Computed(operation), operands, .. } = &self.nodes[bit] else {
            return None;
        };
        let levels: &[bool] = match (operation, level) {
            _ if depth == IMPLICATION_DEPTH => return None,
            (Operation::And, true) => &[true, true],
            (Operation::AndNot, true) => &[true, false],
            (Operation::Or, false) => &[false, false],
            (Operation::Not, _) => &[!level],
            _ => return None,
        };
        let mut known = operands.iter().zip(levels);
        known.find_map(|(&operand, &level)| self.implied(operand, level, other, depth + 1))
    }

    /// Something simpler that equals `word` wherever `bit` has `level`.
    fn given(&mut self, bit: Word, level: bool, mut word: Word) -> Word {
        while let Some(&[test, then, otherwise]) = self.made_by(word, Operation::Select)
            && let Some(is_set) = self.implied(bit.node, level, test, 0)
        {
            word.node = if is_set { then } else { otherwise };
        }
        if word.width > 1 {
            return word;
        }
        let inverse = self.inverse_of(word);
        match self.implied(bit.node, level, inverse.unwrap_or(word).node, 0) {
            Some(is_set) => self.constant((is_set != inverse.is_some()).into(), 1),
            None => word,
        }
    }

    /// The operands of a gate that matter only where the other has `level`, each simplified so.
    fn given_each_other(&mut self, a: Word, b: Word, level: bool) -> (Word, Word, Option<u64>) {
        if a.width > 1 {
            return self.ordered(a, b);
        }
        let b = self.given(a, level, b);
        let a = self.given(b, level, a);
        self.ordered(a, b)
    }

    /// The operands of a commutative operation in one fixed order, with any constant second.
    fn ordered(&self, a: Word, b: Word) -> (Word, Word, Option<u64>) {
        let rank = |word: Word| (self.value_of(word).is_some(), word.node);
        let (a, b) = if rank(a) <= rank(b) { (a, b) } else { (b, a) };
        (a, b, self.value_of(b))
    }

    pub fn not(&mut self, a: Word) -> Word {
        if a.width == 1 {
            return self.inverse_of(a).unwrap_or_else(|| self.compute(Operation::Not, 1, &[a]));
        }
        let ones = self.constant(u64::MAX, a.width);
        self.xor(a, ones)
    }

    pub fn and(&mut self, a: Word, b: Word) -> Word {
        let (a, b, constant) = self.given_each_other(a, b, true);
        if let Some(kept) = constant.filter(|_| a.width > 1) {
            return self.keep(a, kept);
        }
        match (self.inverse_of(a), self.inverse_of(b)) {
            _ if constant == Some(0) => b,
            _ if constant == Some(mask(a.width)) || a == b => a,
            (_, Some(plain)) => self.compute(Operation::AndNot, 1, &[a, plain]),
            (Some(plain), _) => self.compute(Operation::AndNot, 1, &[b, plain]),
            _ => self.compute(Operation::And, a.width, &[a, b]),
        }
    }

    pub fn or(&mut self, a: Word, b: Word) -> Word {
        match self.given_each_other(a, b, false) {
            (a, b, constant) if constant == Some(0) || a == b => a,
            (_, b, constant) if constant == Some(mask(b.width)) => b,
            (a, b, _) => self.compute(Operation::Or, a.width, &[a, b]),
        }
    }

    pub fn xor(&mut self, a: Word, b: Word) -> Word {
        match self.ordered(a, b) {
            (a, _, Some(0)) => a,
            (a, _, Some(1)) if a.width == 1 => self.not(a),
            (a, b, _) => self.compute(Operation::Xor, a.width, &[a, b]),
        }
    }

    pub fn add(&mut self, a: Word, b: Word) -> Word {
        match self.ordered(a, b) {
            (a, b, constant) if a.width == 1 || constant == Some(0) => self.xor(a, b),
            (a, b, _) => self.compute(Operation::Add(mask(a.width)), a.width, &[a, b]),
        }
    }

    pub fn subtract(&mut self, a: Word, b: Word) -> Word {
        match a.width == 1 || self.value_of(b) == Some(0) {
            true => self.xor(a, b),
            false => self.compute(Operation::Subtract(mask(a.width)), a.width, &[a, b]),
        }
    }

    pub fn multiply(&mut self, a: Word, b: Word) -> Word {
        match a.width {
            1 => self.and(a, b),
            width => self.compute(Operation::Multiply(mask(width)), width, &[a, b]),
        }
    }

    pub fn select(&mut self, test: Word, then: Word, otherwise: Word) -> Word {
        if let Some(plain) = self.inverse_of(test) {
            return self.select(plain, otherwise, then);
        }
        let then = self.given(test, true, then);
        let otherwise = self.given(test, false, otherwise);
        match (self.value_of(test), then.width, self.value_of(then), self.value_of(otherwise)) {
            (Some(0), ..) => return otherwise,
            (Some(_), ..) => return then,
            _ if then == otherwise => return then,
            (_, 1, Some(1), _) => return self.or(test, otherwise),
            (_, 1, _, Some(0)) => return self.and(test, then),
            (_, 1, Some(_), _) | (_, 1, _, Some(_)) => {
                let opposite = self.not(test);
                return match self.value_of(then) {
                    Some(_) => self.and(opposite, otherwise),
                    None => self.or(opposite, then),
                };
            }
            _ => {}
        }
        // Two choices between the same two values become one, and a far cheaper operation on bits.
        for (inner, other, inner_if_set) in [(then, otherwise, true), (otherwise, then, false)] {
            if let Some(&[nested, first, second]) = self.made_by(inner, Operation::Select)
                && (first == other.node || second == other.node)
            {
                let nested = Word { node: nested, width: 1 };
                let (rest, picks_rest) = match second == other.node {
                    true => (first, nested),
                    false => (second, self.not(nested)),
                };
                let reached = if inner_if_set { test } else { self.not(test) };
                let both = self.and(reached, picks_rest);
                return self.select(both, Word { node: rest, ..other }, other);
            }
        }
        self.compute(Operation::Select, then.width, &[test, then, otherwise])
    }

    pub fn equal(&mut self, a: Word, b: Word) -> Word {
        let (a, b, _) = self.ordered(a, b);
        if a.width > 1 {
            return self.compute(Operation::Equal, 1, &[a, b]);
        }
        let different = self.xor(a, b);
        self.not(different)
    }

    pub fn less(&mut self, a: Word, b: Word) -> Word {
        if a.width > 1 {
            return self.compute(Operation::Less, 1, &[a, b]);
        }
        let clear = self.not(a);
        self.and(clear, b)
    }

    pub fn any(&mut self, a: Word) -> Word {
        let operands = match self.made_by(a, Operation::And) {
            _ if a.width == 1 => return a,
            Some(&[left, right]) => [left, right],
            _ => [a.node; 2],
        };
        self.compute(Operation::Overlap, 1, &operands.map(|node| Word { node, ..a }))
    }

    pub fn shift(&mut self, a: Word, left: bool, distance: Word) -> Word {
        if let Some(known) = self.value_of(distance) {
            return self.shift_by(a, left, known);
        }
        let operation =
            if left { Operation::ShiftLeft(mask(a.width)) } else { Operation::ShiftRight };
        let near = self.slice(distance, 0, a.width);
        let shifted = if a.width == 1 { a } else { self.compute(operation, a.width, &[a, near]) };
        if mask(distance.width) < u64::from(a.width) {
            return shifted;
        }
        let limit = self.constant(a.width.into(), distance.width);
        let zero = self.constant(0, a.width);
        let in_range = self.less(distance, limit);
        self.select(in_range, shifted, zero)
    }
}
