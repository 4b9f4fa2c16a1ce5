//! Carries values along the wires between cells.
//!
//! In a mesh most wires of a port join instances that are the same distance apart, or fan out from
//! one place, so they move as a shifted copy or a fill. The rest are copied one by one.

use std::collections::BTreeMap;

use super::arena::{Arena, Column, Shape};
use super::kernels::{Instruction, Kernel, Operand};
use super::moves::Moves;
use super::operation::{BLOCK, Lane, Operation};
use super::program::Step;

/// Fewer wires than this are not worth a pass of their own.
const FEWEST: usize = 4;

/// One wire: the lane that it drives, and the column and lane that drive it.
pub type Wire = (usize, Column, usize);

/// Wires that are carried at one time.
pub struct Links {
    blends: Vec<Step>,
    moves: Option<Box<Moves>>,
    change_flag: Option<Column>,
    /// Whether a kernel may carry wires that lie in many short runs.
    may_blend: bool,
}

impl Links {
    /// With a `change_flag`, they set that when they change a lane.
    pub fn new(change_flag: Option<Column>, may_blend: bool) -> Self {
        Self {
            blends: vec![],
            moves: None,
            change_flag,
            may_blend: may_blend && change_flag.is_none(),
        }
    }

    pub fn moves(&mut self) -> &mut Moves {
        let change_flag = self.change_flag;
        self.moves.get_or_insert_with(|| Box::new(Moves { change_flag, ..Moves::default() }))
    }

    /// Drives the lanes of `to` that `wires` lists, and leaves the others alone.
    pub fn carry(&mut self, arena: &mut Arena, to: Column, mut wires: Vec<Wire>) {
        wires.sort_unstable();
        let mut shifts = BTreeMap::<(Column, isize), Vec<usize>>::new();
        for run in wires.chunk_by(|a, b| (a.0 + 1, a.1, a.2) == *b) {
            let (first, from, source) = run[0];
            if run.len() >= FEWEST {
                self.moves().fill(to, first..first + run.len(), from, source);
            } else {
                for &(lane, ..) in run {
                    shifts.entry((from, source as isize - lane as isize)).or_default().push(lane);
                }
            }
        }
        let mut copies = Vec::new();
        for ((from, distance), lanes) in shifts {
            let runs = || lanes.chunk_by(|a, b| a + 1 == *b);
            let blocks = lanes[lanes.len() - 1] / BLOCK + 1 - lanes[0] / BLOCK;
            // In nanoseconds, roughly.
            let by_runs: usize = runs().map(|run| run.len().min(FEWEST)).sum();
            if self.may_blend && to.lane != Lane::Bit && by_runs > 12 + blocks * to.lane.bits() / 8
            {
                self.blends.push(blend(arena, to, from, distance, &lanes));
            } else {
                copies.extend(runs().map(|run| (run[0], run.len(), from, distance)));
            }
        }
        copies.sort_by_key(|copy| copy.0 / BLOCK);
        for (first, count, from, distance) in copies {
            self.moves().copy(to, first..first + count, from, first.wrapping_add_signed(distance));
        }
    }

    pub fn steps(self) -> impl Iterator<Item = Step> {
        self.blends.into_iter().chain(self.moves.map(Step::Move))
    }
}

/// Each of `lanes` takes the lane of `from` that is `distance` further on.
fn blend(arena: &mut Arena, to: Column, from: Column, distance: isize, lanes: &[usize]) -> Step {
    let first_lane = lanes[0] / BLOCK * BLOCK;
    let count = lanes[lanes.len() - 1] + 1 - first_lane;
    let mask = arena.allocate(Lane::Bit, Shape::Full, count);
    lanes.iter().for_each(|lane| arena.set(mask, lane - first_lane, 1));
    let from_lane = |column: Column, lane: isize| {
        let offset = column.offset.wrapping_add_signed(lane * (column.lane.bits() / 8) as isize);
        Operand::from(Column { offset, ..column })
    };
    let target = from_lane(to, first_lane as isize);
    let source = from_lane(from, first_lane as isize + distance);
    let blend =
        Instruction::new(Operation::Select, to.lane, target, &[mask.into(), source, target]);
    Step::Run(Kernel::new([blend].into(), 0..count))
}
