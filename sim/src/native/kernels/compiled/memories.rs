//! Reads of memories as gathers, and writes as a loop over the lanes that are enabled.

use iced_x86::Code::*;
use iced_x86::Register::{self, EDX, RAX, RCX, RDX, RSI};

use super::super::super::operation::{BLOCK, Lane};
use super::super::Operand;
use super::assembler::{ARENA, Address, Argument, Assembler, LOADS, STORES, emit, sized};
use super::kernel::{Block, FIRST_LANE};
use super::listing::Input::{Anywhere, InMemory, InRegister};
use super::listing::{Class, Form, Value, Words};
use super::words::pick;
use super::words::tables::{ADD, MULTIPLY};

pub const SCATTER_REGISTERS: [Register; 4] = [RAX, RCX, RDX, RSI];

impl Block<'_> {
    /// The memories from the block's first lane on or, in a loop, from the column's.
    fn words(&self, memory: &Operand, lane: Lane, last: u32) -> Words {
        let start = Address::new(ARENA, memory.offset + self.only.unwrap_or(0) * memory.advance);
        let stride = memory.advance / lane.block_bytes();
        Words { start, lane, stride, last, is_in_loop: self.only.is_none() }
    }

    pub fn read_memory(&mut self, index: usize, last: u32) -> Vec<Value> {
        let instruction = &self.flow.instructions[index];
        let lane = instruction.lane;
        let words = self.words(&instruction.operands[2], lane, last);
        let addresses = self.source(index, 0, Lane::U32);
        if self.lanes == 1 {
            let address = self.keep_of_number(last.into(), addresses[0]);
            let form = Form::Fetch(LOADS[lane as usize - 1], words);
            return vec![self.listing.compute(Class::General, form, &[InRegister(address)])];
        }
        let addresses = self.keep_only(last.into(), Lane::U32, addresses);
        let places = self.places(addresses, words);
        let (code, gathered) = match lane {
            Lane::U64 => (VEX_Vpgatherqq_ymm_vm64y_ymm, lane),
            _ => (VEX_Vpgatherdd_ymm_vm32y_ymm, Lane::U32),
        };
        let places = self.widen(places, Lane::U32, gathered);
        let gather = |places| {
            self.listing.compute(Class::Vector, Form::Fetch(code, words), &[InRegister(places)])
        };
        let values = places.into_iter().map(gather).collect();
        self.convert(values, gathered, lane, u64::MAX >> (64 - lane.bits()))
    }

    /// Each lane's address, counted from the start of `words`.
    fn places(&mut self, addresses: Vec<Value>, words: Words) -> Vec<Value> {
        if words.stride == 0 {
            return addresses;
        }
        let lane = Lane::U32;
        let lanes = self.lanes;
        // A lane that only pads the block reads the last memory that exists.
        let starts = Vec::from_iter((0..addresses.len()).map(|part| {
            self.listing.vector(lane, |at| ((8 * part + at).min(lanes - 1) * words.stride) as u64)
        }));
        let places = self.pairwise(pick(ADD, lane), &addresses, &starts);
        if !words.is_in_loop {
            return places;
        }
        let first = self.listing.leaf(Class::General, Lea_r64_m, Address::new(FIRST_LANE, 0));
        let first = self.listing.copy(first);
        let first = self.on_vector(VEX_Vpbroadcastd_ymm_xmmm32, &[InMemory(first, 0)]);
        let start = self.with_constant(pick(MULTIPLY, lane), lane, &[first], words.stride as u64);
        self.pairwise(pick(ADD, lane), &places, &start.repeat(places.len()))
    }

    pub fn write_memory(&mut self, index: usize, last: u32) {
        let instruction = &self.flow.instructions[index];
        let lane = instruction.lane;
        let words = self.words(&instruction.operands[0], lane, last);
        let enables = self.source(index, 0, Lane::Bit)[0];
        let addresses = self.source(index, 1, Lane::U32);
        let data = self.source(index, 2, lane);
        let present = self.present();
        self.listing.skip_unless_overlap(present, enables);
        if self.lanes == 1 {
            let address = self.keep_of_number(last.into(), addresses[0]);
            let form = Form::Put(STORES[lane as usize - 1], words);
            self.listing.effect(form, &[address, data[0]].map(InRegister));
        } else {
            for (start, parts) in self.listing.code.staging().into_iter().zip([addresses, data]) {
                for (part, value) in parts.into_iter().enumerate() {
                    let form = Form::Store(Class::Vector.store(), start.plus(32 * part));
                    self.listing.effect(form, &[InRegister(value)]);
                }
            }
            let is_full = self.lanes == BLOCK;
            let enables =
                if is_full { enables } else { self.combine(And_r64_rm64, enables, present) };
            self.listing.effect(Form::Scatter(words), &[Anywhere(enables)]);
        }
        self.listing.join();
    }
}

/// Writes the staged lanes that `enables` has a bit for, which must be at least one.
pub fn scatter(code: &mut Assembler, words: Words, enables: Argument) {
    let [addresses, data] = code.staging();
    let bytes = words.lane.bits() / 8;
    let load = LOADS[words.lane as usize - 1];
    let store = STORES[words.lane as usize - 1];
    emit!(code, Mov_r64_rm64, RCX, enables);
    let top = code.length;
    emit!(code, Tzcnt_r64_rm64, RAX, RCX);
    emit!(code, Mov_r32_rm32, EDX, addresses.indexed(RAX, 4));
    emit!(code, load, sized(load, RSI), data.indexed(RAX, bytes));
    emit!(code, And_rm64_imm32, RDX, Argument::Number(words.last as usize));
    if words.is_in_loop {
        emit!(code, Add_r64_rm64, RAX, FIRST_LANE);
    }
    emit!(code, Imul_r64_rm64_imm32, RAX, RAX, Argument::Number(words.stride));
    emit!(code, Add_r64_rm64, RAX, RDX);
    emit!(code, store, words.start.indexed(RAX, bytes), sized(store, RSI));
    emit!(code, VEX_Blsr_r64_rm64, RCX, RCX);
    code.jump_back(Jne_rel32_64, top);
}
