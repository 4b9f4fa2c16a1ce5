//! The fabrics that a design file can name, each with a bench that drives it and checks it.

use meshwright_gen::netlist::Module;
use meshwright_gen::testbench::Testbench;
use meshwright_hdl::Part;
use meshwright_input::Warning;
use meshwright_sim::{Simulation, Trace};

use crate::design::{Design, Key, Kind, NAME, SEED};
use crate::failure::Failure;
use crate::{aco, fpga3d, hopfield, noc, rasob};

pub static FABRICS: &[Fabric] =
    &[rasob::FABRIC, hopfield::FABRIC, noc::FABRIC, aco::FABRIC, fpga3d::FABRIC];

pub const STALL_PERCENT: Key =
    Key::new("stall_percent", Kind::Whole(0, 95), "20", "How often the bench pauses each stream.");

/// Reads a design's inputs, and works out from the reference what the hardware must give.
type Prepare = fn(&Design, u64) -> Result<Box<dyn Bench>, Failure>;

pub struct Fabric {
    pub name: &'static str,
    pub summary: &'static str,
    pub keys: &'static [Key],
    pub prepare: Prepare,
}

impl Fabric {
    pub fn all_keys(&self) -> impl Iterator<Item = &'static Key> + use<> {
        self.keys.iter().chain([&NAME, &SEED])
    }

    /// Whether its outcome can have a picture.
    pub fn draws(&self) -> bool {
        self.name != rasob::FABRIC.name
    }
}

/// The extensions that [`Bench::files`] will give, which are known before the bench is prepared.
pub fn file_extensions(design: &Design) -> &'static [&'static str] {
    match design.fabric.name == fpga3d::FABRIC.name {
        true if design.is_set(&fpga3d::BITSTREAM) => &["bit"],
        true => &["bit", "p", "r"],
        false => &[],
    }
}

/// One design's hardware, stimulus and expected results.
pub trait Bench {
    /// The hardware, with `name` for its top module.
    fn mesh(&self, name: &str) -> Result<Part, Failure>;
    /// The design in a few words.
    fn title(&self) -> String;
    /// The test that goes with the Verilog of `top`.
    fn testbench(&self, top: &Module) -> Result<Box<dyn Testbench>, Failure>;
    /// What else goes with the Verilog: a label, a file name's extension and the text.
    fn files(&self) -> Vec<(&'static str, &'static str, String)> {
        vec![]
    }
    /// What in the design or its files may not do what the user meant.
    fn warnings(&self) -> &[Warning] {
        &[]
    }
    /// Adds the signals worth seeing.
    fn view(&self, trace: Trace) -> Trace;
    /// Roughly how long a run is, for the progress bar.
    fn expected_cycles(&self) -> u64;
    /// Feeds and reads the ports, and compares.
    fn run(&self, simulation: &mut Simulation) -> Result<Outcome, Failure>;
}

/// What the hardware did.
pub struct Outcome {
    /// The `result` of the JSON report.
    pub result: serde_json::Value,
    /// The same in a sentence.
    pub summary: String,
    /// Why the check failed, if it did.
    pub mismatch: Option<String>,
    /// The same as an SVG drawing, if the fabric has one.
    pub picture: Option<String>,
}
