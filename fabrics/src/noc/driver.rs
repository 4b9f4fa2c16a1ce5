//! One run from reset until the network has drained, with the hardware and the model in lockstep.

use meshwright_gen::netlist::mask;
use meshwright_hdl::RESET;
use meshwright_reference::noc::{
    Network, Packet, Ports, Scoreboard, Source, Transfer, Wait, gap_scale, stir,
};
use meshwright_sim::{Mismatch, SimError, Simulation};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::Experiment;
use super::node_ports::NodePorts;
use super::tally::{DELIVERED, FLITS_IN, LATENCY, SENT, TIMED, Tally};

/// Cycles with packets in flight and no flit moving that make a stall.
const PATIENCE: u64 = 1000;
const WAITS_SHOWN: usize = 24;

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
        stir(!identity) & mask(self.flit_bits as u32)
    }

    /// The inputs that set up the hardware generators, if there are any.
    pub fn generator_settings(&self, rate: f64, measured: [u64; 2]) -> Vec<(&'static str, u64)> {
        let scale = gap_scale(rate / self.traffic.packet_flits as f64);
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
        let grid = self.config.grid;
        let measured = &self.traffic.measured;
        for (name, value) in self.generator_settings(rate, [measured.start, measured.end]) {
            on.set(on.input(name)?, value);
        }
        let find = |node| NodePorts::find(on, node, self.has_generators);
        let pins: Vec<NodePorts> = (0..grid.nodes()).map(find).collect::<Result<_, _>>()?;
        for node in &pins {
            node.offer(on, None);
            node.accept(on, true);
        }
        let reset = on.input(RESET)?;
        on.set(reset, 1);
        on.step()?;
        on.set(reset, 0);

        let mut tally = Tally::new(grid, self.stall_percent);
        let mut fault = self.exchange(on, &pins, rate, &mut tally)?;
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
        let grid = self.config.grid;
        let end = self.traffic.end();
        let sources = self.traffic.sources(grid, rate, self.seed);
        let mut queues: Vec<Queue> = sources.into_iter().map(Queue::new).collect();
        let mut model = Network::new(self.config);
        let mut board = Scoreboard::new(pins.len(), |packet, flit| self.payload(packet, flit));
        let mut ports = vec![Ports { accepting: true, ..Ports::default() }; pins.len()];
        let mut random = Xoshiro256PlusPlus::seed_from_u64(self.seed);
        let mut now = 0;
        let mut last_progress = 0;
        while now < end || board.in_flight() > 0 || queues.iter().any(|one| one.front.is_some()) {
            for ((pins, ports), queue) in pins.iter().zip(&mut ports).zip(&queues) {
                let offer = queue.offer(now, self);
                if offer != std::mem::replace(&mut ports.offer, offer) {
                    pins.offer(on, offer);
                }
                if self.stall_percent > 0 {
                    ports.accepting = random.random_range(0..100) >= self.stall_percent;
                    pins.accept(on, ports.accepting);
                }
            }
            on.step()?;
            model.step(&mut ports);

            let is_measured = self.traffic.measured.contains(&now);
            let mut links_used = 0;
            for (node, (pins, ports)) in pins.iter().zip(&ports).enumerate() {
                if let Some((port, found, expected)) = pins.difference(on, ports) {
                    let place = format!("cycle {}, `n{node}_{port}`", on.cycles() - 1);
                    return Ok(Some(Mismatch::new(place, found, expected, self.seed).to_string()));
                }
                // From here on `ports` holds what the hardware itself showed.
                links_used |= ports.links;
                let counts = &mut tally.nodes[node];
                for (link, count) in counts[..4].iter_mut().enumerate() {
                    *count += u64::from(ports.links >> link & u8::from(is_measured));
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
                return Ok(Some(self.explain_stall(last_progress, &model.waits())));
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
        let hops = self.config.grid.hops(packet.source, packet.destination);
        // A buffer of one flit takes one only in every other cycle.
        let spacing = if self.config.buffer_flits == 1 { 2 } else { 1 };
        tally.flits += packet.flits as u64;
        tally.hops += hops as u64;
        tally.unloaded_latency += (hops + 1 + spacing * (packet.flits - 1)) as u64;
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

    /// Follows the waits from one buffer to the next, until they close a ring.
    fn explain_stall(&self, since: u64, waits: &[Wait]) -> String {
        let grid = self.config.grid;
        let blocker = |wait: &Wait| {
            wait.outputs.iter().find_map(|&output| {
                let awaited = (grid.neighbour(wait.node, output)?, output.opposite());
                waits.binary_search_by_key(&awaited, |other| (other.node, other.input)).ok()
            })
        };
        let mut chain: Vec<usize> = (0..waits.len().min(1)).collect();
        while let Some(next) = chain.last().and_then(|&last| blocker(&waits[last])) {
            if let Some(start) = chain.iter().position(|&seen| seen == next) {
                chain.drain(..start);
                break;
            }
            chain.push(next);
        }
        let mut text = format!(
            "no flit has moved since cycle {since} (seed {}); {} buffers are stuck, {} in this ring:",
            self.seed,
            waits.len(),
            chain.len()
        );
        for Wait { node, input, source, destination, outputs } in
            chain.iter().take(WAITS_SHOWN).map(|&index| &waits[index])
        {
            let buffer = |&output| {
                let next = grid.neighbour(*node, output)?;
                Some(format!("the {} buffer of node {next}", output.opposite().name()))
            };
            text += &format!(
                "\na packet from {source} to {destination}, in the {} buffer of node {node}, waits for {}",
                input.name(),
                outputs.iter().filter_map(buffer).collect::<Vec<_>>().join(" or ")
            );
        }
        text
    }
}
