//! The state that the source gives no first value. A simulator with four states starts that as X.

use std::collections::{HashMap, HashSet};

use meshwright_gen::netlist::Unset;

use crate::json::{self, Bit};
use crate::library::by_height;
use crate::read::is_source_name;

/// That of the module `top`, and of all below it. `is_plain` says whether a statement can
/// set the variable of this name.
pub fn unset_state(
    design: &json::Netlist,
    top: &str,
    is_plain: &dyn Fn(&str) -> bool,
) -> Vec<Unset> {
    let mut all = Vec::new();
    let mut numbers = HashMap::new();
    for name in by_height(design, top).into_iter().flatten() {
        let module = &design.modules[name];
        let is_settable = |name: &&String| is_source_name(name) && is_plain(name);
        let memories = module.memories.iter().filter(|(name, _)| is_settable(name));
        let memory = |(name, memory): (&String, &json::Memory)| {
            (name.clone(), memory.start_offset..memory.start_offset + memory.size as i64)
        };
        let instance =
            |(name, cell): (&String, &json::Cell)| Some((name.clone(), *numbers.get(&*cell.kind)?));
        let mut registers = registers(module);
        registers.retain(|name| is_settable(&name));
        all.push(Unset {
            registers,
            memories: memories.map(memory).collect(),
            instances: module
                .cells
                .iter()
                .filter(|(name, _)| is_source_name(name))
                .filter_map(instance)
                .collect(),
        });
        numbers.insert(name, all.len() - 1);
    }
    all
}

fn registers(module: &json::Module) -> Vec<String> {
    let flip_flops = module.cells.values().filter(|cell| !cell.port("CLK").is_empty());
    let mut unset = HashSet::<&Bit>::from_iter(flip_flops.flat_map(|cell| cell.port("Q")));
    for wire in module.wires.values() {
        let values = wire.bits.iter().zip(wire.attributes.init.bytes().rev());
        values
            .filter(|(_, digit)| b"01".contains(digit))
            .for_each(|(bit, _)| _ = unset.remove(bit));
    }
    // Of the names of a net, that of a variable has a twin `$0\NAME[RANGE]` for its next value.
    let variables =
        module.wires.keys().filter_map(|name| Some(name.strip_prefix("$0\\")?.rsplit_once('[')?.0));
    let is_unset = |wire: &json::Wire| {
        wire.attributes.wiretype.is_empty() && wire.bits.iter().all(|bit| unset.contains(bit))
    };
    let mut names =
        Vec::from_iter(variables.filter(|name| module.wires.get(*name).is_some_and(is_unset)));
    names.dedup();
    names.into_iter().map(str::to_owned).collect()
}
