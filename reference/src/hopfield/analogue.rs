//! The paper's own simulation, in floating point, with a neuron for every port.
//!
//! The paper omits three settings. These reproduce its Table 2: the output 1 / (1 + e^-u), 1,000
//! steps, and a threshold of one half.

use super::{Grid, MessageSet, Network, Route};

const A: f64 = 3.0;
const B: f64 = 6.0;
const C: f64 = 3.0;
const D: f64 = 3.0;
const STEP: f64 = 0.1;
const STEPS: usize = 1000;

/// Routes `set`. `uniform` gives numbers from 0 to 1, for the neurons' first outputs.
pub fn analogue(
    network: &Network,
    set: &MessageSet,
    mut uniform: impl FnMut() -> f64,
) -> Vec<Option<Route>> {
    let inner = network.stages() - 1;
    let mut start = |_| {
        let output: f64 = 0.45 + 0.1 * uniform();
        (output / (1.0 - output)).ln()
    };
    let mut slice =
        |_| (0..inner).map(|stage| (0..network.ports(stage)).map(&mut start).collect()).collect();
    let mut potentials: Vec<Grid<f64>> = set.messages.iter().map(&mut slice).collect();
    let mut outputs = potentials.clone();

    for _ in 0..STEPS {
        let mut rods = network.grid(0.0);
        for (potentials, outputs) in potentials.iter().zip(&mut outputs) {
            for (stage, column) in potentials.iter().enumerate() {
                for (port, potential) in column.iter().enumerate() {
                    let is_dead = set.dead.contains(&(stage, port));
                    outputs[stage][port] =
                        if is_dead { 0.0 } else { 1.0 / (1.0 + (-potential).exp()) };
                    rods[stage][port] += outputs[stage][port];
                }
            }
        }
        for ((potentials, outputs), &message) in
            potentials.iter_mut().zip(&outputs).zip(&set.messages)
        {
            let unlinked = unlinked(network, outputs, message);
            for (stage, column) in potentials.iter_mut().enumerate() {
                let total: f64 = outputs[stage].iter().sum();
                for (port, potential) in column.iter_mut().enumerate() {
                    let own = outputs[stage][port];
                    let net = C
                        - (A + C) * (total - own)
                        - B * (rods[stage][port] - own)
                        - D * unlinked[stage][port];
                    *potential += STEP * (net - *potential);
                }
            }
        }
    }
    let active = |column: &Vec<f64>| (0..column.len()).filter(|&port| column[port] > 0.5).collect();
    let on: Vec<Grid<usize>> =
        outputs.iter().map(|slice| slice.iter().map(active).collect()).collect();
    network.read_routes(set, &on)
}

/// For each neuron, the outputs in the stages on either side that it has no link to. The source
/// and the destination count as neurons that are fully on, which gives equation (8).
fn unlinked(
    network: &Network,
    outputs: &Grid<f64>,
    (source, destination): (usize, usize),
) -> Grid<f64> {
    let one_hot = |length: usize, on: usize| {
        (0..length).map(|port| f64::from(port == on)).collect::<Vec<f64>>()
    };
    let ends = [one_hot(network.links[0].len(), source), one_hot(network.outputs, destination)];
    let levels: Vec<&Vec<f64>> = [&ends[0]].into_iter().chain(outputs).chain([&ends[1]]).collect();
    let mut sums: Grid<f64> = levels.iter().map(|level| vec![0.0; level.len()]).collect();
    for (stage, links) in network.links.iter().enumerate() {
        let totals = [stage, stage + 1].map(|level| levels[level].iter().sum::<f64>());
        sums[stage].iter_mut().for_each(|sum| *sum += totals[1]);
        sums[stage + 1].iter_mut().for_each(|sum| *sum += totals[0]);
        for (from, targets) in links.iter().enumerate() {
            for &to in targets {
                sums[stage][from] -= levels[stage + 1][to];
                sums[stage + 1][to] -= levels[stage][from];
            }
        }
    }
    sums.split_off(1)
}
