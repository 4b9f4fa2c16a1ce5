//! What one run measured.

use meshwright_reference::noc::{Grid, Port};
use meshwright_sim::Toggles;
use serde_json::{Value, json};

use super::{Experiment, energy};

/// One node's counts, in the order of the hardware's counters, and then the flits that left up and down.
pub type Counts = [u64; 11];
pub const FLITS_IN: usize = 4;
pub const SENT: usize = 5;
pub const DELIVERED: usize = 6;
pub const TIMED: usize = 7;
pub const LATENCY: usize = 8;

/// Which of the counts is that of the flits that leave by `port`.
pub fn counter_of(port: Port) -> usize {
    (port as usize)
        .checked_sub(Port::Up as usize)
        .map_or(port as usize, |layer| LATENCY + 1 + layer)
}

#[derive(Clone)]
pub struct Tally {
    pub grid: Grid,
    /// For each node, the ports whose links work, unless all do.
    pub alive: Option<Vec<u8>>,
    /// What changed in the cycles that were sampled, if any signal was watched.
    pub toggles: Option<Toggles>,
    pub nodes: Vec<Counts>,
    /// The cycles that were measured.
    pub cycles: u64,
    /// How many timed packets had each latency.
    pub latencies: Vec<u64>,
    /// Sums over the timed packets.
    pub flits: u64,
    pub hops: u64,
    /// In an empty network whose nodes never stall.
    pub unloaded_latency: u64,
    stall_percent: u64,
}

impl Tally {
    pub fn new(experiment: &Experiment) -> Self {
        let grid = experiment.network.config.grid;
        let nodes = vec![Counts::default(); grid.nodes()];
        Self {
            grid,
            alive: experiment.network.detours().map(|detours| detours.alive.clone()),
            toggles: None,
            nodes,
            cycles: 0,
            latencies: vec![],
            flits: 0,
            hops: 0,
            unloaded_latency: 0,
            stall_percent: experiment.stall_percent,
        }
    }

    pub fn total(&self, counter: usize) -> u64 {
        self.nodes.iter().map(|counts| counts[counter]).sum()
    }

    fn per_cycle(&self, count: u64) -> f64 {
        count as f64 / self.cycles.max(1) as f64
    }

    fn per_packet(&self, sum: u64) -> Option<f64> {
        Some(self.total(TIMED)).filter(|&timed| timed > 0).map(|timed| sum as f64 / timed as f64)
    }

    pub fn accepted(&self) -> f64 {
        self.per_cycle(self.total(FLITS_IN)) / self.nodes.len() as f64
    }

    pub fn mean_latency(&self) -> Option<f64> {
        self.per_packet(self.total(LATENCY))
    }

    /// The mean that the timed packets can expect in an empty network. A node that refuses with
    /// probability p keeps each flit waiting for p / (1 - p) cycles.
    pub fn zero_load_latency(&self) -> Option<f64> {
        let wait = self.stall_percent as f64 / (100 - self.stall_percent) as f64;
        Some(self.per_packet(self.unloaded_latency)? + wait * self.per_packet(self.flits)?)
    }

    /// The least latency that `percent` of the timed packets do not exceed.
    fn percentile(&self, percent: u64) -> Option<usize> {
        let rank = (self.total(TIMED) * percent).div_ceil(100);
        let mut below = 0;
        self.latencies.iter().position(|count| {
            below += count;
            below >= rank
        })
    }

    /// The flits in a cycle that leave `node` by `port`, if it has that link.
    pub fn load(&self, node: usize, port: Port) -> Option<f64> {
        let is_alive = self.alive.as_ref().is_none_or(|alive| alive[node] & port.bit() != 0);
        let link = self.grid.neighbour(node, port).filter(|_| is_alive);
        link.map(|_| self.per_cycle(self.nodes[node][counter_of(port)]))
    }

    fn loads(&self) -> impl Iterator<Item = Vec<Option<f64>>> {
        let links = || self.grid.ports().iter().filter(|port| **port != Port::Local);
        (0..self.nodes.len()).map(move |node| links().map(|&port| self.load(node, port)).collect())
    }

    pub fn peak_load(&self) -> f64 {
        self.loads().flatten().flatten().fold(0.0, f64::max)
    }

    pub fn json(&self) -> Value {
        let flits = self.per_cycle(self.total(FLITS_IN));
        let (energy, toggles) = self.toggles.and_then(|all| energy::per_flit(all, flits)).unzip();
        json!({
            "offered": self.per_cycle(self.flits) / self.nodes.len() as f64,
            "accepted": self.accepted(),
            "mean_latency": self.mean_latency(),
            "p50_latency": self.percentile(50),
            "p95_latency": self.percentile(95),
            "p99_latency": self.percentile(99),
            "max_latency": self.percentile(100),
            "zero_load_latency": self.zero_load_latency(),
            "mean_hops": self.per_packet(self.hops),
            "packets_sent": self.total(SENT),
            "packets_delivered": self.total(DELIVERED),
            "peak_link_load": self.peak_load(),
            "link_load": self.loads().collect::<Vec<_>>(),
            "energy_pj_per_flit": energy,
            "toggles_per_flit": toggles,
        })
    }

    pub fn summary(&self) -> String {
        let mut text = format!(
            "accepted {:.4} flits per node per cycle; delivered {} of {} packets",
            self.accepted(),
            self.total(DELIVERED),
            self.total(SENT)
        );
        if let Some((mean, high)) = self.mean_latency().zip(self.percentile(99)) {
            text += &format!("\nlatency from creation to last flit: mean {mean:.1} cycles, ");
            text += &format!("99% within {high}; busiest link {:.0}%", 100.0 * self.peak_load());
        }
        text
    }
}
