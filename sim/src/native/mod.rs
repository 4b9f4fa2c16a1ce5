//! The column engine.
//!
//! Copies of a cell form a group. Each of the cell's signals is a column with one lane for each
//! copy, and each operation runs down whole columns on vector instructions:
//!
//! ```text
//! netlist -> groups -> one graph of operations for each -> schedule -> a program for each thread
//! ```

mod activity;
mod arena;
mod barrier;
mod columns;
mod design;
mod emit;
mod enables;
mod fields;
mod graph;
mod kernels;
mod lanes;
mod links;
mod load_monitor;
mod loops;
mod moves;
mod operation;
mod phase;
mod ports;
mod program;
mod schedule;
mod shards;
mod translate;
mod worker_pool;

use std::collections::HashMap;

use meshwright_gen::netlist::{Netlist, SignalPath};

use crate::flat::Flat;
use crate::{EngineOptions, SimError};
use design::Design;
use kernels::Processor;
pub use kernels::VectorLevel;
use worker_pool::WorkerPool;

/// In nanoseconds a cycle, roughly. Compiled code runs a smaller design about as fast as its idle
/// parts can be found.
const LEAST_WORK_TO_SKIP: usize = 3000;

/// For each of `paths`, the place of the first whose value is sure to be the same in every cycle.
pub fn first_equals(netlist: &Netlist, paths: &[SignalPath]) -> Result<Vec<usize>, SimError> {
    let flat = Flat::new(netlist, design::leaf_modules(netlist))?;
    let mut firsts = HashMap::new();
    let design = Design::new(netlist, &flat, paths)?;
    let first = |(place, &origin)| *firsts.entry(design.source_of(origin)).or_insert(place);
    Ok(design.probes.iter().enumerate().map(first).collect())
}

pub fn start(
    netlist: &Netlist,
    probes: &[SignalPath],
    options: &EngineOptions,
) -> Result<WorkerPool, SimError> {
    let level = options.vectors.unwrap_or_else(VectorLevel::best);
    let processor =
        Processor::new(level).ok_or(SimError::UnsupportedLevel { level: level.name() })?;
    let flat = Flat::new(netlist, design::leaf_modules(netlist))?;
    let mut design = Design::new(netlist, &flat, probes)?;
    let schedule = schedule::plan(&design);
    let is_across = lanes::best_order(&mut design, &schedule);
    shards::split(&mut design, &schedule, options.thread_limit(), options.always_split);
    lanes::arrange(&mut design, &schedule, is_across);
    let may_skip = options.always_skip || shards::work(&design, &schedule) >= LEAST_WORK_TO_SKIP;
    WorkerPool::start(emit::plan(&design, &schedule, processor, may_skip), processor, options)
}
