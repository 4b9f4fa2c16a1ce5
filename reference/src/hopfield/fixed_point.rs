//! The paper's dynamics, equations (7) and (8) with A = C = D = 3 and B = 6, without multipliers.

use super::noise::Noise;
use super::{Grid, MessageSet, Network, Routing};

/// An output of 1.
const ONE: i32 = 64;
const DITHER: i32 = 4;
const LEAST: i32 = -1024;
const MOST: i32 = 1023;

/// A router that keeps its generators' state from one set to the next.
pub struct FixedPoint<'a> {
    network: &'a Network,
    limit: u64,
    noise: Noise,
    sigmoid: Vec<i32>,
}

#[derive(Clone, Copy)]
struct Neuron {
    port: usize,
    potential: i32,
}

impl<'a> FixedPoint<'a> {
    /// A router that gives up after `limit` iterations.
    pub fn new(network: &'a Network, limit: u64) -> Self {
        let level =
            |step: i32| (64.0 / (1.0 + (-3.0 * (f64::from(step) + 0.5) / 16.0).exp())).round();
        let sigmoid = (-32..32).map(|step| (level(step) as i32).min(63)).collect();
        Self { network, limit, noise: Noise::new(), sigmoid }
    }

    /// Iterates until every message that has a path is routed, or to the limit.
    pub fn route(&mut self, set: &MessageSet) -> Routing {
        let mut slices = Vec::<Grid<Neuron>>::new();
        let mut possible = 0;
        for mut usable in self.network.all_usable(set) {
            possible += usable.pop().map_or(0, |last| last.len());
            let column = |ports: Vec<usize>| {
                ports.into_iter().map(|port| Neuron { port, potential: 0 }).collect()
            };
            slices.push(usable.into_iter().map(column).collect());
        }
        let mut iterations = 0;
        loop {
            let active = |column: &Vec<Neuron>| {
                column.iter().filter(|one| one.potential >= 0).map(|one| one.port).collect()
            };
            let on: Vec<Grid<usize>> =
                slices.iter().map(|slice| slice.iter().map(active).collect()).collect();
            let routes = self.network.read_routes(set, &on);
            if routes.iter().flatten().count() == possible || iterations == self.limit {
                return Routing { routes, iterations };
            }
            self.iterate(set, &mut slices);
            iterations += 1;
        }
    }

    fn iterate(&mut self, set: &MessageSet, slices: &mut [Grid<Neuron>]) {
        let output = |neuron: &Neuron| self.sigmoid[((neuron.potential >> 5) + 32) as usize];
        let mut rods = self.network.grid(0);
        for (stage, column) in slices.iter().flat_map(|slice| slice.iter().enumerate()) {
            column.iter().for_each(|neuron| rods[stage][neuron.port] += output(neuron));
        }
        let links = &self.network.links;
        for (slice, &(source, _)) in slices.iter_mut().zip(&set.messages) {
            let before = slice.clone();
            let sum = |stage: usize, counts: &dyn Fn(usize) -> bool| -> i32 {
                before
                    .get(stage)
                    .into_iter()
                    .flatten()
                    .filter(|other| counts(other.port))
                    .map(output)
                    .sum()
            };
            for (stage, column) in slice.iter_mut().enumerate() {
                for neuron in column {
                    let port = neuron.port;
                    let in_column = sum(stage, &|other| other != port);
                    let on_rod = rods[stage][port] - output(neuron);
                    let unlinked =
                        sum(stage.wrapping_sub(1), &|other| !links[stage][other].contains(&port))
                            + sum(stage + 1, &|other| !links[stage + 1][port].contains(&other));
                    let dither = if self.noise.state(source, stage, port) & 1 == 1 {
                        DITHER
                    } else {
                        -DITHER
                    };
                    let net = ONE - 2 * in_column - 2 * on_rod - unlinked + dither;
                    neuron.potential =
                        (neuron.potential + net - (neuron.potential >> 3)).clamp(LEAST, MOST);
                }
            }
        }
        self.noise.step();
    }
}
