//! Modules of word-level cells that are wired bit by bit. Every pass of the import works on these.
//!
//! With a number for each bit, a slice or a concatenation is no operation at all. So a field that is
//! packed into a word only to be taken out again costs nothing.

use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

use num_bigint::BigUint;

/// A constant, or a net of one module.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Bit(pub u32);

pub const ZERO: Bit = Bit(0);
pub const ONE: Bit = Bit(1);
/// The constants take the numbers below this.
pub const FIRST_NET: u32 = 2;

/// The lowest bit first.
pub type Bits = Vec<Bit>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Not,
    And,
    Or,
    Xor,
    /// A condition of one bit, the value if it holds, and the value if it does not.
    Select,
    Add,
    Subtract,
    Multiply,
    /// The distance is unsigned, and has any width.
    ShiftLeft,
    ShiftRight,
    /// These five give one bit.
    Equal,
    Less {
        signed: bool,
    },
    Any,
    All,
    Parity,
    /// The clock, the next value and the first value.
    Register,
    /// An address of this memory.
    Read(usize),
    /// The clock, an address, the data, and an enable for each of its bits. Of several writes to
    /// one memory, that of the highest rank wins.
    Write {
        memory: usize,
        rank: usize,
    },
    /// It has an input for each input of the module. Its output is all of the module's, joined.
    Instance {
        module: usize,
        name: Rc<str>,
    },
    /// What cannot be simulated exactly. It stops the import only if it can reach an output.
    Refused(Rc<Problem>),
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Problem {
    /// Completes a sentence that starts with the signal's name.
    pub predicate: String,
    pub fix: &'static str,
}

/// Where a cell came from.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    /// Yosys's `src` attribute.
    pub src: Rc<str>,
    /// The same for all cells of one instance in a flattened module.
    pub scope: u32,
    /// Rises from one turn of a `generate` loop to the next.
    pub order: u32,
}

#[derive(Clone, Debug)]
pub struct Cell {
    pub op: Op,
    pub inputs: Vec<Bits>,
    pub output: Bits,
    pub origin: Origin,
}

/// A port, or a signal that the source names.
#[derive(Clone, Debug)]
pub struct Wire {
    pub name: String,
    pub bits: Bits,
}

/// The words of a memory that do not start at 0, by address.
pub type Image = BTreeMap<u64, BigUint>;

#[derive(Clone, Debug)]
pub struct Memory {
    pub name: String,
    pub width: usize,
    pub words: usize,
    /// Its first contents. Instances that are otherwise alike may each have their own.
    pub images: Vec<Rc<Image>>,
    /// Which of them this instance has.
    pub image: Bits,
}

#[derive(Clone, Debug)]
pub struct Module {
    pub name: String,
    pub inputs: Vec<Wire>,
    pub outputs: Vec<Wire>,
    pub wires: Vec<Wire>,
    pub cells: Vec<Cell>,
    pub memories: Vec<Memory>,
    /// One more than the highest number of a net.
    pub net_count: u32,
}

impl Bit {
    pub fn is_constant(self) -> bool {
        self.0 < FIRST_NET
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl From<bool> for Bit {
    fn from(is_set: bool) -> Self {
        Self(is_set.into())
    }
}

pub fn constant(value: u64, width: usize) -> Bits {
    (0..width).map(|place| (place < 64 && value >> place & 1 == 1).into()).collect()
}

pub fn literal(value: &BigUint, width: usize) -> Bits {
    (0..width as u64).map(|place| value.bit(place).into()).collect()
}

/// The number that `bits` spell, if they are all constants.
pub fn value_of(bits: &[Bit]) -> Option<BigUint> {
    bits.iter().all(|bit| bit.is_constant()).then(|| {
        let byte = |bits: &[Bit]| bits.iter().rev().fold(0, |byte, bit| byte << 1 | bit.0 as u8);
        BigUint::from_bytes_le(&Vec::from_iter(bits.chunks(8).map(byte)))
    })
}

/// Cut to `width`, or extended with zeros or with copies of the sign.
pub fn resized(bits: &[Bit], width: usize, signed: bool) -> Bits {
    let fill = bits.last().copied().filter(|_| signed).unwrap_or(ZERO);
    bits.iter().copied().chain(std::iter::repeat(fill)).take(width).collect()
}

/// Without the zeros at its top.
pub fn significant(bits: &[Bit]) -> &[Bit] {
    &bits[..bits.iter().rposition(|&bit| bit != ZERO).map_or(0, |top| top + 1)]
}

/// The bits of an address for this many words.
pub fn address_width(words: usize) -> usize {
    words.max(2).next_power_of_two().ilog2() as usize
}

/// `0..length`, cut before each place that `starts` accepts.
pub fn spans(length: usize, mut starts: impl FnMut(usize) -> bool) -> Vec<Range<usize>> {
    let mut spans: Vec<Range<usize>> = Vec::new();
    for place in 0..length {
        match spans.last_mut() {
            Some(last) if !starts(place) => last.end += 1,
            _ => spans.push(place..place + 1),
        }
    }
    spans
}

impl Op {
    /// The inputs whose bit `n` decides bit `n` of the output alone, if it works bit by bit.
    pub fn bitwise_inputs(&self) -> Option<Range<usize>> {
        match self {
            Self::Not => Some(0..1),
            Self::And | Self::Or | Self::Xor => Some(0..2),
            Self::Select | Self::Register => Some(1..3),
            _ => None,
        }
    }

    /// Whether its output follows its inputs within a cycle. An instance is not looked into.
    pub fn is_combinational(&self) -> bool {
        !matches!(self, Self::Register | Self::Write { .. } | Self::Instance { .. })
    }

    /// Whether its first input is a clock.
    pub fn is_clocked(&self) -> bool {
        matches!(self, Self::Register | Self::Write { .. })
    }
}

impl Cell {
    pub fn input_bits(&self) -> impl Iterator<Item = Bit> {
        self.inputs.iter().flatten().copied()
    }

    /// Some bits of a cell that works bit by bit.
    pub fn part(&self, span: Range<usize>) -> Self {
        let bitwise = self.op.bitwise_inputs().unwrap_or_default();
        let input = |(index, bits): (usize, &Bits)| match bitwise.contains(&index) {
            true => bits[span.clone()].to_vec(),
            false => bits.clone(),
        };
        Self {
            op: self.op.clone(),
            inputs: self.inputs.iter().enumerate().map(input).collect(),
            output: self.output[span.clone()].to_vec(),
            origin: self.origin.clone(),
        }
    }
}

impl Module {
    pub fn new(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            inputs: vec![],
            outputs: vec![],
            wires: vec![],
            cells: vec![],
            memories: vec![],
            net_count: FIRST_NET,
        }
    }

    pub fn new_nets(&mut self, count: usize) -> Bits {
        let first = self.net_count;
        self.net_count += count as u32;
        (first..self.net_count).map(Bit).collect()
    }

    /// Adds an input, and returns its nets.
    pub fn add_input(&mut self, name: String, width: usize) -> Bits {
        let bits = self.new_nets(width);
        self.inputs.push(Wire { name, bits: bits.clone() });
        bits
    }

    pub fn output_bits(&self) -> impl Iterator<Item = Bit> {
        self.outputs.iter().flat_map(|port| port.bits.iter().copied())
    }

    /// Every list of bits that is read, in an order that depends only on the module's shape.
    pub fn uses(&self) -> impl Iterator<Item = &Bits> {
        let wires = self.outputs.iter().chain(&self.wires).map(|wire| &wire.bits);
        let images = self.memories.iter().map(|memory| &memory.image);
        self.cells.iter().flat_map(|cell| &cell.inputs).chain(wires).chain(images)
    }

    pub fn uses_mut(&mut self) -> impl Iterator<Item = &mut Bits> {
        let wires = self.outputs.iter_mut().chain(&mut self.wires).map(|wire| &mut wire.bits);
        let images = self.memories.iter_mut().map(|memory| &mut memory.image);
        self.cells.iter_mut().flat_map(|cell| &mut cell.inputs).chain(wires).chain(images)
    }

    /// The modules of its instances.
    pub fn children(&self) -> impl Iterator<Item = usize> {
        self.cells.iter().filter_map(|cell| match cell.op {
            Op::Instance { module, .. } => Some(module),
            _ => None,
        })
    }
}
