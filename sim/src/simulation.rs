//! A design on an engine, driven cycle by cycle.

use std::collections::HashMap;

use meshwright_gen::netlist::{Netlist, SignalKind, mask};

use crate::trace::{Recorder, Trace, TraceSummary};
use crate::{Engine, EngineOptions, SimError};

/// An input of a simulated design.
#[derive(Clone, Copy, Debug)]
pub struct Input(usize);

/// An output of a simulated design.
#[derive(Clone, Copy, Debug)]
pub struct Output(usize);

type Observer = Box<dyn FnMut(&[u64], &[u64])>;

/// A running design. Set its inputs, step it, and read what its outputs were in that cycle.
pub struct Simulation {
    engine: Box<dyn Engine>,
    input_by_name: HashMap<String, usize>,
    input_masks: Vec<u64>,
    output_by_name: HashMap<String, usize>,
    pub(crate) output_names: Vec<String>,
    pub(crate) inputs: Vec<u64>,
    pub(crate) outputs: Vec<u64>,
    probes: Vec<u64>,
    recorder: Option<Recorder>,
    observer: Option<Observer>,
    cycles: u64,
}

impl Simulation {
    #[doc(hidden)]
    pub fn start(
        netlist: &Netlist,
        engine: &EngineOptions,
        trace: Option<&Trace>,
    ) -> Result<Self, SimError> {
        let mut recorder = trace.map(|trace| Recorder::start(netlist, trace)).transpose()?;
        let paths = recorder.as_mut().map_or(vec![], |one| std::mem::take(&mut one.probes));
        let simulation = Self::on(netlist, engine.start(netlist, &paths)?);
        Ok(Self { recorder, probes: vec![0; paths.len()], ..simulation })
    }

    /// Anything that has the ports of `netlist`.
    #[doc(hidden)]
    pub fn on(netlist: &Netlist, engine: Box<dyn Engine>) -> Self {
        let ports = |kind| netlist.top().signals_of(kind).map(|(_, signal)| signal);
        let names = |kind| ports(kind).map(|port| port.source_name().to_owned());
        Self {
            engine,
            input_by_name: names(SignalKind::Input).zip(0..).collect(),
            input_masks: ports(SignalKind::Input).map(|port| mask(port.width)).collect(),
            output_by_name: names(SignalKind::Output).zip(0..).collect(),
            output_names: names(SignalKind::Output).collect(),
            inputs: ports(SignalKind::Input).map(|_| 0).collect(),
            outputs: ports(SignalKind::Output).map(|_| 0).collect(),
            probes: vec![],
            recorder: None,
            observer: None,
            cycles: 0,
        }
    }

    /// The input with this name.
    pub fn input(&self, name: &str) -> Result<Input, SimError> {
        let found = self.input_by_name.get(name).copied().map(Input);
        found.ok_or_else(|| SimError::UnknownPort { side: "input", name: name.to_owned() })
    }

    /// The output with this name.
    pub fn output(&self, name: &str) -> Result<Output, SimError> {
        let found = self.output_by_name.get(name).copied().map(Output);
        found.ok_or_else(|| SimError::UnknownPort { side: "output", name: name.to_owned() })
    }

    /// Gives `input` the low bits of `value`, until it is set again. Inputs start at 0.
    #[inline]
    pub fn set(&mut self, input: Input, value: u64) {
        self.inputs[input.0] = value & self.input_masks[input.0];
    }

    /// Runs one cycle: the logic settles, the outputs are sampled, and the clock rises.
    pub fn step(&mut self) -> Result<(), SimError> {
        let recorder = self.recorder.as_mut().filter(|recorder| recorder.covers(self.cycles));
        let probes = if recorder.is_some() { &mut self.probes[..] } else { &mut [] };
        self.engine.step(&self.inputs, &mut self.outputs, probes)?;
        if let Some(recorder) = recorder {
            recorder.record(self.cycles, probes)?;
        }
        if let Some(observer) = &mut self.observer {
            observer(&self.inputs, &self.outputs);
        }
        self.cycles += 1;
        Ok(())
    }

    /// Runs cycles whose inputs are known in advance, as [`Engine::replay`] does.
    #[doc(hidden)]
    pub fn replay(
        &mut self,
        cycles: usize,
        inputs: &[u64],
        outputs: &mut [u64],
    ) -> Result<(), SimError> {
        if self.recorder.is_none() {
            return self.engine.replay(cycles, inputs, outputs);
        }
        let (taken, given) = (self.inputs.len(), self.outputs.len());
        (0..cycles).try_for_each(|cycle| {
            self.inputs.copy_from_slice(&inputs[cycle * taken..][..taken]);
            self.step().map(|()| outputs[cycle * given..][..given].copy_from_slice(&self.outputs))
        })
    }

    /// The most bytes that the process which simulates has held so far, if that is known.
    #[doc(hidden)]
    pub fn peak_memory(&self) -> Option<u64> {
        self.engine.peak_memory()
    }

    /// As [`Engine::busy_time`].
    #[doc(hidden)]
    pub fn busy_time(&self) -> Option<std::time::Duration> {
        self.engine.busy_time()
    }

    /// The value that `output` had just before the last step's clock edge.
    #[inline]
    pub fn get(&self, output: Output) -> u64 {
        self.outputs[output.0]
    }

    /// How many cycles have run.
    pub fn cycles(&self) -> u64 {
        self.cycles
    }

    /// Calls `observer` with the inputs and outputs of every cycle from now on.
    #[doc(hidden)]
    pub fn observe(&mut self, observer: impl FnMut(&[u64], &[u64]) + 'static) {
        self.observer = Some(Box::new(observer));
    }

    /// Ends the run and puts its trace in place. Without this call no trace is left.
    pub fn finish(self) -> Result<Option<TraceSummary>, SimError> {
        Ok(self.recorder.map(Recorder::finish).transpose()?)
    }
}
