//! Engines that run the generated Verilog in another program, behind a pair of pipes.

mod icarus;
mod process;
mod verilator;

pub use icarus::Icarus;
pub use verilator::Verilator;

use meshwright_gen::netlist::{Netlist, SignalKind, SignalPath};
use meshwright_gen::{Export, Scratch, StagedFile};

use crate::SimError;

/// The module around the design. No generated module has a `$` in its name.
const HARNESS: &str = "meshwright$harness";

/// A temporary folder with the design's Verilog, its file list, and `files`.
fn workspace(netlist: &Netlist, files: &[(&str, &str)]) -> Result<Scratch, SimError> {
    let folder = Scratch::folder()?;
    Export::stage(netlist, None, folder.path())?.commit()?;
    for (name, text) in files {
        StagedFile::holding(&folder.path().join(name), text.as_bytes())?.commit()?;
    }
    Ok(folder)
}

/// The design as the instance `dut`, fed by `clk` and by what `source` gives for each input's
/// number and width.
fn instance(netlist: &Netlist, source: impl Fn(usize, u32) -> String) -> String {
    let top = netlist.top();
    let inputs = top.signals_of(SignalKind::Input).enumerate();
    let bindings: String = inputs
        .map(|(index, (_, port))| format!(",\n    .{}({})", port.name, source(index, port.width)))
        .collect();
    format!("{} dut (\n    .clk(clk){bindings}\n);\n", top.name)
}

/// An input's bits in the harness's array `in`.
fn input_bits(index: usize, width: u32) -> String {
    format!("in[{index}][{}:0]", width - 1)
}

/// The dotted names of the design's outputs, and of `probes`.
fn sampled(netlist: &Netlist, probes: &[SignalPath]) -> [Vec<String>; 2] {
    let outputs = netlist.top().signals_of(SignalKind::Output).map(|(_, port)| port.name.clone());
    [outputs.collect(), probes.iter().map(|path| netlist.name_of(path)).collect()]
}

fn input_count(netlist: &Netlist) -> usize {
    netlist.top().signals_of(SignalKind::Input).count()
}
