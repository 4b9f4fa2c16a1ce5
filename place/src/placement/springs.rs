//! The timing objective: critical connections pull their ends together.

use super::nets::{Lists, UNIT};
use crate::netlist::Netlist;
use crate::timing::Timing;

/// The pulls add up to this for each block, in units of a net's wirelength.
const TOTAL: f32 = 0.4;
const STRONGEST: f32 = 40.0;
/// A weaker pull is not worth its time.
const WEAKEST: f32 = 0.06;
/// A path that has just been shortened would spring back if it were let go at once.
const MEMORY: f32 = 0.9;

/// For each block, the others that pull on it, each with its weight.
pub type Springs = Lists<(u32, i16)>;

/// For each connection, how critical it has lately been.
#[derive(Clone, Default)]
pub struct CriticalityHistory(Vec<f32>);

impl CriticalityHistory {
    pub fn renew(&mut self, netlist: &Netlist, timing: &Timing, temperature: f32) -> Springs {
        // While it is hot, any path may yet turn out to be the longest.
        let exponent = (20.0 / (1.0 + temperature / 4.0)).ceil() as i32;
        let weights: Vec<f32> =
            timing.criticalities.iter().map(|one| one.max(0.1).powi(exponent)).collect();
        let scale =
            (TOTAL * netlist.len() as f32 / weights.iter().sum::<f32>().max(1.0)).min(STRONGEST);
        let memory = if self.0.is_empty() { 0.0 } else { MEMORY };
        self.0.resize(weights.len(), 0.0);
        for (pull, weight) in self.0.iter_mut().zip(weights) {
            *pull = memory * *pull + (1.0 - memory) * scale * weight;
        }
        let pulls = &self.0;
        Lists::new((0..netlist.len()).map(|block| {
            let ends = netlist.drivers(block).chain(netlist.sinks(block));
            let strong =
                ends.filter(move |&(connection, end)| end != block && pulls[connection] > WEAKEST);
            strong.map(|(connection, end)| (end as u32, (pulls[connection] * UNIT) as i16))
        }))
    }
}
