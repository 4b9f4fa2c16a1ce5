//! Counts the bits that change from one cycle to the next, for estimates of energy.

use std::ops::Range;

use meshwright_gen::netlist::limbs::limb_count;
use meshwright_gen::netlist::{Netlist, SignalKind, SignalPath};

/// A signal whose changes are counted.
pub struct Watched {
    /// A register, or a wire.
    pub path: SignalPath,
    /// How many bits the hardware has of it.
    pub bits: u32,
}

/// Sums over the cycles that were sampled.
#[derive(Clone, Copy, Debug, Default)]
#[allow(missing_docs)]
pub struct Toggles {
    pub cycles: u64,
    /// All the bits of the registers that changed.
    pub clocked_bits: u64,
    pub register_bits: u64,
    pub wire_bits: u64,
}

pub(crate) struct Meter {
    /// The limbs of each signal, and for a register its bits.
    signals: Vec<(Range<usize>, Option<u32>)>,
    /// The last sample, and its cycle.
    values: Vec<u64>,
    sampled_at: Option<u64>,
    pub is_armed: bool,
    pub toggles: Toggles,
}

impl Meter {
    pub fn new(netlist: &Netlist, watched: &[Watched]) -> Self {
        let mut end = 0;
        let signals = Vec::from_iter(watched.iter().map(|Watched { path, bits }| {
            let signal = &netlist[netlist.module_at(path)][path.signal];
            let start = end;
            end += limb_count(signal.width);
            (start..end, matches!(signal.kind, SignalKind::Register(_)).then_some(*bits))
        }));
        let toggles = Toggles::default();
        Self { signals, values: vec![0; end], sampled_at: None, is_armed: false, toggles }
    }

    /// Takes `values`, and leaves the last sample in their place.
    pub fn record(&mut self, cycle: u64, values: &mut Vec<u64>) {
        if self.sampled_at.replace(cycle).is_some_and(|last| last + 1 == cycle) {
            self.toggles.cycles += 1;
            for (limbs, register) in &self.signals {
                let flips =
                    |limb: usize| u64::from((values[limb] ^ self.values[limb]).count_ones());
                let flips: u64 = limbs.clone().map(flips).sum();
                match register {
                    Some(bits) => {
                        self.toggles.register_bits += flips;
                        self.toggles.clocked_bits += u64::from(*bits) * u64::from(flips > 0);
                    }
                    None => self.toggles.wire_bits += flips,
                }
            }
        }
        std::mem::swap(&mut self.values, values);
        self.is_armed = false;
    }
}
