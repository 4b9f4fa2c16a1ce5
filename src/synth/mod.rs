//! A design through Yosys and nextpnr.

pub mod area;
pub mod board_file;
pub mod layout;
mod scan;

use std::path::Path;

use meshwright_gen::RTL_FOLDER;
use meshwright_gen::netlist::Netlist;

use meshwright_fabrics::Error;
use meshwright_fabrics::tools::{self, INSTALL_YOSYS};

/// Runs `script` on the Verilog exported to `folder`, and on `more` files there. Returns the log.
fn yosys(netlist: &Netlist, folder: &Path, more: &[String], script: &str) -> Result<String, Error> {
    let files = netlist.modules.iter().map(|module| format!("{RTL_FOLDER}/{}.v", module.name));
    tools::run(tools::yosys().args(["-p", script]).args(files).args(more), folder, INSTALL_YOSYS)
}
