//! A multistage network as a graph of switches.

use std::collections::HashSet;

use petgraph::Direction::{Incoming, Outgoing};
use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;

/// The router's ports number a stage's links in one byte.
pub const MOST_PORTS: usize = 256;
pub const MOST_STAGES: usize = 32;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Input(usize),
    Switch(String),
    Output(usize),
}

pub struct Topology {
    pub name: String,
    pub graph: DiGraph<Node, ()>,
    /// The links from the inputs, then each stage's ports, by number.
    pub levels: Vec<Vec<EdgeIndex>>,
    /// Pairs of links that their switch cannot join.
    pub blocked: HashSet<(EdgeIndex, EdgeIndex)>,
}

impl Topology {
    pub fn outputs(&self) -> usize {
        self.levels[self.levels.len() - 1].len()
    }

    /// The nodes at the start and at the end of a link.
    pub fn ends(&self, link: EdgeIndex) -> (NodeIndex, NodeIndex) {
        let edge = &self.graph.raw_edges()[link.index()];
        (edge.source(), edge.target())
    }

    /// The links into and out of a node, in the order in which they were made.
    pub fn sides(&self, node: NodeIndex) -> [Vec<EdgeIndex>; 2] {
        [Incoming, Outgoing].map(|direction| {
            let mut links: Vec<EdgeIndex> =
                self.graph.edges_directed(node, direction).map(|edge| edge.id()).collect();
            links.sort();
            links
        })
    }

    /// The paper's d(s, p1, p2) = 0: for each stage and each link into it, the ports that it reaches.
    pub fn links(&self) -> Vec<Vec<Vec<usize>>> {
        let stage = |pair: &[Vec<EdgeIndex>]| {
            let reached = |&from: &EdgeIndex| {
                (0..pair[1].len()).filter(|&port| self.joins(from, pair[1][port])).collect()
            };
            pair[0].iter().map(reached).collect()
        };
        self.levels.windows(2).map(stage).collect()
    }

    fn joins(&self, from: EdgeIndex, to: EdgeIndex) -> bool {
        self.ends(from).1 == self.ends(to).0 && !self.blocked.contains(&(from, to))
    }

    /// Walks each route through the graph. Returns the first message that goes astray, and how.
    pub fn follow(
        &self,
        messages: &[(usize, usize)],
        routes: &[Option<Vec<usize>>],
        dead: &[(usize, usize)],
    ) -> Option<(usize, String)> {
        let mut used = HashSet::new();
        for (&(source, destination), route) in messages.iter().zip(routes) {
            let Some(route) = route else { continue };
            let mut link = self.levels[0][source];
            for (stage, &port) in route.iter().enumerate() {
                let next = self.levels.get(stage + 1).and_then(|ports| ports.get(port));
                let fault = match next {
                    Some(&next) if !self.joins(link, next) => "out of reach",
                    Some(_) if dead.contains(&(stage, port)) => "dead",
                    Some(&next) if !used.insert(next) => "taken",
                    Some(&next) => {
                        link = next;
                        continue;
                    }
                    None => "absent",
                };
                return Some((source, format!("port {port} of stage {stage}, which is {fault}")));
            }
            if self.graph[self.ends(link).1] != Node::Output(destination) {
                return Some((source, format!("a path that misses output {destination}")));
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::super::families::clos;

    #[test]
    fn following_catches_every_kind_of_wrong_route() {
        let network = clos(4, 2, 2);
        let verdict = |second: &[usize], dead: &[(usize, usize)]| {
            let routes = [Some(vec![0, 0, 0]), Some(second.to_vec())];
            network.follow(&[(0, 0), (1, 3)], &routes, dead).map(|fault| fault.1)
        };
        assert_eq!(verdict(&[1, 3, 3], &[]), None);
        assert_eq!(verdict(&[0, 1, 3], &[]).unwrap(), "port 0 of stage 0, which is taken");
        assert_eq!(verdict(&[1, 1, 3], &[]).unwrap(), "port 1 of stage 1, which is out of reach");
        assert_eq!(verdict(&[1, 3, 3], &[(1, 3)]).unwrap(), "port 3 of stage 1, which is dead");
        assert_eq!(verdict(&[1, 9, 3], &[]).unwrap(), "port 9 of stage 1, which is absent");
        assert_eq!(verdict(&[1, 3, 2], &[]).unwrap(), "a path that misses output 3");
    }
}
