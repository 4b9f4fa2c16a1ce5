//! One shard of a compiled design, and the loop that runs it.

use std::sync::Arc;

use super::arena::{Arena, Column};
use super::kernels::{Kernel, Processor};
use super::moves::Moves;
use super::ports::{Inputs, Taps};
use super::team::Team;
use crate::SimError;

/// The flags of the meeting that ends a pass over a loop.
const HAS_CHANGED: u8 = 1;
const IS_NEW: u8 = 2;

pub type Context<'a> = (Processor, &'a Team);

pub enum Step {
    Run(Kernel),
    Move(Box<Moves>),
    Exchange(Exchange),
    Settle(Settle),
}

/// Values that cross between shards, by mailbox.
#[derive(Default)]
pub struct Exchange {
    pub sends: Vec<(usize, Taps)>,
    pub receives: Vec<(usize, Inputs)>,
}

/// Steps on circular wiring, which repeat until no wire changes.
pub struct Settle {
    steps: Vec<Step>,
    wires: Vec<LoopWires>,
    longest_path: usize,
    /// The wires after the last pass, and after some earlier one.
    snapshots: [Vec<u8>; 2],
}

/// One input of one group.
pub struct LoopWires {
    pub column: Column,
    pub port: String,
    /// The name of the instance in each lane.
    pub instances: Arc<[String]>,
}

pub struct Program {
    pub arena: Arena,
    pub inputs: Inputs,
    pub before_sample: Vec<Step>,
    pub outputs: Taps,
    pub probes: Taps,
    pub at_edge: Vec<Step>,
}

impl Program {
    /// Runs the kernels of what never changes.
    pub fn started(mut self, steps: Vec<Step>, processor: Processor) -> Self {
        for step in steps {
            if let Step::Run(kernel) = step {
                kernel.run(processor, self.arena.all_mut());
            }
        }
        self
    }

    /// The inputs must be in place.
    pub fn cycle(
        &mut self,
        context: Context,
        outputs: &mut [u64],
        probes: &mut [u64],
    ) -> Result<(), SimError> {
        run(&mut self.before_sample, &mut self.arena, context)?;
        self.outputs.read(&self.arena, outputs);
        if !probes.is_empty() {
            self.probes.read(&self.arena, probes);
        }
        run(&mut self.at_edge, &mut self.arena, context)
    }
}

fn run(
    steps: &mut [Step],
    arena: &mut Arena,
    context @ (processor, team): Context,
) -> Result<(), SimError> {
    for step in steps {
        match step {
            Step::Run(kernel) => kernel.run(processor, arena.all_mut()),
            Step::Move(moves) => moves.run(arena),
            Step::Exchange(Exchange { sends, receives }) => {
                sends
                    .iter()
                    .for_each(|(mailbox, taps)| taps.read(arena, &mut team.mailbox(*mailbox)));
                team.meet(0);
                receives
                    .iter()
                    .for_each(|(mailbox, inputs)| inputs.write(arena, &team.mailbox(*mailbox)));
            }
            Step::Settle(settle) => settle.run(arena, context)?,
        }
    }
    Ok(())
}

impl LoopWires {
    fn bytes<'a>(&self, arena: &'a Arena) -> &'a [u8] {
        arena.bytes_of(self.column, self.instances.len())
    }
}

impl Settle {
    pub fn new(steps: Vec<Step>, wires: Vec<LoopWires>, longest_path: usize) -> Self {
        Self { steps, wires, longest_path, snapshots: Default::default() }
    }

    fn run(&mut self, arena: &mut Arena, context: Context) -> Result<(), SimError> {
        let [mut last, mut landmark] = std::mem::take(&mut self.snapshots);
        for pass in 0_usize.. {
            run(&mut self.steps, arena, context)?;
            // The first pass carries values left from the last cycle, so it proves nothing.
            let has_changed = pass == 0 || self.first_difference(arena, &last).is_some();
            let is_new = pass < 2 || self.first_difference(arena, &landmark).is_some();
            let flags =
                context.1.meet((u8::from(has_changed) * HAS_CHANGED) | (u8::from(is_new) * IS_NEW));
            if flags & HAS_CHANGED == 0 {
                break;
            }
            // Brent's method: a return to an earlier state is a period.
            if flags & IS_NEW == 0 || pass > 64 * self.longest_path {
                return Err(SimError::Oscillation {
                    signal: self.name_of_difference(arena, &last).unwrap_or_default(),
                });
            }
            last.clear();
            self.wires.iter().for_each(|wires| last.extend_from_slice(wires.bytes(arena)));
            if pass.is_power_of_two() {
                landmark.clone_from(&last);
            }
        }
        self.snapshots = [last, landmark];
        Ok(())
    }

    /// The first wires that are not as in `snapshot`, and what they were.
    fn first_difference<'a>(
        &self,
        arena: &Arena,
        mut snapshot: &'a [u8],
    ) -> Option<(&LoopWires, &'a [u8])> {
        self.wires.iter().find_map(|wires| {
            let before = snapshot.split_off(..wires.bytes(arena).len())?;
            (before != wires.bytes(arena)).then_some((wires, before))
        })
    }

    fn name_of_difference(&self, arena: &Arena, snapshot: &[u8]) -> Option<String> {
        let (wires, before) = self.first_difference(arena, snapshot)?;
        let changes = wires.bytes(arena).iter().zip(before).map(|(now, before)| now ^ before);
        let (byte, change) = changes.enumerate().find(|change| change.1 != 0)?;
        let lane = (8 * byte + change.trailing_zeros() as usize) / wires.column.lane.bits();
        Some(format!("{}.{}", wires.instances.get(lane)?, wires.port))
    }
}
