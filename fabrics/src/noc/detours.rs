//! Routes round dead links, by the up*/down* rule of Schroeder and others, "Autonet: a High-speed,
//! Self-configuring Local Area Network Using Point-to-point Links" (1991).
//!
//! Nodes are ranked by their distance from node 0. A path climbs to lower ranks and then only
//! descends, so no links can wait for each other in a ring.

use std::collections::VecDeque;

use meshwright_reference::noc::{Detours, Grid, Port, Routing};

use super::keys::DEAD_LINKS;
use crate::ConfigError;

/// Each router has a table with an entry for every node.
const MOST_NODES: usize = 1024;
const FAR: u16 = u16::MAX;
const NODES_SHOWN: usize = 8;

/// For each node, its ports whose links work and the nodes beyond them.
struct Links(Vec<Vec<(Port, usize)>>);

impl Links {
    fn new(grid: Grid, dead: &[(usize, usize)]) -> Result<Self, ConfigError> {
        let around = |node| {
            Vec::from_iter(
                Port::ALL.iter().filter_map(|&port| Some((port, grid.neighbour(node, port)?))),
            )
        };
        let mut links = Vec::from_iter((0..grid.nodes()).map(around));
        for &(one, other) in dead {
            if let Some(stray) = [one, other].into_iter().find(|&node| node >= grid.nodes()) {
                let fix = format!("nodes are numbered from 0 to {}", grid.nodes() - 1);
                return Err(refuse(format!("the link {one}-{other} names node {stray}"), fix));
            }
            if around(one).iter().all(|link| link.1 != other) {
                let names = Vec::from_iter(around(one).iter().map(|link| link.1.to_string()));
                let fix = format!("node {one} is linked to {}", listed(&names));
                return Err(refuse(format!("no link joins nodes {one} and {other}"), fix));
            }
            links[one].retain(|link| link.1 != other);
            links[other].retain(|link| link.1 != one);
        }
        Ok(Self(links))
    }

    /// The links from each node to `goal`, on paths whose every hop is `allowed`.
    fn distances(&self, goal: usize, allowed: impl Fn(usize, usize) -> bool) -> Vec<u16> {
        let mut distances = vec![FAR; self.0.len()];
        distances[goal] = 0;
        let mut pending = VecDeque::from([goal]);
        while let Some(node) = pending.pop_front() {
            for &(_, before) in &self.0[node] {
                if distances[before] == FAR && allowed(before, node) {
                    distances[before] = distances[node] + 1;
                    pending.push_back(before);
                }
            }
        }
        distances
    }

    /// Names the nodes outside the largest group that is still joined.
    fn check_connected(&self) -> Result<(), ConfigError> {
        let mut is_seen = vec![false; self.0.len()];
        let mut groups = vec![];
        while let Some(start) = is_seen.iter().position(|seen| !seen) {
            let distances = self.distances(start, |_, _| true);
            let group = Vec::from_iter((0..self.0.len()).filter(|&node| distances[node] != FAR));
            group.iter().for_each(|&node| is_seen[node] = true);
            groups.push(group);
        }
        groups.sort_by_key(|group| std::cmp::Reverse(group.len()));
        let mut lost = groups[1..].concat();
        lost.sort_unstable();
        let names = Vec::from_iter(lost.iter().map(usize::to_string));
        let subject = match lost.len() {
            0 => return Ok(()),
            1 => format!("node {} is", names[0]),
            _ => format!("nodes {} are", listed(&names)),
        };
        let cause = format!("{subject} cut off from the rest of the network");
        Err(refuse(cause, "leave a working link to each node".to_owned()))
    }
}

fn refuse(cause: String, fix: String) -> ConfigError {
    ConfigError::new(&[DEAD_LINKS.name], cause, fix)
}

fn listed(names: &[String]) -> String {
    match names.split_at_checked(NODES_SHOWN) {
        Some((shown, rest @ [_, ..])) => format!("{} and {} more", shown.join(", "), rest.len()),
        _ if names.is_empty() => "none".to_owned(),
        _ => names.join(", "),
    }
}

/// Of the `best` ports, one on each axis of the layer, or else one to another layer.
fn choices(best: u8, has_choice: bool) -> u8 {
    let on = |axis| Port::members(best).find(|port| port.axis() == Some(axis)).map_or(0, Port::bit);
    match [0, 1, 2].map(on) {
        [0, 0, layer] => layer,
        [across, along, _] if has_choice || across == 0 => across | along,
        [across, ..] => across,
    }
}

/// The tables for `grid` without the `dead` links. `has_escape` says that they serve only as the
/// escape from adaptive channels.
pub fn tables(
    grid: Grid,
    dead: &[(usize, usize)],
    routing: Routing,
    has_escape: bool,
) -> Result<Detours, ConfigError> {
    if grid.nodes() > MOST_NODES {
        let cause = format!("a network of {} nodes is too large for routing tables", grid.nodes());
        return Err(refuse(cause, format!("use at most {MOST_NODES} nodes, or no dead link")));
    }
    let links = Links::new(grid, dead)?;
    links.check_connected()?;
    let depths = links.distances(0, |_, _| true);
    let descends = |from: usize, to: usize| (depths[to], to) > (depths[from], from);
    let mut by_rank = Vec::from_iter(0..grid.nodes());
    by_rank.sort_by_key(|&node| depths[node]);

    let route = |goal: usize| {
        // A node that can descend all the way does, so a table need not know where a packet has been.
        let descents = links.distances(goal, descends);
        let mut hops = descents.clone();
        let mut ports = vec![0; grid.nodes()];
        for &node in by_rank.iter().filter(|&&node| node != goal) {
            let may_descend = descents[node] != FAR;
            let onward = if may_descend { &descents } else { &hops };
            let ways = links.0[node].iter().filter(|link| descends(node, link.1) == may_descend);
            let least = ways.clone().map(|link| onward[link.1]).min().unwrap_or(0);
            let best = ways.filter(|link| onward[link.1] == least).map(|link| link.0.bit()).sum();
            ports[node] = choices(best, routing != Routing::Xy);
            hops[node] = least + 1;
        }
        (ports, if has_escape { links.distances(goal, |_, _| true) } else { hops })
    };
    let (ports, hops) = (0..grid.nodes()).map(route).unzip();
    let alive = links.0.iter().map(|own| own.iter().map(|link| link.0.bit()).sum()).collect();
    Ok(Detours { alive, ports, hops })
}
