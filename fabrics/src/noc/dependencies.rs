//! Searches a network with virtual channels for links that can wait for each other in a ring.
//!
//! A cycle among the safe channels alone is a deadlock, as Dally and Seitz show. With adaptive
//! channels beside them, Duato shows that there must also be none when a packet that holds one safe
//! channel may pass adaptive ones before it asks for the next.

use meshwright_reference::noc::{Entry, Grid, Port, Route, Routes};
use petgraph::graph::{DiGraph, NodeIndex};

use super::deadlock::shortest_cycle;

/// A link has at most this many kinds of channel: two classes of safe ones, and the adaptive ones.
const KINDS: usize = 3;
const ADAPTIVE: usize = 2;
const PER_NODE: usize = Port::ALL.len() * KINDS;

/// The channels of one kind on a link: its node, its output and the kind.
type Channel = (usize, Port, usize);

fn number((node, output, kind): Channel) -> usize {
    node * PER_NODE + output as usize * KINDS + kind
}

/// Follows every packet through the routing function.
struct Explorer<'a> {
    routes: &'a Routes,
    neighbours: Vec<[Option<usize>; 7]>,
}

impl Explorer<'_> {
    /// The channels that `route` offers at `node`.
    fn offered(&self, node: usize, route: Route) -> impl Iterator<Item = Channel> + use<> {
        let class = usize::from(route.crosses && self.routes.safe[0] != self.routes.safe[1]);
        let safe =
            Port::members(route.safe & !Port::Local.bit()).map(move |port| (node, port, class));
        safe.chain(Port::members(route.adaptive).map(move |port| (node, port, ADAPTIVE)))
    }

    fn start(&self, node: usize, goal: usize) -> impl Iterator<Item = Channel> + use<> {
        self.offered(node, self.routes.at(node, Entry { port: Port::Local, channel: 0 }, goal))
    }

    /// For each safe channel, the set of the safe ones at its far end that a packet may ask for.
    fn direct(&self) -> Vec<u32> {
        let nodes = self.neighbours.len();
        let mut waits = vec![0; nodes * PER_NODE];
        let mut seen_for = vec![usize::MAX; waits.len()];
        let mut pending = Vec::new();
        for goal in 0..nodes {
            pending.extend((0..nodes).flat_map(|node| self.start(node, goal)));
            while let Some(held @ (node, port, kind)) = pending.pop() {
                let is_new = std::mem::replace(&mut seen_for[number(held)], goal) != goal;
                let Some(next) = self.neighbours[node][port as usize].filter(|_| is_new) else {
                    continue;
                };
                let members = *self.routes.safe.get(kind).unwrap_or(&self.routes.adaptive);
                let entry =
                    Entry { port: port.opposite(), channel: members.trailing_zeros() as usize };
                for wanted in self.offered(next, self.routes.at(next, entry, goal)) {
                    if kind != ADAPTIVE && wanted.2 != ADAPTIVE {
                        waits[number(held)] |= 1 << (number(wanted) % PER_NODE);
                    }
                    pending.push(wanted);
                }
            }
        }
        waits
    }

    fn direct_cycle(&self) -> Option<Vec<usize>> {
        let waits = self.direct();
        let edges = waits.iter().enumerate().flat_map(|(held, &wanted)| {
            let next = self.neighbours[held / PER_NODE][held % PER_NODE / KINDS].unwrap_or(0);
            let places = (0..PER_NODE).filter(move |place| wanted >> place & 1 == 1);
            places.map(move |place| (held as u32, (next * PER_NODE + place) as u32))
        });
        let cycle = shortest_cycle(&DiGraph::from_edges(edges))?;
        Some(cycle.iter().map(|channel| channel.index() / PER_NODE).collect())
    }

    /// The same by way of adaptive channels. To keep the graph small, the parallel links at one
    /// coordinate count as one, which can only add cycles. Those of layer, row or column 0 stand
    /// for them in the result.
    fn indirect_cycle(&self, grid: Grid) -> Option<Vec<usize>> {
        let nodes = self.neighbours.len();
        let points = Vec::from_iter((0..nodes).map(|node| grid.point(node)));
        let coordinate = |node: usize, port: Port| points[node][port.axis().unwrap_or(0)];
        let group = |(_, port, class): Channel| port as usize * 2 + class;
        // A set of merged channels has a word of coordinates for each port and class.
        let mut waits = vec![[0_u64; 14]; 14 * 64];
        let mut ahead = vec![[0_u64; 14]; nodes];
        let add =
            |set: &mut [u64; 14], more: [u64; 14]| (0..14).for_each(|word| set[word] |= more[word]);
        let mut order = Vec::from_iter(0..nodes);
        for goal in 0..nodes {
            order.sort_by_cached_key(|&node| grid.hops(node, goal));
            for &node in &order {
                let mut own = [0; 14];
                for channel @ (_, port, kind) in self.start(node, goal) {
                    let beyond =
                        self.neighbours[node][port as usize].map_or([0; 14], |next| ahead[next]);
                    add(&mut own, beyond);
                    if kind != ADAPTIVE {
                        own[group(channel)] |= 1 << coordinate(node, port);
                        add(&mut waits[group(channel) * 64 + coordinate(node, port)], beyond);
                    }
                }
                ahead[node] = own;
            }
        }
        let edges = waits.iter().zip(0..).flat_map(|(wanted, held)| {
            let is_wanted = |other: &u32| wanted[*other as usize / 64] >> (other % 64) & 1 == 1;
            (0..14 * 64).filter(is_wanted).map(move |other| (held, other))
        });
        let node_of = |merged: &NodeIndex| {
            let mut point = [0; 3];
            point[Port::ALL[merged.index() / 128].axis().unwrap_or(0)] = merged.index() % 64;
            grid.node_at(point)
        };
        Some(shortest_cycle(&DiGraph::from_edges(edges))?.iter().map(node_of).collect())
    }
}

/// The nodes on a short cycle of channels that can wait for each other, with the first repeated.
pub fn find_cycle(grid: Grid, routes: &Routes) -> Option<Vec<usize>> {
    let around = |node| Port::ALL.map(|port| routes.neighbour(node, port));
    let explorer = Explorer { routes, neighbours: (0..grid.nodes()).map(around).collect() };
    match routes.adaptive != 0 && !routes.is_escape_final {
        // This graph has the direct dependencies too.
        true => explorer.indirect_cycle(grid),
        false => explorer.direct_cycle(),
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use meshwright_reference::noc::{Channels, Config, Detours, Routing, Selection};
    use proptest::prelude::*;

    use super::*;
    use crate::noc::detours;
    use Routing::{FullyAdaptive, NegativeFirst, NorthLast, OddEven, WestFirst, Xy};

    const ROUTINGS: [Routing; 6] =
        [Xy, WestFirst, NorthLast, NegativeFirst, OddEven, FullyAdaptive];

    fn routes(grid: Grid, routing: Routing, count: usize, detours: Option<Detours>) -> Routes {
        let config =
            Config { grid, buffer_flits: 4, routing, selection: Selection::Random, bias: false };
        let detours = detours.map(Arc::new);
        Routes::new(&config, &Channels { count, buffer_packets: 2, pipeline: 1, detours })
    }

    #[test]
    fn only_a_single_channel_leaves_a_cycle() {
        for (rows, columns, layers) in [(1, 7, 1), (4, 4, 1), (5, 6, 1), (2, 3, 4), (4, 5, 6)] {
            for (is_torus, count) in
                [false, true].into_iter().flat_map(|one| (1..=4).map(move |count| (one, count)))
            {
                let grid = Grid { rows, columns, layers, is_torus };
                for routing in ROUTINGS {
                    let cycle = find_cycle(grid, &routes(grid, routing, count, None));
                    let has_turns = routing == FullyAdaptive && rows > 1;
                    // On a ring of four, only even places send two links on in one direction.
                    let has_ring = is_torus && (columns > 4 || layers > 4);
                    if count > 1 || !(has_turns || is_torus) {
                        assert_eq!(cycle, None, "{routing:?} with {count} on {grid:?}");
                    } else if has_turns || has_ring {
                        assert!(cycle.is_some(), "{routing:?} on {grid:?}");
                    }
                }
            }
        }
    }

    #[test]
    fn an_escape_with_no_dateline_is_found() {
        let grid = Grid { rows: 2, columns: 6, layers: 1, is_torus: true };
        let mut routes = routes(grid, FullyAdaptive, 3, None);
        routes.safe = [0b110; 2];
        assert!(find_cycle(grid, &routes).is_some());
    }

    #[test]
    fn a_table_that_goes_round_is_found() {
        let grid = Grid::mesh(2, 2);
        let clockwise = [Port::East, Port::South, Port::North, Port::West].map(Port::bit).to_vec();
        let detours = Detours { alive: vec![0x7f; 4], ports: vec![clockwise; 4], hops: vec![] };
        assert_eq!(
            find_cycle(grid, &routes(grid, Xy, 2, Some(detours))),
            Some(vec![0, 1, 3, 2, 0])
        );
    }

    proptest! {
        #![proptest_config(meshwright_input::testing::config())]

        #[test]
        fn detours_reach_every_node_and_have_no_cycle(
            (rows, columns, layers) in (1..6_usize, 2..6_usize, 1..3_usize),
            is_torus: bool,
            routing in prop::sample::select(&ROUTINGS[..]),
            faults in prop::collection::vec((0..50_usize, 0..7_usize), 1..8),
        ) {
            let grid = Grid { rows, columns, layers, is_torus };
            let link = |&(node, port): &(usize, usize)| {
                Some((node % grid.nodes(), grid.neighbour(node % grid.nodes(), Port::ALL[port])?))
            };
            let dead = Vec::from_iter(faults.iter().filter_map(link));
            let tables = match detours::tables(grid, &dead, routing, false) {
                Ok(tables) => tables,
                Err(error) => {
                    prop_assert!(error.to_string().contains("cut off"));
                    return Ok(());
                }
            };
            for (goal, node) in (0..grid.nodes()).flat_map(|goal| (0..grid.nodes()).map(move |node| (goal, node))) {
                prop_assert_eq!(tables.ports[goal][node] == 0, node == goal);
                for port in Port::members(tables.ports[goal][node]) {
                    let next = grid.neighbour(node, port).unwrap();
                    prop_assert!(!dead.contains(&(node, next)) && !dead.contains(&(next, node)));
                    prop_assert_eq!(tables.hops[goal][next] + 1, tables.hops[goal][node]);
                }
            }
            prop_assert_eq!(find_cycle(grid, &routes(grid, routing, 2, Some(tables))), None);
        }
    }
}
