//! Runs a design whose Verilog has no initial values.

use std::ops::Range;

use meshwright_gen::netlist::limbs::{from_limbs, limb_count, ones};
use meshwright_gen::netlist::{Netlist, SignalKind};
use num_bigint::BigUint;
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};

use crate::ports::{Port, ports, reset_limb};
use crate::wrapper::Wrapper;
use crate::{Engine, SimError};

/// `netlist` with other power-up values, for an engine that has no X. Each differs from the one
/// that the cell declares, so that a cell which relies on that goes wrong.
pub fn scrambled(netlist: &Netlist) -> Netlist {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let mut scramble = |value: &mut BigUint, width: u32| {
        let limbs = Vec::from_iter((0..limb_count(width)).map(|_| random.next_u64()));
        *value ^= (from_limbs(&limbs) & ones(width)).max(ones(1));
    };
    let mut netlist = netlist.clone();
    for module in &mut netlist.modules {
        for signal in &mut module.signals {
            if let SignalKind::Register(value) = &mut signal.kind {
                scramble(value, signal.width);
            }
        }
        for memory in module.memories.iter_mut().filter(|memory| memory.contents.is_empty()) {
            scramble(&mut memory.fill, memory.data.width);
        }
    }
    netlist
}

/// Wraps an engine whose state may be anything during a reset, and whose outputs are known after one.
pub struct AfterReset {
    reset_limb: Option<usize>,
    /// Each with the limbs of the output that says when it is valid.
    outputs: Vec<(Port, Option<Range<usize>>)>,
    cycle: u64,
}

impl AfterReset {
    pub fn around(netlist: &Netlist, engine: Box<dyn Engine>) -> Box<dyn Engine> {
        let top = netlist.top();
        let ports = ports(top, SignalKind::Output);
        let qualified = top.qualified_outputs();
        let limbs_of = |valid| {
            let place = qualified.binary_search_by_key(&valid, |(id, _)| *id).ok()?;
            Some(ports[place].limbs.clone())
        };
        let valids = qualified.iter().map(|(_, valid)| valid.and_then(limbs_of));
        let outputs = ports.iter().cloned().zip(valids).collect();
        Self { reset_limb: reset_limb(top), outputs, cycle: 0 }.wrap(engine)
    }

    fn first_unknown(&self, engine: &dyn Engine, outputs: &[u64]) -> Option<&Port> {
        let unknown = engine.unknown()?.outputs;
        let is_wrong = |(port, valid): &&(Port, Option<Range<usize>>)| {
            let is_valid = valid.as_ref().is_none_or(|valid| outputs[valid.start] != 0);
            is_valid && unknown[port.limbs.clone()].iter().any(|bits| *bits != 0)
        };
        self.outputs.iter().find(is_wrong).map(|(port, _)| port)
    }
}

impl Wrapper for AfterReset {
    fn step(
        &mut self,
        engine: &mut dyn Engine,
        inputs: &[u64],
        outputs: &mut [u64],
        probes: &mut [u64],
    ) -> Result<(), SimError> {
        let cycle = self.cycle;
        self.cycle += 1;
        let is_in_reset = self.reset_limb.is_some_and(|limb| inputs[limb] != 0);
        match engine.step(inputs, outputs, probes) {
            // An assertion need not hold for what the registers powered up with.
            Ok(()) | Err(SimError::Cell { .. }) if is_in_reset => return Ok(()),
            stepped => stepped?,
        }
        match self.first_unknown(engine, outputs) {
            Some(port) => Err(SimError::NotReset { signal: port.name.clone(), cycle }),
            None => Ok(()),
        }
    }
}
