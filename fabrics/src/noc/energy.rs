//! The energy of a flit, from the bits that change in the registers and on the links.
//!
//! `docs/noc.md` derives the three figures from the Nangate 45 nm Open Cell Library.

use std::collections::HashSet;
use std::ops::Range;

use meshwright_gen::netlist::{Instance, ModuleId, Netlist, SignalId, SignalKind, SignalPath};
use meshwright_gen::verilog::{Rtl, Style};
use meshwright_reference::noc::stir;
use meshwright_sim::{Toggles, Watched};
use serde_json::{Value, json};

/// In picojoules: a flip-flop that is clocked, one that changes, and a change on a link of 1 mm.
const CLOCKED: f64 = 0.0081;
const FLIPPED: f64 = 0.0085;
const LINK: f64 = 0.065;
/// About this many cycles of one router are sampled, and at least so many of the network.
const ROUTER_CYCLES: u64 = 8192;
const FEWEST_CYCLES: u64 = 16;
/// These stand in for the nodes' users.
const OUTSIDE: [&str; 2] = ["generator", "counters"];

/// Every register of the tiles, and every wire between two of them, in the default style.
pub fn watched(netlist: &Netlist) -> Vec<Watched> {
    let top = netlist.top();
    let is_tile = |(_, instance): &(usize, &Instance)| instance.name.starts_with("tile");
    let tiles = Vec::from_iter(top.instances.iter().enumerate().filter(is_tile));
    let mut inner = vec![];
    if let Some((_, tile)) = tiles.first() {
        // Registers that only the properties read are no part of a chip.
        let mut chip = Netlist { style: Style::default(), ..netlist.clone() };
        let signals = chip.modules.iter_mut().flat_map(|module| &mut module.signals);
        signals
            .filter(|signal| signal.property.is_some())
            .for_each(|signal| signal.property = None);
        add_registers(netlist, &Rtl::new(&chip, &[]), tile.module, &mut vec![], &mut inner);
    }
    let mut watched = vec![];
    for (index, _) in &tiles {
        watched.extend(inner.iter().map(|Watched { path, bits }| {
            let instances = [&[*index], &path.instances[..]].concat();
            Watched { path: SignalPath { instances, signal: path.signal }, bits: *bits }
        }));
    }
    let inputs = tiles.iter().flat_map(|(_, tile)| &tile.inputs);
    let read = HashSet::<SignalId>::from_iter(inputs.filter_map(|input| input.as_signal()));
    let links = tiles.iter().flat_map(|(_, tile)| &tile.outputs).filter(|wire| read.contains(wire));
    watched.extend(links.map(|&signal| Watched {
        path: SignalPath { instances: vec![], signal },
        bits: top[signal].width,
    }));
    watched
}

fn add_registers(
    netlist: &Netlist,
    rtl: &Rtl,
    module: ModuleId,
    instances: &mut Vec<usize>,
    found: &mut Vec<Watched>,
) {
    for (signal, described) in netlist[module].all_signals() {
        if let SignalKind::Register(_) = described.kind
            && let bits @ 1.. = rtl.stored_bits(module, signal)
        {
            found.push(Watched { path: SignalPath { instances: instances.clone(), signal }, bits });
        }
    }
    for (index, child) in netlist[module].instances.iter().enumerate() {
        if !OUTSIDE.contains(&&*child.name) {
            instances.push(index);
            add_registers(netlist, rtl, child.module, instances, found);
            instances.pop();
        }
    }
}

/// Chooses pairs of cycles at random, so that no period of the traffic biases the sample.
pub struct Sampler {
    measured: Range<u64>,
    stride: u64,
}

impl Sampler {
    /// No packet is created from `end` on.
    pub fn new(measured: Range<u64>, end: u64, nodes: usize) -> Self {
        let wanted = (ROUTER_CYCLES / nodes as u64).max(FEWEST_CYCLES);
        let stride = (measured.end.min(end).saturating_sub(measured.start) / wanted).max(1);
        Self { measured, stride }
    }

    pub fn samples(&self, cycle: u64) -> bool {
        let begins = |cycle: u64| {
            self.measured.contains(&cycle)
                && stir(cycle - self.measured.start).is_multiple_of(self.stride)
        };
        begins(cycle) || cycle.checked_sub(1).is_some_and(begins)
    }
}

/// The energy and the counts for each flit, if `flits` arrive in a cycle.
pub fn per_flit(toggles: Toggles, flits: f64) -> Option<(f64, Value)> {
    let sampled_flits = Some(toggles.cycles as f64 * flits).filter(|&flits| flits > 0.0)?;
    let [clocked, flipped, link] = [toggles.clocked_bits, toggles.register_bits, toggles.wire_bits]
        .map(|count| count as f64 / sampled_flits);
    let counts = json!({ "clocked": clocked, "registers": flipped, "links": link });
    Some((CLOCKED * clocked + FLIPPED * flipped + LINK * link, counts))
}
