//! A circuit of pads and logic blocks, and the files that it comes from.

mod blif;
mod circuit;
mod classic;
mod decompose;
mod pack;
mod write;
pub mod yosys_cell;

pub use circuit::{Circuit, Cover, Latch};
use meshwright_input::{InputError, TextFile, quoted};
use petgraph::Direction;
use petgraph::algo::{astar, kosaraju_scc, toposort};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{EdgeFiltered, EdgeRef};

pub const MOST_BLOCKS: usize = 1_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Input,
    Output,
    Logic {
        /// Bit `i` is the LUT's output when its inputs spell `i`. A `.net` file does not give it.
        table: Option<u16>,
        /// The first value of the flip-flop after the LUT, if that is used.
        flop: Option<bool>,
    },
}

#[derive(Clone, Debug)]
pub struct Block {
    pub name: String,
    /// The name of the net that it drives, or for an output that of its port.
    pub net: String,
    pub kind: Kind,
    /// Its net is a clock, which is not routed and has no edges.
    pub is_global: bool,
    pub line: usize,
}

impl Block {
    pub fn is_pad(&self) -> bool {
        !matches!(self.kind, Kind::Logic { .. })
    }

    /// Whether its output follows its inputs within a cycle.
    pub fn is_combinational(&self) -> bool {
        matches!(self.kind, Kind::Logic { flop: None, .. })
    }

    pub fn drives_a_net(&self) -> bool {
        self.kind != Kind::Output && !self.is_global && !self.net.is_empty()
    }
}

/// An edge is a connection from a driver to a sink, and holds which input of the sink that is.
pub type Graph = DiGraph<Block, u8>;

pub struct Netlist {
    pub graph: Graph,
    /// Every combinational block comes after those that feed it.
    pub order: Vec<usize>,
    /// The block that clocks the flip-flops, if one is named.
    pub clock: Option<usize>,
}

/// A netlist, what it was made from if that says what it computes, and what was passed over.
pub struct Reading {
    pub netlist: Netlist,
    pub circuit: Option<Circuit>,
    pub warnings: Vec<String>,
}

/// Reads BLIF, or VPR's classic `.net`.
pub fn read(file: &TextFile) -> Result<Reading, InputError> {
    crate::later_vpr::refuse_its_files(file)?;
    let first =
        crate::statements::statements(file).next().map(|first| first.words[0].to_lowercase());
    let is_classic = match first.as_deref() {
        Some(".input" | ".output" | ".clb" | ".global") => true,
        Some(_) => false,
        None => file.path.extension().is_some_and(|end| end == "net"),
    };
    if is_classic {
        return Ok(Reading { netlist: classic::read(file)?, circuit: None, warnings: vec![] });
    }
    let (models, warnings) = blif::read(file)?;
    let circuit = Circuit::flatten(file, &models)?;
    let mut unpacked = decompose::to_luts(file, &circuit)?;
    let warnings = unpacked.warning.take().into_iter().chain(warnings).collect();
    let netlist = pack::pack(file, unpacked)?;
    Ok(Reading { netlist, circuit: Some(circuit), warnings })
}

impl Netlist {
    fn new(file: &TextFile, graph: Graph, clock: Option<usize>) -> Result<Self, InputError> {
        check_size(file, graph.node_count())?;
        let within_a_cycle =
            EdgeFiltered::from_fn(&graph, |edge| graph[edge.target()].is_combinational());
        let Ok(order) = toposort(&within_a_cycle, None) else {
            let plain = graph.filter_map(
                |_, _| Some(()),
                |edge, _| {
                    graph
                        .edge_endpoints(edge)
                        .filter(|ends| graph[ends.1].is_combinational())
                        .map(drop)
                },
            );
            return Err(refuse_loop(file, &plain, |block| (&graph[block].net, graph[block].line)));
        };
        Ok(Self { order: order.into_iter().map(NodeIndex::index).collect(), graph, clock })
    }

    pub fn len(&self) -> usize {
        self.graph.node_count()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn blocks(&self) -> impl Iterator<Item = &Block> {
        self.graph.node_weights()
    }

    /// The blocks that drive a routed net. A net goes by its driver.
    pub fn nets(&self) -> impl Iterator<Item = usize> {
        (0..self.len()).filter(|&block| self[block].drives_a_net())
    }

    /// The driver and the sink of each connection.
    pub fn connections(&self) -> impl Iterator<Item = (usize, usize)> {
        self.graph.raw_edges().iter().map(|edge| (edge.source().index(), edge.target().index()))
    }

    /// Each connection from `block`, and its sink.
    pub fn sinks(&self, block: usize) -> impl Iterator<Item = (usize, usize)> {
        self.graph
            .edges(NodeIndex::new(block))
            .map(|edge| (edge.id().index(), edge.target().index()))
    }

    /// Each connection to `block`, and its driver.
    pub fn drivers(&self, block: usize) -> impl Iterator<Item = (usize, usize)> {
        let edges = self.graph.edges_directed(NodeIndex::new(block), Direction::Incoming);
        edges.map(|edge| (edge.id().index(), edge.source().index()))
    }

    /// Which input of its sink a connection is.
    pub fn input_of(&self, connection: usize) -> usize {
        self.graph.raw_edges()[connection].weight.into()
    }

    /// How many logic blocks it has, and how many pads.
    pub fn counts(&self) -> [usize; 2] {
        let pads = self.blocks().filter(|block| block.is_pad()).count();
        [self.len() - pads, pads]
    }
}

impl std::ops::Index<usize> for Netlist {
    type Output = Block;

    fn index(&self, block: usize) -> &Block {
        &self.graph[NodeIndex::new(block)]
    }
}

fn check_size(file: &TextFile, blocks: usize) -> Result<(), InputError> {
    match blocks {
        ..=MOST_BLOCKS => Ok(()),
        _ => Err(file
            .whole()
            .refuse(format!("it has more than {MOST_BLOCKS} blocks"), "split the circuit")),
    }
}

/// Names the nets on one cycle of `graph`. `net` gives a node's name and line.
fn refuse_loop<'a>(
    file: &TextFile,
    graph: &DiGraph<(), ()>,
    net: impl Fn(NodeIndex) -> (&'a String, usize),
) -> InputError {
    let is_knot =
        |nodes: &Vec<NodeIndex>| nodes.len() > 1 || graph.contains_edge(nodes[0], nodes[0]);
    let first = kosaraju_scc(graph).into_iter().filter(is_knot).flatten().min().unwrap_or_default();
    let way_back = |next| astar(graph, next, |node| node == first, |_| 1, |_| 0);
    let ring = graph.neighbors(first).find_map(way_back).unwrap_or_default().1;
    let names: Vec<String> =
        [first].iter().chain(&ring).take(20).map(|&node| quoted(net(node).0)).collect();
    let cause = format!("there is a combinational loop through {}", names.join(" -> "));
    file.at(net(first).1).refuse(cause, "put a flip-flop in it")
}

#[cfg(test)]
mod tests {
    use meshwright_input::testing::{config, file, mutated};
    use proptest::prelude::*;

    use super::*;

    const BLIF: &str = ".model top\n.inputs a b c d e clk\n.outputs y q\n.subckt inner x=a z=t\n\
        .names t b c d e y\n1-1-1 1\n01010 1\n.latch y p re clk 1\n\
        .subckt $_SDFFE_PP0P_ C=clk D=p E=a Q=q R=b\n.end\n\
        .model inner\n.inputs x\n.outputs z\n.names x z\n0 1\n.end\n";

    fn parse(text: &str) -> Netlist {
        read(&file(text.as_bytes()).unwrap()).unwrap().netlist
    }

    #[test]
    fn what_is_written_reads_back_the_same() {
        let netlist = parse(BLIF);
        assert_eq!(parse(&netlist.to_classic()).to_classic(), netlist.to_classic());
        assert_eq!(parse(&netlist.to_blif().unwrap()).counts(), netlist.counts());
    }

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn a_damaged_netlist_is_read_or_refused_with_a_fix(
            bytes in prop_oneof![mutated(BLIF.to_owned()), mutated(parse(BLIF).to_classic())]
        ) {
            match file(&bytes).and_then(|file| read(&file)) {
                Ok(Reading { netlist, .. }) => prop_assert_eq!(netlist.order.len(), netlist.len()),
                Err(error) => prop_assert!(error.to_string().contains("fix: ")),
            }
        }
    }
}
