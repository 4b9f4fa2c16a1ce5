//! A design through Yosys, and then nextpnr or OpenSTA.

pub mod area;
pub mod board_file;
pub mod layout;
pub mod liberty;
pub mod one_module;
mod scan;
pub mod standard_cells;
pub mod timing;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use meshwright_gen::netlist::{Module, Netlist};
use meshwright_gen::{FILE_LIST, RTL_FOLDER};
use serde::Deserialize;

use meshwright_fabrics::Error;
use meshwright_fabrics::tools::{self, INSTALL_YOSYS};

/// Selects the memories that [`mark_rams`] marked, if they are ever written.
const RAMS: &str = "a:is_ram r:WR_PORTS>0 %i";

/// Runs `script` on the Verilog exported to `folder`, with `more` arguments. Returns the log.
fn yosys(netlist: &Netlist, folder: &Path, more: &[String], script: &str) -> Result<String, Error> {
    let files = left_by_yosys(folder, FILE_LIST)?;
    let run = |options: &[&str]| {
        let mut command = tools::yosys();
        command.args(options).args(["-p", script]).args(more).args(files.lines());
        tools::run(&mut command, folder, INSTALL_YOSYS)
    };
    if netlist.foreign().next().is_none() {
        return run(&[]);
    }
    // The user's Verilog may be SystemVerilog, or use its keywords as names.
    let read = |language: &str| run(&["-f", &format!("verilog -defer -noblackbox{language}")]);
    read(" -sv").or_else(|first| read("").map_err(|_| first))
}

fn left_by_yosys(folder: &Path, name: &str) -> Result<String, Error> {
    fs::read_to_string(folder.join(name)).map_err(|cause| unreadable(name, cause))
}

fn unreadable(name: &str, cause: impl std::fmt::Display) -> Error {
    Error::Tool(format!("`yosys` left no readable {name}: {cause}"))
}

/// Selects every module in Yosys that comes of the Verilog module `name`, whatever its parameters.
/// A slash would end the pattern.
fn derived_from(name: &str) -> String {
    format!("A:src={RTL_FOLDER}?{name}.v:*")
}

/// Commands that tell a `RAM` from an array of registers, which the Verilog may also make a memory.
/// Every memory of the user's own Verilog counts as one. `names` are those of the modules in the
/// Verilog.
fn mark_rams(netlist: &Netlist, names: &[String]) -> String {
    let marks = |(module, name): (&Module, &String)| {
        let source = derived_from(name);
        let mark = |memory: &str| format!("setattr -set is_ram 1 {source} m:{memory} %i; ");
        Vec::from_iter(module.memories.iter().map(|memory| mark(&memory.name)))
    };
    let written = netlist.modules.iter().zip(names).filter(|(_, name)| !name.is_empty());
    let mut commands = String::from_iter(BTreeSet::from_iter(written.flat_map(marks)));
    if netlist.foreign().next().is_some() {
        let generated = derived_from(&format!("{}__*", netlist.top().name));
        commands += &format!("setattr -set is_ram 1 m:* {generated} %d; ");
    }
    commands
}

/// For each module, how many cells it has of each type, from what `stat -json` wrote to `name`.
fn cell_counts(
    folder: &Path,
    name: &str,
) -> Result<BTreeMap<String, BTreeMap<String, u64>>, Error> {
    #[derive(Deserialize)]
    struct Statistics {
        num_cells_by_type: BTreeMap<String, u64>,
    }
    let text = left_by_yosys(folder, name)?;
    // What Yosys 0.23 writes after the modules is not JSON.
    let rest = text.split_once("\"modules\":").map_or("", |(_, rest)| rest);
    let modules =
        BTreeMap::<String, Statistics>::deserialize(&mut serde_json::Deserializer::from_str(rest));
    let counts = |(module, statistics): (String, Statistics)| {
        (module.trim_start_matches('\\').to_owned(), statistics.num_cells_by_type)
    };
    Ok(modules.map_err(|cause| unreadable(name, cause))?.into_iter().map(counts).collect())
}

/// A program that the user named, in a form that holds in any working directory.
fn located(program: &Path) -> PathBuf {
    let absolute = std::path::absolute(program).ok();
    absolute.filter(|_| program.components().count() > 1).unwrap_or(program.into())
}
