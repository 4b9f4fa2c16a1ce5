//! The trace of a mismatch. The run is repeated to make it, so one that passes pays nothing.

use std::path::PathBuf;

use meshwright_gen::Scratch;
use meshwright_gen::netlist::{Netlist, SignalKind};

use super::ports::Ports;
use crate::{Display, EngineOptions, Error, Mismatch, Simulation, Trace};

/// How many cycles before a mismatch its trace holds.
const CYCLES_BEFORE: u64 = 1000;
const CYCLES_IN_VIEW: u64 = 20;

/// `mismatch` with a trace from each of `engines`, in a new temporary folder. `inputs` are those of
/// every cycle up to the one at fault.
pub fn with_traces(
    netlist: &Netlist,
    engines: &[&EngineOptions],
    inputs: &[u64],
    mismatch: Mismatch,
) -> Result<Mismatch, Error> {
    let cycles = mismatch.cycle().unwrap_or(0) + 1;
    let folder = Scratch::folder()?;
    let mut paths: Vec<PathBuf> = Vec::new();
    for (number, engine) in engines.iter().enumerate() {
        let path = folder.path().join(format!("{}-{}.vcd", number + 1, engine.kind));
        let mut trace = Trace::new(&path)
            .cycles(cycles.saturating_sub(CYCLES_BEFORE)..cycles)
            .focus(cycles.saturating_sub(CYCLES_IN_VIEW)..cycles);
        if let Some(signal) = mismatch.signal().filter(|signal| netlist.find(signal).is_some()) {
            trace = trace.heading("At fault").show(signal, Display::Decimal);
        }
        let mut simulation = Simulation::start(netlist, engine, Some(&trace))?;
        let mut outputs =
            Ports::of(netlist.top(), SignalKind::Output).limbs.repeat(cycles as usize);
        simulation.replay(cycles as usize, inputs, &mut outputs)?;
        simulation.finish()?;
        paths.push(path);
    }
    folder.keep();
    Ok(mismatch.with_traces(paths))
}
