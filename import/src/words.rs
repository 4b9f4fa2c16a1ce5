//! Writes a module with no instances as one of the netlist, whose operands are whole words.

use std::collections::{BTreeMap, HashMap};

use meshwright_gen::netlist::{
    self, BinaryOp, Expr, ExprKind, MemoryId, Relation, SignalId, SignalKind, Statement, UnaryOp,
};
use num_bigint::BigUint;

use crate::circuit::{Bit, Bits, Cell, Module, ONE, Op, address_width, spans, value_of};
use crate::nets::{Drivers, Word};

const LIMB: usize = 64;

/// `op` on `operands`, unless it has state.
pub fn expression(op: &Op, operands: Vec<Expr>) -> Option<Expr> {
    let mut rest = operands.into_iter();
    let first = rest.next()?;
    let binary = match *op {
        Op::Not => return Some(first.unary(UnaryOp::Not)),
        Op::Any => return Some(first.unary(UnaryOp::Any)),
        Op::All => return Some(first.unary(UnaryOp::All)),
        Op::Parity => return Some(first.unary(UnaryOp::Parity)),
        Op::Select => return Some(first.select(rest.next()?, rest.next()?)),
        Op::Equal => return Some(first.compare(Relation::Equal, false, rest.next()?)),
        Op::Less { signed } => return Some(first.compare(Relation::Less, signed, rest.next()?)),
        Op::And => BinaryOp::And,
        Op::Or => BinaryOp::Or,
        Op::Xor => BinaryOp::Xor,
        Op::Add => BinaryOp::Add,
        Op::Subtract => BinaryOp::Subtract,
        Op::Multiply => BinaryOp::Multiply,
        Op::ShiftLeft => BinaryOp::ShiftLeft,
        Op::ShiftRight => BinaryOp::ShiftRight,
        _ => return None,
    };
    Some(first.binary(binary, rest.next()?))
}

/// `op` over `terms`, of which there is at least one, as a shallow tree.
fn balanced(op: BinaryOp, mut terms: Vec<Expr>) -> Expr {
    match terms.len() {
        1 => terms.swap_remove(0),
        count => {
            let upper = terms.split_off(count / 2);
            balanced(op, terms).binary(op, balanced(op, upper))
        }
    }
}

fn shifted_left(value: Expr, width: usize, places: usize) -> Expr {
    value.resize(width as u32).binary(BinaryOp::ShiftLeft, Expr::constant(places as u64, 32))
}

/// Its inputs and its outputs keep their order. Only its wires have names that traces show.
pub fn write(source: &Module) -> netlist::Module {
    let mut module = netlist::Module { name: source.name.clone(), ..Default::default() };
    for port in &source.inputs {
        module.add_signal(port.name.clone(), port.bits.len() as u32, SignalKind::Input);
    }
    let result = |cell: &Cell| {
        let kind = match cell.op {
            Op::Write { .. } => return None,
            Op::Register => SignalKind::Register(value_of(&cell.inputs[2]).unwrap_or_default()),
            _ => SignalKind::Wire,
        };
        Some(module.add_signal(String::new(), cell.output.len() as u32, kind))
    };
    let results = source.cells.iter().map(result).collect();
    let mut writer =
        Writer { module, drivers: Drivers::new(source), results, known: HashMap::new() };
    for memory in &source.memories {
        writer.module.memories.push(netlist::Memory {
            name: memory.name.clone(),
            fill: BigUint::ZERO,
            contents: memory.images[0].iter().map(|(place, word)| (*place, word.clone())).collect(),
            enable: Expr::constant(0, 1),
            address: Expr::constant(0, address_width(memory.words) as u32),
            data: Expr::constant(0, memory.width as u32),
        });
    }
    source.cells.iter().enumerate().for_each(|(index, cell)| writer.cell(index, cell));
    for port in &source.outputs {
        let value = writer.word(&port.bits);
        writer.assign(SignalKind::Output, value);
    }
    for wire in &source.wires {
        let value = writer.word(&wire.bits);
        let unnamed = value.as_signal().filter(|id| writer.module[*id].name.is_empty());
        let id = unnamed.unwrap_or_else(|| writer.assign(SignalKind::Wire, value));
        writer.module.signals[id.0].name.clone_from(&wire.name);
        writer.module.signals[id.0].origin = Some(wire.name.clone());
    }
    writer.module
}

struct Writer {
    module: netlist::Module,
    drivers: Drivers,
    /// The signal of each cell.
    results: Vec<Option<SignalId>>,
    known: HashMap<Bits, Expr>,
}

impl Writer {
    fn assign(&mut self, kind: SignalKind, value: Expr) -> SignalId {
        let id = self.module.add_signal(String::new(), value.width, kind);
        self.module.body.push(Statement::Assign(id, value));
        id
    }

    /// The signal that holds `bit`, and its place there.
    fn locate(&self, bit: Bit) -> Option<(SignalId, usize)> {
        let (word, place) = self.drivers.of(bit)?;
        let signal = match word {
            Word::Input(port) => SignalId(port as usize),
            Word::Cell(cell) => self.results[cell as usize]?,
        };
        Some((signal, place))
    }

    fn cell(&mut self, index: usize, cell: &Cell) {
        let inputs = &cell.inputs;
        let value = match cell.op {
            Op::Write { memory, .. } => {
                let [address, data, enable] =
                    [&inputs[1], &inputs[2], &inputs[3][..1]].map(|bits| self.word(bits));
                let memory = &mut self.module.memories[memory];
                (memory.address, memory.data, memory.enable) = (address, data, enable);
                None
            }
            Op::Read(memory) => {
                let kind = ExprKind::Read(MemoryId(memory), Box::new(self.word(&inputs[0])));
                Some(Expr { width: cell.output.len() as u32, kind })
            }
            Op::Register => Some(self.word(&inputs[1])),
            Op::Any | Op::All | Op::Parity => Some(self.reduction(&cell.op, &inputs[0])),
            Op::Equal => Some(self.equal(&inputs[0], &inputs[1])),
            _ => expression(&cell.op, inputs.iter().map(|bits| self.word(bits)).collect()),
        };
        let assignment = self.results[index].zip(value);
        self.module.body.extend(assignment.map(|(target, value)| Statement::Assign(target, value)));
    }

    /// Reduces the bits of each word where they lie, and not after packing them.
    fn reduction(&mut self, op: &Op, bits: &[Bit]) -> Expr {
        let (unary, binary) = match op {
            Op::Any => (UnaryOp::Any, BinaryOp::Or),
            Op::All => (UnaryOp::All, BinaryOp::And),
            _ => (UnaryOp::Parity, BinaryOp::Xor),
        };
        let runs =
            spans(bits.len(), |place| !self.drivers.are_adjacent(bits[place - 1], bits[place]));
        balanced(binary, runs.into_iter().map(|run| self.word(&bits[run]).unary(unary)).collect())
    }

    /// Compares field by field, where that spares packing them.
    fn equal(&mut self, left: &[Bit], right: &[Bit]) -> Expr {
        let starts = |place: usize| {
            let ends = |side: &[Bit]| !self.drivers.are_adjacent(side[place - 1], side[place]);
            let is_fixed = |side: &[Bit]| side[place].is_constant() && !ends(side);
            (ends(left) || ends(right))
                && [left, right].iter().all(|side| ends(side) || is_fixed(side))
        };
        let fields = spans(left.len(), starts).into_iter().map(|field| {
            let [left, right] = [left, right].map(|side| self.word(&side[field.clone()]));
            left.compare(Relation::Equal, false, right)
        });
        balanced(BinaryOp::And, fields.collect())
    }

    /// A signal or a literal with the value of `bits`.
    fn word(&mut self, bits: &[Bit]) -> Expr {
        if let Some(value) = value_of(bits) {
            return Expr::literal(value, bits.len() as u32);
        } else if let Some(known) = self.known.get(bits) {
            return known.clone();
        }
        let mut value = self.pack(bits);
        if value.as_signal().is_none() {
            let id = self.assign(SignalKind::Wire, value);
            value = self.module.read(id);
            self.known.insert(bits.to_vec(), value.clone());
        }
        value
    }

    fn pack(&self, bits: &[Bit]) -> Expr {
        let width = bits.len();
        if let Some((signal, place)) = self.locate(bits[0])
            && bits.windows(2).all(|pair| self.drivers.are_adjacent(pair[0], pair[1]))
        {
            return self.module.read(signal).slice(place as u32, width as u32);
        } else if width > LIMB {
            let (low, high) = bits.split_at(width.div_ceil(2 * LIMB) * LIMB);
            let high = shifted_left(self.pack(high), width, low.len());
            return self.pack(low).resize(width as u32).binary(BinaryOp::Or, high);
        }
        // The places that each word reaches by one shift, and those that each lone bit is copied to.
        let mut fields = BTreeMap::<(SignalId, isize), u64>::new();
        let mut copies = BTreeMap::<(SignalId, usize), u64>::new();
        let mut ones = 0;
        for (place, &bit) in bits.iter().enumerate() {
            let is_repeat = place > 0 && bits[place - 1] == bit;
            match self.locate(bit) {
                None => ones |= u64::from(bit == ONE) << place,
                Some(source) if is_repeat || self.module[source.0].width == 1 => {
                    *copies.entry(source).or_default() |= 1 << place;
                }
                Some((signal, from)) => {
                    *fields.entry((signal, place as isize - from as isize)).or_default() |=
                        1 << place;
                }
            }
        }
        let constant = |value| Expr::constant(value, width as u32);
        let field = |((signal, shift), places): ((SignalId, isize), u64)| {
            let word = self.module.read(signal);
            let reached = shift.max(0)..(shift + word.width as isize).min(width as isize);
            let moved = match usize::try_from(shift) {
                Ok(places) => shifted_left(word, width, places),
                Err(_) => word.slice(shift.unsigned_abs() as u32, width as u32),
            };
            let is_whole = places.count_ones() as usize == reached.len();
            if is_whole { moved } else { moved.binary(BinaryOp::And, constant(places)) }
        };
        let copy = |((signal, from), places): ((SignalId, usize), u64)| {
            self.module.read(signal).slice(from as u32, 1).select(constant(places), constant(0))
        };
        let terms = fields.into_iter().map(field).chain(copies.into_iter().map(copy));
        balanced(BinaryOp::Or, terms.chain([constant(ones)]).collect())
    }
}
