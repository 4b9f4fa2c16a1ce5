//! Finds the highest rate at which the mean latency is within twice that of an empty network.

use meshwright_sim::{SimError, Simulation};
use serde_json::{Value, json};

use super::Experiment;
use super::tally::Tally;

/// Small steps up, because a run far past saturation takes long to drain.
const GROWTH: f64 = 1.4;
const RESOLUTION: f64 = 1.01;
const LEAST_RATE: f64 = 1e-4;
/// About how many runs a search takes.
pub const USUAL_RUNS: u64 = 9;

pub struct Search {
    /// The run at the highest rate that was not saturated, or else the run that went wrong.
    pub rate: f64,
    pub tally: Tally,
    pub fault: Option<String>,
    /// Every run, by rate.
    pub curve: Vec<Value>,
}

pub fn search(experiment: &Experiment, simulation: &mut Simulation) -> Result<Search, SimError> {
    let grid = experiment.network.config.grid;
    let mut best = Search { rate: 0.0, tally: Tally::new(experiment), fault: None, curve: vec![] };
    let mut rate = 1.0 / grid.rows.max(grid.columns) as f64;
    let mut saturated = None;
    let mut points = Vec::new();
    loop {
        let (tally, fault) = experiment.run(simulation, rate)?;
        points.push((rate, tally.accepted(), tally.mean_latency()));
        let latencies = tally.mean_latency().zip(tally.zero_load_latency());
        if fault.is_some() || latencies.is_none_or(|(mean, unloaded)| mean <= 2.0 * unloaded) {
            best = Search { rate, tally, fault, ..best };
        } else {
            saturated = Some(rate);
        }
        rate = match saturated {
            _ if best.fault.is_some() || best.rate == 1.0 => break,
            None => (rate * GROWTH).min(1.0),
            Some(high) if high <= (best.rate * RESOLUTION).max(LEAST_RATE) => break,
            Some(high) => (best.rate + high) / 2.0,
        };
    }
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let point = |(rate, accepted, latency): (f64, f64, Option<f64>)| json!({ "rate": rate, "accepted": accepted, "mean_latency": latency });
    Ok(Search { curve: points.into_iter().map(point).collect(), ..best })
}
