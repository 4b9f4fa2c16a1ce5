//! One run from reset until the network has drained, with the hardware and the model in lockstep.

use meshwright_gen::netlist::mask;
use meshwright_hdl::RESET;
use meshwright_reference::noc::{
    Packet, Port, Ports, Scoreboard, Source, Transfer, gap_scale, stir,
};
use meshwright_sim::{Mismatch, SimError, Simulation};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::energy::Sampler;
use super::node_ports::NodePorts;
use super::tally::{DELIVERED, FLITS_IN, LATENCY, SENT, TIMED, Tally, counter_of};
use super::{Experiment, schedule, stall};

/// Cycles with packets in flight and no flit moving that make a stall.
const PATIENCE: u64 = 1000;

/// A node's queue of packets to send.
pub struct Queue {
    rest: Source,
    front: Option<Packet>,
    flits_sent: usize,
}

impl Queue {
    pub fn new(mut rest: Source) -> Self {
        Self { front: rest.next(), rest, flits_sent: 0 }
    }

    pub fn offer(&self, now: u64, experiment: &Experiment) -> Option<Transfer> {
        let packet = self.front.as_ref().filter(|packet| packet.created <= now)?;
        let data = experiment.payload(packet, self.flits_sent);
        Some(Transfer { data, peer: packet.destination, last: self.flits_sent + 1 == packet.flits })
    }

    /// The offer was taken. Returns its packet if that has only now begun.
    pub fn advance(&mut self) -> Option<Packet> {
        let packet = self.front?;
        let is_head = self.flits_sent == 0;
        self.flits_sent += 1;
        if self.flits_sent == packet.flits {
            self.front = self.rest.next();
            self.flits_sent = 0;
        }
        is_head.then_some(packet)
    }
}

impl Experiment {
    fn payload(&self, packet: &Packet, flit: usize) -> u64 {
        if self.has_generators {
            return packet.created ^ ((packet.flits - 1 - flit) as u64) << 20;
        }
        let identity = packet.created << 24 | (packet.source << 12 | flit) as u64;
        stir(!identity) & mask(self.network.flit_bits.min(64) as u32)
    }

    /// The inputs that set up the hardware generators, if there are any.
    pub fn generator_settings(&self, rate: f64, measured: [u64; 2]) -> Vec<(&'static str, u64)> {
        let scale = gap_scale(rate / self.traffic.packet_flits[0] as f64);
        let settings = [
            ("seed", stir(self.seed)),
            ("gap_scale", scale.unwrap_or(0)),
            ("measure_from", measured[0]),
            ("measure_until", scale.map_or(0, |_| measured[1])),
        ];
        settings.into_iter().filter(|_| self.has_generators).collect()
    }

    /// What was measured, and what went wrong if anything did.
    pub fn run(&self, on: &mut Simulation, rate: f64) -> Result<(Tally, Option<String>), SimError> {
        let grid = self.network.config.grid;
        let measured = &self.traffic.measured;
        for (name, value) in self.generator_settings(rate, [measured.start, measured.end]) {
            on.set(on.input(name)?, value);
        }
        let find = |node| NodePorts::find(on, node, self);
        let pins: Vec<NodePorts> = (0..grid.nodes()).map(find).collect::<Result<_, _>>()?;
        for node in &pins {
            node.offer(on, None, self);
            node.accept(on, true);
        }
        let reset = on.input(RESET)?;
        on.set(reset, 1);
        on.step()?;
        on.set(reset, 0);

        let mut tally = Tally::new(self);
        let mut fault = self.exchange(on, &pins, rate, &mut tally)?;
        tally.toggles = on.take_toggles();
        if self.has_generators && fault.is_none() {
            fault = self.check_counters(on, &tally)?;
        }
        Ok((tally, fault))
    }

    fn exchange(
        &self,
        on: &mut Simulation,
        pins: &[NodePorts],
        rate: f64,
        tally: &mut Tally,
    ) -> Result<Option<String>, SimError> {
        let grid = self.network.config.grid;
        let end = self.traffic.end();
        let sources = self.traffic.sources(grid, rate, self.seed);
        let mut queues: Vec<Queue> = sources.into_iter().map(Queue::new).collect();
        let mut model = self.network.model();
        let mut board = Scoreboard::new(pins.len(), |packet, flit| self.payload(packet, flit));
        let mut ports = vec![Ports { accepting: true, ..Ports::default() }; pins.len()];
        let mut random = Xoshiro256PlusPlus::seed_from_u64(self.seed);
        let sampler = Sampler::new(self.traffic.measured.clone(), end, grid.nodes());
        let mut now = 0;
        let mut last_progress = 0;
        while now < end || board.in_flight() > 0 || queues.iter().any(|one| one.front.is_some()) {
            for ((pins, ports), queue) in pins.iter().zip(&mut ports).zip(&queues) {
                let offer = queue.offer(now, self);
                if offer != std::mem::replace(&mut ports.offer, offer) {
                    pins.offer(on, offer, self);
                }
                if self.stall_percent > 0 {
                    ports.accepting = random.random_range(0..100) >= self.stall_percent;
                    pins.accept(on, ports.accepting);
                }
            }
            let colony = self.schedule.get(&now).copied();
            for (name, value) in
                schedule::inputs(colony).into_iter().filter(|_| !self.schedule.is_empty())
            {
                on.set(on.input(name)?, value);
            }
            if sampler.samples(now) {
                on.sample_toggles();
            }
            on.step()?;
            model.step(&mut ports);
            colony.into_iter().for_each(|colony| model.program(colony));

            let is_measured = self.traffic.measured.contains(&now);
            let mut links_used = 0;
            for (node, (pins, ports)) in pins.iter().zip(&ports).enumerate() {
                if let Some((port, found, expected)) = pins.difference(on, ports, self) {
                    let place = format!("cycle {}, `n{node}_{port}`", on.cycles() - 1);
                    return Ok(Some(Mismatch::new(place, found, expected, self.seed).to_string()));
                }
                // From here on `ports` holds what the hardware itself showed.
                links_used |= ports.links;
                let counts = &mut tally.nodes[node];
                for port in Port::members(ports.links).filter(|_| is_measured) {
                    counts[counter_of(port)] += 1;
                }
                if ports.ready
                    && ports.offer.is_some()
                    && let Some(packet) = queues[node].advance()
                {
                    board.send(packet);
                    counts[SENT] += 1;
                }
                let Some(arrival) = ports.arrival.filter(|_| ports.accepting) else { continue };
                counts[FLITS_IN] += u64::from(is_measured);
                last_progress = now;
                match board.receive(node, arrival) {
                    Ok(packet) => packet.iter().for_each(|one| self.time(one, now, tally)),
                    Err(fault) => {
                        let cycle = on.cycles() - 1;
                        let seed = self.seed;
                        return Ok(Some(format!(
                            "cycle {cycle}, node {node}: {fault} (seed {seed})"
                        )));
                    }
                }
            }
            tally.cycles += u64::from(is_measured);
            if links_used != 0 || board.in_flight() == 0 {
                last_progress = now;
            } else if now - last_progress >= PATIENCE {
                return Ok(Some(stall::explain(grid, &model.waits(), last_progress, self.seed)));
            }
            now += 1;
        }
        Ok(None)
    }

    /// The last flit of `packet` arrives.
    fn time(&self, packet: &Packet, now: u64, tally: &mut Tally) {
        let counts = &mut tally.nodes[packet.destination];
        counts[DELIVERED] += 1;
        if !self.traffic.measured.contains(&packet.created) {
            return;
        }
        let latency = (now - packet.created) as usize;
        counts[TIMED] += 1;
        counts[LATENCY] += latency as u64;
        tally.latencies.resize(tally.latencies.len().max(latency + 1), 0);
        tally.latencies[latency] += 1;
        let hops = self.network.hops(packet.source, packet.destination);
        tally.flits += packet.flits as u64;
        tally.hops += hops as u64;
        tally.unloaded_latency += self.network.lone_latency(hops, packet.flits) as u64;
    }

    fn check_counters(
        &self,
        on: &mut Simulation,
        tally: &Tally,
    ) -> Result<Option<String>, SimError> {
        for counter in 0..=LATENCY {
            on.set(on.input("counter")?, counter as u64);
            on.step()?;
            for (node, counts) in tally.nodes.iter().enumerate() {
                let found = on.get(on.output(&format!("n{node}_count"))?);
                let expected = counts[counter] & mask(if counter == LATENCY { 64 } else { 32 });
                if found != expected {
                    let place = format!("counter {counter} of node {node}");
                    return Ok(Some(Mismatch::new(place, found, expected, self.seed).to_string()));
                }
            }
        }
        Ok(None)
    }
}
