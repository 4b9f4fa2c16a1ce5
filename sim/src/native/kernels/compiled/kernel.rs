//! A kernel as a loop that takes one block of lanes through all its instructions.

use std::collections::HashMap;
use std::ops::Range;

use iced_x86::Code::{self, *};
use iced_x86::Register;

use super::super::super::operation::{BLOCK, Lane, Operation};
use super::super::{Kernel, Operand, Role};
use super::assembler::{ARENA, Address, Argument, Assembler, LOADS, STORES, emit};
use super::guards::{Dataflow, Guard, Item};
use super::listing::Input::{Anywhere, InRegister};
use super::listing::{Class, Form, Listing, Value};
use super::masks::Mask;
use super::registers;

/// In a loop these hold the block's first lane, and its address in a column of bits at offset 0.
pub const FIRST_LANE: Register = Register::R14;
const BIT_CURSOR: Register = Register::R15;
/// In a longer kernel, a last block that is not full is not worth code of its own.
const MOST_BLOCKS_TO_PEEL: usize = 8;

pub struct Block<'a> {
    pub listing: Listing<'a>,
    pub flow: &'a Dataflow<'a>,
    /// The block's number, unless it is in a loop.
    pub only: Option<usize>,
    /// How many of its lanes matter. A single one is worked on in general registers.
    pub lanes: usize,
    /// For each instruction, the vectors of its result or its word of bits.
    results: Vec<Vec<Value>>,
    /// For each comparison, the forms in which a select can use it directly.
    pub masks: HashMap<(usize, Lane), Mask>,
    /// How many instructions test one bit in each byte of each value.
    pub bit_tests: HashMap<((Option<usize>, usize), u32), usize>,
}

pub fn write(code: &mut Assembler, kernel: &Kernel) {
    let flow = Dataflow::new(&kernel.instructions);
    let mut blocks = kernel.lanes.start / BLOCK..kernel.lanes.end.div_ceil(BLOCK);
    let rest = kernel.lanes.end % BLOCK;
    // Lanes that only pad the last block have no memory.
    let has_memory = (kernel.instructions.iter())
        .any(|one| matches!(one.operation, Operation::Read(_) | Operation::Write(_)));
    let is_worthwhile = blocks.len() <= MOST_BLOCKS_TO_PEEL && rest <= 3 * BLOCK / 4;
    let is_peeled = rest > 0 && (blocks.len() == 1 || has_memory || is_worthwhile);
    blocks.end -= usize::from(is_peeled);
    match blocks.len() {
        0 => {}
        1 => write_block(code, &flow, Some(blocks.start), BLOCK),
        _ => write_loop(code, &flow, blocks.clone()),
    }
    if is_peeled {
        write_block(code, &flow, Some(blocks.end), rest);
    }
}

fn write_loop(code: &mut Assembler, flow: &Dataflow, blocks: Range<usize>) {
    emit!(code, Mov_rm64_imm32, FIRST_LANE, Argument::Number(blocks.start * BLOCK));
    emit!(code, Lea_r64_m, BIT_CURSOR, Address::new(ARENA, blocks.start * BLOCK / 8));
    let top = code.length;
    write_block(code, flow, None, BLOCK);
    emit!(code, Add_rm64_imm32, FIRST_LANE, Argument::Number(BLOCK));
    emit!(code, Add_rm64_imm32, BIT_CURSOR, Argument::Number(BLOCK / 8));
    emit!(code, Cmp_rm64_imm32, FIRST_LANE, Argument::Number(blocks.end * BLOCK));
    code.jump_back(Jb_rel32_64, top);
}

fn write_block(code: &mut Assembler, flow: &Dataflow, only: Option<usize>, lanes: usize) {
    let mut block = Block {
        listing: Listing::new(code),
        flow,
        only,
        lanes,
        results: vec![vec![]; flow.instructions.len()],
        masks: HashMap::new(),
        bit_tests: HashMap::new(),
    };
    block.count_bit_tests();
    for item in flow.items(lanes) {
        match item {
            Item::Run(index) => block.run(index),
            Item::Open(guard) => block.open(guard),
            Item::Close => block.listing.join(),
        }
    }
    registers::write(block.listing);
}

impl Block<'_> {
    /// The vectors that a column of `lane` has in use.
    pub fn parts(&self, lane: Lane) -> usize {
        (self.lanes * lane.bits()).div_ceil(256)
    }

    fn class(&self, lane: Lane) -> Class {
        if lane == Lane::Bit || self.lanes == 1 { Class::General } else { Class::Vector }
    }

    /// Where one vector of the block is, or with `part` 0 its word of bits.
    fn address(&self, operand: &Operand, lane: Lane, part: usize) -> Address {
        let start = Address::new(ARENA, operand.offset);
        match (self.only, lane) {
            _ if operand.role == Role::Uniform => start,
            (Some(block), _) => start.plus(block * operand.advance + 32 * part),
            (None, Lane::Bit) => Address::new(BIT_CURSOR, operand.offset),
            (None, _) => start.plus(32 * part).indexed(FIRST_LANE, lane.bits() / 8),
        }
    }

    /// The vectors of one source of an instruction, or its one general register.
    pub fn source(&mut self, index: usize, source: usize, lane: Lane) -> Vec<Value> {
        if let Some(producer) = self.flow.producers[index][source] {
            return self.results[producer].clone();
        }
        let operand = &self.flow.instructions[index].sources()[source];
        let class = self.class(lane);
        let load = match class {
            Class::General if lane != Lane::Bit => LOADS[lane as usize - 1],
            _ => class.load(),
        };
        let parts = self.parts(lane);
        let part = |part| match (operand.role, class) {
            (Role::Constant(bit), _) if lane == Lane::Bit => {
                self.listing.number(bit.wrapping_neg())
            }
            (Role::Constant(value), Class::General) => self.listing.number(value),
            (Role::Constant(value), Class::Vector) => self.listing.vector(lane, |_| value),
            _ => self.listing.leaf(class, load, self.address(operand, lane, part)),
        };
        (0..parts).map(part).collect()
    }

    /// A bit for each lane that matters.
    pub fn present(&mut self) -> Value {
        self.listing.number(u64::MAX >> (BLOCK - self.lanes))
    }

    fn open(&mut self, Guard { reader, source, level }: Guard) {
        let bits = self.source(reader, source, Lane::Bit)[0];
        let present = self.present();
        let taken = if level { bits } else { self.and_not(present, bits) };
        let others = if level && self.lanes < BLOCK { present } else { taken };
        self.listing.skip_unless_overlap(others, taken);
    }

    fn run(&mut self, index: usize) {
        let instruction = &self.flow.instructions[index];
        let values = match instruction.operation {
            Operation::Write(last) => return self.write_memory(index, last),
            Operation::Read(last) => self.read_memory(index, last),
            _ if instruction.lane == Lane::Bit => vec![self.on_bits(index)],
            _ if self.lanes == 1 => vec![self.on_one_lane(index)],
            other if other.is_comparison() => vec![self.compare(index)],
            _ => self.on_words(index),
        };
        let result = &instruction.operands[0];
        let lane = if instruction.operation.is_comparison() { Lane::Bit } else { instruction.lane };
        let store = match self.class(lane) {
            Class::General if lane != Lane::Bit => STORES[lane as usize - 1],
            class => class.store(),
        };
        for (part, &value) in values.iter().enumerate().filter(|_| result.role == Role::Lasting) {
            let address = self.address(result, lane, part);
            self.listing.effect(Form::Store(store, address), &[InRegister(value)]);
        }
        self.results[index] = values;
    }

    /// An instruction on two general registers.
    pub fn combine(&mut self, code: Code, a: Value, b: Value) -> Value {
        self.listing.compute(Class::General, Form::InPlace(code), &[InRegister(a), Anywhere(b)])
    }

    pub fn invert(&mut self, a: Value) -> Value {
        self.listing.compute(Class::General, Form::InPlace(Not_rm64), &[InRegister(a)])
    }

    fn and_not(&mut self, a: Value, b: Value) -> Value {
        let form = Form::Plain(VEX_Andn_r64_r64_rm64);
        self.listing.compute(Class::General, form, &[InRegister(b), Anywhere(a)])
    }

    /// Also serves for the bitwise operations on a single lane.
    pub fn on_bits(&mut self, index: usize) -> Value {
        let instruction = &self.flow.instructions[index];
        let last = instruction.sources().len() - 1;
        let [a, b, c] = [0, 1, 2].map(|at| self.source(index, last.min(at), instruction.lane)[0]);
        match instruction.operation {
            Operation::Not => self.invert(a),
            Operation::And => self.combine(And_r64_rm64, a, b),
            Operation::AndNot => self.and_not(a, b),
            Operation::Or => self.combine(Or_r64_rm64, a, b),
            Operation::Xor => self.combine(Xor_r64_rm64, a, b),
            Operation::Select => {
                let set = self.combine(And_r64_rm64, b, a);
                let clear = self.and_not(c, a);
                self.combine(Or_r64_rm64, set, clear)
            }
            _ => self.listing.copy(a),
        }
    }
}
