//! The AVX2 instructions for each operation on lanes of 8 to 64 bits.

use iced_x86::Code::{self, *};
use iced_x86::Register::{self, EAX, ECX, RAX, RCX};

use super::super::super::operation::{Lane, Operation};
use super::super::{Instruction, Operand};
use super::assembler::{Address, Argument, Argument::Byte, emit};
use super::kernel::Block;
use super::registers::{Content, temporary};

const AND: Code = VEX_Vpand_ymm_ymm_ymmm256;
const XOR: Code = VEX_Vpxor_ymm_ymm_ymmm256;
const PERMUTE: Code = VEX_Vpermq_ymm_ymmm256_imm8;
/// Packing works on each half of a vector, and this pattern puts the quarters back in order.
const IN_ORDER: Argument = Byte(0b11_01_10_00);

/// Each table has an instruction for lanes of 8, 16, 32 and 64 bits, or `INVALID`.
type Table = [Code; 4];
#[rustfmt::skip]
mod tables {
    use super::*;
    pub const ADD: Table = [VEX_Vpaddb_ymm_ymm_ymmm256, VEX_Vpaddw_ymm_ymm_ymmm256, VEX_Vpaddd_ymm_ymm_ymmm256, VEX_Vpaddq_ymm_ymm_ymmm256];
    pub const SUBTRACT: Table = [VEX_Vpsubb_ymm_ymm_ymmm256, VEX_Vpsubw_ymm_ymm_ymmm256, VEX_Vpsubd_ymm_ymm_ymmm256, VEX_Vpsubq_ymm_ymm_ymmm256];
    pub const MULTIPLY: Table = [INVALID, VEX_Vpmullw_ymm_ymm_ymmm256, VEX_Vpmulld_ymm_ymm_ymmm256, INVALID];
    pub const LEFT: Table = [INVALID, INVALID, VEX_Vpsllvd_ymm_ymm_ymmm256, VEX_Vpsllvq_ymm_ymm_ymmm256];
    pub const RIGHT: Table = [INVALID, INVALID, VEX_Vpsrlvd_ymm_ymm_ymmm256, VEX_Vpsrlvq_ymm_ymm_ymmm256];
    pub const LEFT_BY: Table = [VEX_Vpsllw_ymm_ymm_imm8, VEX_Vpsllw_ymm_ymm_imm8, VEX_Vpslld_ymm_ymm_imm8, VEX_Vpsllq_ymm_ymm_imm8];
    pub const RIGHT_BY: Table = [VEX_Vpsrlw_ymm_ymm_imm8, VEX_Vpsrlw_ymm_ymm_imm8, VEX_Vpsrld_ymm_ymm_imm8, VEX_Vpsrlq_ymm_ymm_imm8];
    pub const EQUAL: Table = [VEX_Vpcmpeqb_ymm_ymm_ymmm256, VEX_Vpcmpeqw_ymm_ymm_ymmm256, VEX_Vpcmpeqd_ymm_ymm_ymmm256, VEX_Vpcmpeqq_ymm_ymm_ymmm256];
    pub const MAXIMUM: Table = [VEX_Vpmaxub_ymm_ymm_ymmm256, VEX_Vpmaxuw_ymm_ymm_ymmm256, VEX_Vpmaxud_ymm_ymm_ymmm256, INVALID];
    pub const SIGNS: Table = [VEX_Vpmovmskb_r32_ymm, VEX_Vpmovmskb_r32_ymm, VEX_Vmovmskps_r32_ymm, VEX_Vmovmskpd_r32_ymm];
    /// By the lane that is widened, then the one that it becomes.
    pub const WIDEN: [Table; 3] = [
        [INVALID, VEX_Vpmovzxbw_ymm_xmmm128, VEX_Vpmovzxbd_ymm_xmmm64, VEX_Vpmovzxbq_ymm_xmmm32],
        [INVALID, INVALID, VEX_Vpmovzxwd_ymm_xmmm128, VEX_Vpmovzxwq_ymm_xmmm64],
        [INVALID, INVALID, INVALID, VEX_Vpmovzxdq_ymm_xmmm128],
    ];
}
use tables::*;

fn pick(table: Table, lane: Lane) -> Code {
    table[lane as usize - 1]
}

impl Block<'_> {
    /// Returns false, having written nothing, if there are no instructions for it.
    pub fn on_words(&mut self, instruction: &Instruction) -> bool {
        let lane = instruction.lane;
        let [result, a, b, _] = &instruction.operands;
        let all = u64::MAX >> (64 - lane.bits());
        let (table, [first, second], distance, mask) = match instruction.operation {
            Operation::Read(_) | Operation::Write(_) => return false,
            Operation::Select => return self.select(instruction),
            Operation::Equal | Operation::Less | Operation::Overlap => {
                return self.compare(instruction);
            }
            Operation::Convert(from, mask) => return self.convert(instruction, from, mask),
            Operation::Copy | Operation::Not => ([AND; 4], [a, a], None, all),
            Operation::And => ([AND; 4], [a, b], None, all),
            Operation::AndNot => ([VEX_Vpandn_ymm_ymm_ymmm256; 4], [b, a], None, all),
            Operation::Or => ([VEX_Vpor_ymm_ymm_ymmm256; 4], [a, b], None, all),
            Operation::Xor => ([XOR; 4], [a, b], None, all),
            Operation::Add(mask) => (ADD, [a, b], None, mask),
            Operation::Subtract(mask) => (SUBTRACT, [a, b], None, mask),
            Operation::Multiply(mask) => (MULTIPLY, [a, b], None, mask),
            Operation::ShiftLeft(mask) => (LEFT, [a, b], None, mask),
            Operation::ShiftRight => (RIGHT, [a, b], None, all),
            // Bytes shift in pairs, so what crosses between them is masked off.
            Operation::ShiftLeftBy(by, mask) if lane == Lane::U8 => {
                (LEFT_BY, [a, a], Some(by), mask & all << by)
            }
            Operation::ShiftRightBy(by) if lane == Lane::U8 => {
                (RIGHT_BY, [a, a], Some(by), all >> by)
            }
            Operation::ShiftLeftBy(by, mask) => (LEFT_BY, [a, a], Some(by), mask),
            Operation::ShiftRightBy(by) => (RIGHT_BY, [a, a], Some(by), all),
        };
        if pick(table, lane) == INVALID {
            return false;
        }
        for part in 0..self.parts(lane) {
            let first = self.load(first, part);
            let second = distance.map_or_else(|| self.operand(second, part), |by| Byte(by as u8));
            self.release(instruction, part);
            self.produce(result, part, |block, target| {
                emit!(block.code, pick(table, lane), target, first, second);
                block.keep_only(mask, lane, target);
            });
        }
        true
    }

    fn load(&mut self, operand: &Operand, part: usize) -> Register {
        self.registers.load(self.code, self.address(operand, part))
    }

    fn operand(&mut self, operand: &Operand, part: usize) -> Argument {
        self.registers.operand(self.address(operand, part))
    }

    fn repeated(&mut self, lane: Lane, value: u64) -> Address {
        self.code.constant(lane.bits() / 8, |_| value)
    }

    fn keep_only(&mut self, mask: u64, lane: Lane, register: Register) {
        if (mask.count_ones() as usize) < lane.bits() {
            emit!(self.code, AND, register, register, self.repeated(lane, mask));
        }
    }

    /// Frees the registers of one vector of each source that is not read again.
    fn release(&mut self, instruction: &Instruction, part: usize) {
        // A select's first source is bits, which are in no register.
        let words =
            &instruction.sources()[usize::from(instruction.operation == Operation::Select)..];
        for source in words.iter().filter(|source| self.ending.contains(&source.offset)) {
            let content = Content::Value(self.address(source, part));
            self.registers.forget(|held| held == content);
        }
    }

    /// Has `fill` give one vector of `result` its value.
    fn produce(&mut self, result: &Operand, part: usize, fill: impl FnOnce(&mut Self, Register)) {
        let address = self.address(result, part);
        let target = self.registers.claim(self.code, Content::Value(address), result.is_scratch());
        fill(self, target);
        if !result.is_scratch() {
            emit!(self.code, VEX_Vmovups_ymmm256_ymm, address, target);
        }
    }

    fn select(&mut self, instruction: &Instruction) -> bool {
        let lane = instruction.lane;
        let [result, test, set, clear] = &instruction.operands;
        for part in 0..self.parts(lane) {
            let mask = self.spread(self.address(test, 0), lane, part);
            let clear = self.load(clear, part);
            let set = self.operand(set, part);
            self.release(instruction, part);
            self.produce(result, part, |block, target| {
                emit!(block.code, VEX_Vpblendvb_ymm_ymm_ymmm256_ymm, target, clear, set, mask);
            });
        }
        true
    }

    /// A register whose lanes are all ones where their bits are set.
    fn spread(&mut self, bits: Address, lane: Lane, part: usize) -> Register {
        let content = Content::Mask(bits, lane, part);
        let first = part * 256 / lane.bits();
        if let Some(mask) = self.registers.find(content) {
            return mask;
        }
        let mask = self.registers.claim(self.code, content, false);
        let own_bit = match lane {
            Lane::U8 => {
                emit!(self.code, VEX_Vbroadcastss_ymm_m32, mask, bits.plus(first / 8));
                let own_byte = self.code.constant(1, |at| at as u64 / 8);
                emit!(self.code, VEX_Vpshufb_ymm_ymm_ymmm256, mask, mask, own_byte);
                self.code.constant(1, |at| 1 << (at % 8))
            }
            Lane::U16 => {
                emit!(self.code, VEX_Vpbroadcastw_ymm_xmmm16, mask, bits.plus(first / 8));
                self.code.constant(2, |at| 1 << at)
            }
            _ => {
                emit!(self.code, VEX_Vbroadcastss_ymm_m32, mask, bits.plus(first / 32 * 4));
                self.code.constant(lane.bits() / 8, |at| 1 << (first % 32 + at))
            }
        };
        emit!(self.code, AND, mask, mask, own_bit);
        emit!(self.code, pick(EQUAL, lane), mask, mask, own_bit);
        mask
    }

    fn compare(&mut self, instruction: &Instruction) -> bool {
        let lane = instruction.lane;
        let parts = self.parts(instruction.lane);
        // Sixteen-bit lanes give their signs two vectors at a time.
        let together = if lane == Lane::U16 { 2 } else { 1 };
        let signs = temporary(0);
        let mut is_inverted = false;
        for first in (0..parts).step_by(together) {
            for part in first..parts.min(first + together) {
                is_inverted = self.compare_part(instruction, part, part - first);
            }
            if lane == Lane::U16 {
                let upper = temporary(usize::from(first + 1 < parts));
                emit!(self.code, VEX_Vpacksswb_ymm_ymm_ymmm256, signs, signs, upper);
                emit!(self.code, PERMUTE, signs, signs, IN_ORDER);
            }
            emit!(self.code, pick(SIGNS, lane), if first == 0 { EAX } else { ECX }, signs);
            if first > 0 {
                emit!(self.code, Shl_rm64_imm8, RCX, Byte((first * 256 / lane.bits()) as u8));
                emit!(self.code, Or_r64_rm64, RAX, RCX);
            }
        }
        if is_inverted {
            emit!(self.code, Not_rm64, RAX);
        }
        self.store_bits(self.address(&instruction.operands[0], 0));
        true
    }

    /// Compares one vector into a temporary. Returns whether that has the opposite of the result.
    fn compare_part(&mut self, instruction: &Instruction, part: usize, number: usize) -> bool {
        let lane = instruction.lane;
        let [_, a, b, _] = &instruction.operands;
        let target = temporary(number);
        let a = self.load(a, part);
        let b = self.operand(b, part);
        self.release(instruction, part);
        match instruction.operation {
            Operation::Equal => emit!(self.code, pick(EQUAL, lane), target, a, b),
            Operation::Less if lane == Lane::U64 => {
                let sign = self.repeated(lane, 1 << 63);
                let other = temporary(2);
                emit!(self.code, VEX_Vmovups_ymm_ymmm256, other, sign);
                emit!(self.code, XOR, target, other, b);
                emit!(self.code, XOR, other, other, a);
                emit!(self.code, VEX_Vpcmpgtq_ymm_ymm_ymmm256, target, target, other);
                return false;
            }
            Operation::Less => {
                emit!(self.code, pick(MAXIMUM, lane), target, a, b);
                emit!(self.code, pick(EQUAL, lane), target, target, a);
            }
            _ => {
                emit!(self.code, AND, target, a, b);
                emit!(self.code, pick(EQUAL, lane), target, target, self.repeated(lane, 0));
            }
        }
        instruction.operation != Operation::Equal
    }

    fn convert(&mut self, instruction: &Instruction, from: Lane, mask: u64) -> bool {
        let lane = instruction.lane;
        let [result, a, ..] = &instruction.operands;
        for part in 0..self.parts(lane) {
            if from < lane {
                let skipped = 32 * part * from.bits() / lane.bits();
                let source = self.address(a, skipped / 32);
                self.registers.save(self.code, |held| held == Content::Value(source));
                self.produce(result, part, |block, target| {
                    let widen = pick(WIDEN[from as usize - 1], lane);
                    emit!(block.code, widen, target, source.plus(skipped % 32));
                });
            } else {
                self.narrow(instruction, (from, mask), lane, part, 0);
                self.produce(result, part, |block, target| {
                    emit!(block.code, VEX_Vmovups_ymm_ymmm256, target, temporary(0));
                });
            }
        }
        (0..self.parts(from)).for_each(|part| self.release(instruction, part));
        true
    }

    /// Halves the source's lanes until they are `lane`, and leaves one vector in a temporary.
    fn narrow(
        &mut self,
        instruction: &Instruction,
        source: (Lane, u64),
        lane: Lane,
        part: usize,
        number: usize,
    ) {
        let target = temporary(number);
        if lane == source.0 {
            let value = self.load(&instruction.operands[1], part);
            emit!(self.code, AND, target, value, self.repeated(lane, source.1));
            return self.release(instruction, part);
        }
        let wider = Lane::ALL[lane as usize + 1];
        let halves = (self.parts(wider) - 2 * part).min(2);
        (0..halves).for_each(|half| {
            self.narrow(instruction, source, wider, 2 * part + half, number + half)
        });
        let upper = temporary(number + halves - 1);
        match lane {
            Lane::U8 => emit!(self.code, VEX_Vpackuswb_ymm_ymm_ymmm256, target, target, upper),
            Lane::U16 => emit!(self.code, VEX_Vpackusdw_ymm_ymm_ymmm256, target, target, upper),
            _ => emit!(
                self.code,
                VEX_Vshufps_ymm_ymm_ymmm256_imm8,
                target,
                target,
                upper,
                Byte(0x88)
            ),
        }
        emit!(self.code, PERMUTE, target, target, IN_ORDER);
    }
}
