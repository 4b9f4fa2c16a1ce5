//! One design's hardware, with the test that drives it.

use meshwright_gen::netlist::{Module, Netlist};
use meshwright_gen::testbench::{self, Cycle, CycleTest, MonitoredTest, StreamTest};
use meshwright_hdl::Part;
use meshwright_sim::{EngineOptions, Simulation, Trace, Watched};
use serde_json::Value;

use crate::Error;

/// One design's hardware, stimulus and expected results.
///
/// [`ModelBench`](crate::ModelBench) is one that is ready made. Write your own if the stimulus
/// must react to the hardware.
pub trait Bench {
    /// The hardware, with `name` for its top module.
    fn mesh(&self, name: &str) -> Result<Part, Error>;

    /// The design in a few words.
    fn title(&self) -> String;

    /// The test that goes with the Verilog.
    fn testbench(&self, top: &TopModule) -> Result<Testbench, Error>;

    /// Roughly how long a run is, for the progress bar.
    fn expected_cycles(&self) -> u64;

    /// Resets the hardware, feeds and reads its ports, and compares. It may be called again on
    /// another simulation, and must then feed the same inputs for the same outputs.
    fn run(&self, simulation: &mut Simulation) -> Result<Outcome, Error>;

    /// Adds the signals worth seeing to a trace's view.
    fn view(&self, trace: Trace) -> Trace {
        trace
    }

    /// Other files that go with the Verilog.
    fn attachments(&self) -> Vec<Attachment> {
        vec![]
    }

    /// The signals of its lowered mesh whose changes [`Bench::run`] samples. Without them, the
    /// fields of the result that need those are null.
    #[doc(hidden)]
    fn watched(&self, _netlist: &Netlist) -> Vec<Watched> {
        vec![]
    }

    /// Runs its own seed and then the `later` ones on the native engine, many at once. Calls
    /// `report` with the cycles and the outcome of each of the next few runs.
    #[doc(hidden)]
    fn run_seeds(
        &self,
        _later: &[u64],
        _engine: &EngineOptions,
        _report: &mut dyn FnMut(Vec<(u64, Outcome)>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        Ok(())
    }
}

/// The top module of a bench's mesh, once that is lowered.
pub struct TopModule<'a>(pub(crate) &'a Module);

impl<'a> TopModule<'a> {
    #[doc(hidden)]
    pub fn new(module: &'a Module) -> Self {
        Self(module)
    }

    /// Makes a test by calling `model` for each cycle, as `Circuit::test` does.
    pub fn test(
        &self,
        cycles: usize,
        seed: u64,
        model: impl FnMut(&mut Cycle),
    ) -> Result<CycleTest, Error> {
        Ok(CycleTest::record(self.0, cycles, seed, model)?)
    }
}

/// A test that can be written as a self-checking Verilog testbench. Make one with `into`.
pub struct Testbench(Box<dyn testbench::Testbench>);

impl Testbench {
    #[doc(hidden)]
    pub fn writer(&self) -> &dyn testbench::Testbench {
        &*self.0
    }
}

impl From<CycleTest> for Testbench {
    fn from(test: CycleTest) -> Self {
        Self(Box::new(test))
    }
}

impl From<StreamTest> for Testbench {
    fn from(test: StreamTest) -> Self {
        Self(Box::new(test))
    }
}

impl From<MonitoredTest> for Testbench {
    fn from(test: MonitoredTest) -> Self {
        Self(Box::new(test))
    }
}

/// A file that is written beside the Verilog, and named after the design.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Attachment {
    /// What the report calls it.
    pub label: &'static str,
    /// The end of its name, without the dot.
    pub extension: &'static str,
    /// What it holds.
    pub text: String,
}

impl Attachment {
    /// The file `NAME.extension`.
    pub fn new(label: &'static str, extension: &'static str, text: String) -> Self {
        Self { label, extension, text }
    }
}

/// What the hardware did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The `result` of the JSON report. A sweep gives each number in it a column and a plot.
    pub result: Value,
    /// The same in a sentence.
    pub summary: String,
    /// Why the check failed, if it did.
    pub mismatch: Option<String>,
    /// The same as an SVG drawing, if the fabric has one.
    pub picture: Option<String>,
    /// What the hardware was compared with, if that was not a reference over the whole run.
    pub compared: Option<String>,
}

impl Outcome {
    /// An outcome with no picture. `result` is a JSON object.
    pub fn new(result: Value, summary: String, mismatch: Option<String>) -> Self {
        Self { result, summary, mismatch, picture: None, compared: None }
    }
}
