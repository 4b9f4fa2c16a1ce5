//! Turns kernels and moves into AVX2 machine code, in a few milliseconds.
//!
//! On a short column the interpreter spends longer finding an operation than doing it, and on any
//! column it stores every intermediate result.

mod assembler;
mod copies;
mod guards;
mod kernel;
mod listing;
mod masks;
mod memories;
mod order;
mod ports;
mod registers;
mod scalar;
mod splices;
mod words;

use std::cell::Cell;

use iced_x86::{Code, Register};
use memmap2::{Mmap, MmapMut};

use super::super::operation::BLOCK;
use super::super::program::Step;
use super::{Processor, VectorLevel};
use assembler::{ARENA, Assembler, CONSTANTS, Finished, Vector, emit};
pub use ports::{CompiledInputs, CompiledTaps};

/// Larger moves stay a loop over a table.
const MOST_PIECES: usize = 1 << 17;
/// What one list of steps may grow to.
const MOST_CODE_BYTES: usize = 1 << 22;
/// An offset must fit in an instruction.
const FURTHEST_BYTE: usize = 1 << 30;

/// The registers that a function must give back.
const SAVED: [Register; 6] =
    [ARENA, CONSTANTS, Register::R12, Register::R13, Register::R14, Register::R15];

type Function = unsafe extern "sysv64" fn(arena: *mut u8, constants: *const Cell<Vector>);

pub struct Compiled {
    code: Mmap,
    /// The code's working space, and then its constants.
    data: Vec<Cell<Vector>>,
    first_constant: usize,
    extent: usize,
}

/// Replaces each stretch of suitable steps with one function.
pub fn compile(steps: Vec<Step>, Processor(level): Processor) -> Vec<Step> {
    let most_lanes = match level {
        VectorLevel::Portable | VectorLevel::Neon => return steps,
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

fn executable(code: &[u8]) -> Option<Mmap> {
    let mut pages = MmapMut::map_anon(code.len()).ok()?;
    pages.copy_from_slice(code);
    pages.make_exec().ok()
}

impl Compiled {
    fn new(mut code: Assembler, steps: &[Step]) -> Option<Self> {
        SAVED.into_iter().rev().for_each(|register| emit!(code, Code::Pop_r64, register));
        code.instruction(Code::VEX_Vzeroupper, &[]);
        code.instruction(Code::Retnq, &[]);
        let finished = code.finish();
        debug_assert!(finished.is_some(), "an instruction has the wrong operands");
        let Finished { code, data, first_constant } = finished?;
        let extent = |step: &Step| match step {
            Step::Run(kernel) => kernel.extent,
            Step::Move(moves) => moves.extent(),
            _ => 0,
        };
        // Whole vectors are read and written, and a gather reads four bytes of a narrower word.
        let extent = steps.iter().map(extent).max()? + size_of::<Vector>();
        let data = data.into_iter().map(Cell::new).collect();
        Some(Self { code: executable(&code)?, data, first_constant, extent })
    }

    pub fn run(&self, arena: &mut [u8]) {
        assert!(self.extent <= arena.len(), "compiled code reaches past its arena");
        // SAFETY: the pages hold one whole function of this type. It was made only for a processor
        // with AVX2, and touches only the arena below `extent` and its own data, which are cells.
        unsafe {
            let function = std::mem::transmute::<*const u8, Function>(self.code.as_ptr());
            function(arena.as_mut_ptr(), self.data.as_ptr().add(self.first_constant));
        }
    }
}
