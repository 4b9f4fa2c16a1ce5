//! The channel dependency graph of Dally and Seitz, "Deadlock-Free Message Routing in
//! Multiprocessor Interconnection Networks" (1987). With no cycle in it there is no deadlock.

use meshwright_reference::noc::{Grid, Port, Routes, Routing};
use petgraph::algo::{astar, kosaraju_scc};
use petgraph::graph::{DiGraph, NodeIndex};

use super::blueprint::Blueprint;

/// Every routing treats a destination further off than this like a nearer one.
const REACH: usize = 3;

/// An edge leads from each link to each that a packet on it may ask for next.
fn dependencies(grid: Grid, routing: Routing, reach: usize) -> DiGraph<(), ()> {
    let link = |node: usize, port: Port| NodeIndex::new(4 * node + port as usize);
    let mut graph = DiGraph::new();
    (0..4 * grid.nodes()).for_each(|_| _ = graph.add_node(()));
    let near = |at: usize, size: usize| at.saturating_sub(reach)..size.min(at + reach + 1);
    for node in 0..grid.nodes() {
        let here = grid.place(node);
        for goal in near(here.0, grid.columns)
            .flat_map(|column| near(here.1, grid.rows).map(move |row| (column, row)))
        {
            // A packet that starts here may take any hop that one passing through may.
            for hop in routing.hops(here, Port::Local, goal).into_iter().flatten() {
                let Some(next) = grid.neighbour(node, hop) else { continue };
                for onward in routing.hops(grid.place(next), hop.opposite(), goal) {
                    onward.map(|onward| graph.update_edge(link(node, hop), link(next, onward), ()));
                }
            }
        }
    }
    graph
}

/// The nodes on a short cycle of links that can wait for each other, with the first repeated.
pub fn find_in(network: &Blueprint) -> Option<Vec<usize>> {
    let config = &network.config;
    match &network.channels {
        Some(channels) => {
            super::dependencies::find_cycle(config.grid, &Routes::new(config, channels))
        }
        None => find_cycle(config.grid, config.routing),
    }
}

fn find_cycle(grid: Grid, routing: Routing) -> Option<Vec<usize>> {
    let cycle = shortest_cycle(&dependencies(grid, routing, REACH))?;
    Some(cycle.iter().map(|link| link.index() / 4).collect())
}

/// The shortest cycle through the lowest vertex that is on any, which is repeated at its end.
pub fn shortest_cycle(graph: &DiGraph<(), ()>) -> Option<Vec<NodeIndex>> {
    let is_knot =
        |links: &Vec<NodeIndex>| links.len() > 1 || graph.contains_edge(links[0], links[0]);
    let knots = kosaraju_scc(graph).into_iter().filter(is_knot);
    let first = knots.flatten().min()?;
    let ways_back = graph
        .neighbors(first)
        .filter_map(|next| astar(graph, next, |link| link == first, |_| 1, |_| 0));
    let (_, links) = ways_back.min()?;
    Some([first].into_iter().chain(links).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use Routing::{FullyAdaptive, NegativeFirst, NorthLast, OddEven, WestFirst, Xy};

    #[test]
    fn only_fully_adaptive_routing_has_a_cycle() {
        for (rows, columns) in [(2, 2), (3, 5), (8, 8), (9, 2)] {
            let grid = Grid::mesh(rows, columns);
            for routing in [Xy, WestFirst, NorthLast, NegativeFirst, OddEven] {
                assert_eq!(find_cycle(grid, routing), None, "{routing:?} on {grid:?}");
            }
            assert_eq!(find_cycle(grid, FullyAdaptive), Some(vec![0, 1, columns + 1, columns, 0]));
        }
        assert_eq!(find_cycle(Grid::mesh(1, 6), FullyAdaptive), None);
    }

    #[test]
    fn distant_destinations_add_no_dependency() {
        let grid = Grid::mesh(9, 10);
        for routing in [Xy, WestFirst, NorthLast, NegativeFirst, OddEven, FullyAdaptive] {
            let [near, all] = [REACH, 10].map(|reach| dependencies(grid, routing, reach));
            assert_eq!(near.edge_count(), all.edge_count(), "{routing:?}");
        }
    }
}
