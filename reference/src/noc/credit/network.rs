//! The routers. In a cycle each input offers one of its channels' flits, and each output takes one.

use std::collections::VecDeque;

use super::link::{Capacity, Credits};
use super::selection::Selector;
use super::{Channels, Entry, Route, Routes};
use crate::noc::grid::ones;
use crate::noc::{Colony, Config, Port, Ports, Transfer, Wait};

const LOCAL: usize = Port::Local as usize;

#[derive(Clone, Copy)]
struct Flit {
    data: u64,
    source: u16,
    goal: u16,
    /// Only a head has one.
    route: Route,
    is_first: bool,
    is_last: bool,
}

/// An output, and one of its virtual channels.
type Way = (Port, usize);

/// One virtual channel of an input.
#[derive(Clone, Default)]
struct Buffer {
    flits: VecDeque<Flit>,
    /// Where the head went, while the rest of its packet follows.
    way: Option<Way>,
    waited: u8,
}

#[derive(Clone, Default)]
struct Router {
    /// For each input, the set of the channels that hold a flit.
    occupied: [u8; 7],
    /// The set of the inputs that have any.
    busy: u8,
    /// For each input, the channel that it offers first.
    input_turns: [u8; 7],
    /// For each output, the input that it serves first.
    output_turns: [u8; 7],
    outputs: [Credits; 7],
    neighbours: [Option<u16>; 7],
}

/// What joins a node to its router.
#[derive(Clone, Default)]
struct Interface {
    credits: Credits,
    /// While a packet comes in from the node, its channel, or `None` if it is being discarded.
    sending: Option<Option<usize>>,
    arrived: VecDeque<Transfer>,
}

/// Something on a link, and the router and the port at which it is.
#[derive(Clone, Copy)]
enum Message {
    Leaving(usize, Way, Flit),
    Injected(usize, usize, Flit),
    /// A flit has left that input's buffer. The flag marks a packet's last.
    Credit(usize, Way, bool),
    /// The node has taken a flit.
    Taken(usize, bool),
}

pub struct Network {
    channels: Channels,
    port_count: usize,
    routes: Routes,
    routers: Vec<Router>,
    interfaces: Vec<Interface>,
    buffers: Vec<Buffer>,
    selector: Selector,
    /// What arrives at the end of this cycle, and of each after it.
    due: VecDeque<Vec<Message>>,
    /// This cycle's moves: a node, an input with its channel, and an output with its channel.
    moves: Vec<(usize, Way, Way)>,
    /// A node's packet waits for an empty channel.
    is_injection_patient: bool,
}

/// The first of `set` from `turn` on, in a circle. Those in `continuing` come before the others.
fn round_robin(set: u8, continuing: u8, turn: u8) -> Option<usize> {
    let set = if set & continuing == 0 { set } else { set & continuing };
    let later = (u16::from(set) >> turn << turn) as u8;
    ones(later).chain(ones(set)).next()
}

impl Network {
    pub fn new(config: Config, channels: &Channels) -> Self {
        let routes = Routes::new(&config, channels);
        let nodes = config.grid.nodes();
        let port_count = config.grid.ports().len();
        let capacity =
            Capacity { flits: config.buffer_flits as u8, packets: channels.buffer_packets as u8 };
        let mut outputs = [Credits::new(channels.count, capacity, routes.adaptive); 7];
        let round_trip = 2 * channels.pipeline as u8;
        outputs[LOCAL] = Credits::new(1, Capacity { flits: round_trip, packets: round_trip }, 0);
        let router = |node| Router {
            outputs,
            neighbours: Port::ALL.map(|port| routes.neighbour(node, port).map(|next| next as u16)),
            ..Router::default()
        };
        let credits = Credits::new(channels.count, capacity, 0);
        let usable = routes.adaptive | routes.safe[1];
        let around = |node| Port::LINKS.map(|port| routes.neighbour(node, port));
        Self {
            channels: channels.clone(),
            port_count,
            routers: (0..nodes).map(router).collect(),
            interfaces: vec![Interface { credits, ..Interface::default() }; nodes],
            buffers: vec![Buffer::default(); nodes * port_count * channels.count],
            selector: Selector::new(&config, channels.count, (0..nodes).map(around).collect()),
            is_injection_patient: usable.count_ones() >= round_trip.into(),
            routes,
            due: vec![vec![]; channels.pipeline].into(),
            moves: vec![],
        }
    }

    pub fn program(&mut self, colony: Colony) {
        self.selector.program(colony);
    }

    pub fn step(&mut self, ports: &mut [Ports]) {
        for (node, ports) in ports.iter_mut().enumerate() {
            self.serve(node, ports);
            if self.routers[node].busy != 0 {
                self.allocate(node);
            }
        }
        self.selector.learn(|node, port| self.routers[node].outputs[port as usize].level);
        while let Some((node, from, to)) = self.moves.pop() {
            self.send(node, from, to);
        }
        let mut arriving = self.due.pop_front().unwrap_or_default();
        arriving.drain(..).for_each(|message| self.deliver(message, ports));
        self.due.push_back(arriving);
    }

    fn index(&self, node: usize, (input, channel): Way) -> usize {
        (node * self.port_count + input as usize) * self.channels.count + channel
    }

    /// The node's two streams.
    fn serve(&mut self, node: usize, ports: &mut Ports) {
        let interface = &mut self.interfaces[node];
        ports.links = 0;
        ports.arrival = interface.arrived.front().copied();
        if let Some(taken) = ports.arrival.filter(|_| ports.accepting) {
            interface.arrived.pop_front();
            self.due[self.channels.pipeline - 1].push(Message::Taken(node, taken.last));
        }

        ports.dropped = false;
        ports.ready = match interface.sending {
            None => interface.credits.free != 0,
            Some(None) => true,
            Some(Some(channel)) => interface.credits.open >> channel & 1 == 1,
        };
        let Some(Transfer { data, peer, last }) = ports.offer.filter(|_| ports.ready) else {
            return;
        };
        let is_first = interface.sending.is_none();
        let fresh =
            || interface.credits.best(interface.credits.free).filter(|_| peer < self.routers.len());
        let channel = interface.sending.unwrap_or_else(fresh);
        ports.dropped = is_first && channel.is_none();
        interface.sending = (!last).then_some(channel);
        if let Some(channel) = channel {
            interface.credits.spend(channel, is_first, last);
            let [source, goal] = [node as u16, peer as u16];
            let flit =
                Flit { data, source, goal, route: Route::default(), is_first, is_last: last };
            self.due[self.channels.link_stages()].push(Message::Injected(node, channel, flit));
        }
    }

    /// Where the flit at the front of `buffer` could go now.
    fn way_on(&self, node: usize, input: Port, buffer: &Buffer) -> Option<Way> {
        let outputs = &self.routers[node].outputs;
        if let Some((output, channel)) = buffer.way {
            return buffer.way.filter(|_| outputs[output as usize].open >> channel & 1 == 1);
        }
        let route = buffer.flits.front()?.route;
        let is_patient = input == Port::Local && self.is_injection_patient;
        let free = |port: usize| if is_patient { outputs[port].idle } else { outputs[port].free };
        if route.safe == Port::Local.bit() {
            return (free(LOCAL) != 0).then_some((Port::Local, 0));
        }
        let safe = self.routes.safe[usize::from(route.crosses)];
        let with_free = |ports: u8, channels: u8| -> u8 {
            ones(ports).filter(|&port| free(port) & channels != 0).map(|port| 1 << port).sum()
        };
        let adaptive = with_free(route.adaptive, self.routes.adaptive);
        let open = match self.routes.is_escape_final && adaptive != 0 {
            true => adaptive,
            false => adaptive | with_free(route.safe, safe),
        };
        let output = self.selector.choose(node, input, open)?;
        let allowed = if adaptive & output.bit() != 0 { self.routes.adaptive } else { safe };
        Some((output, outputs[output as usize].best(free(output as usize) & allowed)?))
    }

    fn allocate(&mut self, node: usize) {
        let mut requests = [0_u8; 7];
        let mut offers = [(0, (Port::Local, 0)); 7];
        let mut wanted = 0;
        let mut continuing_inputs = 0;
        for input in Port::members(self.routers[node].busy) {
            let first = self.index(node, (input, 0));
            let mut ready = 0;
            let mut continuing = 0;
            let mut ways = [(Port::Local, 0); 8];
            for channel in ones(self.routers[node].occupied[input as usize]) {
                if let Some(way) = self.way_on(node, input, &self.buffers[first + channel]) {
                    ready |= 1 << channel;
                    ways[channel] = way;
                }
                let buffer = &mut self.buffers[first + channel];
                continuing |= u8::from(buffer.way.is_some()) << channel;
                buffer.waited = buffer.waited.saturating_add(1);
            }
            let turn = &mut self.routers[node].input_turns[input as usize];
            let Some(channel) = round_robin(ready, continuing, *turn) else { continue };
            // If the output refuses this channel, another gets the next try.
            *turn = channel as u8 + 1;
            let output = ways[channel].0;
            offers[input as usize] = (channel, ways[channel]);
            requests[output as usize] |= input.bit();
            continuing_inputs |= (continuing >> channel & 1) * input.bit();
            wanted |= output.bit();
        }
        for output in ones(wanted) {
            let turn = self.routers[node].output_turns[output];
            if let Some(input) = round_robin(requests[output], continuing_inputs, turn) {
                let (channel, way) = offers[input];
                self.moves.push((node, (Port::ALL[input], channel), way));
            }
        }
    }

    fn send(&mut self, node: usize, from @ (input, channel): Way, to @ (output, onward): Way) {
        let index = self.index(node, from);
        let buffer = &mut self.buffers[index];
        let Some(flit) = buffer.flits.pop_front() else { return };
        buffer.way = (!flit.is_last).then_some(to);
        let waited = std::mem::take(&mut buffer.waited);
        let router = &mut self.routers[node];
        router.occupied[input as usize] ^= u8::from(buffer.flits.is_empty()) << channel;
        router.busy ^= u8::from(router.occupied[input as usize] == 0) * input.bit();
        // A packet keeps the first turn until its last flit has passed.
        router.input_turns[input as usize] = channel as u8 + u8::from(flit.is_last);
        router.output_turns[output as usize] = input as u8 + u8::from(flit.is_last);
        router.outputs[output as usize].spend(onward, flit.is_first, flit.is_last);
        let due = &mut self.due[self.channels.pipeline - 1];
        due.extend([Message::Leaving(node, to, flit), Message::Credit(node, from, flit.is_last)]);

        if let (true, Some(axis @ (0 | 1)), Some(behind)) = (
            flit.is_first && self.selector.has_trails(),
            input.axis(),
            router.neighbours[input as usize],
        ) {
            let Route { safe, adaptive, .. } = flit.route;
            let ports = if adaptive == 0 { safe } else { adaptive };
            let aside = Port::members(ports).find(|port| port.axis() == Some(1 - axis));
            self.selector.tables.send_ant(behind.into(), input.opposite(), aside, waited - 1);
        }
    }

    fn deliver(&mut self, message: Message, ports: &mut [Ports]) {
        match message {
            Message::Injected(node, channel, flit) => {
                self.store(node, (Port::Local, channel), flit)
            }
            Message::Leaving(node, (output, channel), flit) => {
                if let Some(next) = self.routers[node].neighbours[output as usize] {
                    ports[node].links |= output.bit();
                    self.store(next.into(), (output.opposite(), channel), flit);
                } else {
                    let peer = flit.source.into();
                    let transfer = Transfer { data: flit.data, peer, last: flit.is_last };
                    self.interfaces[node].arrived.push_back(transfer);
                }
            }
            Message::Credit(node, (input, channel), is_last) => {
                let credits = match self.routers[node].neighbours[input as usize] {
                    Some(behind) => {
                        &mut self.routers[usize::from(behind)].outputs[input.opposite() as usize]
                    }
                    None => &mut self.interfaces[node].credits,
                };
                credits.regain(channel, is_last);
            }
            Message::Taken(node, is_last) => self.routers[node].outputs[LOCAL].regain(0, is_last),
        }
    }

    fn store(&mut self, node: usize, at @ (port, channel): Way, mut flit: Flit) {
        if flit.is_first {
            flit.route = self.routes.at(node, Entry { port, channel }, flit.goal.into());
        }
        let index = self.index(node, at);
        self.buffers[index].flits.push_back(flit);
        self.routers[node].occupied[port as usize] |= 1 << channel;
        self.routers[node].busy |= port.bit();
    }

    pub fn waits(&self) -> Vec<Wait> {
        let wait = |(index, buffer): (usize, &Buffer)| {
            let flit = buffer.flits.front()?;
            let port = index / self.channels.count;
            let outputs =
                buffer.way.map_or(flit.route.safe | flit.route.adaptive, |way| way.0.bit());
            Some(Wait {
                node: port / self.port_count,
                input: Port::ALL[port % self.port_count],
                source: flit.source.into(),
                destination: flit.goal.into(),
                outputs: Port::members(outputs).collect(),
            })
        };
        self.buffers.iter().enumerate().filter_map(wait).collect()
    }
}
