//! Timing-driven negotiated congestion, after McMurchie and Ebeling, "PathFinder: A
//! Negotiation-Based Performance-Driven Router for FPGAs" (1995).

use std::collections::BTreeMap;

use meshwright_constraints::{Device, Segment, Site};

use super::graph::{Graph, centre_of};
use super::search::{Goal, NONE, Searcher, TreeNode};
use super::{Branch, Resource, Routing};
use crate::netlist::Netlist;
use crate::placement::tsv_demand;
use crate::timing::{Estimator, analyse};

const MOST_ITERATIONS: usize = 400;
/// Nets with more sinks than this keep the branches that cross no overused node.
const SMALL_NET: usize = 6;
/// But not once in this many iterations, or their trees would gather detours.
const AFRESH: usize = 8;
/// What sharing a node costs. A slow rise gives nets the time to make way.
const FIRST_PRESSURE: f32 = 0.3;
const GROWTH: f32 = 1.2;
const MOST_PRESSURE: f32 = 30.0;
const HISTORY: f32 = 0.3;
/// It gives up if the overuse has not fallen by 30% in this many iterations.
const PATIENCE: usize = 12;

/// The segments that were still wanted by too many nets, each with by how many, worst first.
pub struct Congestion(pub Vec<(Segment, usize)>);

struct Router<'a> {
    netlist: &'a Netlist,
    sites: &'a [Site],
    searcher: Searcher<'a>,
    trees: Vec<Vec<TreeNode>>,
    /// For each connection: its delay in picoseconds, the least that it has had, and how critical.
    wiring: Vec<f32>,
    least: Vec<f32>,
    criticalities: Vec<f32>,
}

pub fn route(netlist: &Netlist, device: &Device, sites: &[Site]) -> Result<Routing, Congestion> {
    let wiring = Estimator::new(device).wiring(netlist, sites);
    let mut router = Router {
        netlist,
        sites,
        searcher: Searcher::new(Graph::new(device), netlist.len()),
        trees: vec![vec![]; netlist.len()],
        criticalities: vec![0.0; wiring.len()],
        least: vec![f32::MAX; wiring.len()],
        wiring,
    };
    let mut nets: Vec<usize> = netlist.nets().collect();
    nets.sort_by_cached_key(|&net| std::cmp::Reverse(netlist.sinks(net).count()));
    let mut fewest = Vec::<usize>::new();
    router.searcher.pressure = FIRST_PRESSURE;
    // Where TSVs are scarce, a net should go a long way round before it takes a second.
    let scarcity = tsv_demand(netlist, device, sites).min(1.0) as f32;
    router.searcher.price_tsvs(1.0 + 4.0 * device.grid as f32 * (scarcity - 0.25).max(0.0));
    for iteration in 0..MOST_ITERATIONS {
        router.weigh_connections();
        if !nets.iter().all(|&net| router.reroute(net, iteration)) {
            break;
        }
        let mut overuse = 0;
        for node in router.searcher.nodes.iter_mut().filter(|node| node.users > 1) {
            overuse += usize::from(node.users - 1);
            node.history += HISTORY * f32::from(node.users - 1);
        }
        if overuse == 0 {
            return Ok(router.routing());
        }
        fewest.push(fewest.last().map_or(overuse, |&before| before.min(overuse)));
        // A few conflicts are cheap to work on, and often yield late.
        let window = PATIENCE * if fewest[iteration] < 30 { 5 } else { 1 };
        if iteration > window && 10 * fewest[iteration] > 7 * fewest[iteration - window] {
            break;
        }
        router.searcher.pressure = (router.searcher.pressure * GROWTH).min(MOST_PRESSURE);
    }
    Err(router.congestion())
}

impl Router<'_> {
    fn weigh_connections(&mut self) {
        let timing = analyse(self.netlist, &self.searcher.graph.device.delays, &self.wiring);
        for (kept, now) in self.criticalities.iter_mut().zip(timing.criticalities) {
            *kept = now.powi(4).max(0.7 * *kept).min(0.99);
        }
    }

    /// Returns false if some sink cannot be reached at all.
    fn reroute(&mut self, net: usize, iteration: usize) -> bool {
        let is_late = |router: &Self, connection: usize| {
            router.criticalities[connection] > 0.8
                && router.wiring[connection] > router.least[connection] + 1.0
        };
        let mut sinks: Vec<(usize, usize)> = self.netlist.sinks(net).collect();
        let late: Vec<usize> =
            sinks.iter().filter(|sink| is_late(self, sink.0)).map(|sink| sink.1).collect();
        let is_crowded = self.trees[net]
            .iter()
            .any(|tree_node| self.searcher.nodes[tree_node.node as usize].users > 1);
        if iteration > 1 && !is_crowded && late.is_empty() {
            return true;
        }
        let keeps_some =
            iteration > 1 && sinks.len() > SMALL_NET && !(iteration + net).is_multiple_of(AFRESH);
        let mut tree = self.prune(net, keeps_some.then_some(&late));
        let mut reached: Vec<usize> = tree
            .iter()
            .filter_map(|tree_node| Some(self.searcher.parts(tree_node.node).err()?.0))
            .collect();
        reached.sort_unstable();
        // A block that has the net on several inputs has as many pins in the tree.
        sinks.retain(|sink| reached.binary_search(&sink.1).map(|at| reached.remove(at)).is_err());
        sinks.sort_by(|a, b| self.criticalities[b.0].total_cmp(&self.criticalities[a.0]));

        let device = self.searcher.graph.device;
        let bounds = self.bounds(net, iteration);
        let channel = |site, pin| self.searcher.graph.number(device.channel(site, pin));
        let goal = |&(connection, sink): &(usize, usize)| {
            let pin = |pin| match self.netlist[sink].is_pad() && pin > 0 {
                true => (NONE, NONE),
                false => (channel(self.sites[sink], pin) as u32, self.searcher.pin(sink, pin)),
            };
            let source = channel(self.sites[net], 0);
            let centre = centre_of(self.sites[sink]);
            Goal {
                source,
                pins: std::array::from_fn(pin),
                centre,
                criticality: self.criticalities[connection],
                bounds,
            }
        };
        for (goal, &(connection, _)) in
            sinks.iter().map(goal).collect::<Vec<_>>().into_iter().zip(&sinks)
        {
            let anywhere = Goal { bounds: [[0; 2], [i16::MAX; 2]], ..goal };
            let found =
                [goal, anywhere].iter().find_map(|goal| self.searcher.extend(&mut tree, goal));
            let Some(delay) = found else { return false };
            self.wiring[connection] = device.delays.pin + delay * device.delays.wire;
            self.least[connection] = self.least[connection].min(self.wiring[connection]);
        }
        self.trees[net] = tree;
        true
    }

    /// The net's bounding box, with a margin that grows as the search goes on.
    fn bounds(&self, net: usize, iteration: usize) -> [[i16; 2]; 2] {
        let device = self.searcher.graph.device;
        let margin =
            if device.tsv_map.is_some() { 2 * device.grid } else { 7 + iteration / 4 } as i16;
        let ends = || {
            self.netlist
                .sinks(net)
                .map(|sink| sink.1)
                .chain([net])
                .map(|block| centre_of(self.sites[block]))
        };
        let low = [0, 1].map(|axis| ends().map(|end| end[axis]).min().unwrap_or(0) - margin);
        [low, [0, 1].map(|axis| ends().map(|end| end[axis]).max().unwrap_or(0) + margin)]
    }

    /// Frees the net's tree. With a list of sinks to give up, the paths to all others stay unless
    /// they cross an overused node.
    fn prune(&mut self, net: usize, given_up: Option<&Vec<usize>>) -> Vec<TreeNode> {
        let old = std::mem::take(&mut self.trees[net]);
        let searcher = &mut self.searcher;
        let mut is_clear = Vec::<bool>::new();
        let mut is_kept = vec![false; old.len()];
        for tree_node in &old {
            let is_shared = searcher.nodes[tree_node.node as usize].users > 1;
            is_clear.push(
                !is_shared && is_clear.get(tree_node.parent as usize).is_none_or(|&clear| clear),
            );
        }
        for (index, tree_node) in old.iter().enumerate().rev() {
            if let Err((sink, _)) = searcher.parts(tree_node.node) {
                is_kept[index] =
                    is_clear[index] && given_up.is_some_and(|sinks| !sinks.contains(&sink));
            }
            if !is_kept[index] {
                searcher.nodes[tree_node.node as usize].users -= 1;
            } else if tree_node.parent != NONE {
                is_kept[tree_node.parent as usize] = true;
            }
        }
        let mut tree = Vec::new();
        let mut places = vec![NONE; old.len()];
        for (index, tree_node) in
            old.into_iter().enumerate().filter(|tree_node| is_kept[tree_node.0])
        {
            places[index] = tree.len() as u32;
            tree.push(TreeNode {
                parent: places.get(tree_node.parent as usize).copied().unwrap_or(NONE),
                ..tree_node
            });
        }
        tree
    }

    fn routing(&self) -> Routing {
        let branch = |tree_node: &TreeNode| Branch {
            resource: match self.searcher.parts(tree_node.node) {
                Ok((segment, track)) => {
                    Resource::Wire(self.searcher.graph.segment(segment), track as u8)
                }
                Err((block, pin)) => Resource::Pin(self.sites[block], pin as u8),
            },
            parent: (tree_node.parent != NONE).then_some(tree_node.parent as usize),
        };
        self.trees.iter().map(|tree| tree.iter().map(branch).collect()).collect()
    }

    fn congestion(&self) -> Congestion {
        let graph = &self.searcher.graph;
        let mut excess = BTreeMap::<Segment, usize>::new();
        for (node, own) in (0..).zip(&self.searcher.nodes).filter(|node| node.1.users > 1) {
            let segment = match self.searcher.parts(node) {
                Ok((segment, _)) => graph.segment(segment),
                Err((block, pin)) => graph.device.channel(self.sites[block], pin),
            };
            *excess.entry(segment).or_default() += usize::from(own.users - 1);
        }
        let mut worst: Vec<_> = excess.into_iter().collect();
        worst.sort_by_key(|entry| std::cmp::Reverse(entry.1));
        Congestion(worst)
    }
}
