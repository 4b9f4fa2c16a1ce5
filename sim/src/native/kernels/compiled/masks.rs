//! Comparisons and selects, which go between vectors of words and packed bits.

use iced_x86::Code::*;

use super::super::super::operation::{Lane, Operation};
use super::super::Role;
use super::kernel::Block;
use super::listing::Input::{Anywhere, InMemory, InRegister};
use super::listing::{Class, Form, Value};
use super::words::tables::*;
use super::words::{AND, Kept, XOR, pick};

/// A bit for each lane, as its sign. A lane of 16 bits has it in both bytes.
#[derive(Clone)]
pub struct Mask {
    parts: Vec<Value>,
    is_inverted: bool,
}

impl Block<'_> {
    /// The place of the bit, if an instruction tests just one.
    fn tested_bit(&self, index: usize) -> Option<u32> {
        let instruction = &self.flow.instructions[index];
        match (instruction.operation, instruction.operands[2].role) {
            (Operation::Overlap, Role::Constant(bit)) if bit.is_power_of_two() => Some(bit.ilog2()),
            _ => None,
        }
    }

    pub fn count_bit_tests(&mut self) {
        for index in 0..self.flow.instructions.len() {
            if let Some(bit) = self.tested_bit(index) {
                *self.bit_tests.entry((self.flow.identity(index, 0), bit / 8)).or_default() += 1;
            }
        }
    }

    /// Returns the packed bits. Whichever forms of the result nothing reads are dropped later.
    pub fn compare(&mut self, index: usize) -> Value {
        let (lane, mask) = match self.tested_bit(index) {
            Some(bit) => self.test_bit(index, bit),
            None => (self.flow.instructions[index].lane, self.compare_words(index)),
        };
        let bytes = self.narrow(mask.parts.clone(), lane, Lane::U8, Kept::Sign);
        let signs = |block: &mut Self, lane, part| {
            let form = Form::Plain(pick(SIGNS, lane));
            block.listing.compute(Class::General, form, &[InRegister(part)])
        };
        let mut bits = match mask.parts[..] {
            [only] if lane != Lane::U16 => signs(self, lane, only),
            _ => signs(self, Lane::U8, bytes[0]),
        };
        if let Some(&upper) = bytes.get(1) {
            let upper = signs(self, Lane::U8, upper);
            let upper = self.shift_number_by(Shl_rm64_imm8, upper, 32);
            bits = self.combine(Or_r64_rm64, upper, bits);
        }
        let is_inverted = mask.is_inverted;
        self.masks.insert((index, Lane::U8), Mask { parts: bytes, is_inverted });
        self.masks.insert((index, lane), mask);
        if is_inverted { self.invert(bits) } else { bits }
    }

    fn test_bit(&mut self, index: usize, mut bit: u32) -> (Lane, Mask) {
        let mut lane = self.flow.instructions[index].lane;
        let mut a = self.source(index, 0, lane);
        // Several tests share the work of taking out their byte, which fills fewer vectors.
        if a.len() > 1
            && lane > Lane::U8
            && self.bit_tests[&(self.flow.identity(index, 0), bit / 8)] > 1
        {
            let low = if bit < 8 { a } else { self.shifted(RIGHT_BY, lane, &a, bit / 8 * 8) };
            a = self.convert(low, lane, Lane::U8, 0xff);
            lane = Lane::U8;
            bit %= 8;
        }
        let mut parts = self.shifted(LEFT_BY, lane, &a, lane.bits() as u32 - 1 - bit);
        if lane == Lane::U16 {
            parts = self.shifted([VEX_Vpsraw_ymm_ymm_imm8; 4], lane, &parts, 15);
        }
        (lane, Mask { parts, is_inverted: false })
    }

    fn compare_words(&mut self, index: usize) -> Mask {
        let instruction = &self.flow.instructions[index];
        let lane = instruction.lane;
        let [a, b] = [0, 1].map(|source| self.source(index, source, lane));
        let equal = pick(EQUAL, lane);
        let (parts, is_inverted) = match instruction.operation {
            Operation::Equal => (self.pairwise(equal, &a, &b), false),
            // AVX2 orders only signed lanes of this size, so both top bits are flipped first.
            Operation::Less if lane == Lane::U64 => {
                let [a, b] = [a, b].map(|side| self.with_constant(XOR, lane, &side, 1 << 63));
                (self.pairwise(VEX_Vpcmpgtq_ymm_ymm_ymmm256, &b, &a), false)
            }
            Operation::Less => {
                let larger = self.pairwise(pick(MAXIMUM, lane), &a, &b);
                (self.pairwise(equal, &larger, &a), true)
            }
            _ => {
                let common = if a == b { a } else { self.pairwise(AND, &a, &b) };
                (self.with_constant(equal, lane, &common, 0), true)
            }
        };
        Mask { parts, is_inverted }
    }

    pub fn select(&mut self, index: usize) -> Vec<Value> {
        let lane = self.flow.instructions[index].lane;
        let compared = self.flow.producers[index][0].and_then(|test| self.masks.get(&(test, lane)));
        let Mask { parts, is_inverted } = compared.cloned().unwrap_or_else(|| {
            let bits = self.source(index, 0, Lane::Bit)[0];
            let step = usize::from(!self.flow.is_source_uniform(index, 0));
            let parts = (0..self.parts(lane)).map(|part| self.spread(bits, lane, part * step));
            Mask { parts: parts.collect(), is_inverted: false }
        });
        let [set, clear] = if is_inverted { [2, 1] } else { [1, 2] };
        let [set, clear] = [set, clear].map(|source| self.source(index, source, lane));
        let blend = |(part, mask): (usize, Value)| {
            let inputs = [InRegister(clear[part]), Anywhere(set[part]), InRegister(mask)];
            self.on_vector(pick(BLEND, lane), &inputs)
        };
        parts.into_iter().enumerate().map(blend).collect()
    }

    /// One vector of the mask for packed `bits`.
    fn spread(&mut self, bits: Value, lane: Lane, part: usize) -> Value {
        let first = part * 256 / lane.bits();
        let (broadcast, taken) = match lane {
            Lane::U16 => (VEX_Vpbroadcastw_ymm_xmmm16, 16),
            Lane::U64 => (VEX_Vpbroadcastq_ymm_xmmm64, 64),
            _ => (VEX_Vpbroadcastd_ymm_xmmm32, 32),
        };
        let mut copies =
            self.on_vector(broadcast, &[InMemory(bits, (first / taken * taken / 8) as u8)]);
        if lane >= Lane::U32 {
            let to_sign = self.listing.vector(lane, |at| (taken - 1 - first % taken - at) as u64);
            return self.pairwise(pick(LEFT, lane), &[copies], &[to_sign])[0];
        }
        if lane == Lane::U8 {
            let own_byte = self.listing.vector(lane, |at| at as u64 / 8);
            copies = self.pairwise(VEX_Vpshufb_ymm_ymm_ymmm256, &[copies], &[own_byte])[0];
        }
        let own_bit = [self.listing.vector(lane, |at| 1 << (at % lane.bits()))];
        let own = self.pairwise(AND, &[copies], &own_bit);
        self.pairwise(pick(EQUAL, lane), &own, &own_bit)[0]
    }
}
