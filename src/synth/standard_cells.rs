//! Maps a whole design to the standard cells of a Liberty file.

use std::collections::BTreeMap;
use std::path::Path;

use meshwright_gen::netlist::Netlist;
use meshwright_gen::verilog::{self, PowerUp};
use meshwright_gen::{Export, StagedFile};
use meshwright_input::{Location, quoted};

use super::RAMS;
use super::area::{Area, MOST_WORDS_AS_FLIP_FLOPS};
use super::liberty::Library;
use meshwright_fabrics::Error;

/// The library's name in the tools' folder, so that their scripts need not quote the user's path.
pub const LIBRARY_FILE: &str = "cells.lib";
pub const GATES_FILE: &str = "gates.v";
/// Of LUTs and flip-flops before flattening. Yosys would take hours over many more.
const LARGEST_DESIGN: u64 = 250_000;

/// A design in standard cells.
pub struct Mapping {
    /// How many there are of each.
    pub cells: BTreeMap<String, u64>,
    /// In the library's unit.
    pub area: f64,
    pub flip_flops: u64,
    pub has_loops: bool,
}

/// `size` is the design's in LUTs. Leaves the library and the gates in `folder`.
pub fn map(
    netlist: &mut Netlist,
    size: Area,
    library: &Library,
    folder: &Path,
) -> Result<Mapping, Error> {
    let storage = size.flip_flops + size.memory_bits - size.macro_bits;
    if storage > 0 && !library.has_flip_flop() {
        return Err(library.lacks("flip-flop, and the design has registers").into());
    }
    let parts = size.luts + storage;
    if parts > LARGEST_DESIGN {
        let cause = format!(
            "the design has {parts} LUTs and flip-flops, and at most {LARGEST_DESIGN} are mapped"
        );
        let fix = "make it smaller, or take one part with --module";
        return Err(Location::Argument("--liberty".into()).refuse(cause, fix).into());
    }
    let (buffer, described) = library.smallest_buffer()?;
    // A chip's flip-flops have no first values, so no logic may be saved by relying on them.
    netlist.style.power_up = PowerUp::None;
    Export::stage(netlist, None, folder)?.commit()?;
    let driver = format!("set_driving_cell {buffer}\n");
    for (name, text) in [(LIBRARY_FILE, &library.file.text), ("driver.txt", &driver)] {
        StagedFile::holding(&folder.join(name), text.as_bytes())?.commit()?;
    }
    // With a driver, ABC buffers large fan-outs and sizes the gates.
    let sizing = if described.has_delay_tables { "-constr driver.txt" } else { "" };
    super::yosys(netlist, folder, &[], &script(netlist, sizing))
        .map_err(|error| explain(error, library))?;

    let top = &netlist.top().name;
    let cells = super::cell_counts(folder, "cells.json")?.remove(top).unwrap_or_default();
    let has_loops = !super::left_by_yosys(folder, "loops.txt")?.contains("Found 0 SCCs.");
    let mut mapping = Mapping { cells, area: 0.0, flip_flops: 0, has_loops };
    for (name, &count) in &mapping.cells {
        let cell = library.cells.get(name);
        let cell = cell.ok_or_else(|| library.lacks(&format!("cell for {}", quoted(name))))?;
        let area = cell.area.ok_or_else(|| {
            let cause = format!("the cell {} has no `area`", quoted(name));
            library.file.at(cell.line).refuse(cause, "give it one, or mark it `dont_use`")
        })?;
        mapping.area += area * count as f64;
        mapping.flip_flops += if cell.is_flip_flop { count } else { 0 };
    }
    Ok(mapping)
}

fn script(netlist: &Netlist, sizing: &str) -> String {
    let top = &netlist.top().name;
    let marks = super::mark_rams(netlist, &verilog::module_names(netlist));
    let clock = netlist.top().clock.as_deref().unwrap_or("clk");
    // The user's own Verilog still has its first values.
    let forget = netlist.foreign().next().map_or("", |_| "proc; setattr -unset init; ");
    // The pins of the large memories become ports of the design.
    let macros = format!("{top}__macros");
    format!(
        "hierarchy -top {top}; {marks}{forget}synth -flatten -top {top} -run :fine; delete t:$scopeinfo; \
         submod -name {macros} {RAMS} r:SIZE>{MOST_WORDS_AS_FLIP_FLOPS} %i; \
         expose -evert t:{macros}; delete -output w:{macros}.{clock}; hierarchy -top {top}; \
         synth -noabc -run fine:check; opt_clean -purge; tee -q -o loops.txt scc; \
         rename -wire t:$_*DFF*; dfflibmap -liberty {LIBRARY_FILE}; \
         abc -liberty {LIBRARY_FILE} {sizing}; setundef -zero; splitnets -ports; opt_clean -purge; \
         tee -q -o cells.json stat -json; \
         write_verilog -noattr -noexpr -simple-lhs {GATES_FILE}"
    )
}

/// Lays a failure of Yosys at the library's door, if it lies there.
fn explain(error: Error, library: &Library) -> Error {
    let log = error.to_string();
    if log.contains("async set or reset are not supported") {
        let cause = "the library has no flip-flop with an asynchronous reset";
        library.file.whole().refuse(cause, "use `reset_style: sync`, or another library").into()
    } else if log.contains("cannot be legalized") {
        library.lacks("plain D flip-flop that Yosys can use").into()
    } else if log.contains("ABC") || log.to_lowercase().contains("liberty") {
        let cause = format!("the design cannot be mapped to this library. {log}");
        let fix = "check its syntax, and that it has an inverter and gates of two inputs";
        library.file.whole().refuse(cause, fix).into()
    } else {
        error
    }
}
