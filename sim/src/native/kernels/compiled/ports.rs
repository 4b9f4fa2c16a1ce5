//! Moves between a list of words and the columns, as straight code.

use iced_x86::Code::*;
use iced_x86::Register::{self, RAX, XMM0};
use memmap2::Mmap;

use super::super::super::arena::Column;
use super::super::super::operation::{BLOCK, Lane};
use super::super::Processor;
use super::assembler::{Address, Argument, Assembler, LOADS, emit, sized};
use super::copies::INSERTS;
use super::{FURTHEST_BYTE, executable};

/// More values stay a loop over a table.
const MOST_VALUES: usize = 1 << 14;

const COLUMNS: Register = Register::RDI;
const LIST: Register = Register::RSI;

/// Code, and how much of the arena and of the list it touches.
struct Transfer {
    code: Mmap,
    bytes: usize,
    places: usize,
}

/// Takes values from a list into columns.
pub struct CompiledInputs(Transfer);

/// Copies lanes to a list.
pub struct CompiledTaps(Transfer);

struct Writer {
    code: Assembler,
    bytes: usize,
    places: usize,
}

impl Writer {
    fn new(values: usize, processor: Processor) -> Option<Self> {
        let is_suitable = processor.compiles() && (1..=MOST_VALUES).contains(&values);
        is_suitable.then(|| Self { code: Assembler::new(), bytes: 0, places: 0 })
    }

    /// Up to 16 bytes of a column.
    fn in_column(&mut self, column: Column, byte: usize) -> Address {
        self.bytes = self.bytes.max(column.offset + byte + 16);
        Address::new(COLUMNS, column.offset + byte)
    }

    fn in_list(&mut self, place: u32) -> Address {
        self.places = self.places.max(place as usize + 1);
        Address::new(LIST, 8 * place as usize)
    }

    fn finish(mut self) -> Option<Transfer> {
        self.code.instruction(Retnq, &[]);
        let Self { code, bytes, places } = self;
        (bytes.max(8 * places) < FURTHEST_BYTE).then_some(())?;
        Some(Transfer { code: executable(&code.finish()?.code)?, bytes, places })
    }
}

impl Transfer {
    /// # Safety
    ///
    /// The slice that the code writes to must be borrowed exclusively.
    unsafe fn run(&self, arena: *const [u8], list: *const [u64]) {
        assert!(self.bytes <= arena.len() && self.places <= list.len(), "a port is out of reach");
        type Function = unsafe extern "sysv64" fn(*const u8, *const u64);
        // SAFETY: the pages hold one whole function of this type, made only for a processor with
        // AVX2. Every address in it came from the `Writer`, which kept the bounds just checked.
        unsafe {
            std::mem::transmute::<*const u8, Function>(self.code.as_ptr())(
                arena.cast(),
                list.cast(),
            )
        }
    }
}

impl CompiledInputs {
    /// Each column comes with the place in the list of each of its lanes.
    pub fn new(columns: &[(Column, Vec<u32>)], processor: Processor) -> Option<Self> {
        let mut writer = Writer::new(columns.iter().map(|one| one.1.len()).sum(), processor)?;
        for &(column, ref places) in columns {
            let is_bits = column.lane == Lane::Bit;
            let together = if is_bits { BLOCK } else { 128 / column.lane.bits() };
            for (chunk, places) in places.chunks(together).enumerate() {
                let target = writer.in_column(column, chunk * together * column.lane.bits() / 8);
                let values = Vec::from_iter(places.iter().map(|&place| writer.in_list(place)));
                let code = &mut writer.code;
                if is_bits {
                    emit!(code, Xor_r64_rm64, RAX, RAX);
                    for &value in values.iter().rev() {
                        emit!(code, Add_r64_rm64, RAX, RAX);
                        emit!(code, Or_r64_rm64, RAX, value);
                    }
                    emit!(code, Mov_rm64_r64, target, RAX);
                    continue;
                }
                emit!(code, VEX_Vpxor_xmm_xmm_xmmm128, XMM0, XMM0, XMM0);
                for (lane, value) in (0..).zip(values) {
                    let insert = INSERTS[column.lane as usize - 1];
                    emit!(code, insert, XMM0, XMM0, value, Argument::Byte(lane));
                }
                emit!(code, VEX_Vmovups_xmmm128_xmm, target, XMM0);
            }
        }
        writer.finish().map(Self)
    }

    pub fn run(&self, arena: &mut [u8], values: &[u64]) {
        // SAFETY: this code writes only to the arena.
        unsafe { self.0.run(std::ptr::from_mut(arena), values) }
    }
}

impl CompiledTaps {
    /// Each column comes with pairs of a place in the list and a lane.
    pub fn new(columns: &[(Column, Vec<(u32, u32)>)], processor: Processor) -> Option<Self> {
        let mut writer = Writer::new(columns.iter().map(|one| one.1.len()).sum(), processor)?;
        for &(column, ref pairs) in columns {
            for &(place, lane) in pairs {
                let bit = lane as usize * column.lane.bits();
                if column.lane == Lane::Bit {
                    let word = writer.in_column(column, bit / 64 * 8);
                    emit!(
                        writer.code,
                        VEX_Rorx_r64_rm64_imm8,
                        RAX,
                        word,
                        Argument::Byte(bit as u8 % 64)
                    );
                    emit!(writer.code, And_rm64_imm32, RAX, Argument::Number(1));
                } else {
                    let load = LOADS[column.lane as usize - 1];
                    emit!(writer.code, load, sized(load, RAX), writer.in_column(column, bit / 8));
                }
                emit!(writer.code, Mov_rm64_r64, writer.in_list(place), RAX);
            }
        }
        writer.finish().map(Self)
    }

    pub fn run(&self, arena: &[u8], values: &mut [u64]) {
        // SAFETY: this code writes only to the list.
        unsafe { self.0.run(arena, std::ptr::from_mut(values)) }
    }
}
