//! The test that goes with the Verilog: a short overload, with both sides of each node pausing.

use meshwright_gen::netlist::Module;
use meshwright_gen::testbench::{CycleTest, UnknownPort};
use meshwright_hdl::prelude::Bits;
use meshwright_reference::noc::{Colony, Network, Packet, Ports, Selection, Source, Synthetic};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::driver::Queue;
use super::node_ports::{DATA_IN, DATA_OUT, offered};
use super::tally::{Counts, DELIVERED, FLITS_IN, LATENCY, SENT, TIMED};
use super::{Experiment, schedule};

/// Icarus takes a few seconds for this many, of routers with one channel.
const ROUTER_CYCLES: usize = 8000;
const MOST_CYCLES: usize = 400;
const RATE: f64 = 0.8;
/// Programmable routers get new settings this often.
const REPROGRAM_CYCLES: u64 = 20;

/// Packets of 1 to 6 flits for any node, and now and then for another of the `numbers` that `tdest`
/// can hold.
fn mixed_packets([nodes, numbers]: [usize; 2], source: usize, seed: u64) -> Source {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    Box::new((0..).map(move |created| {
        let is_stray = nodes < numbers && random.random_ratio(1, 16);
        let destination = random.random_range(if is_stray { nodes..numbers } else { 0..nodes });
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
    /// The settings that were written into the routers in the last cycle.
    written: Option<Colony>,
}

impl<'a> Overload<'a> {
    fn new(experiment: &'a Experiment, selection: Selection) -> Self {
        let mut network = experiment.network.clone();
        network.config.selection = selection;
        let &Experiment { has_generators, seed, ref traffic, .. } = experiment;
        let grid = network.config.grid;
        let numbers =
            if network.has_packed_ports { grid.nodes().next_power_of_two().max(2) } else { 4096 };
        let until = MOST_CYCLES as u64;
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let source = |node| match traffic.pattern().filter(|_| has_generators) {
            Some(pattern) => {
                let packet_flits = traffic.packet_flits.clone();
                Synthetic { grid, pattern, packet_flits, rate: RATE, until, seed }.source(node)
            }
            None => mixed_packets([grid.nodes(), numbers], node, random.random()),
        };
        let queues = (0..grid.nodes()).map(source).map(Queue::new).collect();
        let ports = vec![Ports::default(); grid.nodes()];
        Self { experiment, model: network.model(), queues, ports, random, written: None }
    }

    fn step(&mut self, now: u64) -> &[Ports] {
        let Self { experiment, model, queues, ports, random, written } = self;
        for (ports, queue) in ports.iter_mut().zip(&*queues) {
            let must_offer = experiment.has_generators || (ports.offer.is_some() && !ports.ready);
            ports.offer =
                queue.offer(now, experiment).filter(|_| must_offer || random.random_bool(RATE));
            ports.accepting = random.random_bool(RATE);
        }
        model.step(ports);
        let is_due =
            experiment.network.is_programmable && now % REPROGRAM_CYCLES == REPROGRAM_CYCLES - 1;
        *written = is_due.then(|| Colony {
            region: 1 << random.random_range(0..6),
            alpha: random.random_range(0..=8),
            beta: random.random_range(0..=8),
            ants: random.random(),
        });
        written.iter().for_each(|&colony| model.program(colony));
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
    let config = experiment.network.config;
    let Selection::Aco(colony @ Colony { ants: true, .. }) = config.selection else { return None };
    let selection = Selection::Aco(Colony { ants: false, ..colony });
    let mut with = Overload::new(experiment, config.selection);
    let mut without = Overload::new(experiment, selection);
    let shown = |ports: &Ports| (experiment.expected(ports), ports.arrival);
    (2..=MOST_CYCLES).zip(0..).find_map(|(cycles, now)| {
        with.step(now).iter().map(shown).ne(without.step(now).iter().map(shown)).then_some(cycles)
    })
}

pub fn record(experiment: &Experiment, top: &Module) -> Result<CycleTest, UnknownPort> {
    let &Experiment { has_generators, seed, .. } = experiment;
    let config = experiment.network.config;
    let data = |first: u64| -> Bits<512> {
        let limbs = experiment.limbs(first).zip((0..).step_by(64));
        limbs.fold(Bits::default(), |data, (limb, low): (u64, u64)| data | Bits::from(limb) << low)
    };
    let channels = experiment.network.channels.as_ref();
    let effort = channels.map_or(1, |channels| channels.count * config.grid.ports().len() / 3);
    let fewest = 16 + 8 * channels.map_or(1, |channels| channels.pipeline);
    let affordable = (ROUTER_CYCLES / effort / config.grid.nodes()).clamp(fewest, MOST_CYCLES);
    let cycles = affordable.max(cycles_until_ants_show(experiment).unwrap_or(0));
    let mut overload = Overload::new(experiment, config.selection);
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
            if !has_generators {
                cycle.set_bits(
                    &format!("n{node}_{DATA_IN}"),
                    data(ports.offer.unwrap_or_default().data),
                );
                for (name, value) in offered(ports.offer) {
                    cycle.set(&format!("n{node}_{name}"), value);
                }
            }
            if let Some(arrival) = ports.arrival {
                cycle.expect_bits(&format!("n{node}_{DATA_OUT}"), data(arrival.data));
            }
            for (name, value) in experiment.expected(ports) {
                value.into_iter().for_each(|value| cycle.expect(&format!("n{node}_{name}"), value));
            }
            if has_generators {
                cycle.expect(&format!("n{node}_count"), counts[counter]);
                count(counts, ports, now);
            }
        }
        if experiment.network.is_programmable {
            schedule::inputs(overload.written)
                .into_iter()
                .for_each(|(name, value)| cycle.set(name, value));
        }
    })
}
