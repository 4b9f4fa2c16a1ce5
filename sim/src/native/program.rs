//! One shard of a compiled design, and the loop that runs it.

use std::sync::Arc;

use super::arena::{Arena, Column};
use super::barrier::Barrier;
use super::kernels::{Kernel, Processor};
use super::moves::Moves;
use super::ports::{Inputs, Taps};
use crate::SimError;

/// The flags of the barrier that ends a pass over a loop.
const HAS_CHANGED: u8 = 1;
const IS_NEW: u8 = 2;
/// Most loops settle in fewer passes, and need no search for a period.
const FIRST_CHECKPOINT: usize = 32;

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub processor: Processor,
    pub barrier: &'a Barrier,
    /// This thread runs every shard.
    pub is_serial: bool,
}

impl Context<'_> {
    fn wait(self, flags: u8) -> u8 {
        if self.is_serial { flags } else { self.barrier.wait(flags) }
    }
}

pub enum Step {
    Run(Kernel),
    Move(Box<Moves>),
    #[cfg(target_arch = "x86_64")]
    Compiled(super::kernels::Compiled),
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
    /// The steps set it when they change a wire.
    change_flag: Column,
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
    pub fn compile_ports(&mut self, processor: Processor) {
        self.inputs.compile(processor);
        self.outputs.compile(processor);
        self.probes.compile(processor);
    }

    pub fn sample(&self, outputs: &mut [u64], probes: &mut [u64]) {
        self.outputs.read(&self.arena, outputs);
        if !probes.is_empty() {
            self.probes.read(&self.arena, probes);
        }
    }

    /// Ends a cycle whose logic has settled.
    pub fn sample_and_clock(
        &mut self,
        processor: Processor,
        outputs: &mut [u64],
        probes: &mut [u64],
    ) {
        self.sample(outputs, probes);
        run_kernels(&self.at_edge, &mut self.arena, processor);
    }
}

/// Runs steps up to the first that involves other shards. Returns how many that was.
pub fn run_kernels(steps: &[Step], arena: &mut Arena, processor: Processor) -> usize {
    for (index, step) in steps.iter().enumerate() {
        match step {
            Step::Run(kernel) => kernel.run(processor, arena.all_mut()),
            Step::Move(moves) => moves.run(arena),
            #[cfg(target_arch = "x86_64")]
            Step::Compiled(compiled) => compiled.run(arena.all_mut()),
            Step::Exchange(_) | Step::Settle(_) => return index,
        }
    }
    steps.len()
}

/// Runs the steps of a thread that has one shard.
pub fn run_one(steps: &mut [Step], arena: &mut Arena, context: Context) -> Result<(), SimError> {
    let done = run_kernels(steps, arena, context.processor);
    if done == steps.len() { Ok(()) } else { run(&mut [(&mut steps[done..], arena)], context) }
}

/// Runs the steps of this thread's shards. All shards exchange and settle in the same order.
pub fn run(shards: &mut [(&mut [Step], &mut Arena)], context: Context) -> Result<(), SimError> {
    loop {
        let mut exchanges = false;
        let mut loops = Vec::new();
        for (steps, arena) in shards.iter_mut() {
            _ = steps.split_off_mut(..run_kernels(steps, arena, context.processor));
            match steps.first_mut() {
                Some(Step::Exchange(Exchange { sends, .. })) => {
                    sends.iter().for_each(|(mailbox, taps)| {
                        taps.read(arena, &mut context.barrier.mailbox(*mailbox))
                    });
                    exchanges = true;
                }
                Some(Step::Settle(settle)) => loops.push((settle, &mut **arena)),
                _ => {}
            }
        }
        match (exchanges, loops.is_empty()) {
            (true, _) => _ = context.wait(0),
            (_, false) => settle(&mut loops, context)?,
            _ => return Ok(()),
        }
        for (steps, arena) in shards.iter_mut() {
            if let Some(Step::Exchange(Exchange { receives, .. })) = steps.split_off_first_mut() {
                receives.iter().for_each(|(mailbox, inputs)| {
                    inputs.write(arena, &context.barrier.mailbox(*mailbox))
                });
            }
        }
    }
}

fn settle(shards: &mut [(&mut Settle, &mut Arena)], context: Context) -> Result<(), SimError> {
    for pass in 0_usize.. {
        match shards {
            [(own, arena)] => run_one(&mut own.steps, arena, context)?,
            _ => run(
                &mut Vec::from_iter(
                    shards.iter_mut().map(|(own, arena)| (&mut own.steps[..], &mut **arena)),
                ),
                context,
            )?,
        }
        let mut is_flagged = false;
        for (own, arena) in shards.iter_mut() {
            is_flagged |= std::mem::take(&mut arena.view_mut::<u64>(own.change_flag)[0]) != 0;
        }
        let differs = |snapshot: usize| {
            shards
                .iter()
                .any(|(own, arena)| own.first_difference(arena, &own.snapshots[snapshot]).is_some())
        };
        // The first pass carries values left from the last cycle, so it proves nothing.
        let has_changed =
            pass == 0 || if pass > FIRST_CHECKPOINT { differs(0) } else { is_flagged };
        let is_new = pass <= FIRST_CHECKPOINT || differs(1);
        let flags =
            context.wait((u8::from(has_changed) * HAS_CHANGED) | (u8::from(is_new) * IS_NEW));
        if flags & HAS_CHANGED == 0 {
            break;
        }
        // Brent's method: a return to an earlier state is a period.
        if flags & IS_NEW == 0 || pass > 64 * shards[0].0.longest_path {
            let signal = shards
                .iter()
                .find_map(|(own, arena)| own.name_of_difference(arena, &own.snapshots[0]));
            return Err(SimError::Oscillation { signal: signal.unwrap_or_default() });
        }
        if pass < FIRST_CHECKPOINT {
            continue;
        }
        for (Settle { wires, snapshots: [last, checkpoint], .. }, arena) in shards.iter_mut() {
            last.clear();
            wires.iter().for_each(|wires| last.extend_from_slice(wires.bytes(arena)));
            if pass.is_power_of_two() {
                checkpoint.clone_from(last);
            }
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
    pub fn new(
        steps: Vec<Step>,
        wires: Vec<LoopWires>,
        longest_path: usize,
        change_flag: Column,
    ) -> Self {
        Self { steps, wires, longest_path, change_flag, snapshots: Default::default() }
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
