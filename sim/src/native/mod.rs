//! The column engine.
//!
//! Copies of a cell form a group. Each of the cell's signals is a column with one lane for each
//! copy, and each operation runs down whole columns on vector instructions:
//!
//! ```text
//! netlist -> groups -> one graph of operations for each -> schedule -> program over one arena
//! ```

mod arena;
mod design;
mod emit;
mod graph;
mod kernels;
mod lanes;
mod links;
mod loops;
mod moves;
mod operation;
mod phase;
mod ports;
mod program;
mod schedule;
mod translate;

use meshwright_gen::netlist::{Netlist, SignalPath};

use crate::flat::Flat;
use crate::{Engine, EngineOptions, SimError};
use design::Design;
use kernels::Processor;
pub use kernels::VectorLevel;
use program::Program;

pub struct Native {
    program: Program,
    processor: Processor,
}

impl Native {
    pub fn start(
        netlist: &Netlist,
        probes: &[SignalPath],
        options: &EngineOptions,
    ) -> Result<Self, SimError> {
        let level = options.vectors.unwrap_or_else(VectorLevel::best);
        let processor =
            Processor::new(level).ok_or(SimError::UnsupportedLevel { level: level.name() })?;
        let flat = Flat::new(netlist, design::leaf_modules(netlist))?;
        let mut design = Design::new(netlist, &flat, probes)?;
        let schedule = schedule::plan(&design);
        lanes::arrange(&mut design, &schedule);
        Ok(Self { program: emit::program(&design, &schedule, processor), processor })
    }
}

impl Engine for Native {
    fn step(
        &mut self,
        inputs: &[u64],
        outputs: &mut [u64],
        probes: &mut [u64],
    ) -> Result<(), SimError> {
        self.program.cycle(self.processor, inputs, outputs, probes)
    }
}
