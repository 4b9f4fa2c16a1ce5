//! Reads a circuit: BLIF and `.net` as they are, and Verilog and design files through Yosys.

use std::path::PathBuf;

use meshwright_gen::netlist::Netlist;
use meshwright_input::{Location, TextFile};
use meshwright_place::netlist::{self, Reading};

use super::{MOST_BYTES, mapping, unused};
use crate::Bench;
use crate::design::{Design, SEED};
use crate::failure::Failure;
use crate::fpga3d::{self, TOP};
use crate::progress::warn;
use crate::verilog::{Sources, is_verilog};

const MOST_WARNINGS: usize = 10;

/// A design file's hardware and bench.
pub struct Guest {
    pub netlist: Netlist,
    pub bench: Box<dyn Bench>,
}

/// `paths` is one file, or several of Verilog. `blame` is where they were named, and `design` may
/// name the top module.
pub fn read(
    paths: &[PathBuf],
    blame: &Location,
    design: &Design,
) -> Result<(Reading, Option<Guest>), Failure> {
    let (reading, guest) = match paths {
        [path] if !is_verilog(path) => {
            unused::warn_of(design, &[&TOP], "the circuit is not Verilog");
            let file = TextFile::read(path, MOST_BYTES, blame)?;
            match &*path.extension().unwrap_or_default().to_string_lossy().to_lowercase() {
                "yaml" | "yml" => read_design(&file, blame)?,
                _ => (netlist::read(&file)?, None),
            }
        }
        _ => {
            let top =
                design.is_set(&TOP).then(|| (design.text(&TOP).to_owned(), design.blame(&[&TOP])));
            (mapping::map_sources(Sources::read(paths, blame)?, top)?, None)
        }
    };
    reading.warnings.iter().take(MOST_WARNINGS).for_each(|warning| warn(warning));
    if let Some(more @ 1..) = reading.warnings.len().checked_sub(MOST_WARNINGS) {
        warn(&format!("{more} more warnings about the circuit are not shown"));
    }
    if reading.netlist.is_empty() {
        warn(&format!("{}: the circuit is empty", paths[0].display()));
    }
    Ok((reading, guest))
}

fn read_design(file: &TextFile, blame: &Location) -> Result<(Reading, Option<Guest>), Failure> {
    let design = Design::parse(file, vec![])?;
    if design.fabric.name == fpga3d::FABRIC.name {
        let cause = "an FPGA's routing has loops, so it cannot go on an FPGA";
        return Err(blame.refuse(cause, "name another circuit").into());
    }
    let bench = (design.fabric.prepare)(&design, design.whole(&SEED))?;
    let netlist = meshwright_gen::lower(&bench.mesh(design.name())?)?;
    Ok((mapping::map_design(&netlist, &file.path)?, Some(Guest { netlist, bench })))
}
