//! Engines that run the generated Verilog in another program, behind a pair of pipes.

mod icarus;
mod process;
mod unnamed_blocks;
mod verilator;

use std::collections::HashMap;
use std::path::PathBuf;

pub use icarus::Icarus;
pub use verilator::Verilator;

use meshwright_gen::netlist::limbs::{LIMB_BITS, limb_spans};
use meshwright_gen::netlist::{Foreign, Netlist, SignalKind, SignalPath};
use meshwright_gen::verilog::foreign::Sources;
use meshwright_gen::verilog::{Rtl, TopPort};
use meshwright_gen::{FILE_LIST, RTL_FOLDER, Scratch, StagedFile};

use crate::SimError;
use crate::ports::{Port, ports};

/// The module around the design. No generated module has a `$` in its name.
const HARNESS: &str = "meshwright$harness";

/// A design's Verilog, and the limbs of its outputs and then of the probes.
struct Source {
    files: Vec<(String, String)>,
    samples: [Vec<Sample>; 2],
}

impl Source {
    fn new(netlist: &Netlist, probes: &[SignalPath]) -> Self {
        let rtl = Rtl::new(netlist, probes);
        let samples = sampled(netlist, probes, |path, low, bits| rtl.probe("dut", path, low, bits));
        Self { files: Sources::of(netlist).into_files().chain(rtl.files()).collect(), samples }
    }
}

/// A temporary folder in which the tools run.
struct Workspace {
    _scratch: Scratch,
    path: PathBuf,
}

impl Workspace {
    /// It holds the design's Verilog, what that names, its file list, and `files`.
    fn new(netlist: &Netlist, source: &Source, files: &[(&str, &str)]) -> Result<Self, SimError> {
        let scratch = Scratch::folder()?;
        // Deep enough that a name with `..` stays inside.
        let depth = netlist.foreign().map(Foreign::climb).max().unwrap_or(0);
        let path = scratch.path().join("run/".repeat(depth));
        let write = |name: &str, text: &str| {
            StagedFile::holding(&path.join(name), text.as_bytes())?.commit()
        };
        let mut list = String::new();
        for (name, text) in &source.files {
            write(&format!("{RTL_FOLDER}/{name}"), text)?;
            list += &format!("{RTL_FOLDER}/{name}\n");
        }
        write(FILE_LIST, &list)?;
        files.iter().try_for_each(|(name, text)| write(name, text))?;
        let mut named = netlist.foreign().flat_map(|foreign| &foreign.named_files);
        named.try_for_each(|file| write(&file.name, &file.text))?;
        Ok(Self { _scratch: scratch, path })
    }
}

/// The design as the instance `dut`, fed by `clk` and by what `source` gives for each input and its
/// number.
fn instance(netlist: &Netlist, source: impl Fn(usize, &Port) -> String) -> String {
    let top = netlist.top();
    let inputs = top.signals_of(SignalKind::Input).zip(ports(top, SignalKind::Input)).enumerate();
    let sources = HashMap::<_, _>::from_iter(
        inputs.map(|(index, ((id, _), port))| (id, source(index, &port))),
    );
    let declared = TopPort::all(top).into_iter().filter(|port| port.kind == SignalKind::Input);
    let bindings =
        String::from_iter(declared.map(|port| {
            format!(",\n    {}", port.binding(netlist.style, |id| sources[&id].clone()))
        }));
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

/// A limb of an output or of a probe.
struct Sample {
    /// Its signal's dotted name.
    name: String,
    /// What gives its value in the harness.
    expression: String,
}

/// The limbs of the design's outputs, and those of `probes`.
fn sampled(
    netlist: &Netlist,
    probes: &[SignalPath],
    probe: impl Fn(&SignalPath, u32, u32) -> String,
) -> [Vec<Sample>; 2] {
    let outputs = netlist.top().signals_of(SignalKind::Output);
    let outputs =
        Vec::from_iter(outputs.map(|(signal, _)| SignalPath { instances: vec![], signal }));
    let limbs = |path: &SignalPath| {
        let is_port = path.instances.is_empty()
            && netlist.top()[path.signal].kind == SignalKind::Output
            && !netlist.top().packs_ports;
        let name = netlist.name_of(path);
        let width = netlist.width_of(path);
        Vec::from_iter(limb_spans(width).map(|(low, bits)| {
            let expression = match is_port {
                true if width > LIMB_BITS => format!("dut.{name}[{}:{low}]", low + bits - 1),
                true => format!("dut.{name}"),
                false => probe(path, low, bits),
            };
            Sample { name: name.clone(), expression }
        }))
    };
    [&outputs, probes].map(|paths| paths.iter().flat_map(limbs).collect())
}

fn input_limbs(netlist: &Netlist) -> usize {
    netlist.top().limb_count(SignalKind::Input)
}
