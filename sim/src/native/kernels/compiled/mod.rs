//! Turns kernels and moves into AVX2 machine code, in a few milliseconds.
//!
//! On a short column the interpreter spends longer finding an operation than doing it, and on any
//! column it stores every intermediate result.

mod assembler;
mod copies;
mod kernel;
mod registers;
mod words;

use std::sync::Arc;

use iced_x86::{Code, Register};
use memmap2::{Mmap, MmapMut};

use super::super::operation::BLOCK;
use super::super::program::Step;
use super::{Instruction, Processor, VectorLevel, x86};
use assembler::{ARENA, Assembler, CONSTANTS, Vector, emit};

/// Larger moves stay a loop over a table.
const MOST_PIECES: usize = 1 << 17;
/// What one list of steps may grow to.
const MOST_CODE_BYTES: usize = 1 << 22;
/// An offset must fit in an instruction.
const FURTHEST_BYTE: usize = 1 << 30;

/// The registers that a function must give back, and one more to align the stack.
const SAVED: [Register; 7] =
    [ARENA, CONSTANTS, Register::R12, Register::R13, Register::R14, Register::R15, Register::RCX];

type Function = unsafe extern "sysv64" fn(arena: *mut u8, constants: *const Vector);

pub struct Compiled {
    code: Mmap,
    constants: Vec<Vector>,
    /// The code points into these.
    _instructions: Vec<Arc<[Instruction]>>,
    extent: usize,
}

/// Replaces each stretch of suitable steps with one function.
pub fn compile(steps: Vec<Step>, Processor(level): Processor) -> Vec<Step> {
    let most_lanes = match level {
        VectorLevel::Portable => return steps,
        VectorLevel::Avx2 => usize::MAX,
        // On long columns the interpreter's wider vectors make up for its overhead.
        VectorLevel::Avx512 => 16 * BLOCK,
    };
    let is_suitable = |step: &Step| match step {
        Step::Run(kernel) => kernel.lanes.len() <= most_lanes && kernel.extent < FURTHEST_BYTE,
        Step::Move(moves) => {
            moves.pieces() <= MOST_PIECES && moves.extent() < FURTHEST_BYTE && !moves.overlap()
        }
        _ => false,
    };
    let mut steps = steps.into_iter().peekable();
    let mut done = vec![];
    let mut room = MOST_CODE_BYTES;
    while steps.peek().is_some() {
        let mut code = Assembler::new();
        let mut taken = vec![];
        SAVED.into_iter().for_each(|register| emit!(code, Code::Push_r64, register));
        emit!(code, Code::Mov_r64_rm64, ARENA, Register::RDI);
        emit!(code, Code::Mov_r64_rm64, CONSTANTS, Register::RSI);
        while let Some(step) = steps.next_if(|step| code.length < room && is_suitable(step)) {
            match &step {
                Step::Run(one) => kernel::write(&mut code, one),
                Step::Move(moves) => copies::write(&mut code, moves),
                _ => {}
            }
            taken.push(step);
        }
        if !taken.is_empty() {
            room = room.saturating_sub(code.length);
            // Where the system forbids new code, the interpreter goes on.
            done.extend(Compiled::new(code, &taken).map_or(taken, |one| vec![Step::Compiled(one)]));
        }
        done.extend(steps.next());
    }
    done
}

impl Compiled {
    fn new(mut code: Assembler, steps: &[Step]) -> Option<Self> {
        SAVED.into_iter().rev().for_each(|register| emit!(code, Code::Pop_r64, register));
        code.instruction(Code::VEX_Vzeroupper, &[]);
        code.instruction(Code::Retnq, &[]);
        let finished = code.finish();
        debug_assert!(finished.is_some(), "an instruction has the wrong operands");
        let (bytes, constants) = finished?;
        let mut pages = MmapMut::map_anon(bytes.len()).ok()?;
        pages.copy_from_slice(&bytes);
        let mut extent = 0;
        let mut instructions = vec![];
        for step in steps {
            match step {
                Step::Run(kernel) => {
                    extent = extent.max(kernel.extent);
                    instructions.push(kernel.instructions.clone());
                }
                Step::Move(moves) => extent = extent.max(moves.extent()),
                _ => {}
            }
        }
        Some(Self { code: pages.make_exec().ok()?, constants, _instructions: instructions, extent })
    }

    pub fn run(&self, arena: &mut [u8]) {
        assert!(self.extent <= arena.len(), "compiled code reaches past its arena");
        // SAFETY: the pages hold one whole function of this type. It was made only for a processor
        // with AVX2, and touches its constants and what its steps would, which is below `extent`.
        unsafe {
            let function = std::mem::transmute::<*const u8, Function>(self.code.as_ptr());
            function(arena.as_mut_ptr(), self.constants.as_ptr());
        }
    }
}

/// Runs one instruction on one block, for compiled code. `cursor` is 8 bytes past `arena` for each
/// block before it, and `end` is the kernel's.
unsafe extern "sysv64" fn interpret(
    instruction: &Instruction,
    cursor: usize,
    end: usize,
    arena: *mut u8,
) {
    let first = 8 * (cursor - arena as usize);
    // SAFETY: the block is one of the kernel's, whose extent `Compiled::run` has checked.
    unsafe {
        x86::run_avx2(std::slice::from_ref(instruction), first..end.min(first + BLOCK), arena)
    }
}
