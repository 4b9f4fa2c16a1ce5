//! Where each port's value is among the 64-bit limbs that an engine takes and gives.

use std::collections::HashMap;
use std::ops::Range;

use meshwright_gen::netlist::limbs::{from_limbs, limb_count, ones, show, to_limbs};
use meshwright_gen::netlist::{Module, SignalKind};
use num_bigint::BigUint;

use crate::SimError;

#[derive(Clone, Debug)]
pub struct Port {
    pub name: String,
    /// Its place among the inputs, or among the outputs.
    pub index: usize,
    pub width: u32,
    limbs: Range<usize>,
}

/// The inputs or the outputs of a design, with their values.
pub struct Ports {
    side: &'static str,
    by_name: HashMap<String, Port>,
    pub limbs: Vec<u64>,
}

/// The limbs of signals of these widths, one after another.
pub fn limb_ranges(widths: impl Iterator<Item = u32>) -> impl Iterator<Item = Range<usize>> {
    widths.scan(0, |end, width| {
        let start = *end;
        *end += limb_count(width);
        Some(start..*end)
    })
}

pub fn shown(value: &BigUint) -> String {
    show(&Vec::from_iter(to_limbs(value, value.bits().max(1) as u32)))
}

impl Ports {
    pub fn of(top: &Module, kind: SignalKind) -> Self {
        let signals = || top.signals_of(kind.clone()).map(|(_, signal)| signal);
        let mut by_name = HashMap::new();
        let mut count = 0;
        for (index, (signal, limbs)) in
            signals().zip(limb_ranges(signals().map(|signal| signal.width))).enumerate()
        {
            let name = signal.source_name().to_owned();
            count = limbs.end;
            by_name.insert(name.clone(), Port { name, index, width: signal.width, limbs });
        }
        let side = if kind == SignalKind::Input { "input" } else { "output" };
        Self { side, by_name, limbs: vec![0; count] }
    }

    pub fn find(&self, name: &str) -> Result<Port, SimError> {
        self.by_name.get(name).cloned().ok_or_else(|| SimError::unknown_port(self.side, name))
    }

    pub fn get(&self, port: &Port) -> BigUint {
        from_limbs(&self.limbs[port.limbs.clone()])
    }

    pub fn is_high(&self, port: &Port) -> bool {
        self.limbs[port.limbs.start] != 0
    }

    /// Gives `port` the low bits of `value`.
    pub fn set(&mut self, port: &Port, value: &BigUint) {
        let limbs = Vec::from_iter(to_limbs(&(value & ones(port.width)), port.width));
        self.limbs[port.limbs.clone()].copy_from_slice(&limbs);
    }

    pub fn set_flag(&mut self, port: &Port, is_high: bool) {
        self.limbs[port.limbs.start] = is_high.into();
    }
}
