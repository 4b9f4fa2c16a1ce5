//! The test that goes with the Verilog: a short overload, with both sides of each node pausing.

use meshwright_gen::netlist::Module;
use meshwright_gen::testbench::{CycleTest, UnknownPort};
use meshwright_reference::noc::{
    Colony, Config, Network, Packet, Ports, Selection, Source, Synthetic,
};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::Experiment;
use super::driver::Queue;
use super::node_ports::{expected, offered};
use super::tally::{Counts, DELIVERED, FLITS_IN, LATENCY, SENT, TIMED};

/// Icarus takes a few seconds for this many.
const ROUTER_CYCLES: usize = 8000;
const MOST_CYCLES: usize = 400;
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

/// The model under the test's traffic.
struct Overload<'a> {
    experiment: &'a Experiment,
    model: Network,
    queues: Vec<Queue>,
    /// Each node's, in the last cycle.
    ports: Vec<Ports>,
    random: Xoshiro256PlusPlus,
}

impl<'a> Overload<'a> {
    fn new(experiment: &'a Experiment, config: Config) -> Self {
        let &Experiment { has_generators, seed, ref traffic, .. } = experiment;
        let grid = config.grid;
        let packet_flits = traffic.packet_flits;
        let until = MOST_CYCLES as u64;
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let source = |node| match traffic.pattern().filter(|_| has_generators) {
            Some(pattern) => {
                Synthetic { grid, pattern, packet_flits, rate: RATE, until, seed }.source(node)
            }
            None => mixed_packets(grid.nodes(), node, random.random()),
        };
        let queues = (0..grid.nodes()).map(source).map(Queue::new).collect();
        let ports = vec![Ports::default(); grid.nodes()];
        Self { experiment, model: Network::new(config), queues, ports, random }
    }

    fn step(&mut self, now: u64) -> &[Ports] {
        let Self { experiment, model, queues, ports, random } = self;
        for (ports, queue) in ports.iter_mut().zip(&*queues) {
            let must_offer = experiment.has_generators || (ports.offer.is_some() && !ports.ready);
            ports.offer =
                queue.offer(now, experiment).filter(|_| must_offer || random.random_bool(RATE));
            ports.accepting = random.random_bool(RATE);
        }
        model.step(ports);
        for (ports, queue) in ports.iter().zip(queues) {
            if ports.ready && ports.offer.is_some() {
                queue.advance();
            }
        }
        ports
    }
}

/// The cycles, with that of the reset, until backward ants first change a port, if they do. On a
/// large mesh the test would otherwise end before then, and pass whatever the ants did.
fn cycles_until_ants_show(experiment: &Experiment) -> Option<usize> {
    let config = experiment.config;
    let Selection::Aco(colony @ Colony { ants: true, .. }) = config.selection else { return None };
    let selection = Selection::Aco(Colony { ants: false, ..colony });
    let mut with = Overload::new(experiment, config);
    let mut without = Overload::new(experiment, Config { selection, ..config });
    let shown = |ports: &Ports| expected(ports, experiment.has_generators);
    (2..=MOST_CYCLES).zip(0..).find_map(|(cycles, now)| {
        with.step(now).iter().map(shown).ne(without.step(now).iter().map(shown)).then_some(cycles)
    })
}

pub fn record(experiment: &Experiment, top: &Module) -> Result<CycleTest, UnknownPort> {
    let &Experiment { config, has_generators, seed, .. } = experiment;
    let affordable = (ROUTER_CYCLES / config.grid.nodes()).clamp(24, MOST_CYCLES);
    let cycles = affordable.max(cycles_until_ants_show(experiment).unwrap_or(0));
    let mut overload = Overload::new(experiment, config);
    let mut counts = vec![Counts::default(); config.grid.nodes()];
    CycleTest::record(top, cycles, seed, |cycle| {
        for (name, value) in experiment.generator_settings(RATE, [0, MOST_CYCLES as u64]) {
            cycle.set(name, value);
        }
        let Some(now) = (cycle.number() as u64).checked_sub(1) else { return };
        let counter = now as usize % (LATENCY + 1);
        if has_generators {
            cycle.set("counter", counter as u64);
        }
        for (node, (ports, counts)) in overload.step(now).iter().zip(&mut counts).enumerate() {
            cycle.set(&format!("n{node}_m_axis_tready"), ports.accepting.into());
            for (name, value) in offered(ports.offer).into_iter().filter(|_| !has_generators) {
                cycle.set(&format!("n{node}_{name}"), value);
            }
            for (name, value) in expected(ports, has_generators) {
                value.into_iter().for_each(|value| cycle.expect(&format!("n{node}_{name}"), value));
            }
            if has_generators {
                cycle.expect(&format!("n{node}_count"), counts[counter]);
                count(counts, ports, now);
            }
        }
    })
}
