//! Rewrites that follow fields through shifts and masks. Designs often pack a word only to take it
//! apart again.

use meshwright_gen::netlist::mask;

use super::graph::{Graph, Kind, Node, NodeId, Word};
use super::operation::{Lane, Operation};

/// The bits `kept` of a node that has been shifted right by `offset`.
#[derive(Clone, Copy)]
struct Field {
    node: NodeId,
    offset: u32,
    kept: u64,
}

/// The bits that can be set in a node of `width` bits, given the same for the nodes before it.
pub fn possible_bits(node: &Node, width: u32, earlier: &[u64]) -> u64 {
    let of = |operand: usize| earlier[node.operands[operand]];
    match node.kind {
        Kind::Constant(value) => value,
        Kind::Computed(Operation::And) => of(0) & of(1),
        Kind::Computed(Operation::Or | Operation::Xor) => of(0) | of(1),
        Kind::Computed(Operation::Select) => of(1) | of(2),
        Kind::Computed(Operation::ShiftLeftBy(by, mask)) => of(0) << by & mask,
        Kind::Computed(Operation::ShiftRightBy(by)) => of(0) >> by,
        Kind::Computed(Operation::Convert(_, mask)) => of(0) & mask,
        // Words of several widths may share such a node.
        Kind::Computed(Operation::ShiftRight) => {
            mask(of(0).checked_ilog2().map_or(1, |top| top + 1))
        }
        Kind::Computed(
            Operation::Add(mask)
            | Operation::Subtract(mask)
            | Operation::Multiply(mask)
            | Operation::ShiftLeft(mask),
        ) => mask,
        _ => mask(width),
    }
}

impl Graph {
    /// The same field in one operand of its node, if that is no dearer to take into `lane`.
    fn earlier_field(&self, field: Field, lane: Lane) -> Option<Field> {
        let Field { node, offset, kept } = field;
        let Node { kind: Kind::Computed(operation), operands, lane: own } = &self.nodes[node]
        else {
            return None;
        };
        let from_first = |offset: u32, mask: u64| Field {
            node: operands[0],
            offset,
            kept: kept & mask >> field.offset,
        };
        match *operation {
            Operation::Or | Operation::Xor => {
                let is_empty = |&side: &NodeId| self.possible[side] >> offset & kept == 0;
                Some(Field { node: operands[1 - operands.iter().position(is_empty)?], ..field })
            }
            Operation::And => {
                Some(from_first(offset, self.value_of(Word { node: operands[1], width: 0 })?))
            }
            Operation::ShiftRightBy(by) if offset + by < 64 => {
                Some(from_first(offset + by, u64::MAX))
            }
            Operation::ShiftLeftBy(by, mask) => Some(from_first(offset.checked_sub(by)?, mask)),
            Operation::Convert(from, mask) if from < *own || from == lane => {
                Some(from_first(offset, mask))
            }
            _ => None,
        }
    }

    /// `width` bits of `a` from `offset` up, with zeros past its top.
    pub fn slice(&mut self, a: Word, offset: u32, width: u32) -> Word {
        let zero = self.constant(0, width);
        match (a.width, width) {
            (1, 1) => return a,
            (1, _) => {
                let one = self.constant(1, width);
                return self.select(a, one, zero);
            }
            _ => {}
        }
        let lane = Lane::of(width);
        let whole = Field { node: a.node, offset, kept: mask(width) };
        let fields = std::iter::successors(Some(whole), |&field| self.earlier_field(field, lane));
        let Field { node, offset, kept } = fields.last().unwrap_or(whole);
        if self.possible[node] >> offset & kept == 0 {
            return zero;
        }
        let from = self.nodes[node].lane;
        let a = Word { node, width: from.bits() as u32 };
        if let Some(&[test, then, otherwise]) = self.made_by(a, Operation::Select)
            && let [Some(then), Some(otherwise)] =
                [then, otherwise].map(|node| self.value_of(Word { node, ..a }))
        {
            let [then, otherwise] =
                [then, otherwise].map(|value| self.constant(value >> offset & kept, width));
            return self.select(Word { node: test, width: 1 }, then, otherwise);
        }
        if width == 1 {
            let bit = self.constant(1 << offset, a.width);
            return self.compute(Operation::Overlap, 1, &[a, bit]);
        }
        let low = self.shift_by(a, false, offset.into());
        if from > lane {
            return self.compute(Operation::Convert(from, kept), width, &[low]);
        }
        let fitting = self.keep(low, kept);
        match from == lane {
            true => Word { width, ..fitting },
            false => self.compute(Operation::Convert(from, mask(width)), width, &[fitting]),
        }
    }

    /// `a & kept`, for a word of several bits.
    pub fn keep(&mut self, a: Word, kept: u64) -> Word {
        let whole = Field { node: a.node, offset: 0, kept };
        let Field { node, kept, .. } = std::iter::successors(Some(whole), |&field| {
            let earlier = self.earlier_field(field, Lane::Bit)?;
            let is_bitwise = matches!(
                self.nodes[field.node].kind,
                Kind::Computed(Operation::And | Operation::Or | Operation::Xor)
            );
            is_bitwise.then_some(earlier)
        })
        .last()
        .unwrap_or(whole);
        let a = Word { node, ..a };
        match self.possible[node] {
            possible if possible & kept == 0 => return self.constant(0, a.width),
            possible if possible & !kept == 0 => return a,
            _ => {}
        }
        // An operation that has a mask already can take this one too.
        let operation = match self.nodes[node].kind {
            Kind::Computed(Operation::Add(mask)) if mask.count_ones() < self.lane_bits(a) => {
                Operation::Add(mask & kept)
            }
            Kind::Computed(Operation::Subtract(mask)) if mask.count_ones() < self.lane_bits(a) => {
                Operation::Subtract(mask & kept)
            }
            Kind::Computed(Operation::ShiftLeftBy(by, mask)) => {
                Operation::ShiftLeftBy(by, mask & kept)
            }
            _ => {
                let kept = self.constant(kept, self.lane_bits(a));
                return self.compute(Operation::And, a.width, &[a, kept]);
            }
        };
        let operands = self.nodes[node].operands.iter().map(|&node| Word { node, ..a });
        self.compute(operation, a.width, &Vec::from_iter(operands))
    }

    fn lane_bits(&self, a: Word) -> u32 {
        self.nodes[a.node].lane.bits() as u32
    }

    pub fn shift_by(&mut self, a: Word, left: bool, distance: u64) -> Word {
        let by = match distance {
            0 => return a,
            _ if distance >= u64::from(a.width) => return self.constant(0, a.width),
            _ => distance as u32,
        };
        if !left {
            return self.compute(Operation::ShiftRightBy(by), a.width, &[a]);
        }
        // With nothing to cut off, the mask of the whole lane costs nothing.
        let fits = self.possible[a.node] >> (a.width - by) == 0;
        let kept = mask(if fits { self.lane_bits(a) } else { a.width });
        self.compute(Operation::ShiftLeftBy(by, kept), a.width, &[a])
    }
}
