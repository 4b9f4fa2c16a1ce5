//! Keeps recent vectors in registers, so that most intermediate results never reach memory.

use iced_x86::{Code, Register};

use super::super::super::operation::Lane;
use super::assembler::{Address, Argument, Assembler, emit};

/// The other four are for use within one operation.
const KEPT: usize = 12;

pub fn temporary(number: usize) -> Register {
    Register::YMM0 + (KEPT + number) as u32
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Content {
    Value(Address),
    /// Some of a word of bits, each spread over a lane, and which vector of the block that is.
    Mask(Address, Lane, usize),
}

#[derive(Clone, Copy, Default)]
struct Slot {
    content: Option<Content>,
    is_unsaved: bool,
    last_use: usize,
}

#[derive(Default)]
pub struct Registers {
    slots: [Slot; KEPT],
    clock: usize,
}

fn register(slot: usize) -> Register {
    Register::YMM0 + slot as u32
}

impl Registers {
    pub fn find(&mut self, content: Content) -> Option<Register> {
        let slot = self.slots.iter().position(|slot| slot.content == Some(content))?;
        self.clock += 1;
        self.slots[slot].last_use = self.clock;
        Some(register(slot))
    }

    /// The vector at `address`, wherever it is.
    pub fn operand(&mut self, address: Address) -> Argument {
        self.find(Content::Value(address)).map_or(address.into(), Argument::from)
    }

    pub fn load(&mut self, code: &mut Assembler, address: Address) -> Register {
        self.find(Content::Value(address)).unwrap_or_else(|| {
            let register = self.claim(code, Content::Value(address), false);
            emit!(code, Code::VEX_Vmovups_ymm_ymmm256, register, address);
            register
        })
    }

    /// A register for `content`. With `is_unsaved` it is stored if it has to make room.
    pub fn claim(&mut self, code: &mut Assembler, content: Content, is_unsaved: bool) -> Register {
        self.forget(|held| held == content);
        let slot = (0..KEPT).min_by_key(|&slot| self.slots[slot].last_use).unwrap_or(0);
        self.save_slot(code, slot);
        self.clock += 1;
        self.slots[slot] = Slot { content: Some(content), is_unsaved, last_use: self.clock };
        register(slot)
    }

    pub fn forget(&mut self, is_stale: impl Fn(Content) -> bool) {
        let stale = self.slots.iter_mut().filter(|slot| slot.content.is_some_and(&is_stale));
        stale.for_each(|slot| *slot = Slot::default());
    }

    /// Brings memory up to date for what `is_wanted`.
    pub fn save(&mut self, code: &mut Assembler, is_wanted: impl Fn(Content) -> bool) {
        for slot in 0..KEPT {
            if self.slots[slot].content.is_some_and(&is_wanted) {
                self.save_slot(code, slot);
            }
        }
    }

    fn save_slot(&mut self, code: &mut Assembler, slot: usize) {
        let Slot { content, is_unsaved, .. } = &mut self.slots[slot];
        if let (Some(Content::Value(address)), true) = (*content, std::mem::take(is_unsaved)) {
            emit!(code, Code::VEX_Vmovups_ymmm256_ymm, address, register(slot));
        }
    }
}
