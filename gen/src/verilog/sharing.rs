//! Lets modules that differ only in a count or a width be one, with parameters.
//!
//! Each candidate is printed with `COUNT` and `WIDTH` in place of its own values. Those whose texts
//! are then the same share that text, which is right for each of them by construction.

use std::collections::BTreeMap;

use super::design::Design;
use super::interface::Port;
use super::place::Sizes;
use crate::netlist::ModuleId;

/// The modules in sets that may be one, each after those that it instantiates, with their sizes.
pub fn candidates(design: &Design) -> Vec<Vec<(ModuleId, Sizes)>> {
    let mut heights: Vec<usize> = Vec::new();
    let mut sets = BTreeMap::<_, Vec<ModuleId>>::new();
    for (index, module) in design.netlist.modules.iter().enumerate() {
        let is_top = index == design.netlist.top_id().0;
        let children = module.instances.iter().map(|child| heights[child.module.0] + 1);
        heights.push(if is_top { usize::MAX } else { children.max().unwrap_or(0) });
        if design.is_imported[index] {
            continue;
        }
        let ports = Vec::from_iter(design.ports[index].iter().map(|port| &port.name));
        let own_name = stem(module.name.rsplit("__").next().unwrap_or_default());
        let first_word = own_name.split('_').next().map(str::to_owned);
        sets.entry((heights[index], first_word, &module.doc, ports))
            .or_default()
            .push(ModuleId(index));
    }
    let mut sets = Vec::from_iter(sets.into_values());
    sets.sort_by_key(|set| (heights[set[0].0], set[0]));
    sets.iter().map(|set| with_sizes(design, set)).collect()
}

fn with_sizes(design: &Design, set: &[ModuleId]) -> Vec<(ModuleId, Sizes)> {
    let ports = |id: &ModuleId| &design.ports[id.0];
    let sizes = |size: fn(&Port) -> u32| {
        let differs = |&port: &usize| {
            set.iter().any(|id| size(&ports(id)[port]) != size(&ports(&set[0])[port]))
        };
        let port = (0..ports(&set[0]).len()).find(differs);
        set.iter().map(move |id| port.map(|port| size(&ports(id)[port])))
    };
    let pairs = sizes(|port| port.members.len() as u32).zip(sizes(|port| port.width));
    set.iter().zip(pairs).map(|(&id, (count, width))| (id, Sizes { count, width })).collect()
}

/// `name` without the sizes that end its words, as in `merge16x2`. The design's name stays whole.
pub fn stem(name: &str) -> String {
    let own = name.rsplit("__").next().unwrap_or(name);
    let without_sizes = |word: &str| {
        let start = word.find(|letter: char| letter.is_ascii_digit()).unwrap_or(word.len());
        let is_size = word[start..].chars().all(|letter| letter.is_ascii_digit() || letter == 'x');
        if is_size { word[..start].to_owned() } else { word.to_owned() }
    };
    let words = own.split('_').map(without_sizes).filter(|word| !word.is_empty());
    format!("{}{}", &name[..name.len() - own.len()], Vec::from_iter(words).join("_"))
}
