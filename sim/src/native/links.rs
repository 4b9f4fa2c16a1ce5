//! Carries values along the wires between cells.
//!
//! In a mesh most wires of a port join instances that are the same distance apart, or fan out from
//! one place, so they move as a shifted copy or a fill. The rest are copied one by one.

use std::collections::BTreeMap;
use std::ops::Range;

use super::arena::{Arena, Column, Shape};
use super::kernels::{Instruction, Kernel, Operand};
use super::operation::{BLOCK, Lane, Operation};
use super::program::Step;

/// Fewer wires than this are not worth a pass of their own.
const FEWEST: usize = 4;

/// One wire: the lane that it drives, and the column and lane that drive it.
pub type Wire = (usize, Column, usize);

/// Steps that drive the lanes of `to` that `wires` lists, and leave the others alone.
pub fn carry(arena: &mut Arena, to: Column, mut wires: Vec<Wire>) -> Vec<Step> {
    wires.sort_unstable();
    let mut steps = Vec::new();
    let mut shifts = BTreeMap::<(Column, isize), Vec<usize>>::new();
    for run in wires.chunk_by(|a, b| (a.0 + 1, a.1, a.2) == *b) {
        let (first, from, source) = run[0];
        if run.len() >= FEWEST {
            steps.push(Step::Fill { to, lanes: first..first + run.len(), from, source });
        } else {
            for &(lane, ..) in run {
                shifts.entry((from, source as isize - lane as isize)).or_default().push(lane);
            }
        }
    }
    let mut singles = BTreeMap::<Column, Vec<(u32, u32)>>::new();
    for ((from, distance), lanes) in shifts {
        let blocks = lanes[0] / BLOCK..lanes[lanes.len() - 1] / BLOCK + 1;
        if lanes.len() >= FEWEST.max(blocks.len() * to.lane.bits().div_ceil(8)) {
            steps.push(shift(arena, to, from, distance, blocks, &lanes));
        } else {
            let pairs =
                lanes.iter().map(|&lane| (lane as u32, lane.wrapping_add_signed(distance) as u32));
            singles.entry(from).or_default().extend(pairs);
        }
    }
    steps.extend(singles.into_iter().map(|(from, pairs)| Step::Gather { to, from, pairs }));
    steps
}

fn shift(
    arena: &mut Arena,
    to: Column,
    from: Column,
    distance: isize,
    blocks: Range<usize>,
    lanes: &[usize],
) -> Step {
    let first_lane = blocks.start * BLOCK;
    if to.lane == Lane::Bit {
        let mut masks = vec![0; blocks.len()];
        lanes.iter().for_each(|lane| masks[lane / BLOCK - blocks.start] |= 1 << (lane % BLOCK));
        return Step::ShiftBits { to, from, distance, first: blocks.start, masks };
    }
    let mask = arena.allocate(Lane::Bit, Shape::Full, blocks.len() * BLOCK);
    lanes.iter().for_each(|lane| arena.set(mask, lane - first_lane, 1));
    let from_lane = |column: Column, lane: isize| {
        let offset = column.offset.wrapping_add_signed(lane * (column.lane.bits() / 8) as isize);
        Operand::from(Column { offset, ..column })
    };
    let (target, source) =
        (from_lane(to, first_lane as isize), from_lane(from, first_lane as isize + distance));
    let blend =
        Instruction::new(Operation::Select, to.lane, target, &[mask.into(), source, target]);
    Step::Run(Kernel::new([blend].into(), 0..blocks.len() * BLOCK))
}
