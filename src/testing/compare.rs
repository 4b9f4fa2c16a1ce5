//! Two engines in lockstep.

use meshwright_gen::netlist::limbs::show;
use meshwright_gen::netlist::{Naming, Netlist, SignalKind};

use super::evidence::with_traces;
use super::ports::{Ports, limb_ranges};
use crate::{CycleTest, EngineOptions, Error, Mismatch};

/// Runs the inputs of `test` on both `engines`, and compares every signal in every cycle. Within an
/// imported module it passes over the bits that are X.
pub fn compare(
    netlist: &Netlist,
    test: &CycleTest,
    engines: [&EngineOptions; 2],
) -> Result<(), Error> {
    let paths = netlist.search(Naming::Source, &mut |_| true);
    let ranges = Vec::from_iter(limb_ranges(paths.iter().map(|path| netlist.follow(path).1.width)));
    let mut running = [engines[0].start(netlist, &paths)?, engines[1].start(netlist, &paths)?];
    let mut outputs = Ports::of(netlist.top(), SignalKind::Output).limbs;
    let mut values = [(); 2].map(|()| vec![0; ranges.last().map_or(0, |last| last.end)]);
    let is_imported = netlist.imported_tiles();
    let imported =
        paths.iter().zip(&ranges).filter(|(path, _)| is_imported[netlist.module_at(path).0]);
    let imported_limbs = Vec::from_iter(imported.flat_map(|(_, limbs)| limbs.clone()));
    for (cycle, inputs) in test.inputs().enumerate() {
        for (engine, values) in running.iter_mut().zip(&mut values) {
            engine.step(inputs, &mut outputs, values)?;
        }
        for unknown in running.iter().filter_map(|engine| engine.unknown()) {
            for &limb in &imported_limbs {
                values.iter_mut().for_each(|values| values[limb] &= !unknown.probes[limb]);
            }
        }
        if values[0] == values[1] {
            continue;
        }
        let sides = |signal: usize| values.each_ref().map(|values| &values[ranges[signal].clone()]);
        let differing = (0..paths.len()).filter(|signal| sides(*signal)[0] != sides(*signal)[1]);
        // A register that differs is a cause, and an input or an outer wire only an effect.
        let remoteness = |signal: &usize| {
            let kind = &netlist.follow(&paths[*signal]).1.kind;
            let depth = std::cmp::Reverse(paths[*signal].instances.len());
            (!matches!(kind, SignalKind::Register(_)), *kind == SignalKind::Input, depth)
        };
        let signal = differing.min_by_key(remoteness).unwrap_or(0);
        let [first, second] = sides(signal).map(show);
        let cause = format!("{} gives {first}, and {} {second}", engines[0].kind, engines[1].kind);
        let mismatch =
            Mismatch::at(cycle as u64, &netlist.name_of(&paths[signal]), &cause, test.seed());
        let so_far = Vec::from_iter(test.inputs().take(cycle + 1).flatten().copied());
        return Err(with_traces(netlist, &engines, &so_far, mismatch)?.into());
    }
    Ok(())
}
