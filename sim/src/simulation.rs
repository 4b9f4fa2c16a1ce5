//! A design on an engine, driven cycle by cycle.

use std::collections::HashMap;

use meshwright_gen::netlist::limbs::{LIMB_BITS, to_bits, to_limbs};
use meshwright_gen::netlist::{Netlist, SignalKind, mask};
use meshwright_hdl::prelude::Bits;

use crate::ports::{Port, ports, reset_limb};
use crate::toggles::{Meter, Toggles, Watched};
use crate::trace::{Recorder, Trace, TraceSummary};
use crate::{Coverage, Engine, EngineOptions, SimError};

/// An input of a simulated design.
#[derive(Clone, Copy, Debug)]
pub struct Input(pub(crate) usize);

/// An output of a simulated design.
#[derive(Clone, Copy, Debug)]
pub struct Output(pub(crate) usize);

type Observer = Box<dyn FnMut(&[u64], &[u64])>;

/// A running design. Set its inputs, step it, and read what its outputs were in that cycle.
pub struct Simulation {
    engine: Box<dyn Engine>,
    input_by_name: HashMap<String, usize>,
    output_by_name: HashMap<String, usize>,
    pub(crate) input_ports: Vec<Port>,
    pub(crate) output_ports: Vec<Port>,
    /// The limbs of all the inputs.
    pub(crate) inputs: Vec<u64>,
    /// The limbs of all the outputs.
    pub(crate) outputs: Vec<u64>,
    /// The reset's limb, if the style leaves the outputs open while that is high.
    pub(crate) loose_reset: Option<usize>,
    probes: Vec<u64>,
    recorder: Option<Recorder>,
    meter: Option<Meter>,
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
        Ok(Self { recorder, probes: vec![0; netlist.limb_count(&paths)], ..simulation })
    }

    /// The same with no trace, but able to count how `watched` signals change.
    #[doc(hidden)]
    pub fn watching(
        netlist: &Netlist,
        engine: &EngineOptions,
        watched: Vec<Watched>,
    ) -> Result<Self, SimError> {
        let meter = Some(Meter::new(netlist, &watched));
        let paths = Vec::from_iter(watched.into_iter().map(|one| one.path));
        let simulation = Self::on(netlist, engine.start(netlist, &paths)?);
        Ok(Self { meter, probes: vec![0; netlist.limb_count(&paths)], ..simulation })
    }

    /// Samples the watched signals in the next step. Two samples in a row count their differences.
    #[doc(hidden)]
    pub fn sample_toggles(&mut self) {
        self.meter.iter_mut().for_each(|meter| meter.is_armed = true);
    }

    /// The counts since the last call, if any signal is watched.
    #[doc(hidden)]
    pub fn take_toggles(&mut self) -> Option<Toggles> {
        self.meter.as_mut().map(|meter| std::mem::take(&mut meter.toggles))
    }

    /// Anything that has the ports of `netlist`.
    #[doc(hidden)]
    pub fn on(netlist: &Netlist, engine: Box<dyn Engine>) -> Self {
        let top = netlist.top();
        let input_ports = ports(top, SignalKind::Input);
        let output_ports = ports(top, SignalKind::Output);
        let by_name =
            |ports: &[Port]| ports.iter().map(|port| port.name.clone()).zip(0..).collect();
        Self {
            engine,
            input_by_name: by_name(&input_ports),
            output_by_name: by_name(&output_ports),
            input_ports,
            output_ports,
            inputs: vec![0; top.limb_count(SignalKind::Input)],
            outputs: vec![0; top.limb_count(SignalKind::Output)],
            loose_reset: reset_limb(top).filter(|_| !netlist.style.is_exact_in_reset()),
            probes: vec![],
            recorder: None,
            meter: None,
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
    /// An input of more than 64 bits gets zeros above `value`.
    #[inline]
    pub fn set(&mut self, input: Input, value: u64) {
        let Port { width, limbs, .. } = &self.input_ports[input.0];
        if *width > LIMB_BITS {
            self.inputs[limbs.clone()].fill(0);
        }
        self.inputs[limbs.start] = value & mask(LIMB_BITS.min(*width));
    }

    /// The same for a value of any width. `N` need not be the input's.
    pub fn set_bits<const N: usize>(&mut self, input: Input, value: Bits<N>) {
        let Port { width, limbs, .. } = &self.input_ports[input.0];
        self.inputs[limbs.clone()]
            .copy_from_slice(&Vec::from_iter(to_limbs(&value.into(), *width)));
    }

    /// The same for its limbs, from the lowest. They must fit it.
    #[doc(hidden)]
    #[inline]
    pub fn set_limbs(&mut self, input: Input, limbs: impl Iterator<Item = u64>) {
        let places = self.inputs[self.input_ports[input.0].limbs.clone()].iter_mut();
        places.zip(limbs.chain(std::iter::repeat(0))).for_each(|(place, limb)| *place = limb);
    }

    /// Runs one cycle: the logic settles, the outputs are sampled, and the clock rises.
    pub fn step(&mut self) -> Result<(), SimError> {
        let recorder = self.recorder.as_mut().filter(|recorder| recorder.covers(self.cycles));
        let meter = self.meter.as_mut().filter(|meter| meter.is_armed);
        let probes =
            if recorder.is_some() || meter.is_some() { &mut self.probes[..] } else { &mut [] };
        let stepped = self.engine.step(&self.inputs, &mut self.outputs, probes);
        if let (Some(recorder), Ok(()) | Err(SimError::NotReset { .. })) = (recorder, &stepped) {
            let unknown = self.engine.unknown().map(|unknown| unknown.probes);
            recorder.record(self.cycles, probes, unknown)?;
        }
        stepped?;
        if let Some(meter) = meter {
            meter.record(self.cycles, &mut self.probes);
        }
        if let Some(observer) = &mut self.observer {
            observer(&self.inputs, &self.outputs);
        }
        self.cycles += 1;
        Ok(())
    }

    /// Runs one cycle on the limbs of all inputs, and returns those of all outputs.
    #[doc(hidden)]
    pub fn step_with(&mut self, inputs: &[u64]) -> Result<&[u64], SimError> {
        self.inputs.copy_from_slice(inputs);
        self.step().map(|()| &self.outputs[..])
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
        let taken = self.inputs.len();
        let given = self.outputs.len();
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
    ///
    /// # Panics
    ///
    /// If that value does not fit 64 bits. Read such an output with [`Simulation::get_bits`].
    #[inline]
    pub fn get(&self, output: Output) -> u64 {
        let limbs = self.limbs_of(output);
        if limbs[1..].iter().any(|limb| *limb != 0) {
            self.too_narrow(output);
        }
        limbs[0]
    }

    /// The same for a value of any width. `N` need not be the output's.
    ///
    /// # Panics
    ///
    /// If the value does not fit `N` bits.
    pub fn get_bits<const N: usize>(&self, output: Output) -> Bits<N> {
        to_bits(self.limbs_of(output)).unwrap_or_else(|| self.too_narrow(output))
    }

    #[doc(hidden)]
    #[inline]
    pub fn limbs_of(&self, output: Output) -> &[u64] {
        &self.outputs[self.output_ports[output.0].limbs.clone()]
    }

    /// Fails if `output` was X in the last step.
    pub(crate) fn require_known(&self, output: Output) -> Result<(), SimError> {
        let Port { name, limbs, .. } = &self.output_ports[output.0];
        match self.engine.unknown() {
            Some(unknown) if unknown.outputs[limbs.clone()].iter().any(|bits| *bits != 0) => {
                Err(SimError::NotReset { signal: name.clone(), cycle: self.cycles - 1 })
            }
            _ => Ok(()),
        }
    }

    #[cold]
    fn too_narrow(&self, output: Output) -> ! {
        let Port { name, width, .. } = &self.output_ports[output.0];
        panic!(
            "the output `{name}` has {width} bits, and its value does not fit the type that it is \
             read into; use `get_bits::<{width}>`"
        )
    }

    /// How often each cover point has been reached. They are counted only with
    /// [`EngineOptions::all_properties`].
    pub fn coverage(&self) -> Vec<Coverage> {
        self.engine.coverage()
    }

    /// How many cycles have run.
    pub fn cycles(&self) -> u64 {
        self.cycles
    }

    /// Calls `observer` with the limbs of the inputs and outputs of every cycle from now on.
    #[doc(hidden)]
    pub fn observe(&mut self, observer: impl FnMut(&[u64], &[u64]) + 'static) {
        self.observer = Some(Box::new(observer));
    }

    /// Ends the run and puts its trace in place. Without this call no trace is left.
    pub fn finish(self) -> Result<Option<TraceSummary>, SimError> {
        Ok(self.recorder.map(Recorder::finish).transpose()?)
    }
}
