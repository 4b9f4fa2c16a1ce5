//! A short random simulation, which reaches deep cover points and finds plain faults long before a
//! model checker would.

use std::collections::HashMap;
use std::ops::Range;
use std::time::Instant;

use meshwright_gen::netlist::limbs::{limb_count, limb_spans};
use meshwright_gen::netlist::{Module, PropertyKind, SignalId, SignalKind, mask};
use meshwright_hdl::RESET;
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};

use super::goals::Goal;
use super::monitors::Monitored;
use super::replay::{Run, is_checked, with_plain_wires};
use crate::{EngineOptions, SimError};

const FEWEST_CYCLES: usize = 1000;
const MOST_CYCLES: usize = 100_000;
/// The most limbs of inputs to remember.
const MOST_LIMBS: usize = 1 << 24;
/// Each input keeps its density of ones for this many cycles.
const PHASE_CYCLES: usize = 64;

/// A run, and the cycle in which each goal first fires in it.
pub struct Sample {
    pub run: Run,
    pub first_cycles: Vec<Option<usize>>,
}

/// Runs until well after every cover point is reached, or until an assumption is broken.
pub fn simulate(
    design: &Monitored,
    goals: &[Goal],
    most_cycles: Option<u32>,
    deadline: Instant,
) -> Result<Sample, SimError> {
    let netlist = &design.netlist;
    let numbers: HashMap<_, usize> =
        goals.iter().map(|goal| (goal.property, goal.monitor)).zip(0..).collect();
    let mut wires = Vec::new();
    // An assumption has no goal.
    let mut owners = Vec::new();
    for wire in netlist.property_wires(|property| property.kind != PropertyKind::Episode) {
        let Some(property) = netlist.follow(&wire).1.property else { continue };
        let monitors = [None, wire.instances.first().copied()];
        let owner =
            monitors.into_iter().find_map(|monitor| numbers.get(&(property, monitor)).copied());
        if owner.is_some() || property.kind == PropertyKind::Assumption {
            wires.push(wire);
            owners.push(owner);
        }
    }
    let mut engine = EngineOptions::default().start(&with_plain_wires(netlist), &wires)?;
    let mut stimulus = Stimulus::new(design);
    let mut outputs = vec![0; netlist.top().limb_count(SignalKind::Output)];
    let mut levels = vec![0; wires.len()];
    let mut sample = Sample { run: Run::default(), first_cycles: vec![None; goals.len()] };
    let most_cycles = most_cycles.map_or(MOST_CYCLES, |cycles| MOST_CYCLES.min(cycles as usize));
    for cycle in 0..most_cycles.min(MOST_LIMBS / stimulus.inputs.len().max(1)) {
        stimulus.advance(cycle, &outputs);
        match engine.step(&stimulus.inputs, &mut outputs, &mut levels) {
            // Random inputs may close a loop of wires that real ones never do.
            Err(SimError::Oscillation { .. }) => break,
            other => other?,
        }
        sample.run.inputs.push(stimulus.inputs.clone());
        let is_checked = is_checked(netlist, cycle, &stimulus.inputs);
        let fired = owners
            .iter()
            .zip(&levels)
            .filter(|(owner, level)| **level != 0 && (is_checked || owner.is_none()));
        let Some(fired) = fired.map(|(owner, _)| *owner).collect::<Option<Vec<usize>>>() else {
            break;
        };
        fired.into_iter().for_each(|goal| _ = sample.first_cycles[goal].get_or_insert(cycle));
        let mut covers = goals.iter().zip(&sample.first_cycles).filter(|(goal, _)| goal.is_cover());
        let is_enough = cycle >= FEWEST_CYCLES
            && covers.all(|(_, first)| first.is_some_and(|first| cycle > 4 * first));
        if is_enough || Instant::now() >= deadline {
            break;
        }
    }
    Ok(sample)
}

/// Random inputs that keep the rules of the input streams.
struct Stimulus<'a> {
    design: &'a Monitored,
    /// Each port's limbs among the inputs or the outputs.
    places: HashMap<SignalId, Range<usize>>,
    inputs: Vec<u64>,
    /// For each input, how many random words are and-ed together.
    sparseness: HashMap<SignalId, u32>,
    random: Xoshiro256PlusPlus,
}

impl<'a> Stimulus<'a> {
    fn new(design: &'a Monitored) -> Self {
        let top = design.netlist.top();
        Self {
            design,
            places: places(top, SignalKind::Input).chain(places(top, SignalKind::Output)).collect(),
            inputs: vec![0; top.limb_count(SignalKind::Input)],
            sparseness: HashMap::new(),
            random: Xoshiro256PlusPlus::seed_from_u64(1),
        }
    }

    /// `outputs` are those of the cycle before.
    fn advance(&mut self, cycle: usize, outputs: &[u64]) {
        let before = self.inputs.clone();
        for (id, port) in self.design.netlist.top().signals_of(SignalKind::Input) {
            if cycle.is_multiple_of(PHASE_CYCLES) {
                // Sparse words are more often addresses that exist.
                let most = if port.width == 1 { 3 } else { 6 };
                self.sparseness.insert(id, 1 + self.random.next_u32() % most);
            }
            let limbs = &mut self.inputs[self.places[&id].clone()];
            for (limb, (_, width)) in limbs.iter_mut().zip(limb_spans(port.width)) {
                *limb = (0..self.sparseness[&id])
                    .fold(mask(width), |word, _| word & self.random.next_u64());
            }
            port.enums.iter().for_each(|field| field.make_valid(limbs));
            if port.name == RESET {
                limbs[0] = u64::from(cycle == 0);
            }
        }
        for stream in self.design.streams.iter().filter(|stream| !stream.is_output) {
            let valid = self.places[&stream.valid].clone();
            let ready = stream.ready.map_or(&[][..], |ready| &outputs[self.places[&ready].clone()]);
            if cycle < 2 {
                self.inputs[valid].fill(0);
            } else if before[valid].iter().zip(ready).any(|(valid, ready)| valid & !ready != 0) {
                for limbs in
                    stream.payload.iter().chain([&stream.valid]).map(|port| &self.places[port])
                {
                    self.inputs[limbs.clone()].copy_from_slice(&before[limbs.clone()]);
                }
            }
        }
    }
}

fn places(top: &Module, kind: SignalKind) -> impl Iterator<Item = (SignalId, Range<usize>)> {
    top.signals_of(kind).scan(0..0, |limbs, (id, port)| {
        *limbs = limbs.end..limbs.end + limb_count(port.width);
        Some((id, limbs.clone()))
    })
}
