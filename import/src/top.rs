//! Runs the passes on each tile, and on the top module with all else dissolved into it.

use std::collections::HashMap;

use crate::assemble::{Tile, assemble};
use crate::builder::Builder;
use crate::checks::{self, Named, Uses};
use crate::circuit::{Bit, Bits, Module, Op, ZERO};
use crate::flatten::flatten;
use crate::library::Library;
use crate::nets::{Aliases, Drivers, Word};
use crate::simplify::simplify;
use crate::{Imported, Options, Refusal, loops, reductions, repeats, storage, tiles};

/// A tile, and what each of its instances must be checked for.
struct Checked {
    tile: Tile,
    /// An input and a bit of it, with a signal that it clocks.
    clocks: Vec<((usize, usize), Named)>,
    /// The inputs' bits that are read as data.
    data: Vec<(usize, usize)>,
}

pub fn build(library: &Library, options: &Options) -> Result<Imported, Refusal> {
    let is_tile = tiles::choose(&library.modules);
    let mut top = flatten(&library.modules, library.modules.len() - 1, &|module| is_tile[module]);
    let mut undriven = Vec::new();
    let mut checked = Vec::new();
    let mut numbers = HashMap::new();
    for cell in &mut top.cells {
        if let Op::Instance { module, name } = &mut cell.op {
            if !numbers.contains_key(module) {
                numbers.insert(*module, checked.len());
                let flat = flatten(&library.modules, *module, &|_| false);
                checked.push(tile(flat, name, &mut undriven)?);
            }
            *module = numbers[module];
        }
    }
    look_through(&mut top, &checked);
    undriven.extend(checks::undriven(&top));
    top.tie_undriven();
    simplify(&mut top);
    let clock =
        top.inputs.iter().find(|port| Some(&*port.name) == options.clock).map(|port| port.bits[0]);
    check_clock(&top, &checked, clock, options)?;
    checks::drop_faulty(&mut top, |bit| Some(bit) == clock);
    replace_controls(&mut top, options);

    let ports = top.inputs.len();
    let mut tiles = Vec::from_iter(checked.into_iter().map(|checked| checked.tile));
    storage::lower(&mut top);
    simplify(&mut top);
    let feedback = loops::open(&mut top)?;
    // The logic on a loop has to stay in the cell that feeds it back.
    if feedback.is_empty() {
        let roots = reductions::rebalance(&mut top);
        for mut module in repeats::extract(&mut top, &roots, tiles.len()) {
            storage::lower(&mut module);
            simplify(&mut module);
            tiles.push(Tile { module, feedback: vec![] });
        }
    }
    let top = Tile { module: top, feedback };
    let looped = |tile: &Tile| Some(tile.module.inputs[tile.feedback.first()?.input].name.clone());
    let loops = tiles.iter().chain([&top]).filter_map(looped).collect();
    Ok(Imported {
        modules: assemble(&top, ports, &tiles),
        undriven,
        loops,
        cell_count: library.cell_count,
    })
}

/// `instance` is the name of its first instance, for messages.
fn tile(
    mut module: Module,
    instance: &str,
    undriven: &mut Vec<String>,
) -> Result<Checked, Refusal> {
    // While it is checked, its names are those of that instance.
    let prefix = format!("{instance}.");
    module.wires.iter_mut().for_each(|wire| wire.name.insert_str(0, &prefix));
    undriven.extend(checks::undriven(&module));
    module.tie_undriven();
    simplify(&mut module);
    let Uses { clocks, data } = checks::check(&module)?;
    let drivers = Drivers::new(&module);
    let place = |bit: Bit| match drivers.of(bit)? {
        (Word::Input(port), place) => Some((port as usize, place)),
        (Word::Cell(_), _) => None,
    };
    if let Some(&reader) = clocks.iter().find_map(|(clock, _)| data.get(clock)) {
        return Err(checks::clock_as_data(&module.describe(reader)));
    }
    let data = data.into_keys().filter_map(place).collect();
    checks::drop_faulty(&mut module, |bit| clocks.iter().any(|(clock, _)| *clock == bit));
    let clocks = clocks.into_iter().filter_map(|(bit, mut user)| {
        user.name = user.name.trim_start_matches(&prefix).to_owned();
        Some((place(bit)?, user))
    });
    let clocks = clocks.collect();
    storage::lower(&mut module);
    simplify(&mut module);
    let feedback = loops::open(&mut module)?;
    module.wires.iter_mut().for_each(|wire| _ = wire.name.drain(..prefix.len()));
    Ok(Checked { tile: Tile { module, feedback }, clocks, data })
}

/// Wires `top` past each output of a tile that is only a constant, an input or another output.
fn look_through(top: &mut Module, tiles: &[Checked]) {
    let inside = |Checked { tile, .. }: &Checked| {
        let drivers = Drivers::new(&tile.module);
        let mut firsts = HashMap::new();
        let origin = |(place, bit)| (bit, drivers.of(bit), *firsts.entry(bit).or_insert(place));
        Vec::from_iter(tile.module.output_bits().enumerate().map(origin))
    };
    let insides = Vec::from_iter(tiles.iter().map(inside));
    let mut aliases = Aliases::new(top);
    for cell in &top.cells {
        let Op::Instance { module, .. } = cell.op else { continue };
        for (&net, &(bit, driver, first)) in cell.output.iter().zip(&insides[module]) {
            let value = match driver {
                None => bit,
                Some((Word::Input(port), place)) if (port as usize) < cell.inputs.len() => {
                    cell.inputs[port as usize][place]
                }
                Some(_) => cell.output[first],
            };
            aliases.join(net, value);
        }
    }
    aliases.apply(top);
}

fn check_clock(
    top: &Module,
    tiles: &[Checked],
    clock: Option<Bit>,
    options: &Options,
) -> Result<(), Refusal> {
    let Uses { clocks, data } = checks::check(top)?;
    let require = |given: Bit, user: &Named| match Some(given) == clock {
        true => Ok(()),
        false => Err(checks::other_clock(top, given, user, options.clock)),
    };
    clocks.iter().try_for_each(|(given, user)| require(*given, user))?;
    if let Some(&reader) = clock.and_then(|clock| data.get(&clock)) {
        return Err(checks::clock_as_data(&top.describe(reader)));
    }
    for cell in &top.cells {
        let Op::Instance { module, ref name } = cell.op else { continue };
        let Checked { clocks, data, .. } = &tiles[module];
        for ((port, place), user) in clocks {
            let given = cell.inputs[*port][*place];
            if Some(given) != clock {
                require(given, &Named { name: format!("{name}.{}", user.name), ..user.clone() })?;
            }
        }
        if data.iter().any(|&(port, place)| Some(cell.inputs[port][place]) == clock) {
            return Err(checks::clock_as_data(&Named {
                name: name.to_string(),
                src: cell.origin.src.to_string(),
            }));
        }
    }
    Ok(())
}

/// The netlist's clock is implicit, and its reset is an active-high first input.
fn replace_controls(top: &mut Module, options: &Options) {
    let mut take = |name: Option<&str>| -> Bits {
        let place = top.inputs.iter().position(|port| Some(&*port.name) == name);
        place.map(|place| top.inputs.remove(place).bits).unwrap_or_default()
    };
    let clock = take(options.clock);
    let reset = take(options.reset);
    let own_reset = top.add_input("rst".to_owned(), 1)[0];
    top.inputs.rotate_right(1);
    let mut aliases = Aliases::new(top);
    aliases.join_all(&clock, &[ZERO]);
    let mut builder = Builder { module: top, origin: Default::default() };
    aliases.join_all(&reset, &[builder.with_polarity(own_reset, !options.is_reset_low)]);
    aliases.apply(top);
}
