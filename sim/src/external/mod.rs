//! Engines that run the generated Verilog in another program, behind a pair of pipes.

mod icarus;
mod process;
mod verilator;

pub use icarus::Icarus;
pub use verilator::Verilator;

use meshwright_gen::netlist::limbs::{LIMB_BITS, limb_spans};
use meshwright_gen::netlist::{Netlist, SignalKind, SignalPath};
use meshwright_gen::{Export, Scratch, StagedFile};

use crate::SimError;
use crate::ports::{Port, ports};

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

/// The design as the instance `dut`, fed by `clk` and by what `source` gives for each input and its
/// number.
fn instance(netlist: &Netlist, source: impl Fn(usize, &Port) -> String) -> String {
    let top = netlist.top();
    let inputs = top.signals_of(SignalKind::Input).zip(ports(top, SignalKind::Input)).enumerate();
    let bindings: String = inputs
        .map(|(index, ((_, signal), port))| {
            format!(",\n    .{}({})", signal.name, source(index, &port))
        })
        .collect();
    format!("{} dut (\n    .clk(clk){bindings}\n);\n", top.name)
}

/// An input's bits in the harness's array of limbs, `in`.
fn input_bits(port: &Port) -> String {
    let limbs = port.limbs.clone().zip(limb_spans(port.width));
    let mut parts =
        Vec::from_iter(limbs.map(|(index, (_, bits))| format!("in[{index}][{}:0]", bits - 1)));
    parts.reverse();
    if port.width > LIMB_BITS { format!("{{{}}}", parts.join(", ")) } else { parts.concat() }
}

/// The dotted names of the limbs of the design's outputs, and of those of `probes`.
fn sampled(netlist: &Netlist, probes: &[SignalPath]) -> [Vec<String>; 2] {
    let outputs = netlist.top().signals_of(SignalKind::Output);
    let outputs = outputs.flat_map(|(_, port)| limb_names(port.name.clone(), port.width));
    let probes =
        probes.iter().flat_map(|path| limb_names(netlist.name_of(path), netlist.width_of(path)));
    [outputs.collect(), probes.collect()]
}

fn limb_names(name: String, width: u32) -> impl Iterator<Item = String> {
    limb_spans(width).map(move |(low, bits)| match width > LIMB_BITS {
        true => format!("{name}[{}:{low}]", low + bits - 1),
        false => name.clone(),
    })
}

fn input_limbs(netlist: &Netlist) -> usize {
    netlist.top().limb_count(SignalKind::Input)
}
