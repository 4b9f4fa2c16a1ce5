//! The AVX2 instructions for each operation on lanes of 8 to 64 bits.

use iced_x86::Code::{self, *};

use super::super::super::operation::{Lane, Operation};
use super::kernel::Block;
use super::listing::Input::{Anywhere, Immediate, InMemory, InRegister};
use super::listing::{Class, Form, Input, Value};

pub const AND: Code = VEX_Vpand_ymm_ymm_ymmm256;
pub const OR: Code = VEX_Vpor_ymm_ymm_ymmm256;
pub const XOR: Code = VEX_Vpxor_ymm_ymm_ymmm256;

/// Each table has an instruction for lanes of 8, 16, 32 and 64 bits, or `INVALID`.
pub type Table = [Code; 4];
#[rustfmt::skip]
pub mod tables {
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
    pub const SIGNS: Table = [VEX_Vpmovmskb_r64_ymm, INVALID, VEX_Vmovmskps_r64_ymm, VEX_Vmovmskpd_r64_ymm];
    pub const BLEND: Table = [VEX_Vpblendvb_ymm_ymm_ymmm256_ymm, VEX_Vpblendvb_ymm_ymm_ymmm256_ymm, VEX_Vblendvps_ymm_ymm_ymmm256_ymm, VEX_Vblendvpd_ymm_ymm_ymmm256_ymm];
    /// By the lane that is widened, then the one that it becomes.
    pub const WIDEN: [Table; 3] = [
        [INVALID, VEX_Vpmovzxbw_ymm_xmmm128, VEX_Vpmovzxbd_ymm_xmmm64, VEX_Vpmovzxbq_ymm_xmmm32],
        [INVALID, INVALID, VEX_Vpmovzxwd_ymm_xmmm128, VEX_Vpmovzxwq_ymm_xmmm64],
        [INVALID, INVALID, INVALID, VEX_Vpmovzxdq_ymm_xmmm128],
    ];
}
use tables::*;

pub fn pick(table: Table, lane: Lane) -> Code {
    table[lane as usize - 1]
}

/// What narrowing keeps of each lane.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kept {
    /// Its value, which must fit.
    Value,
    Sign,
}

impl Block<'_> {
    pub fn on_words(&mut self, index: usize) -> Vec<Value> {
        let instruction = &self.flow.instructions[index];
        let lane = instruction.lane;
        match instruction.operation {
            Operation::Select => return self.select(index),
            Operation::Convert(from, mask) => {
                let a = self.source(index, 0, from);
                return self.convert(a, from, lane, mask);
            }
            _ => {}
        }
        let a = self.source(index, 0, lane);
        let b = self.source(index, instruction.sources().len() - 1, lane);
        let all = u64::MAX >> (64 - lane.bits());
        let (values, mask) = match instruction.operation {
            Operation::And => (self.pairwise(AND, &a, &b), all),
            Operation::AndNot => (self.pairwise(VEX_Vpandn_ymm_ymm_ymmm256, &b, &a), all),
            Operation::Or => (self.pairwise(OR, &a, &b), all),
            Operation::Xor => (self.pairwise(XOR, &a, &b), all),
            Operation::Add(mask) => (self.pairwise(pick(ADD, lane), &a, &b), mask),
            Operation::Subtract(mask) => (self.pairwise(pick(SUBTRACT, lane), &a, &b), mask),
            Operation::Multiply(mask) if lane == Lane::U64 => (self.multiply_long(&a, &b), mask),
            Operation::Multiply(mask) => return self.in_wide_lanes(MULTIPLY, lane, [a, b], mask),
            Operation::ShiftLeft(mask) => return self.in_wide_lanes(LEFT, lane, [a, b], mask),
            Operation::ShiftRight => return self.in_wide_lanes(RIGHT, lane, [a, b], all),
            // Bytes shift in pairs, so what crosses between them is masked off.
            Operation::ShiftLeftBy(by, mask) if lane == Lane::U8 => {
                (self.shifted(LEFT_BY, lane, &a, by), mask & all << by)
            }
            Operation::ShiftRightBy(by) if lane == Lane::U8 => {
                (self.shifted(RIGHT_BY, lane, &a, by), all >> by)
            }
            Operation::ShiftLeftBy(by, mask) => (self.shifted(LEFT_BY, lane, &a, by), mask),
            Operation::ShiftRightBy(by) => (self.shifted(RIGHT_BY, lane, &a, by), all),
            _ => (a.into_iter().map(|part| self.listing.copy(part)).collect(), all),
        };
        self.keep_only(mask, lane, values)
    }

    pub fn on_vector(&mut self, code: Code, inputs: &[Input]) -> Value {
        self.listing.compute(Class::Vector, Form::Plain(code), inputs)
    }

    pub fn pairwise(&mut self, code: Code, a: &[Value], b: &[Value]) -> Vec<Value> {
        let pairs = a.iter().zip(b);
        pairs.map(|(&a, &b)| self.on_vector(code, &[InRegister(a), Anywhere(b)])).collect()
    }

    /// With `value` in every lane of the second operand.
    pub fn with_constant(&mut self, code: Code, lane: Lane, a: &[Value], value: u64) -> Vec<Value> {
        let constant = self.listing.vector(lane, |_| value);
        self.pairwise(code, a, &vec![constant; a.len()])
    }

    pub fn shifted(&mut self, table: Table, lane: Lane, a: &[Value], by: u32) -> Vec<Value> {
        let shift = |&a| self.on_vector(pick(table, lane), &[InRegister(a), Immediate(by as u8)]);
        a.iter().map(shift).collect()
    }

    pub fn keep_only(&mut self, mask: u64, lane: Lane, a: Vec<Value>) -> Vec<Value> {
        let is_whole = mask.count_ones() as usize >= lane.bits();
        if is_whole { a } else { self.with_constant(AND, lane, &a, mask) }
    }

    /// In the narrowest lanes for which `table` has an instruction.
    fn in_wide_lanes(
        &mut self,
        table: Table,
        lane: Lane,
        operands: [Vec<Value>; 2],
        mask: u64,
    ) -> Vec<Value> {
        let mut wider = Lane::ALL[lane as usize..].iter().copied();
        let wide = wider.find(|&wide| pick(table, wide) != INVALID).unwrap_or(lane);
        let [a, b] = operands.map(|operand| self.widen(operand, lane, wide));
        let values = self.pairwise(pick(table, wide), &a, &b);
        self.convert(values, wide, lane, mask)
    }

    /// From three products of halves.
    fn multiply_long(&mut self, a: &[Value], b: &[Value]) -> Vec<Value> {
        let lane = Lane::U64;
        let [upper_a, upper_b] = [a, b].map(|whole| self.shifted(RIGHT_BY, lane, whole, 32));
        let [low, first, second] = [(a, b), (&upper_a[..], b), (&upper_b[..], a)]
            .map(|(a, b)| self.pairwise(VEX_Vpmuludq_ymm_ymm_ymmm256, a, b));
        let cross = self.pairwise(pick(ADD, lane), &first, &second);
        let high = self.shifted(LEFT_BY, lane, &cross, 32);
        self.pairwise(pick(ADD, lane), &low, &high)
    }

    pub fn convert(&mut self, a: Vec<Value>, from: Lane, to: Lane, mask: u64) -> Vec<Value> {
        if from < to {
            return self.widen(a, from, to);
        }
        // The first halving of 64 bits drops the upper half itself.
        let middle = from.min(Lane::U32).max(to);
        let halved = self.narrow(a, from, middle, Kept::Value);
        let fitting = self.keep_only(mask, middle, halved);
        self.narrow(fitting, middle, to, Kept::Value)
    }

    pub fn widen(&mut self, a: Vec<Value>, from: Lane, to: Lane) -> Vec<Value> {
        if from == to {
            return a;
        }
        let parts = self.parts(to);
        let part = |part: usize| {
            let skipped = 32 * part * from.bits() / to.bits();
            let source = InMemory(a[skipped / 32], (skipped % 32) as u8);
            self.on_vector(pick(WIDEN[from as usize - 1], to), &[source])
        };
        (0..parts).map(part).collect()
    }

    /// Packing works on each half of a vector, so the pieces are then put back in order.
    pub fn narrow(&mut self, a: Vec<Value>, from: Lane, to: Lane, kept: Kept) -> Vec<Value> {
        if from == to {
            return a;
        }
        let packed = self.pack(&a, from, kept);
        if (from, to) == (Lane::U32, Lane::U8) {
            let order = self.listing.vector(from, |at| (at / 2 + at % 2 * 4) as u64);
            let bytes = self.pack(&packed, Lane::U16, kept);
            return self.pairwise(VEX_Vpermd_ymm_ymm_ymmm256, &vec![order; bytes.len()], &bytes);
        }
        let in_order = |part| {
            self.on_vector(VEX_Vpermq_ymm_ymmm256_imm8, &[Anywhere(part), Immediate(0b11_01_10_00)])
        };
        let halved = packed.into_iter().map(in_order).collect();
        self.narrow(halved, Lane::ALL[from as usize - 1], to, kept)
    }

    fn pack(&mut self, a: &[Value], from: Lane, kept: Kept) -> Vec<Value> {
        let (code, pattern) = match (from, kept) {
            (Lane::U16, Kept::Value) => (VEX_Vpackuswb_ymm_ymm_ymmm256, None),
            (Lane::U16, Kept::Sign) => (VEX_Vpacksswb_ymm_ymm_ymmm256, None),
            (Lane::U32, Kept::Value) => (VEX_Vpackusdw_ymm_ymm_ymmm256, None),
            (Lane::U32, Kept::Sign) => (VEX_Vpackssdw_ymm_ymm_ymmm256, None),
            (_, Kept::Value) => (VEX_Vshufps_ymm_ymm_ymmm256_imm8, Some(0b10_00_10_00)),
            (_, Kept::Sign) => (VEX_Vshufps_ymm_ymm_ymmm256_imm8, Some(0b11_01_11_01)),
        };
        let pack = |pair: &[Value]| {
            let halves = [InRegister(pair[0]), Anywhere(pair[pair.len() - 1])];
            self.on_vector(code, &Vec::from_iter(halves.into_iter().chain(pattern.map(Immediate))))
        };
        a.chunks(2).map(pack).collect()
    }
}
