//! Machine code as it is written, and the constants that it reads.

use std::collections::HashMap;
use std::ops::Range;

use iced_x86::{Code, Encoder, Instruction, OpKind, Register};

use super::super::super::operation::Lane;
use super::listing::Class;

/// These hold the addresses of the arena and of the constants throughout. Below the constants is
/// the code's working space.
pub const ARENA: Register = Register::RBX;
pub const CONSTANTS: Register = Register::RBP;

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(align(32))]
pub struct Vector(pub [u8; 32]);

/// For lanes of 8, 16, 32 and 64 bits in a general register.
pub const LOADS: [Code; 4] =
    [Code::Movzx_r64_rm8, Code::Movzx_r64_rm16, Code::Mov_r32_rm32, Code::Mov_r64_rm64];
pub const STORES: [Code; 4] =
    [Code::Mov_rm8_r8, Code::Mov_rm16_r16, Code::Mov_rm32_r32, Code::Mov_rm64_r64];

/// The part of a register that `code` works on.
pub fn sized(code: Code, whole: Register) -> Register {
    let number = (whole as u32).wrapping_sub(Register::RAX as u32);
    match code {
        Code::Mov_r32_rm32 | Code::Mov_rm32_r32 => Register::EAX + number,
        Code::Mov_rm16_r16 => Register::AX + number,
        Code::Mov_rm8_r8
        | Code::Test_rm8_imm8
        | Code::Sete_rm8
        | Code::Setne_rm8
        | Code::Setb_rm8 => Register::AL + if number < 4 { number } else { number + 4 },
        _ => whole,
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Address {
    base: Register,
    index: Register,
    scale: u8,
    offset: isize,
}

impl Address {
    pub fn new(base: Register, offset: usize) -> Self {
        Self { base, index: Register::None, scale: 1, offset: offset as isize }
    }

    pub fn plus(self, bytes: usize) -> Self {
        Self { offset: self.offset + bytes as isize, ..self }
    }

    pub fn indexed(self, index: Register, scale: usize) -> Self {
        Self { index, scale: scale as u8, ..self }
    }

    pub fn is_in_arena(self) -> bool {
        self.base != CONSTANTS
    }
}

#[derive(Clone, Copy)]
pub enum Argument {
    Register(Register),
    Memory(Address),
    /// A shift's distance or a shuffle's pattern.
    Byte(u8),
    /// Less than 2³¹.
    Number(usize),
}

impl Argument {
    pub fn register(self) -> Register {
        if let Self::Register(register) = self { register } else { Register::None }
    }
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
    /// The end of each jump forward, and where it lands.
    jumps: Vec<(usize, usize)>,
    constants: Vec<Vector>,
    places: HashMap<[u8; 32], usize>,
    numbers: HashMap<u64, Address>,
    /// The bytes of the vector that numbers are being added to.
    room_for_numbers: Range<usize>,
    working_vectors: usize,
    /// The slots of working space that are not in use, by class.
    free_slots: [Vec<Address>; 2],
    staging: Option<Address>,
    has_failed: bool,
}

/// Machine code, and its data: the working space and then the constants.
pub struct Finished {
    pub code: Vec<u8>,
    pub data: Vec<Vector>,
    pub first_constant: usize,
}

impl Assembler {
    pub fn new() -> Self {
        Self {
            encoder: Encoder::new(64),
            length: 0,
            jumps: vec![],
            constants: vec![],
            places: HashMap::new(),
            numbers: HashMap::new(),
            room_for_numbers: 0..0,
            working_vectors: 0,
            free_slots: Default::default(),
            staging: None,
            has_failed: false,
        }
    }

    pub fn instruction(&mut self, code: Code, arguments: &[Argument]) {
        let mut instruction = Instruction::new();
        instruction.set_code(code);
        for (place, &argument) in (0..).zip(arguments) {
            match argument {
                Argument::Register(register) => instruction.set_op_register(place, register),
                Argument::Memory(Address { base, index, scale, offset }) => {
                    instruction.set_op_kind(place, OpKind::Memory);
                    instruction.set_memory_base(base);
                    instruction.set_memory_index(index);
                    instruction.set_memory_index_scale(scale.into());
                    instruction.set_memory_displ_size(1);
                    instruction.set_memory_displacement64(offset as u64);
                }
                Argument::Byte(value) => {
                    instruction.set_op_kind(place, OpKind::Immediate8);
                    instruction.set_immediate8(value);
                }
                Argument::Number(value) => {
                    self.has_failed |= i32::try_from(value).is_err();
                    instruction.set_op_kind(place, OpKind::Immediate32to64);
                    instruction.set_immediate32to64(value as i64);
                }
            }
        }
        self.encode(&instruction);
    }

    pub fn jump_back(&mut self, code: Code, target: usize) {
        match Instruction::with_branch(code, target as u64) {
            Ok(jump) => self.encode(&jump),
            Err(_) => self.has_failed = true,
        }
    }

    /// A jump by 32 bits, to where [`Self::land`] is called with the result.
    pub fn jump_forward(&mut self, code: Code) -> usize {
        self.jump_back(code, 0);
        self.length
    }

    pub fn land(&mut self, jump: usize) {
        self.jumps.push((jump, self.length));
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
        Address::new(CONSTANTS, place * size_of::<Vector>())
    }

    /// A constant of 64 bits.
    pub fn number(&mut self, value: u64) -> Address {
        *self.numbers.entry(value).or_insert_with(|| {
            if self.room_for_numbers.is_empty() {
                self.room_for_numbers = 32 * self.constants.len()..32 * (self.constants.len() + 1);
                self.constants.push(Vector([0; 32]));
            }
            let byte = self.room_for_numbers.start;
            self.room_for_numbers.start += 8;
            self.constants[byte / 32].0[byte % 32..][..8].copy_from_slice(&value.to_le_bytes());
            Address::new(CONSTANTS, byte)
        })
    }

    fn more_working_space(&mut self, vectors: usize) -> Address {
        self.working_vectors += vectors;
        Address::new(CONSTANTS, (self.working_vectors * size_of::<Vector>()).wrapping_neg())
    }

    pub fn claim_slot(&mut self, class: Class) -> Address {
        self.free_slots[class as usize].pop().unwrap_or_else(|| {
            let slot = self.more_working_space(1);
            if class == Class::General {
                self.free_slots[class as usize].extend([8, 16, 24].map(|bytes| slot.plus(bytes)));
            }
            slot
        })
    }

    pub fn release_slot(&mut self, class: Class, slot: Address) {
        self.free_slots[class as usize].push(slot);
    }

    /// Working space for a block of addresses, and for a block of data.
    pub fn staging(&mut self) -> [Address; 2] {
        let [addresses, data] = [Lane::U32, Lane::U64].map(Lane::block_bytes);
        let vectors = (addresses + data) / size_of::<Vector>();
        let start = self.staging.unwrap_or_else(|| self.more_working_space(vectors));
        self.staging = Some(start);
        [start, start.plus(addresses)]
    }

    /// `None` if something could not be encoded.
    pub fn finish(mut self) -> Option<Finished> {
        (!self.has_failed).then_some(())?;
        let mut code = self.encoder.take_buffer();
        for (end, target) in self.jumps {
            code[end - 4..end].copy_from_slice(&((target - end) as u32).to_le_bytes());
        }
        let data = [vec![Vector([0; 32]); self.working_vectors], self.constants].concat();
        Some(Finished { code, data, first_constant: self.working_vectors })
    }
}
