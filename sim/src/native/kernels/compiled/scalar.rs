//! Each operation on words in a block of one lane, which general registers hold.

use iced_x86::Code::{self, *};

use super::super::super::operation::{Lane, Operation};
use super::kernel::Block;
use super::listing::Input::{Anywhere, Immediate, InRegister};
use super::listing::{Class, Form, Value};

impl Block<'_> {
    pub fn on_one_lane(&mut self, index: usize) -> Value {
        let instruction = &self.flow.instructions[index];
        let lane = instruction.lane;
        let lanes = match instruction.operation {
            Operation::Select => [Lane::Bit, lane, lane],
            Operation::Convert(from, _) => [from; 3],
            _ => [lane; 3],
        };
        let last = instruction.sources().len() - 1;
        let [a, b, c] = [0, 1, 2].map(|at| self.source(index, last.min(at), lanes[at])[0]);
        let (value, mask) = match instruction.operation {
            Operation::Select => {
                let inputs = [InRegister(c), Anywhere(b), Anywhere(a)];
                return self.listing.compute(Class::General, Form::Choose, &inputs);
            }
            Operation::Equal => return self.relate(Sete_rm8, a, b),
            Operation::Less => return self.relate(Setb_rm8, a, b),
            Operation::Overlap => {
                let common = if a == b { a } else { self.combine(And_r64_rm64, a, b) };
                let zero = self.listing.number(0);
                return self.relate(Setne_rm8, common, zero);
            }
            Operation::Add(mask) => (self.combine(Add_r64_rm64, a, b), mask),
            Operation::Subtract(mask) => (self.combine(Sub_r64_rm64, a, b), mask),
            Operation::Multiply(mask) => (self.combine(Imul_r64_rm64, a, b), mask),
            Operation::ShiftLeft(mask) => (self.shift_number(VEX_Shlx_r64_rm64_r64, a, b), mask),
            Operation::ShiftRight => return self.shift_number(VEX_Shrx_r64_rm64_r64, a, b),
            Operation::ShiftLeftBy(by, mask) => (self.shift_number_by(Shl_rm64_imm8, a, by), mask),
            Operation::ShiftRightBy(by) => return self.shift_number_by(Shr_rm64_imm8, a, by),
            Operation::Convert(from, mask) if from > lane => (a, mask),
            _ if matches!(instruction.operation, Operation::Convert(..)) => {
                return self.listing.copy(a);
            }
            _ => return self.on_bits(index),
        };
        if mask == u64::MAX { value } else { self.keep_of_number(mask, value) }
    }

    pub fn keep_of_number(&mut self, mask: u64, value: Value) -> Value {
        let mask = self.listing.number(mask);
        self.combine(And_r64_rm64, value, mask)
    }

    fn relate(&mut self, set: Code, a: Value, b: Value) -> Value {
        self.listing.compute(Class::General, Form::Compare(set), &[InRegister(a), Anywhere(b)])
    }

    fn shift_number(&mut self, code: Code, a: Value, distance: Value) -> Value {
        let inputs = [Anywhere(a), InRegister(distance)];
        self.listing.compute(Class::General, Form::Plain(code), &inputs)
    }

    pub fn shift_number_by(&mut self, code: Code, a: Value, distance: u32) -> Value {
        let inputs = [InRegister(a), Immediate(distance as u8)];
        self.listing.compute(Class::General, Form::InPlace(code), &inputs)
    }
}
