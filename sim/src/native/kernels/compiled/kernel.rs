//! A kernel as a loop that takes one block of lanes through all its instructions.

use std::collections::HashSet;

use iced_x86::{Code, Register};

use super::super::super::operation::{BLOCK, Lane, Operation};
use super::super::{Instruction, Kernel, Operand};
use super::assembler::{ARENA, Address, Argument, Assembler, emit};
use super::registers::{Content, Registers};

/// For each lane type, a register that is as far past the arena's start as the block is in a column.
const CURSORS: [Register; 5] =
    [Register::R12, Register::R13, Register::R14, Register::R15, Register::RSI];

pub struct Block<'a> {
    pub code: &'a mut Assembler,
    pub registers: Registers,
    /// The block's number, if there is only one.
    only: Option<usize>,
    /// How many of its lanes matter.
    lanes: usize,
    /// The scratch columns that this instruction is the last to read.
    pub ending: Vec<usize>,
    /// The word of bits that `rax` holds.
    pub in_rax: Option<Address>,
}

pub fn write(code: &mut Assembler, kernel: &Kernel) {
    let blocks = kernel.lanes.start / BLOCK..kernel.lanes.end.div_ceil(BLOCK);
    let only = (blocks.len() == 1).then_some(blocks.start);
    let is_used = |lane: &Lane| {
        let mut operands = kernel.instructions.iter().flat_map(|one| &one.operands);
        only.is_none()
            && (*lane == Lane::Bit || operands.any(|one| one.advance == lane.block_bytes()))
    };
    let cursors: Vec<(Register, usize)> = (Lane::ALL.into_iter().filter(is_used))
        .map(|lane| (CURSORS[lane as usize], lane.block_bytes()))
        .collect();
    for &(cursor, bytes) in &cursors {
        emit!(code, Code::Lea_r64_m, cursor, Address(ARENA, blocks.start * bytes));
    }
    let top = code.length;
    let lanes = kernel.lanes.len().min(BLOCK);
    let registers = Registers::default();
    let mut block = Block { code, registers, only, lanes, ending: vec![], in_rax: None };
    for (instruction, ending) in kernel.instructions.iter().zip(endings(&kernel.instructions)) {
        block.ending = ending;
        match instruction.lane {
            Lane::Bit => block.on_bits(instruction),
            _ if block.on_words(instruction) => {}
            _ => block.interpret(instruction, kernel.lanes.end),
        }
    }
    if only.is_none() {
        for &(cursor, bytes) in &cursors {
            emit!(code, Code::Lea_r64_m, cursor, Address(cursor, bytes));
        }
        emit!(code, Code::Lea_r64_m, Register::RAX, Address(ARENA, blocks.end * BLOCK / 8));
        emit!(code, Code::Cmp_r64_rm64, CURSORS[0], Register::RAX);
        code.repeat_if_below(top);
    }
}

/// For each instruction, the scratch columns whose values nothing after it reads.
fn endings(instructions: &[Instruction]) -> Vec<Vec<usize>> {
    let mut wanted = HashSet::new();
    let mut endings = vec![vec![]; instructions.len()];
    for (instruction, ending) in instructions.iter().zip(&mut endings).rev() {
        wanted.remove(&instruction.operands[0].offset);
        let sources = instruction.sources().iter().filter(|source| source.is_scratch());
        ending.extend(sources.map(|source| source.offset).filter(|&offset| wanted.insert(offset)));
    }
    endings
}

impl Block<'_> {
    /// The vectors that a column of `lane` has in use.
    pub fn parts(&self, lane: Lane) -> usize {
        (self.lanes * lane.bits()).div_ceil(256)
    }

    /// Where one vector of the block is, or with `part` 0 its word of bits.
    pub fn address(&self, operand: &Operand, part: usize) -> Address {
        let lane = Lane::ALL.into_iter().find(|lane| lane.block_bytes() == operand.advance);
        let start = match (self.only, lane) {
            (None, Some(lane)) => Address(CURSORS[lane as usize], operand.offset),
            (only, _) => Address(ARENA, operand.offset + only.unwrap_or(0) * operand.advance),
        };
        // The vectors of a uniform column are all the same.
        start.plus(if operand.step == 0 { 0 } else { 32 * part })
    }

    fn on_bits(&mut self, instruction: &Instruction) {
        use Register::{RAX, RCX};
        let [result, mut a, mut b, c] = instruction.operands.map(|one| self.address(&one, 0));
        let is_commutative =
            matches!(instruction.operation, Operation::And | Operation::Or | Operation::Xor);
        if instruction.operation == Operation::AndNot || is_commutative && self.in_rax == Some(b) {
            (a, b) = (b, a);
        }
        if self.in_rax != Some(a) {
            emit!(self.code, Code::Mov_r64_rm64, RAX, a);
        }
        match instruction.operation {
            Operation::Not => emit!(self.code, Code::Not_rm64, RAX),
            Operation::And => emit!(self.code, Code::And_r64_rm64, RAX, b),
            Operation::AndNot => emit!(self.code, Code::VEX_Andn_r64_r64_rm64, RAX, RAX, b),
            Operation::Or => emit!(self.code, Code::Or_r64_rm64, RAX, b),
            Operation::Xor => emit!(self.code, Code::Xor_r64_rm64, RAX, b),
            Operation::Select => {
                emit!(self.code, Code::VEX_Andn_r64_r64_rm64, RCX, RAX, c);
                emit!(self.code, Code::And_r64_rm64, RAX, b);
                emit!(self.code, Code::Or_r64_rm64, RAX, RCX);
            }
            _ => {}
        }
        self.store_bits(result);
    }

    pub fn store_bits(&mut self, result: Address) {
        emit!(self.code, Code::Mov_rm64_r64, result, Register::RAX);
        self.registers.forget(|held| matches!(held, Content::Mask(bits, ..) if bits == result));
        self.in_rax = Some(result);
    }

    /// Leaves an instruction that AVX2 has no short form of to the interpreter.
    fn interpret(&mut self, instruction: &Instruction, end: usize) {
        use Register::{RAX, RCX, RDI, RDX, RSI};
        self.registers.save(self.code, |_| true);
        self.registers = Registers::default();
        self.in_rax = None;
        // Twice, which keeps the stack aligned.
        (0..2).for_each(|_| emit!(self.code, Code::Push_r64, RSI));
        let function = super::interpret as *const () as usize;
        for (register, value) in
            [(RAX, function), (RDI, &raw const *instruction as usize), (RDX, end)]
        {
            emit!(self.code, Code::Mov_r64_imm64, register, Argument::Long(value as u64));
        }
        match self.only {
            Some(block) => {
                emit!(self.code, Code::Lea_r64_m, RSI, Address(ARENA, block * BLOCK / 8))
            }
            None => emit!(self.code, Code::Mov_r64_rm64, RSI, CURSORS[0]),
        }
        emit!(self.code, Code::Mov_r64_rm64, RCX, ARENA);
        emit!(self.code, Code::Call_rm64, RAX);
        (0..2).for_each(|_| emit!(self.code, Code::Pop_r64, RSI));
    }
}
