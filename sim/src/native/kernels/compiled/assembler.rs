//! Machine code as it is written, and the constants that it reads.

use std::collections::HashMap;

use iced_x86::{Code, Encoder, Instruction, MemoryOperand, OpKind, Register};

/// These hold the addresses of the arena and of the constants throughout.
pub const ARENA: Register = Register::RBX;
pub const CONSTANTS: Register = Register::RBP;

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(align(32))]
pub struct Vector(pub [u8; 32]);

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Address(pub Register, pub usize);

impl Address {
    pub fn plus(self, bytes: usize) -> Self {
        Self(self.0, self.1 + bytes)
    }
}

#[derive(Clone, Copy)]
pub enum Argument {
    Register(Register),
    Memory(Address),
    /// A shift's distance or a shuffle's pattern.
    Byte(u8),
    Long(u64),
}

impl From<Register> for Argument {
    fn from(register: Register) -> Self {
        Self::Register(register)
    }
}

impl From<Address> for Argument {
    fn from(address: Address) -> Self {
        Self::Memory(address)
    }
}

/// `emit!(assembler, code, arguments...)` adds one instruction.
macro_rules! emit {
    ($assembler:expr, $code:expr $(, $argument:expr)*) => {{
        let arguments = [$($argument.into()),*];
        $assembler.instruction($code, &arguments)
    }};
}
pub(super) use emit;

pub struct Assembler {
    encoder: Encoder,
    /// The bytes so far.
    pub length: usize,
    constants: Vec<Vector>,
    places: HashMap<[u8; 32], usize>,
    has_failed: bool,
}

impl Assembler {
    pub fn new() -> Self {
        let encoder = Encoder::new(64);
        let places = HashMap::new();
        Self { encoder, length: 0, constants: vec![], places, has_failed: false }
    }

    pub fn instruction(&mut self, code: Code, arguments: &[Argument]) {
        let mut instruction = Instruction::new();
        instruction.set_code(code);
        for (index, &argument) in (0..).zip(arguments) {
            match argument {
                Argument::Register(register) => instruction.set_op_register(index, register),
                Argument::Memory(Address(base, offset)) => {
                    let memory = MemoryOperand::with_base_displ(base, offset as i64);
                    instruction.set_op_kind(index, OpKind::Memory);
                    instruction.set_memory_base(memory.base);
                    instruction.set_memory_displ_size(memory.displ_size);
                    instruction.set_memory_displacement64(offset as u64);
                }
                Argument::Byte(value) => {
                    instruction.set_op_kind(index, OpKind::Immediate8);
                    instruction.set_immediate8(value);
                }
                Argument::Long(value) => {
                    instruction.set_op_kind(index, OpKind::Immediate64);
                    instruction.set_immediate64(value);
                }
            }
        }
        self.encode(&instruction);
    }

    /// Goes back to `target` if the last comparison found its first operand lower.
    pub fn repeat_if_below(&mut self, target: usize) {
        match Instruction::with_branch(Code::Jb_rel32_64, target as u64) {
            Ok(jump) => self.encode(&jump),
            Err(_) => self.has_failed = true,
        }
    }

    fn encode(&mut self, instruction: &Instruction) {
        let encoded = self.encoder.encode(instruction, self.length as u64);
        self.has_failed |= encoded.is_err();
        self.length += encoded.unwrap_or(0);
    }

    /// A vector of `bytes`-byte lanes, each given by its number.
    pub fn constant(&mut self, bytes: usize, lane: impl Fn(usize) -> u64) -> Address {
        let vector = std::array::from_fn(|at| lane(at / bytes).to_le_bytes()[at % bytes]);
        let place = *self.places.entry(vector).or_insert_with(|| {
            self.constants.push(Vector(vector));
            self.constants.len() - 1
        });
        Address(CONSTANTS, place * size_of::<Vector>())
    }

    /// The code and the constants, unless something could not be encoded.
    pub fn finish(mut self) -> Option<(Vec<u8>, Vec<Vector>)> {
        (!self.has_failed).then(|| (self.encoder.take_buffer(), self.constants))
    }
}
