//! The one interface of all engines.

use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

use meshwright_gen::netlist::{Netlist, SignalPath, Split};
use meshwright_gen::verilog::PowerUp;

use crate::external::{Icarus, Verilator};
use crate::native::{self, VectorLevel};
use crate::power_up::{AfterReset, scrambled};
use crate::properties::{Checking, Coverage, Scoreboard};
use crate::rust_hdl::RustHdl;
use crate::{SimError, plain};

/// A running design. Values are in the order of the top module's inputs and outputs.
/// Each takes a `u64` for every 64 bits of its width, the lowest first.
pub trait Engine {
    /// Runs one cycle: applies `inputs`, lets the logic settle, samples, and raises the clock.
    /// `probes` is empty, or takes every signal that the engine was started to watch.
    fn step(
        &mut self,
        inputs: &[u64],
        outputs: &mut [u64],
        probes: &mut [u64],
    ) -> Result<(), SimError>;

    /// The bits that were X in the last step, if there were any.
    fn unknown(&self) -> Option<Unknown<'_>> {
        None
    }

    /// The most bytes that the process which simulates has held so far, if that is known.
    fn peak_memory(&self) -> Option<u64> {
        crate::memory::peak_of("self")
    }

    /// The time spent on cycles so far, if another process simulates and can leave out the pipe.
    fn busy_time(&self) -> Option<Duration> {
        None
    }

    /// How often each cover point has been reached, if they are counted.
    fn coverage(&self) -> Vec<Coverage> {
        vec![]
    }

    /// Runs `cycles` cycles whose inputs are known in advance.
    fn replay(
        &mut self,
        cycles: usize,
        inputs: &[u64],
        outputs: &mut [u64],
    ) -> Result<(), SimError> {
        let taken = inputs.len() / cycles.max(1);
        let given = outputs.len() / cycles.max(1);
        (0..cycles).try_for_each(|cycle| {
            self.step(
                &inputs[cycle * taken..][..taken],
                &mut outputs[cycle * given..][..given],
                &mut [],
            )
        })
    }
}

/// For each limb of a step, the bits that were X. They read as 0, but with no initial values as 1 in
/// an output.
pub struct Unknown<'a> {
    /// Those of the outputs.
    pub outputs: &'a [u64],
    /// Those of the probes.
    pub probes: &'a [u64],
}

/// Which simulator to use. All give the same value for every signal in every cycle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum EngineKind {
    /// Meshwright's own, which runs the copies of a cell side by side in vector lanes.
    #[default]
    Native,
    /// The cells' own `update()`: slow, and the witness for the lowering.
    RustHdl,
    /// The generated Verilog, compiled by Verilator.
    Verilator,
    /// The generated Verilog in Icarus, which also finds X and Z.
    Icarus,
    /// The netlist, one value at a time: slow, and the witness for the native engine.
    Plain,
}

impl EngineKind {
    /// Every engine.
    pub const ALL: &[Self] =
        &[Self::Native, Self::RustHdl, Self::Verilator, Self::Icarus, Self::Plain];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Native => "native",
            Self::RustHdl => "rust-hdl",
            Self::Verilator => "verilator",
            Self::Icarus => "icarus",
            Self::Plain => "plain",
        }
    }
}

impl fmt::Display for EngineKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

/// An engine and its settings. None of them changes a result.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct EngineOptions {
    /// The engine.
    pub kind: EngineKind,
    /// The native engine's instructions; by default [`VectorLevel::best`].
    pub vectors: Option<VectorLevel>,
    /// The most threads to use; by default one for each core.
    pub threads: Option<usize>,
    /// The Verilator to run; by default the one on the `PATH`.
    pub verilator: Option<PathBuf>,
    /// Has Verilator build its fastest model, which takes longer to compile.
    pub optimise: bool,
    /// Also checks each `invariant!` and counts each `cover!`, which takes time.
    pub all_properties: bool,
    /// Uses all `threads` in the simulation itself, even where that is slower.
    #[doc(hidden)]
    pub always_split: bool,
    /// Has the native engine skip idle logic in most cycles, even where that is slower.
    #[doc(hidden)]
    pub always_skip: bool,
    /// Has Verilator dump every signal with its own `--trace`, to a file that is thrown away.
    #[doc(hidden)]
    pub own_trace: bool,
}

impl From<EngineKind> for EngineOptions {
    fn from(kind: EngineKind) -> Self {
        Self { kind, ..Self::default() }
    }
}

impl EngineOptions {
    /// Starts the engine on `netlist`, watching `probes`.
    #[doc(hidden)]
    pub fn start(
        &self,
        netlist: &Netlist,
        probes: &[SignalPath],
    ) -> Result<Box<dyn Engine>, SimError> {
        if netlist.style.power_up == PowerUp::Initial {
            return self.start_as_given(netlist, probes);
        }
        let engine = match self.kind {
            EngineKind::Native | EngineKind::Plain => {
                self.start_as_given(&scrambled(netlist), probes)?
            }
            EngineKind::Verilator | EngineKind::Icarus => self.start_as_given(netlist, probes)?,
            EngineKind::RustHdl => return self.start_as_given(netlist, probes),
        };
        Ok(AfterReset::around(netlist, engine))
    }

    fn start_as_given(
        &self,
        netlist: &Netlist,
        probes: &[SignalPath],
    ) -> Result<Box<dyn Engine>, SimError> {
        let scoreboard = || Scoreboard::new(netlist, self);
        let start = |probes: &[SignalPath]| -> Result<Box<dyn Engine>, SimError> {
            Ok(match self.kind {
                EngineKind::Native => {
                    let split = Split::new(netlist, probes);
                    Box::new(native::start(&split.netlist, &split.probes, self)?)
                }
                EngineKind::Plain => plain::start(netlist, probes)?,
                EngineKind::RustHdl => Box::new(RustHdl::start(netlist, probes, scoreboard())?),
                EngineKind::Verilator => Box::new(Verilator::start(netlist, probes, self)?),
                EngineKind::Icarus => Box::new(Icarus::start(netlist, probes)?),
            })
        };
        match self.kind {
            // It runs the properties' own Rust.
            EngineKind::RustHdl => start(probes),
            _ => Checking::around(netlist, probes, scoreboard(), start),
        }
    }

    pub(crate) fn thread_limit(&self) -> usize {
        self.threads
            .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
            .max(1)
    }
}
