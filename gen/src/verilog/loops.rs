//! Finds what lies on combinational loops, so that only that carries a waiver.
//!
//! Verilator sees a loop wherever a whole variable depends on itself. So an array of wires that runs
//! along a line of instances is a loop to it, unless it is told to split the array.

use std::collections::{HashMap, HashSet};

use petgraph::Direction;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::cell::Cell;
use super::connections::{Connections, Origin};
use super::design::Design;
use super::foreign::combinational_paths;
use crate::netlist::{Module, ModuleId, SignalId, SignalKind};

/// With more pairs of ports, each output is taken to follow each input that any follows.
const MOST_PAIRS: usize = 1 << 14;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Node {
    /// A variable of the module.
    Own(SignalId),
    /// A port of an instance.
    Pin(usize, SignalId),
    /// The inside of an instance.
    Inside(usize),
}

/// Inputs, and the outputs that follow them with no clock between.
type Path = (Vec<SignalId>, Vec<SignalId>);

#[derive(Default)]
struct Graph {
    graph: DiGraph<Node, ()>,
    indices: HashMap<Node, NodeIndex>,
}

/// Each list has an entry for each module. In it, the first instance of an array stands for all.
pub struct Loops {
    circular: Vec<HashSet<Node>>,
    /// The outputs that are on a loop only if all instances of an array are taken as one.
    chained: Vec<HashSet<Node>>,
    /// The variables that follow an input of the whole design with no clock between.
    exposed: Vec<HashSet<SignalId>>,
}

impl Graph {
    fn join(&mut self, from: Node, to: Node) {
        let [from, to] = [from, to]
            .map(|node| *self.indices.entry(node).or_insert_with(|| self.graph.add_node(node)));
        self.graph.add_edge(from, to, ());
    }

    fn reached(
        &self,
        starts: impl IntoIterator<Item = Node>,
        direction: Direction,
    ) -> HashSet<Node> {
        let mut reached = HashSet::new();
        let mut pending =
            Vec::from_iter(starts.into_iter().filter_map(|node| self.indices.get(&node).copied()));
        while let Some(index) = pending.pop() {
            if reached.insert(self.graph[index]) {
                pending.extend(self.graph.neighbors_directed(index, direction));
            }
        }
        reached
    }

    fn on_cycles(&self) -> impl Iterator<Item = Node> {
        let cycles = kosaraju_scc(&self.graph).into_iter().filter(|nodes| nodes.len() > 1);
        cycles.flatten().map(|index| self.graph[index])
    }

    fn of(design: &Design, id: ModuleId, cell: Option<&Cell>, paths: &[Vec<Path>]) -> Self {
        let module = cell.map_or(&design.netlist[id], |cell| &cell.module);
        let mut graph = Self::default();
        if module.foreign.is_some() && id != design.netlist.top_id() {
            for (input, output) in combinational_paths(design.netlist, module) {
                graph.join(Node::Own(input), Node::Own(output));
            }
        }
        if module.foreign.is_some() || design.is_imported[id.0] {
            return graph;
        }
        let connections = cell.is_none().then(|| Connections::new(design.netlist, module));
        let source = |signal| match (cell, connections.as_ref().map(|all| all.of_signal(signal))) {
            (Some(cell), _) => Some(Node::Own(cell.variable_of(signal))),
            (_, Some(Origin::Input(port))) => Some(Node::Own(design.first(id, port))),
            (_, Some(Origin::Output(child, port))) => {
                Some(Node::Pin(child, design.first(module.instances[child].module, port)))
            }
            _ => None,
        };
        let feed = |graph: &mut Self, signals: &mut dyn Iterator<Item = SignalId>, target| {
            let mut sources = Vec::from_iter(signals.filter_map(source));
            sources.dedup();
            sources.into_iter().for_each(|from| graph.join(from, target));
        };
        for (number, instance) in module.instances.iter().enumerate() {
            for port in
                design.ports[instance.module.0].iter().filter(|port| port.kind == SignalKind::Input)
            {
                let mut read = Vec::new();
                for &member in &port.members {
                    design.argument(instance, member).each_signal(&mut |signal| read.push(signal));
                }
                feed(&mut graph, &mut read.into_iter(), Node::Pin(number, port.members[0]));
            }
            for (inputs, outputs) in &paths[instance.module.0] {
                let middle = if let [only] = inputs[..] {
                    Node::Pin(number, only)
                } else {
                    Node::Inside(number)
                };
                for &input in inputs.iter().filter(|_| inputs.len() > 1) {
                    graph.join(Node::Pin(number, input), middle);
                }
                for &output in outputs {
                    graph.join(middle, Node::Pin(number, output));
                    if let Some(cell) = cell {
                        let wire = cell.variable_of(design.wire_of(instance, output));
                        graph.join(Node::Pin(number, output), Node::Own(wire));
                    }
                }
            }
        }
        for (from, to) in cell.iter().flat_map(|cell| cell.dependencies()) {
            graph.join(Node::Own(from), Node::Own(to));
        }
        for port in design.ports[id.0]
            .iter()
            .filter(|port| cell.is_none() && port.kind == SignalKind::Output)
        {
            feed(&mut graph, &mut port.members.iter().copied(), Node::Own(port.members[0]));
        }
        graph
    }

    fn paths(&self, design: &Design, id: ModuleId) -> Vec<Path> {
        let [inputs, outputs] = [SignalKind::Input, SignalKind::Output].map(|kind| {
            let ports = design.ports[id.0].iter().filter(|port| port.kind == kind);
            Vec::from_iter(ports.map(|port| port.members[0]))
        });
        let among = |starts: &[SignalId], direction, ports: &[SignalId]| {
            let reached = self.reached(starts.iter().copied().map(Node::Own), direction);
            Vec::from_iter(ports.iter().copied().filter(|port| reached.contains(&Node::Own(*port))))
        };
        let mut paths = match inputs.len() * outputs.len() > MOST_PAIRS {
            true => vec![(
                among(&outputs, Direction::Incoming, &inputs),
                among(&inputs, Direction::Outgoing, &outputs),
            )],
            false => inputs
                .iter()
                .map(|&input| (vec![input], among(&[input], Direction::Outgoing, &outputs)))
                .collect(),
        };
        paths.retain(|(_, outputs)| !outputs.is_empty());
        paths
    }

    /// The same with each array of instances as one.
    fn merged(&self, module: &Module) -> Self {
        let edges = self.graph.raw_edges().iter();
        let ends = edges.map(|edge| {
            [edge.source(), edge.target()].map(|end| in_first(module, self.graph[end]))
        });
        let mut merged = Self::default();
        HashSet::<_>::from_iter(ends).into_iter().for_each(|[from, to]| merged.join(from, to));
        merged
    }
}

/// `node` in the first instance of its array.
fn in_first(module: &Module, node: Node) -> Node {
    let first = |number: usize| {
        module.instances[number]
            .in_array
            .map_or(number, |(array, _)| module.instance_arrays[array].members[0])
    };
    match node {
        Node::Own(_) => node,
        Node::Pin(number, port) => Node::Pin(first(number), port),
        Node::Inside(number) => Node::Inside(first(number)),
    }
}

impl Loops {
    /// `cells` has an entry for each module, which is `None` for a mesh or an imported tile.
    pub fn new(design: &Design, cells: &[Option<Cell>]) -> Self {
        let modules = &design.netlist.modules;
        let mut graphs = Vec::new();
        let mut paths = Vec::new();
        for (index, cell) in cells.iter().enumerate() {
            let graph = Graph::of(design, ModuleId(index), cell.as_ref(), &paths);
            if index + 1 < cells.len() {
                paths.push(graph.paths(design, ModuleId(index)));
            }
            graphs.push(graph);
        }
        let mut circular = vec![HashSet::new(); modules.len()];
        let mut chained = circular.clone();
        let mut exposed = vec![HashSet::new(); modules.len()];
        let inputs = design.netlist.top().signals_of(SignalKind::Input);
        exposed[modules.len() - 1].extend(inputs.map(|(port, _)| port));
        for (index, (module, graph)) in modules.iter().zip(graphs).enumerate().rev() {
            // So far these are its ports that lie on loops around it.
            let ports = std::mem::take(&mut circular[index]);
            let [after, before] = [Direction::Outgoing, Direction::Incoming]
                .map(|way| graph.reached(ports.iter().copied(), way));
            for node in graph.on_cycles().chain(after.intersection(&before).copied()) {
                circular[index].insert(in_first(module, node));
                if let Node::Pin(number, port) = node {
                    circular[module.instances[number].module.0].insert(Node::Own(port));
                }
            }
            for node in
                graph.reached(exposed[index].iter().copied().map(Node::Own), Direction::Outgoing)
            {
                match node {
                    Node::Own(variable) => _ = exposed[index].insert(variable),
                    Node::Pin(number, port) => {
                        _ = exposed[module.instances[number].module.0].insert(port)
                    }
                    Node::Inside(_) => {}
                }
            }
            chained[index] = graph.merged(module).on_cycles().collect();
        }
        Self { circular, chained, exposed }
    }

    pub fn is_circular(&self, module: ModuleId, variable: SignalId) -> bool {
        self.circular[module.0].contains(&Node::Own(variable))
    }

    pub fn is_exposed(&self, module: ModuleId, variable: SignalId) -> bool {
        self.exposed[module.0].contains(&variable)
    }

    pub fn is_circular_pin(&self, module: ModuleId, instance: usize, port: SignalId) -> bool {
        self.circular[module.0].contains(&Node::Pin(instance, port))
    }

    pub fn is_chained(&self, module: ModuleId, instance: usize, port: SignalId) -> bool {
        self.chained[module.0].contains(&Node::Pin(instance, port))
    }
}
