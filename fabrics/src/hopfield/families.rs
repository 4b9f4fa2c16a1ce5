//! The regular networks. In each, switch `s` of a stage owns that stage's ports from `s` times its
//! number of outputs on.

use petgraph::graph::DiGraph;

use super::topology::{Node, Topology};

/// `stages` gives each stage's switches and the outputs of one. `feeds(level, link)` is the switch
/// that a link enters, where level 0 holds the network's inputs and level `s + 1` stage `s`'s ports.
fn assemble(
    name: String,
    inputs: usize,
    stages: &[(usize, usize)],
    feeds: impl Fn(usize, usize) -> usize,
) -> Topology {
    let mut graph = DiGraph::new();
    let mut owners: Vec<_> = (0..inputs).map(|input| graph.add_node(Node::Input(input))).collect();
    let mut levels = Vec::new();
    for (level, &(count, outputs)) in stages.iter().enumerate() {
        let switches: Vec<_> =
            (0..count).map(|_| graph.add_node(Node::Switch(String::new()))).collect();
        levels.push(
            owners
                .iter()
                .enumerate()
                .map(|(link, &owner)| graph.add_edge(owner, switches[feeds(level, link)], ()))
                .collect(),
        );
        owners = switches.iter().flat_map(|&switch| vec![switch; outputs]).collect();
    }
    let to_output = |(output, &owner)| {
        let end = graph.add_node(Node::Output(output));
        graph.add_edge(owner, end, ())
    };
    levels.push(owners.iter().enumerate().map(to_output).collect());
    Topology { name, graph, levels, blocked: Default::default() }
}

/// Output `c` of every switch feeds switch `c` of the next stage.
pub fn clos(ports: usize, size: usize, middle: usize) -> Topology {
    let outer = ports / size;
    let stages = [(outer, middle), (middle, outer), (outer, size)];
    assemble("Clos".to_owned(), ports, &stages, |level, link| {
        [link / size, link % middle, link % outer][level]
    })
}

/// A Clos network whose middle switches are Beneš networks in their turn.
pub fn benes(size: usize, digits: u32) -> Topology {
    let ports = size.pow(digits);
    let digits = digits as usize;
    assemble(
        "Beneš".to_owned(),
        ports,
        &vec![(ports / size, size); 2 * digits - 1],
        |level, link| {
            // The number of ports of the network that these links fan out within, or gather into.
            let span = ports / size.pow(level.min(2 * digits - 1 - level).saturating_sub(1) as u32);
            let base = link - link % span;
            let offset = link % span;
            let part = span / size;
            let entered = match level {
                0 => offset,
                _ if level < digits => offset % size * part + offset / size,
                _ => offset % part * size + offset / part,
            };
            (base + entered) / size
        },
    )
}

/// A perfect shuffle stands before every stage.
pub fn omega(size: usize, digits: u32) -> Topology {
    let switches = size.pow(digits - 1);
    assemble(
        "Omega".to_owned(),
        switches * size,
        &vec![(switches, size); digits as usize],
        |_, link| link % switches,
    )
}
