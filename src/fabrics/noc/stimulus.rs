//! The test that goes with the Verilog: a short overload, with both sides of each node pausing.

use meshwright_gen::netlist::Module;
use meshwright_gen::testbench::{CycleTest, UnknownPort};
use meshwright_reference::noc::{Network, Packet, Ports, Source, Synthetic};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::Experiment;
use super::driver::Queue;
use super::node_ports::{expected, offered};
use super::tally::{Counts, DELIVERED, FLITS_IN, LATENCY, SENT, TIMED};

/// Icarus takes a few seconds for this many.
const ROUTER_CYCLES: usize = 8000;
const RATE: f64 = 0.8;

/// Packets of 1 to 6 flits for any node, and now and then for one that does not exist.
fn mixed_packets(nodes: usize, source: usize, seed: u64) -> Source {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    Box::new((0..).map(move |created| {
        let is_stray = nodes < 4096 && random.random_ratio(1, 16);
        let destination = random.random_range(if is_stray { nodes..4096 } else { 0..nodes });
        Packet { created, source, destination, flits: random.random_range(1..=6) }
    }))
}

/// Adds what the model did at one node in the cycle `now`. The whole test is measured.
fn count(counts: &mut Counts, ports: &Ports, now: u64) {
    for (link, flits) in counts[..FLITS_IN].iter_mut().enumerate() {
        *flits += u64::from(ports.links >> link & 1);
    }
    counts[SENT] += u64::from(ports.ready && ports.offer.is_some_and(|offer| offer.last));
    let Some(arrival) = ports.arrival.filter(|_| ports.accepting) else { return };
    counts[FLITS_IN] += 1;
    if arrival.last {
        counts[DELIVERED] += 1;
        counts[TIMED] += 1;
        // A generator's last flit holds the cycle in which its packet was created.
        counts[LATENCY] += now - arrival.data;
    }
}

pub fn record(experiment: &Experiment, top: &Module) -> Result<CycleTest, UnknownPort> {
    let &Experiment { config, has_generators, seed, ref traffic, .. } = experiment;
    let (grid, packet_flits) = (config.grid, traffic.packet_flits);
    let cycles = (ROUTER_CYCLES / grid.nodes()).clamp(24, 400);
    let (mut random, until) = (Xoshiro256PlusPlus::seed_from_u64(seed), cycles as u64);
    let source = |node| match traffic.pattern().filter(|_| has_generators) {
        Some(pattern) => {
            Synthetic { grid, pattern, packet_flits, rate: RATE, until, seed }.source(node)
        }
        None => mixed_packets(grid.nodes(), node, random.random()),
    };
    let mut queues: Vec<Queue> = (0..grid.nodes()).map(source).map(Queue::new).collect();
    let (mut model, mut ports) = (Network::new(config), vec![Ports::default(); grid.nodes()]);
    let mut counts = vec![Counts::default(); grid.nodes()];
    CycleTest::record(top, cycles, seed, |cycle| {
        for (name, value) in experiment.generator_settings(RATE, [0, until]) {
            cycle.set(name, value);
        }
        let Some(now) = (cycle.number() as u64).checked_sub(1) else { return };
        for (node, (ports, queue)) in ports.iter_mut().zip(&queues).enumerate() {
            let must_offer = has_generators || (ports.offer.is_some() && !ports.ready);
            ports.offer =
                queue.offer(now, experiment).filter(|_| must_offer || random.random_bool(RATE));
            ports.accepting = random.random_bool(RATE);
            cycle.set(&format!("n{node}_m_axis_tready"), ports.accepting.into());
            for (name, value) in offered(ports.offer).into_iter().filter(|_| !has_generators) {
                cycle.set(&format!("n{node}_{name}"), value);
            }
        }
        model.step(&mut ports);
        if has_generators {
            let counter = now as usize % (LATENCY + 1);
            cycle.set("counter", counter as u64);
            for (node, (counts, ports)) in counts.iter_mut().zip(&ports).enumerate() {
                cycle.expect(&format!("n{node}_count"), counts[counter]);
                count(counts, ports, now);
            }
        }
        for (node, (ports, queue)) in ports.iter().zip(&mut queues).enumerate() {
            for (name, value) in expected(ports, has_generators) {
                value.into_iter().for_each(|value| cycle.expect(&format!("n{node}_{name}"), value));
            }
            if ports.ready && ports.offer.is_some() {
                queue.advance();
            }
        }
    })
}
