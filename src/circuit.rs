//! The library's front door.

use std::borrow::Cow;
use std::path::Path;

use meshwright_gen::netlist::Netlist;
use meshwright_gen::verilog::Style;
use meshwright_gen::{Export, lower};

use crate::proof;
use crate::testing::{self, Tester};
use crate::{
    Cycle, CycleTest, EngineOptions, LowerError, MeshError, Mismatch, Part, PowerUp,
    ResetNameTaken, ResetStyle, Runs, SimError, Simulation, Trace, UnknownPort, Warning,
    WriteError,
};

/// Anything that can go wrong between a cell and a passed check.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A mesh is wired wrongly.
    #[error(transparent)]
    Mesh(#[from] MeshError),
    /// A cell uses a construct that cannot become hardware.
    #[error(transparent)]
    Lower(#[from] LowerError),
    /// The reset's port cannot have its name.
    #[error(transparent)]
    ResetName(#[from] ResetNameTaken),
    /// A model names a port that the circuit lacks.
    #[error(transparent)]
    Port(#[from] UnknownPort),
    /// A file cannot be written.
    #[error(transparent)]
    Write(#[from] WriteError),
    /// An engine cannot start or go on.
    #[error(transparent)]
    Simulation(#[from] SimError),
    /// The hardware and its model disagree.
    #[error(transparent)]
    Mismatch(#[from] Mismatch),
    /// A proof cannot be sought.
    #[error(transparent)]
    Proof(#[from] proof::Error),
    /// A fabric cannot be built, or a netlist cannot be read, placed or routed.
    #[cfg(feature = "fabrics")]
    #[error(transparent)]
    Fabric(#[from] crate::fabrics::Error),
}

#[cfg(feature = "fabrics")]
impl From<crate::fabrics::ConfigError> for Error {
    fn from(error: crate::fabrics::ConfigError) -> Self {
        Self::Fabric(error.into())
    }
}

/// The same as its message, because `main` and `unwrap` print this form.
impl std::fmt::Debug for Error {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::fmt::Display::fmt(self, formatter)
    }
}

/// A mesh, or a single cell, lowered to hardware.
#[derive(Debug)]
pub struct Circuit {
    netlist: Netlist,
}

impl Circuit {
    /// Lowers `top`, or says which of its cells cannot be lowered and why.
    pub fn new(top: &Part) -> Result<Self, Error> {
        Ok(Self { netlist: lower(top)? })
    }

    /// The same circuit, with a reset of this style in its Verilog. Tests and traces still call
    /// the reset `rst`, and drive it high. Unless it is synchronous, a [`CycleTest`] compares no
    /// output while it is high.
    pub fn with_reset_style(mut self, style: ResetStyle) -> Result<Self, Error> {
        let power_up = self.netlist.style.power_up;
        if self.netlist.style.reset != ResetStyle::Sync {
            self.netlist = self.unstyled()?.into_owned();
        }
        self.netlist.set_reset_style(style)?;
        self.netlist.set_power_up(power_up);
        Ok(self)
    }

    /// The same circuit, with or without initial values. Without them Icarus starts from X,
    /// rust-hdl from the initial values all the same, and the other engines from random ones. A
    /// [`CycleTest`] then compares no output while `rst` is high.
    #[must_use]
    pub fn with_power_up(mut self, power_up: PowerUp) -> Self {
        self.netlist.set_power_up(power_up);
        self
    }

    /// Its netlist in the default style. An asynchronous reset has rewritten some registers.
    fn unstyled(&self) -> Result<Cow<'_, Netlist>, Error> {
        Ok(match &self.netlist.source {
            Some(top) if self.netlist.style != Style::default() => Cow::Owned(lower(top)?),
            _ => Cow::Borrowed(&self.netlist),
        })
    }

    /// What looks like a mistake in its meshes and cells, though it stops nothing.
    pub fn warnings(&self) -> &[Warning] {
        &self.netlist.warnings
    }

    /// Makes a test of `cycles` cycles by calling `model` for each. The inputs are random unless
    /// the model sets them, except that `rst` is high in cycle 0 only.
    pub fn test(
        &self,
        cycles: usize,
        seed: u64,
        model: impl FnMut(&mut Cycle),
    ) -> Result<CycleTest, Error> {
        Ok(CycleTest::record(self.netlist.top(), cycles, seed, model)?)
    }

    /// Writes `rtl/*.v` and `files.f` in `folder`, and with a `test` made by this circuit, a
    /// self-checking `tb/tb.v`.
    pub fn export(&self, folder: impl AsRef<Path>, test: Option<&CycleTest>) -> Result<(), Error> {
        test.map(|test| test.check_ports(self.netlist.top())).transpose()?;
        let testbench = test.map(|test| test as _);
        Ok(Export::stage(&self.netlist, testbench, folder.as_ref())?.commit()?)
    }

    /// Runs `test`, made by this circuit, and fails at the first output that differs. The trace is
    /// written either way.
    pub fn check(
        &self,
        test: &CycleTest,
        engine: impl Into<EngineOptions>,
        trace: Option<Trace>,
    ) -> Result<(), Error> {
        test.check_ports(self.netlist.top())?;
        let mut simulation = self.simulate(engine, trace)?;
        let mismatch = match simulation.run_cycles(test) {
            Err(unknown @ SimError::NotReset { .. }) => {
                simulation.finish()?;
                return Err(unknown.into());
            }
            mismatch => mismatch?,
        };
        let traces = Vec::from_iter(simulation.finish()?.map(|summary| summary.path));
        mismatch.map_or(Ok(()), |mismatch| Err(mismatch.with_traces(traces).into()))
    }

    /// The same as [`Circuit::check`] on each of `tests` in turn, with no trace. The native engine
    /// runs many of them at once, which is much faster for a small circuit.
    pub fn check_all(
        &self,
        tests: &[CycleTest],
        engine: impl Into<EngineOptions>,
    ) -> Result<(), Error> {
        let engine = engine.into();
        tests.iter().try_for_each(|test| test.check_ports(self.netlist.top()))?;
        for batch in tests.chunks(Runs::fitting(&self.netlist, &engine)) {
            let has_passed = match batch.len() {
                1 => vec![],
                count => self.runs(count, engine.clone())?.run_cycles(batch).unwrap_or_default(),
            };
            // A test that has not passed runs alone, which tells whether it failed, and how.
            for (run, test) in batch.iter().enumerate() {
                if has_passed.get(run) != Some(&true) {
                    self.check(test, engine.clone(), None)?;
                }
            }
        }
        Ok(())
    }

    /// Runs the inputs of `test` on two engines, and fails at the first signal, inner ones too, on
    /// which they differ. The [`Mismatch`] has a trace from each. Both have a synchronous reset and
    /// initial values, since only then is every inner signal defined in every cycle.
    pub fn compare(
        &self,
        test: &CycleTest,
        first: impl Into<EngineOptions>,
        second: impl Into<EngineOptions>,
    ) -> Result<(), Error> {
        test.check_ports(self.netlist.top())?;
        testing::compare(&*self.unstyled()?, test, [&first.into(), &second.into()])
    }

    /// Starts a test that can react to the outputs. `seed` decides when its streams pause.
    pub fn tester(&self, engine: impl Into<EngineOptions>, seed: u64) -> Result<Tester<'_>, Error> {
        Tester::start(&self.netlist, engine.into(), seed)
    }

    /// Seeks a proof of each property that its cells state, and of the AXI4-Stream rules on each
    /// of its output streams. It needs Yosys. A property that fails is in the report, and no error.
    pub fn prove(&self, options: &proof::Options) -> Result<proof::Report, Error> {
        Ok(proof::prove(&self.netlist, options, &|_| {})?)
    }

    /// Starts a simulation to drive by hand.
    pub fn simulate(
        &self,
        engine: impl Into<EngineOptions>,
        trace: Option<Trace>,
    ) -> Result<Simulation, Error> {
        Ok(Simulation::start(&self.netlist, &engine.into(), trace.as_ref())?)
    }

    /// Starts `count` independent simulations that are stepped together. The native engine runs
    /// them side by side in its lanes. Any other engine, or a circuit with no initial values, is
    /// started once for each.
    pub fn runs(&self, count: usize, engine: impl Into<EngineOptions>) -> Result<Runs, Error> {
        Ok(Runs::start(&self.netlist, &engine.into(), count)?)
    }
}
