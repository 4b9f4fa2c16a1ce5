//! Maps Verilog to the device's LUTs and flip-flops with Yosys.

use std::path::{Path, PathBuf};

use meshwright_gen::{Export, RTL_FOLDER, Scratch};
use meshwright_input::{Location, TextFile, quoted};
use meshwright_place::netlist::{self, Reading};

use super::MOST_BYTES;
use super::gates::Gates;
use crate::Error;
use crate::tools::{self, INSTALL_YOSYS};
use crate::verilog::{Sources, Yosys, wiring};

const SYNTHESIS: &str = "synth -flatten -noabc";
/// Leaves only 4-input LUTs and plain flip-flops, which keep their first values.
const MAPPING: &str = "async2sync; dfflegalize -cell $_DFF_P_ 01; techmap; opt_expr -undriven; \
                       abc -lut 4; opt_clean -purge; write_blif -noalias mapped.blif";
const WRITE_GATES: &str = "write_json gates.json";

/// Maps a user's Verilog. `top` is the module to take, and where that was named.
pub fn map_sources(sources: Sources, top: Option<(String, Location)>) -> Result<Reading, Error> {
    let mut yosys = Yosys::new(&sources, top)?;
    let written = wiring::check(&mut yosys)?;
    let Some((top_name, written)) = written.top() else {
        // No module has any logic, so the circuit is empty.
        return Ok(netlist::read(&TextFile { path: PathBuf::new(), text: String::new() })?);
    };
    let mut warnings = sources.warnings;
    let passed_over = Vec::from_iter(yosys.passed_over().iter().map(|name| quoted(name)));
    if !passed_over.is_empty() {
        warnings.push(format!(
            "{}: {} is taken as the top module, and it does not hold {}; choose with --top, or \
             `top` in a design",
            yosys.whole,
            quoted(top_name),
            passed_over.join(", ")
        ));
    }

    // Writing JSON sorts the design, which would change the mapping. So a copy is written, last.
    let synthesis = format!("{SYNTHESIS} -run coarse:");
    let mapped = yosys.run(&format!(
        "{synthesis}; design -save gates; {MAPPING}; design -load gates; {WRITE_GATES}"
    ));
    if mapped.is_err() {
        // What stops the mapping is best explained by the gates before it.
        yosys.run(&format!("{synthesis}; {WRITE_GATES}"))?;
    }
    let synthesised = yosys.netlist("gates.json")?;
    let gates = |module| Gates::new(module, written, &yosys);
    for module in synthesised.modules.values() {
        warnings.extend(gates(module).check_registers()?);
    }
    warnings.extend(mapped?);
    match read_mapped(&yosys.path("mapped.blif"), &sources.files[0].path) {
        Ok(reading) => Ok(Reading { warnings, ..reading }),
        Err(refusal) => {
            if let Some(top) = synthesised.top().map(|top| gates(top.1)) {
                top.check_clock()?;
                top.check_loops()?;
            }
            Err(refusal)
        }
    }
}

/// Maps the hardware of the design file `origin`.
pub fn map_design(
    hardware: &meshwright_gen::netlist::Netlist,
    origin: &Path,
) -> Result<Reading, Error> {
    let folder = Scratch::folder()?;
    Export::stage(hardware, None, folder.path())?.commit()?;
    let files = hardware.modules.iter().map(|module| format!("{RTL_FOLDER}/{}.v", module.name));
    let script = format!("{SYNTHESIS} -top {}; {MAPPING}", hardware.top().name);
    tools::run(
        tools::yosys().args(["-q", "-f", "verilog -sv", "-p", &script]).args(files),
        folder.path(),
        INSTALL_YOSYS,
    )?;
    read_mapped(&folder.path().join("mapped.blif"), origin)
}

fn read_mapped(path: &Path, origin: &Path) -> Result<Reading, Error> {
    let mapped = TextFile::read(path, MOST_BYTES, &Location::File(origin.to_owned()))?;
    let path = format!("{}, as Yosys maps it", origin.display()).into();
    Ok(netlist::read(&TextFile { path, ..mapped })?)
}
