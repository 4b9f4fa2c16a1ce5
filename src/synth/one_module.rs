//! Finds the module that `--module` names.

use std::collections::BTreeSet;

use meshwright_gen::netlist::{Instance, Netlist};
use meshwright_gen::verilog;
use meshwright_hdl::reflect::SEPARATOR;
use meshwright_input::{InputError, Location, closest};

/// How the names of the ant colonies' modules began in the first release, and how they do now.
const RENAMED: [(&str, &str); 13] = [
    ("dice", "xorshift"),
    ("doubler", "doubling_scan"),
    ("follower", "costing_element"),
    ("inbox", "receive_register"),
    ("keeper", "path_registers"),
    ("marker", "path_decoder"),
    ("pairing", "qap_term"),
    ("record", "best_position"),
    ("referee", "best_costs"),
    ("seat", "ranking_entry"),
    ("shuttle", "exchange"),
    ("splice", "row_lookup"),
    ("winner", "first_minimum"),
];

/// Makes the module `name`, with or without the design's name before it, the top one. A module of
/// the Verilog that serves for several sizes stands for the last of them.
pub fn narrow(netlist: &mut Netlist, name: &str) -> Result<(), InputError> {
    let argument = Location::Argument(format!("--module {name}"));
    if netlist.top().foreign.is_some() {
        let cause = "your own Verilog is taken from its top module";
        return Err(argument.refuse(cause, "choose another with `-P top=NAME`"));
    }
    let short = |name: &str| name.split_once("__").map_or(name, |parts| parts.1).to_lowercase();
    let typed = short(name);
    let renamed =
        RENAMED.iter().find_map(|(old, new)| Some(format!("{new}{}", typed.strip_prefix(old)?)));
    let shared = Vec::from_iter(verilog::module_names(netlist).iter().map(|name| short(name)));
    let own = Vec::from_iter(netlist.modules.iter().map(|module| short(&module.name)));
    let is_written = |place: usize| !shared[place].is_empty();
    let find = |wanted: &String| {
        let mut lists = [&own, &shared].into_iter();
        let place = lists.find_map(|names| {
            (0..names.len()).rfind(|&place| names[place] == *wanted && is_written(place))
        });
        place.or_else(|| sub_block(netlist, &own, wanted))
    };
    let place = find(&typed).or_else(|| find(&renamed?)).ok_or_else(|| {
        let places = (0..own.len()).filter(|&place| is_written(place));
        let names = BTreeSet::from_iter(places.flat_map(|place| [&*own[place], &*shared[place]]));
        let fix = closest(name, &Vec::from_iter(names));
        argument.refuse("the design has no such module", fix)
    })?;
    netlist.modules.truncate(place + 1);
    Ok(())
}

/// The module of the sub-block that `wanted` names by its cell and its field, as in `neuron_noise`.
/// `names` are those of the modules.
fn sub_block(netlist: &Netlist, names: &[String], wanted: &str) -> Option<usize> {
    let mut cells = netlist.modules.iter().zip(names).filter(|(module, _)| !module.is_mesh);
    cells.find_map(|(cell, name)| {
        let field = wanted.strip_prefix(name)?.strip_prefix('_')?;
        let is_field = |child: &&Instance| child.origin.split(SEPARATOR).next() == Some(field);
        Some(cell.instances.iter().find(is_field)?.module.0)
    })
}
