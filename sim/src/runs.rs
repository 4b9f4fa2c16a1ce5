//! Independent runs of one design. The native engine gives each run's cells lanes of their own.

use meshwright_gen::netlist::{
    Instance, Module, Netlist, Signal, SignalId, SignalKind, SignalPath,
};
use meshwright_gen::testbench::CycleTest;
use meshwright_gen::verilog::PowerUp;
use meshwright_hdl::prelude::Bits;

use crate::{Engine, EngineKind, EngineOptions, Input, Output, SimError, Simulation};

/// Past these in all runs together, more runs no longer fill lanes, and only overflow the caches.
const MOST_RUNS: usize = 256;
const MOST_SIGNALS: f64 = 1e6;
const MOST_MEMORY_BITS: f64 = (1_u64 << 31) as f64;

/// Independent runs of one design, numbered from 0, which are stepped together. Each gives exactly
/// what a [`Simulation`] gives for the same inputs.
pub struct Runs {
    /// Its ports are those of each run in turn.
    simulation: Simulation,
    count: usize,
    /// The ports of one run.
    input_count: usize,
    output_count: usize,
}

impl Runs {
    #[doc(hidden)]
    pub fn start(
        netlist: &Netlist,
        engine: &EngineOptions,
        count: usize,
    ) -> Result<Self, SimError> {
        let all = side_by_side(netlist, count, count);
        let engine = match shares_lanes(netlist, engine) && count > 0 {
            true => engine.start(&all, &[])?,
            false => {
                let engines = (0..count).map(|_| engine.start(netlist, &[]));
                Box::new(Separate(engines.collect::<Result<_, _>>()?))
            }
        };
        Ok(Self {
            simulation: Simulation::on(&all, engine),
            count,
            input_count: netlist.top().signals_of(SignalKind::Input).count(),
            output_count: netlist.top().signals_of(SignalKind::Output).count(),
        })
    }

    /// A native engine for `count` runs, which takes the inputs of each in turn. Its outputs are
    /// those of the first run. Those of the others are its probes, so they are copied only on request.
    #[doc(hidden)]
    pub fn engine(
        netlist: &Netlist,
        engine: &EngineOptions,
        count: usize,
    ) -> Result<Box<dyn Engine>, SimError> {
        let all = side_by_side(netlist, count, 1);
        let wires = all.top().signals_of(SignalKind::Wire);
        let probes = wires.map(|(signal, _)| SignalPath { instances: vec![], signal });
        engine.start(&all, &Vec::from_iter(probes))
    }

    /// How many runs of `netlist` are worth stepping together.
    #[doc(hidden)]
    pub fn fitting(netlist: &Netlist, engine: &EngineOptions) -> usize {
        // The part of the limits that one instance of each module takes.
        let mut shares: Vec<f64> = Vec::new();
        for module in &netlist.modules {
            let memories = module.memories.iter();
            let bits =
                memories.map(|one| f64::from(one.address.width).exp2() * f64::from(one.data.width));
            let inner = module.instances.iter().map(|child| shares[child.module.0]);
            let own =
                module.signals.len() as f64 / MOST_SIGNALS + bits.sum::<f64>() / MOST_MEMORY_BITS;
            shares.push(own + inner.sum::<f64>());
        }
        match shares_lanes(netlist, engine) {
            true => (shares[netlist.top_id().0].recip() as usize).clamp(1, MOST_RUNS),
            false => 1,
        }
    }

    /// How many runs there are.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The input with this name, in every run.
    pub fn input(&self, name: &str) -> Result<Input, SimError> {
        self.simulation.input(name).map(|Input(place)| Input(place % self.input_count))
    }

    /// The output with this name, in every run.
    pub fn output(&self, name: &str) -> Result<Output, SimError> {
        self.simulation.output(name).map(|Output(place)| Output(place % self.output_count))
    }

    /// As [`Simulation::set`], in one run.
    ///
    /// # Panics
    ///
    /// This and the other methods that take a `run` panic if there is no such run.
    #[inline]
    pub fn set(&mut self, run: usize, input: Input, value: u64) {
        self.simulation.set(self.input_of(run, input), value);
    }

    /// As [`Simulation::set_bits`], in one run.
    pub fn set_bits<const N: usize>(&mut self, run: usize, input: Input, value: Bits<N>) {
        self.simulation.set_bits(self.input_of(run, input), value);
    }

    /// Runs one cycle of every run. An error in one run, such as a failed assertion, is returned.
    pub fn step(&mut self) -> Result<(), SimError> {
        self.simulation.step()
    }

    /// As [`Simulation::get`], in one run.
    #[inline]
    pub fn get(&self, run: usize, output: Output) -> u64 {
        self.simulation.get(self.output_of(run, output))
    }

    /// As [`Simulation::get_bits`], in one run.
    pub fn get_bits<const N: usize>(&self, run: usize, output: Output) -> Bits<N> {
        self.simulation.get_bits(self.output_of(run, output))
    }

    #[inline]
    fn input_of(&self, run: usize, input: Input) -> Input {
        self.require(run);
        Input(run * self.input_count + input.0)
    }

    #[inline]
    fn output_of(&self, run: usize, output: Output) -> Output {
        self.require(run);
        Output(run * self.output_count + output.0)
    }

    #[inline]
    fn require(&self, run: usize) {
        assert!(run < self.count, "there is no run {run} among {} runs", self.count);
    }

    /// Gives each run one of `tests`, which were made for this design. Returns whether each passed.
    #[doc(hidden)]
    pub fn run_cycles(&mut self, tests: &[CycleTest]) -> Result<Vec<bool>, SimError> {
        let limbs = self.simulation.inputs.len() / self.count.max(1);
        let mut inputs = Vec::from_iter(tests.iter().map(CycleTest::inputs));
        let mut expected =
            Vec::from_iter(tests.iter().map(|test| test.expected().iter().peekable()));
        let mut has_passed = vec![true; tests.len()];
        let cycles = tests.iter().map(|test| test.inputs().count()).max().unwrap_or(0);
        for cycle in 0..cycles {
            for (run, inputs) in inputs.iter_mut().enumerate() {
                if let Some(given) = inputs.next() {
                    self.simulation.inputs[run * limbs..][..limbs].copy_from_slice(given);
                }
            }
            self.step()?;
            for (run, test) in tests.iter().enumerate() {
                let reset = self.simulation.loose_reset;
                let is_open =
                    reset.is_some_and(|limb| self.simulation.inputs[run * limbs + limb] != 0);
                while let Some(wanted) = expected[run].next_if(|wanted| wanted.cycle == cycle) {
                    let found =
                        self.simulation.limbs_of(self.output_of(run, Output(wanted.output)));
                    has_passed[run] &= is_open || found == test.value_of(wanted);
                }
            }
        }
        Ok(has_passed)
    }
}

/// With no initial values an engine watches the reset, and each run has its own.
fn shares_lanes(netlist: &Netlist, engine: &EngineOptions) -> bool {
    engine.kind == EngineKind::Native && netlist.style.power_up == PowerUp::Initial
}

/// A design that holds `count` instances of `netlist`, each with inputs of its own. The outputs of
/// the first `shown` are its outputs, and those of the others are its only wires.
fn side_by_side(netlist: &Netlist, count: usize, shown: usize) -> Netlist {
    let top = netlist.top();
    let mut holder = Module {
        name: format!("{}_runs", top.name),
        is_mesh: true,
        allows_loops: top.allows_loops,
        clock: top.clock.clone(),
        ..Module::default()
    };
    for run in 0..count {
        let mut copy = |from: SignalKind, to: SignalKind| -> Vec<SignalId> {
            let add = |(_, port): (_, &Signal)| {
                holder.add_signal(port.source_name().to_owned(), port.width, to.clone())
            };
            top.signals_of(from).map(add).collect()
        };
        let inputs = copy(SignalKind::Input, SignalKind::Input);
        let kind = if run < shown { SignalKind::Output } else { SignalKind::Wire };
        let outputs = copy(SignalKind::Output, kind);
        holder.instances.push(Instance {
            name: format!("run_{run}"),
            origin: format!("run_{run}"),
            element: None,
            in_array: None,
            module: netlist.top_id(),
            parameters: vec![],
            inputs: inputs.into_iter().map(|input| holder.read(input)).collect(),
            outputs,
        });
    }
    let modules = netlist.modules.iter().cloned().chain([holder]).collect();
    Netlist { modules, source: None, warnings: vec![], style: netlist.style }
}

/// An engine for each run.
struct Separate(Vec<Box<dyn Engine>>);

impl Engine for Separate {
    fn step(&mut self, inputs: &[u64], outputs: &mut [u64], _: &mut [u64]) -> Result<(), SimError> {
        let taken = inputs.len() / self.0.len().max(1);
        let given = outputs.len() / self.0.len().max(1);
        self.0.iter_mut().enumerate().try_for_each(|(run, engine)| {
            engine.step(
                &inputs[run * taken..][..taken],
                &mut outputs[run * given..][..given],
                &mut [],
            )
        })
    }
}
