//! What each type of cell costs, mapped alone to 4-input LUTs.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use meshwright_gen::netlist::Netlist;
use meshwright_gen::verilog::{self, NO_FILL};
use serde::Deserialize;
use serde_json::Value;

use super::RAMS;
use meshwright_fabrics::Error;

/// In a chip, a deeper `RAM` is a macro.
pub const MOST_WORDS_AS_FLIP_FLOPS: u64 = 64;

/// All instances of one module, without the modules inside them.
#[derive(Default, Clone, Copy)]
pub struct Area {
    pub instances: u64,
    pub luts: u64,
    pub flip_flops: u64,
    pub memory_bits: u64,
    /// Those of the memory bits that a chip would hold in macros.
    pub macro_bits: u64,
}

#[derive(Deserialize)]
struct Mapped {
    modules: BTreeMap<String, Module>,
}

#[derive(Deserialize)]
struct Module {
    cells: BTreeMap<String, Cell>,
}

#[derive(Deserialize)]
struct Cell {
    #[serde(rename = "type")]
    kind: String,
    parameters: BTreeMap<String, Value>,
}

impl Cell {
    fn parameter(&self, name: &str) -> u64 {
        let binary = |value: &Value| u64::from_str_radix(value.as_str()?, 2).ok();
        self.parameters.get(name).and_then(|value| value.as_u64().or(binary(value))).unwrap_or(0)
    }
}

/// Tables and arrays of registers become logic, and each `RAM` stays whole. Meshes have no logic but
/// most of the wires, on which Yosys would spend its time, so they go once their instances are counted.
fn script(netlist: &Netlist) -> String {
    let top = &netlist.top().name;
    let names = verilog::module_names(netlist);
    let marks = super::mark_rams(netlist, &names);
    let meshes = netlist.modules.iter().zip(&names).filter(|(module, _)| module.is_mesh);
    let meshes = BTreeSet::from_iter(meshes.map(|(_, name)| super::derived_from(name)));
    let removal = String::from_iter(meshes.iter().map(|mesh| format!("delete {mesh}; ")));
    format!(
        "hierarchy -check -top {top}; tee -q -o instances.json stat -json; {removal}{marks}\
         synth -run coarse:fine; memory_map t:$mem* {RAMS} %d; opt -full; techmap; opt -fast; \
         abc -lut 4; opt_clean -purge; write_json area.json"
    )
}

/// Each module that has logic of its own, by name. `folder` holds the exported Verilog.
pub fn measure(netlist: &Netlist, folder: &Path) -> Result<BTreeMap<String, Area>, Error> {
    super::yosys(netlist, folder, &[format!("-D{NO_FILL}")], &script(netlist))?;
    let hierarchy = super::cell_counts(folder, "instances.json")?;
    let Mapped { modules } = serde_json::from_str(&super::left_by_yosys(folder, "area.json")?)
        .map_err(|cause| super::unreadable("area.json", cause))?;

    let mut areas = BTreeMap::<String, Area>::new();
    let mut level = BTreeMap::from([(&netlist.top().name, 1)]);
    while !level.is_empty() {
        for (name, copies) in std::mem::take(&mut level) {
            let children = hierarchy.get(name).into_iter().flatten();
            for (child, count) in children.filter(|(child, _)| hierarchy.contains_key(*child)) {
                *level.entry(child).or_default() += copies * count;
            }
            // A module with parameters comes back as `$paramod...\name`, perhaps with their values.
            let area = areas.entry(name.split('\\').nth(1).unwrap_or(name).to_owned()).or_default();
            area.instances += copies;
            for cell in modules.get(name).into_iter().flat_map(|module| module.cells.values()) {
                match &*cell.kind {
                    _ if hierarchy.contains_key(&cell.kind) => {}
                    "$lut" => area.luts += copies,
                    "$mem" | "$mem_v2" => {
                        let words = cell.parameter("SIZE");
                        let bits = copies * words * cell.parameter("WIDTH");
                        area.memory_bits += bits;
                        area.macro_bits += if words > MOST_WORDS_AS_FLIP_FLOPS { bits } else { 0 };
                    }
                    other if other.contains("DFF") => area.flip_flops += copies,
                    _ => {}
                }
            }
        }
    }
    areas.retain(|_, area| area.luts + area.flip_flops + area.memory_bits > 0);
    Ok(areas)
}

/// The LUTs of the whole design once it is flattened, so that constants fold across modules.
pub fn flattened_luts(netlist: &Netlist, folder: &Path) -> Result<u64, Error> {
    let top = &netlist.top().name;
    let script = format!("synth -flatten -lut 4 -top {top}; tee -q -o flat.json stat -json");
    super::yosys(netlist, folder, &[], &script)?;
    let counts = super::cell_counts(folder, "flat.json")?;
    Ok(counts.get(top).and_then(|cells| cells.get("$lut")).copied().unwrap_or(0))
}

pub fn total<'a>(areas: impl Iterator<Item = &'a Area>) -> Area {
    areas.fold(Area::default(), |sum, area| Area {
        instances: sum.instances + area.instances,
        luts: sum.luts + area.luts,
        flip_flops: sum.flip_flops + area.flip_flops,
        memory_bits: sum.memory_bits + area.memory_bits,
        macro_bits: sum.macro_bits + area.macro_bits,
    })
}
