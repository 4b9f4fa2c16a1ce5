//! Traffic from a table of flows, with the meaning that Noxim gives one.

use super::{Packet, Source, stir};

/// Packets from one node to another.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs)]
pub struct Flow {
    pub destination: usize,
    /// The probability of a packet in a cycle, and in a cycle just after the source created one.
    pub probabilities: [f64; 2],
    /// It is on while `on < cycle % period < off`.
    pub on: u64,
    pub off: u64,
    pub period: u64,
    pub flits: usize,
}

/// Each node's flows.
#[derive(Clone, Debug, PartialEq)]
pub struct Table(pub Vec<Vec<Flow>>);

impl Table {
    /// The packets that one node creates before cycle `until`: at most one in a cycle.
    pub fn source(&self, source: usize, until: u64, seed: u64) -> Source {
        let flows = self.0[source].clone();
        let most =
            [0, 1].map(|kind| flows.iter().map(|flow| flow.probabilities[kind]).sum::<f64>());
        let key = stir(stir(seed) ^ source as u64);
        let mut follows = false;
        let cycles = 0..if flows.is_empty() { 0 } else { until };
        Box::new(cycles.filter_map(move |created| {
            let mut draw = stir(stir(key.wrapping_add(created))) as f64 / 2_f64.powi(64);
            let kind = usize::from(std::mem::take(&mut follows));
            let candidates = if draw < most[kind] { &flows[..] } else { &[] };
            let is_on = |flow: &&Flow| (flow.on + 1..flow.off).contains(&(created % flow.period));
            let flow = candidates.iter().filter(is_on).find(|flow| {
                draw -= flow.probabilities[kind];
                draw < 0.0
            })?;
            follows = true;
            Some(Packet { created, source, destination: flow.destination, flits: flow.flits })
        }))
    }
}
