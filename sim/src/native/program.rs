//! A compiled design, and the loop that runs it.

use std::sync::Arc;

use super::arena::{Arena, Column};
use super::kernels::{Kernel, Processor};
use super::moves::Moves;
use super::ports::{Inputs, Taps};
use crate::SimError;

pub enum Step {
    Run(Kernel),
    Move(Box<Moves>),
    Settle(Settle),
}

/// Steps on circular wiring, which repeat until no wire changes.
pub struct Settle {
    pub steps: Vec<Step>,
    pub wires: Vec<LoopWires>,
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
    pub fn cycle(
        &mut self,
        processor: Processor,
        inputs: &[u64],
        outputs: &mut [u64],
        probes: &mut [u64],
    ) -> Result<(), SimError> {
        self.inputs.write(&mut self.arena, inputs);
        run(&self.before_sample, &mut self.arena, processor)?;
        self.outputs.read(&self.arena, outputs);
        if !probes.is_empty() {
            self.probes.read(&self.arena, probes);
        }
        run(&self.at_edge, &mut self.arena, processor)
    }
}

fn run(steps: &[Step], arena: &mut Arena, processor: Processor) -> Result<(), SimError> {
    for step in steps {
        match step {
            Step::Run(kernel) => kernel.run(processor, arena.all_mut()),
            Step::Move(moves) => moves.run(arena),
            Step::Settle(settle) => settle.run(arena, processor)?,
        }
    }
    Ok(())
}

impl Settle {
    fn run(&self, arena: &mut Arena, processor: Processor) -> Result<(), SimError> {
        let longest_path: usize = self.wires.iter().map(|wires| wires.instances.len()).sum();
        // The first pass carries values left from the last cycle, so it proves nothing.
        run(&self.steps, arena, processor)?;
        let (mut before, mut after, mut landmark) = (Vec::new(), Vec::new(), Vec::new());
        self.snapshot(arena, &mut before);
        for pass in 1_usize.. {
            run(&self.steps, arena, processor)?;
            self.snapshot(arena, &mut after);
            if after == before {
                break;
            }
            // Brent's method: a return to an earlier state is a period.
            if after == landmark || pass > 64 * longest_path {
                return Err(SimError::Oscillation {
                    signal: self.first_difference(arena, &before),
                });
            }
            if pass.is_power_of_two() {
                landmark.clone_from(&after);
            }
            std::mem::swap(&mut before, &mut after);
        }
        Ok(())
    }

    fn snapshot(&self, arena: &Arena, bytes: &mut Vec<u8>) {
        bytes.clear();
        self.wires
            .iter()
            .for_each(|wires| bytes.extend(arena.bytes_of(wires.column, wires.instances.len())));
    }

    fn first_difference(&self, arena: &Arena, mut before: &[u8]) -> String {
        for wires in &self.wires {
            let now = arena.bytes_of(wires.column, wires.instances.len());
            if let Some(byte) = now.iter().zip(before).position(|(now, before)| now != before) {
                let bit = 8 * byte + (now[byte] ^ before[byte]).trailing_zeros() as usize;
                return format!(
                    "{}.{}",
                    wires.instances[bit / wires.column.lane.bits()],
                    wires.port
                );
            }
            before = &before[now.len()..];
        }
        String::new()
    }
}
