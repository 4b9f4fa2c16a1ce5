//! The vector kernels: the only `unsafe` code in Meshwright.
//!
//! A [`Kernel`] works out the furthest byte that its instructions can touch, and checks that once
//! for each run in place of once for each access.

#![allow(unsafe_code)]

#[cfg(target_arch = "aarch64")]
mod arm;
#[cfg(target_arch = "x86_64")]
mod compiled;
mod execute;
mod portable;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::ops::Range;
use std::sync::Arc;

use super::arena::{Column, Shape, TILE_BLOCKS};
use super::operation::{BLOCK, Lane, Operation};
#[cfg(target_arch = "x86_64")]
pub use compiled::{Compiled, CompiledInputs, CompiledTaps, compile};

/// Other architectures interpret every step.
#[cfg(not(target_arch = "x86_64"))]
pub fn compile<Step>(steps: Vec<Step>, _: Processor) -> Vec<Step> {
    steps
}

/// The vector instructions that the native engine runs on. All give the same results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum VectorLevel {
    /// Whatever every processor of this architecture has.
    Portable,
    /// 256 bits at a time.
    Avx2,
    /// 512 bits at a time.
    Avx512,
    /// 128 bits at a time, on a 64-bit Arm processor.
    Neon,
}

impl VectorLevel {
    /// Every level, with each architecture's from the narrowest up.
    pub const ALL: &[Self] = &[Self::Portable, Self::Avx2, Self::Avx512, Self::Neon];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
            Self::Neon => "neon",
        }
    }

    /// Whether this processor has it.
    pub fn is_available(self) -> bool {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => x86::has_avx2(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => x86::has_avx512(),
            #[cfg(target_arch = "aarch64")]
            Self::Neon => arm::has_neon(),
            other => other == Self::Portable,
        }
    }

    /// The native engine's default: AVX2 or NEON if this processor has it, or else the portable level.
    /// AVX-512 is untested and runs long columns without compiled kernels, so it must be asked for.
    pub fn best() -> Self {
        Self::best_among(Self::is_available)
    }

    fn best_among(is_available: impl Fn(Self) -> bool) -> Self {
        [Self::Avx2, Self::Neon]
            .into_iter()
            .find(|&level| is_available(level))
            .unwrap_or(Self::Portable)
    }
}

/// Proof that this processor has a level.
#[derive(Clone, Copy)]
pub struct Processor(VectorLevel);

impl Processor {
    pub fn new(level: VectorLevel) -> Option<Self> {
        level.is_available().then_some(Self(level))
    }

    /// Whether its steps become machine code.
    pub fn compiles(self) -> bool {
        matches!(self.0, VectorLevel::Avx2 | VectorLevel::Avx512)
    }
}

/// Where an instruction finds block `b` of a tile that starts at block `t`: at byte
/// `offset + t * advance + b * step`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Operand {
    offset: usize,
    advance: usize,
    step: usize,
    #[cfg_attr(not(target_arch = "x86_64"), allow(dead_code, reason = "nothing is compiled"))]
    role: Role,
}

/// What a compiler may assume of an operand.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code, reason = "nothing is compiled"))]
enum Role {
    #[default]
    Lasting,
    /// Nothing reads it after the kernel.
    Scratch,
    /// It is the same in all lanes.
    Uniform,
    Constant(u64),
}

impl Operand {
    /// A column that always holds `value`.
    pub fn constant(column: Column, value: u64) -> Self {
        Self { role: Role::Constant(value), ..column.into() }
    }
}

impl From<Column> for Operand {
    fn from(Column { offset, lane, shape }: Column) -> Self {
        let block = lane.block_bytes();
        let (advance, step) = match shape {
            Shape::Full => (block, block),
            Shape::Uniform if lane != Lane::Bit => (0, 0),
            Shape::Scratch | Shape::Uniform => (0, block),
            Shape::Words(words) => (words * block, words * block),
        };
        let role = match shape {
            Shape::Full | Shape::Words(_) => Role::Lasting,
            Shape::Scratch => Role::Scratch,
            Shape::Uniform => Role::Uniform,
        };
        Self { offset, advance, step, role }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Instruction {
    operation: Operation,
    /// That of the result or, in a comparison, of the operands.
    lane: Lane,
    /// The result, then `a`, `b` and `c`.
    operands: [Operand; 4],
    source_count: u8,
}

impl Instruction {
    pub fn new(operation: Operation, lane: Lane, result: Operand, sources: &[Operand]) -> Self {
        let mut operands = [result; 4];
        operands[1..=sources.len()].copy_from_slice(sources);
        Self { operation, lane, operands, source_count: sources.len() as u8 }
    }

    pub fn operation(&self) -> Operation {
        self.operation
    }

    /// Whether every tile finds a source in the same place.
    pub fn is_source_fixed(&self, source: usize) -> bool {
        self.sources()[source].advance == 0
    }

    /// Where its result starts.
    pub fn result_byte(&self) -> usize {
        self.operands[0].offset
    }

    /// Where a source has one block of the tile that starts at lane `first`.
    pub fn source_byte(&self, source: usize, first: usize, block: usize) -> usize {
        let Operand { offset, advance, step, .. } = self.sources()[source];
        offset + first / BLOCK * advance + block * step
    }

    /// For each source, the bytes that `lanes` read. Of a source that cannot be a shifted read of
    /// another column, it gives only the first.
    pub fn source_bytes(&self, lanes: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let may_be_shifted = self.operation == Operation::Select;
        self.sources().iter().map(move |&Operand { offset, advance, .. }| match advance {
            1.. if may_be_shifted => {
                offset + lanes.start * advance / BLOCK
                    ..offset + (lanes.end * advance).div_ceil(BLOCK)
            }
            _ => offset..offset + 1,
        })
    }

    fn sources(&self) -> &[Operand] {
        &self.operands[1..=self.source_count.into()]
    }

    /// The lane in which the kernels access each operand, or `None` for a memory.
    fn accesses(&self) -> Vec<Option<Lane>> {
        let own = Some(self.lane);
        let bit = Some(Lane::Bit);
        let address = Some(Lane::U32);
        match self.operation {
            Operation::Select => vec![own, bit, own, own],
            Operation::Convert(from, _) => vec![own, Some(from)],
            Operation::Read(_) => vec![own, address, None],
            Operation::Write(_) => vec![None, bit, address, own],
            other if other.is_comparison() => vec![bit, own, own],
            _ => vec![own; 3],
        }
    }

    /// One past the furthest byte that it touches for the lanes below `end`.
    fn extent(&self, end: usize) -> usize {
        let last = end.div_ceil(BLOCK) - 1;
        let reach = |(access, operand): (Option<Lane>, &Operand)| match (access, self.operation) {
            (Some(lane), _) if operand.advance == 0 => {
                let step = if lane == Lane::Bit { lane.block_bytes() } else { operand.step };
                operand.offset + last.min(TILE_BLOCKS - 1) * step + lane.block_bytes()
            }
            (Some(lane), _) => {
                operand.offset
                    + last * operand.advance.max(operand.step).max(8)
                    + lane.block_bytes()
            }
            (None, Operation::Read(top) | Operation::Write(top)) => {
                let memory = (top as usize + 1) * self.lane.bits().div_ceil(8);
                operand.offset + (end - 1) * (operand.step / BLOCK) + memory
            }
            (None, _) => 0,
        };
        self.accesses().into_iter().zip(&self.operands).map(reach).max().unwrap_or(0)
    }
}

/// Instructions, and the lanes to run them on. The first block is run from its start, and the rest
/// of the last is spoilt.
#[derive(Clone)]
pub struct Kernel {
    instructions: Arc<[Instruction]>,
    lanes: Range<usize>,
    extent: usize,
}

impl Kernel {
    pub fn new(instructions: Arc<[Instruction]>, lanes: Range<usize>) -> Self {
        let extent = instructions.iter().map(|one| one.extent(lanes.end)).max().unwrap_or(0);
        Self { instructions, lanes: lanes.start / BLOCK * BLOCK..lanes.end, extent }
    }

    pub fn instructions(&self) -> &[Instruction] {
        &self.instructions
    }

    pub fn lanes(&self) -> Range<usize> {
        self.lanes.clone()
    }

    pub fn run(&self, processor: Processor, arena: &mut [u8]) {
        self.run_part(processor, arena, 0..self.instructions.len(), self.lanes());
    }

    /// Runs some of its instructions on some of its lanes, the first of which starts a block.
    pub fn run_part(
        &self,
        Processor(level): Processor,
        arena: &mut [u8],
        instructions: Range<usize>,
        lanes: Range<usize>,
    ) {
        assert!(self.extent <= arena.len(), "a kernel reaches past its arena");
        assert!(
            lanes.start.is_multiple_of(BLOCK) && lanes.end <= self.lanes.end,
            "not the kernel's lanes"
        );
        let instructions = &self.instructions[instructions];
        let arena = arena.as_mut_ptr();
        // SAFETY: every access is below `extent`, the arena is borrowed exclusively, any bytes are
        // valid words, and a `Processor` exists only for a level that was detected.
        unsafe {
            match level {
                #[cfg(target_arch = "x86_64")]
                VectorLevel::Avx512 => x86::run_avx512(instructions, lanes, arena),
                #[cfg(target_arch = "x86_64")]
                VectorLevel::Avx2 => x86::run_avx2(instructions, lanes, arena),
                #[cfg(target_arch = "aarch64")]
                VectorLevel::Neon => arm::run_neon(instructions, lanes, arena),
                _ => execute::run::<portable::Portable>(instructions, lanes, arena),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::VectorLevel;

    #[test]
    fn the_default_is_avx2_even_beside_avx512() {
        assert_eq!(VectorLevel::best_among(|_| true), VectorLevel::Avx2);
        let is_portable = |level| level == VectorLevel::Portable;
        assert_eq!(VectorLevel::best_among(is_portable), VectorLevel::Portable);
    }

    #[test]
    fn an_arm_processor_gets_neon() {
        assert_eq!(VectorLevel::best() == VectorLevel::Neon, cfg!(target_arch = "aarch64"));
    }
}
