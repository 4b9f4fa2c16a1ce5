//! What each type of cell costs, mapped alone to 4-input LUTs.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use meshwright_gen::netlist::Netlist;
use serde::Deserialize;
use serde_json::Value;

use meshwright_fabrics::Error;

/// Tables become logic, and memories stay whole.
const MAPPING: &str = "memory_map t:$mem* r:WR_PORTS=0 %i; opt -full; techmap; opt -fast; \
                       abc -lut 4; opt_clean -purge; write_json area.json";

/// All instances of one module, without the modules inside them.
#[derive(Default, Clone, Copy)]
pub struct Area {
    pub instances: u64,
    pub luts: u64,
    pub flip_flops: u64,
    pub memory_bits: u64,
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

/// Each module that has logic of its own, by name. `folder` holds the exported Verilog.
pub fn measure(netlist: &Netlist, folder: &Path) -> Result<BTreeMap<String, Area>, Error> {
    let top = &netlist.top().name;
    super::yosys(netlist, folder, &[], &format!("synth -top {top} -run :fine; {MAPPING}"))?;
    let mapped =
        serde_json::from_slice::<Mapped>(&fs::read(folder.join("area.json")).unwrap_or_default());
    let Mapped { modules } =
        mapped.map_err(|cause| Error::Tool(format!("`yosys` left no netlist: {cause}")))?;

    let mut areas = BTreeMap::<String, Area>::new();
    let mut level = BTreeMap::from([(top, 1)]);
    while !level.is_empty() {
        for (name, copies) in std::mem::take(&mut level) {
            // A module with parameters comes back as `$paramod...\name`, perhaps with their values.
            let area = areas.entry(name.split('\\').nth(1).unwrap_or(name).to_owned()).or_default();
            area.instances += copies;
            for cell in modules.get(name).into_iter().flat_map(|module| module.cells.values()) {
                match &*cell.kind {
                    _ if modules.contains_key(&cell.kind) => {
                        *level.entry(&cell.kind).or_default() += copies
                    }
                    "$lut" => area.luts += copies,
                    "$mem" | "$mem_v2" => {
                        area.memory_bits +=
                            copies * cell.parameter("SIZE") * cell.parameter("WIDTH")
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

pub fn total<'a>(areas: impl Iterator<Item = &'a Area>) -> Area {
    areas.fold(Area::default(), |sum, area| Area {
        instances: sum.instances + area.instances,
        luts: sum.luts + area.luts,
        flip_flops: sum.flip_flops + area.flip_flops,
        memory_bits: sum.memory_bits + area.memory_bits,
    })
}
