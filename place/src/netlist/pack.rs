//! A flip-flop shares a block with the LUT that feeds only it.

use meshwright_input::{InputError, TextFile};
use petgraph::Direction;
use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;

use super::decompose::Unpacked;
use super::{Graph, Kind, Netlist};

pub fn pack(
    file: &TextFile,
    Unpacked { mut graph, clock, flops, .. }: Unpacked,
) -> Result<Netlist, InputError> {
    let mut homes: Vec<NodeIndex> = graph.node_indices().collect();
    for flop in flops {
        let Some(lut) = graph.neighbors_directed(flop, Direction::Incoming).next() else {
            continue;
        };
        if let (Kind::Logic { table, flop: None }, Kind::Logic { flop: initial, .. }) =
            (graph[lut].kind, graph[flop].kind)
            && graph.neighbors(lut).nth(1).is_none()
        {
            graph[flop].kind = Kind::Logic { table, flop: initial };
            homes[lut.index()] = flop;
        }
    }
    let is_kept = |block: &NodeIndex| homes[block.index()] == *block;
    let mut packed = Graph::new();
    let mut numbers = homes.clone();
    for block in graph.node_indices().filter(is_kept) {
        numbers[block.index()] = packed.add_node(graph[block].clone());
    }
    let number = |block: NodeIndex| numbers[homes[block.index()].index()];
    for edge in graph.edge_references().filter(|edge| is_kept(&edge.source())) {
        packed.add_edge(number(edge.source()), number(edge.target()), *edge.weight());
    }
    Netlist::new(file, packed, clock.map(|clock| number(clock).index()))
}
