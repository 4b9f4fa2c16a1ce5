//! Routers with one channel. A flit crosses a link in a cycle, if the buffer beyond had room at its
//! start.

use std::collections::VecDeque;

use super::selection::{Head, Link, Selector};
use super::{Colony, Config, Place, Port, Ports, Transfer, Wait};

const LOCAL: usize = Port::Local as usize;

#[derive(Clone, Copy)]
struct Flit {
    data: u64,
    source: u16,
    goal: (u8, u8),
    last: bool,
}

impl Flit {
    fn goal(&self) -> Place {
        (self.goal.0.into(), self.goal.1.into())
    }
}

#[derive(Clone, Default)]
struct Router {
    buffers: [VecDeque<Flit>; 5],
    /// A bit for each buffer that holds a flit.
    occupied: u8,
    /// For each input whose packet's head has left, the output that it took.
    held: [Option<Port>; 5],
    /// For each output, the input that has it until its packet ends.
    owners: [Option<Port>; 5],
    /// For each output, the input that it serves first.
    turns: [u8; 5],
    /// How long the head at each input has waited.
    waited: [u8; 5],
    /// While a packet comes in from the node, whether it is being discarded.
    discarding: Option<bool>,
}

impl Router {
    fn push(&mut self, input: Port, flit: Flit) {
        self.buffers[input as usize].push_back(flit);
        self.occupied |= 1 << input as usize;
    }
}

/// A mesh of routers.
pub struct Network {
    config: Config,
    routers: Vec<Router>,
    places: Vec<Place>,
    neighbours: Vec<[Option<usize>; 4]>,
    links: Vec<[Link; 4]>,
    selector: Selector,
    /// This cycle's moves: a node, an input and an output.
    moves: Vec<(usize, Port, Port)>,
}

impl Network {
    /// An empty network, as after a reset.
    pub fn new(config: Config) -> Self {
        let grid = config.grid;
        let nodes = 0..config.grid.nodes();
        let around = |node| Port::LINKS.map(|port| grid.neighbour(node, port));
        let neighbours: Vec<_> = nodes.clone().map(around).collect();
        Self {
            config,
            routers: vec![Router::default(); grid.nodes()],
            places: nodes.map(|node| grid.place(node)).collect(),
            links: vec![Default::default(); grid.nodes()],
            selector: Selector::new(config, neighbours.clone()),
            neighbours,
            moves: vec![],
        }
    }

    pub fn program(&mut self, colony: Colony) {
        self.selector.program(colony);
    }

    /// Runs one cycle: reads the inputs in `ports`, and writes the outputs.
    pub fn step(&mut self, ports: &mut [Ports]) {
        for (node, ports) in ports.iter_mut().enumerate() {
            self.decide(node, ports);
        }
        self.selector.learn(&self.links);
        while let Some((node, input, output)) = self.moves.pop() {
            self.carry(node, input, output);
        }
        for (node, ports) in ports.iter_mut().enumerate() {
            self.inject(node, ports);
        }
    }

    fn decide(&mut self, node: usize, ports: &mut Ports) {
        let router = &mut self.routers[node];
        ports.ready = router.buffers[LOCAL].len() < self.config.buffer_flits;
        ports.arrival = None;
        ports.links = 0;
        let links = &mut self.links[node];
        for (link, owner) in links.iter_mut().zip(router.owners) {
            link.locked = owner.is_some();
            link.refused = 0;
        }
        let mut requests = [0_u16; 5];
        let mut wanted = 0;
        for entry in Port::members(router.occupied) {
            let flit = &router.buffers[entry as usize][0];
            let output = router.held[entry as usize].unwrap_or_else(|| {
                let head = Head { node, here: self.places[node], entry, goal: flit.goal() };
                let waited = &mut router.waited[entry as usize];
                *waited = waited.saturating_add(1);
                let output = self.selector.choose(&head, links);
                if let Some(link) = links.get_mut(output as usize) {
                    link.refused += u8::from(!link.is_open(self.config.buffer_flits));
                }
                output
            });
            requests[output as usize] |= 1 << entry as usize;
            wanted |= 1 << output as usize;
        }
        for output in Port::members(wanted) {
            let index = output as usize;
            let asking = requests[output as usize];
            let has_room = |link: &Link| usize::from(link.level) < self.config.buffer_flits;
            if !links.get(index).is_none_or(has_room) {
                continue;
            }
            let input = *router.owners[index].get_or_insert_with(|| {
                let turn = router.turns[index];
                let winner = (turn + ((asking | asking << 5) >> turn).trailing_zeros() as u8) % 5;
                router.turns[index] = (winner + 1) % 5;
                Port::ALL[usize::from(winner)]
            });
            let Some(flit) = router.buffers[input as usize].front() else { continue };
            if output == Port::Local {
                let data = flit.data;
                let peer = flit.source.into();
                let last = flit.last;
                ports.arrival = Some(Transfer { data, peer, last });
            } else {
                ports.links |= 1 << index;
            }
            if output != Port::Local || ports.accepting {
                self.moves.push((node, input, output));
            }
        }
    }

    fn carry(&mut self, node: usize, input: Port, output: Port) {
        let router = &mut self.routers[node];
        let Some(flit) = router.buffers[input as usize].pop_front() else { return };
        router.occupied ^= u8::from(router.buffers[input as usize].is_empty()) << input as usize;
        let was_head = router.held[input as usize].replace(output).is_none();
        if flit.last {
            router.held[input as usize] = None;
            router.owners[output as usize] = None;
        }
        let waited = std::mem::take(&mut router.waited[input as usize]);
        if let Some(&Some(behind)) = self.neighbours[node].get(input as usize) {
            self.links[behind][input.opposite() as usize].level -= 1;
            if was_head {
                let here = self.places[behind];
                let goal = flit.goal();
                self.selector.send_ant(behind, input.opposite(), (here, goal), waited - 1);
            }
        }
        if let Some(&Some(ahead)) = self.neighbours[node].get(output as usize) {
            self.links[node][output as usize].level += 1;
            self.routers[ahead].push(output.opposite(), flit);
        }
    }

    fn inject(&mut self, node: usize, ports: &mut Ports) {
        ports.dropped = false;
        let Some(Transfer { data, peer, last }) = ports.offer.filter(|_| ports.ready) else {
            return;
        };
        let router = &mut self.routers[node];
        let goal = self.places.get(peer);
        let discarding = router.discarding.unwrap_or(goal.is_none());
        ports.dropped = discarding && router.discarding.is_none();
        router.discarding = (!last).then_some(discarding);
        if !discarding {
            let goal = goal.map_or((0, 0), |goal| (goal.0 as u8, goal.1 as u8));
            router.push(Port::Local, Flit { data, source: node as u16, goal, last });
        }
    }

    /// What stands at the front of each buffer.
    pub fn waits(&self) -> Vec<Wait> {
        let wait = |(node, input): (usize, Port)| {
            let router = &self.routers[node];
            let flit = router.buffers[input as usize].front()?;
            let source = flit.source.into();
            let goal = flit.goal();
            let outputs = match self.config.routing.hops(self.places[node], input, goal) {
                _ if router.held[input as usize].is_some() => [router.held[input as usize], None],
                [None, None] => [Some(Port::Local), None],
                hops => hops,
            };
            let destination = goal.1 * self.config.grid.columns + goal.0;
            let outputs = outputs.into_iter().flatten().collect();
            Some(Wait { node, input, source, destination, outputs })
        };
        let ports = self.config.grid.ports();
        let inputs =
            (0..self.routers.len()).flat_map(|node| ports.iter().map(move |&port| (node, port)));
        inputs.filter_map(wait).collect()
    }
}
