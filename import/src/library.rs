//! Reads the modules of a design from the leaves up, keeping one of each shape.

use std::collections::HashMap;

use crate::circuit::Module;
use crate::nets::post_order;
use crate::read::{self, Known};
use crate::{MOST_CELLS, MOST_MEMORY_BITS, Options, Refusal, json, sharing, tiles};

pub struct Library {
    /// Each follows those that it instantiates, so the top one is last.
    pub modules: Vec<Module>,
    /// The cells of all instances.
    pub cell_count: usize,
}

/// The modules below `top` and that itself, by the depth of the hierarchy within them.
pub fn by_height<'a>(design: &'a json::Netlist, top: &str) -> Vec<Vec<&'a str>> {
    let is_given = |module: &json::Module| !module.attributes.blackbox.contains('1');
    let all = design.modules.iter().filter(|(name, module)| *name == top || is_given(module));
    let all = Vec::from_iter(all);
    let numbers = HashMap::<&str, usize>::from_iter(all.iter().map(|(name, _)| &***name).zip(0..));
    let children = |number: usize| {
        Vec::from_iter(
            all[number].1.cells.values().filter_map(|cell| numbers.get(&*cell.kind).copied()),
        )
    };
    let mut heights = vec![0; all.len()];
    let mut levels: Vec<Vec<&str>> = Vec::new();
    for number in post_order(all.len(), numbers.get(top).copied(), children) {
        heights[number] =
            children(number).into_iter().map(|child| heights[child] + 1).max().unwrap_or(0);
        levels.resize(levels.len().max(heights[number] + 1), vec![]);
        levels[heights[number]].push(all[number].0);
    }
    levels
}

pub fn read(design: &json::Netlist, options: &Options) -> Result<Library, Refusal> {
    let mut modules = Vec::new();
    let mut known = Known::new();
    for level in by_height(design, options.top) {
        let read = level.iter().map(|name| read::module(name, design, &known, options));
        let read = read.collect::<Result<_, _>>()?;
        known.extend(level.into_iter().zip(sharing::share(read, &mut modules)));
    }
    let copies = tiles::copies(&modules);
    let total = |own: fn(&Module) -> usize| -> f64 {
        modules.iter().zip(&copies).map(|(module, copies)| own(module) as f64 * copies).sum()
    };
    let cell_count = total(|module| module.cells.len());
    let memory_bits = total(|module| {
        module
            .memories
            .iter()
            .map(|memory| memory.words.next_power_of_two() * memory.width.max(8))
            .sum()
    });
    for (count, most, what) in
        [(cell_count, MOST_CELLS, "cells"), (memory_bits, MOST_MEMORY_BITS, "bits of memory")]
    {
        if count > most {
            let cause = format!("the design has {count:.0} {what}, and the limit is {most:.0}");
            return Err(Refusal::new("", cause, "make it smaller"));
        }
    }
    Ok(Library { modules, cell_count: cell_count as usize })
}
