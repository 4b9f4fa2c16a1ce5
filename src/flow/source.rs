//! Reads a circuit: BLIF and `.net` as they are, and Verilog and design files through Yosys.

use std::path::{Path, PathBuf};

use meshwright_gen::netlist::Netlist;
use meshwright_gen::{Export, RTL_FOLDER, Scratch, StagedFile};
use meshwright_input::{Location, TextFile};
use meshwright_place::netlist::{self, Reading};

use super::MOST_BYTES;
use crate::design::{Design, SEED};
use crate::fabrics::{Bench, fpga3d};
use crate::failure::Failure;
use crate::progress::{spinner, warn};
use crate::tools::{self, INSTALL_YOSYS};

/// Leaves only 4-input LUTs and plain flip-flops, which keep their first values.
const MAPPING: &str = "async2sync; dfflegalize -cell $_DFF_P_ 01; techmap; opt_expr -undriven; \
                       abc -lut 4; opt_clean -purge; write_blif -noalias mapped.blif";

/// A design file's hardware and bench.
pub struct Guest {
    pub netlist: Netlist,
    pub bench: Box<dyn Bench>,
}

/// `blame` is where the file was named, and `top` the module to take from Verilog.
pub fn read(
    path: &Path,
    blame: &Location,
    top: Option<&str>,
) -> Result<(Reading, Option<Guest>), Failure> {
    let (mut file, mut guest) = (TextFile::read(path, MOST_BYTES, blame)?, None);
    match &*path.extension().unwrap_or_default().to_string_lossy().to_lowercase() {
        "v" | "sv" => {
            // Yosys gets the decoded text, under the same name and with the same includes.
            let (folder, home) =
                (Scratch::folder()?, std::path::absolute(path).unwrap_or_default());
            let name = Path::new(".").join(path.file_name().unwrap_or_default());
            StagedFile::holding(&folder.path().join(&name), file.text.as_bytes())?.commit()?;
            #[cfg(unix)]
            std::os::unix::fs::symlink(
                home.parent().unwrap_or(&home),
                folder.path().join("includes"),
            )
            .ok();
            file = map(path, folder.path(), &[name], top)?;
        }
        "yaml" | "yml" => {
            let design = Design::parse(&file, vec![])?;
            if design.fabric.name == fpga3d::FABRIC.name {
                return Err(blame
                    .refuse(
                        "an FPGA's routing has loops, so it cannot go on an FPGA",
                        "name another circuit",
                    )
                    .into());
            }
            let bench = (design.fabric.prepare)(&design, design.whole(&SEED))?;
            let (netlist, folder) =
                (meshwright_gen::lower(&bench.mesh(design.name())?)?, Scratch::folder()?);
            Export::stage(&netlist, None, folder.path())?.commit()?;
            let files: Vec<PathBuf> = netlist
                .modules
                .iter()
                .map(|module| format!("{RTL_FOLDER}/{}.v", module.name).into())
                .collect();
            file = map(path, folder.path(), &files, Some(&netlist.top().name))?;
            guest = Some(Guest { netlist, bench });
        }
        _ => {}
    }
    let reading = netlist::read(&file)?;
    reading.warnings.iter().take(10).for_each(|warning| warn(warning));
    if reading.netlist.is_empty() {
        warn(&format!("{}: the circuit is empty", file.whole()));
    }
    Ok((reading, guest))
}

fn map(
    origin: &Path,
    folder: &Path,
    files: &[PathBuf],
    top: Option<&str>,
) -> Result<TextFile, Failure> {
    let _waiting = spinner("Mapping to LUTs with Yosys".to_owned());
    let script = format!(
        "synth -flatten -noabc {}; {MAPPING}",
        top.map_or("-auto-top".to_owned(), |top| format!("-top {top}"))
    );
    let mut command = tools::yosys();
    tools::run(
        command.args(["-q", "-f", "verilog -sv -Iincludes", "-p", &script]).args(files),
        folder,
        INSTALL_YOSYS,
    )?;
    let mapped = TextFile::read(
        &folder.join("mapped.blif"),
        MOST_BYTES,
        &Location::File(origin.to_owned()),
    )?;
    Ok(TextFile { path: format!("{}, as Yosys maps it", origin.display()).into(), ..mapped })
}
