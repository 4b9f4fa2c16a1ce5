//! Extends one net's tree to one more sink, by A*.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use meshwright_constraints::{Axis, LUT_INPUTS};

use super::graph::Graph;

pub const NONE: u32 = u32::MAX;
/// Above 1 the search is far quicker, and its paths are hardly longer.
const HASTE: f32 = 1.2;
/// In a large tree, only nodes that are at most this much further than the nearest are tried.
const SLACK: f32 = 5.0;

/// A wire or a pin. Wires come first, by track and then segment, and then each block's inputs.
#[derive(Clone, Copy)]
pub struct Node {
    pub users: u16,
    /// One more than its overuse in the past.
    pub history: f32,
    visit: u32,
    cost: f32,
    /// The node before it or, if it is in the tree, its place there.
    previous: u32,
}

#[derive(Clone, Copy)]
pub struct TreeNode {
    pub node: u32,
    pub parent: u32,
    /// From the source, in wires' delays.
    pub delay: f32,
}

pub struct Goal {
    /// The segment of the net's source.
    pub source: usize,
    /// The segment and the node of each pin that will do.
    pub pins: [(u32, u32); LUT_INPUTS],
    pub centre: [i16; 3],
    pub criticality: f32,
    /// The search stays between these, in x and y.
    pub bounds: [[i16; 2]; 2],
}

pub struct Searcher<'a> {
    pub graph: Graph<'a>,
    pub nodes: Vec<Node>,
    /// What each other user of a node adds to its cost.
    pub pressure: f32,
    /// Wire nodes have their segment in this many low bits.
    shift: u32,
    visit: u32,
    frontier: BinaryHeap<Reverse<u64>>,
}

impl<'a> Searcher<'a> {
    pub fn new(graph: Graph<'a>, blocks: usize) -> Self {
        let shift = graph.links.len().next_power_of_two().ilog2();
        let unused = Node { users: 0, history: 1.0, visit: 0, cost: 0.0, previous: NONE };
        let nodes = vec![unused; (graph.device.channel_width << shift) + LUT_INPUTS * blocks];
        Self { graph, nodes, pressure: 0.0, shift, visit: 0, frontier: BinaryHeap::new() }
    }

    /// Makes every TSV cost as much as this many wires, from the start.
    pub fn price_tsvs(&mut self, wires: f32) {
        for segment in
            (0..self.graph.links.len()).filter(|&at| self.graph.segment(at).axis == Axis::Z)
        {
            (0..self.graph.device.channel_width)
                .for_each(|track| self.nodes[track << self.shift | segment].history = wires);
        }
    }

    pub fn pin(&self, block: usize, pin: usize) -> u32 {
        ((self.graph.device.channel_width << self.shift) + LUT_INPUTS * block + pin) as u32
    }

    /// A wire's segment and track, or else a pin's block and number.
    pub fn parts(&self, node: u32) -> Result<(usize, usize), (usize, usize)> {
        match node.checked_sub(self.pin(0, 0)).map(|pin| pin as usize) {
            None => Ok((node as usize % (1 << self.shift), node as usize >> self.shift)),
            Some(pin) => Err((pin / LUT_INPUTS, pin % LUT_INPUTS)),
        }
    }

    /// The fewest wires after this segment.
    fn remaining(&self, segment: usize, goal: &Goal) -> f32 {
        let [x, y, z] = self.graph.links[segment].centre;
        let flat = (x - goal.centre[0]).abs() + (y - goal.centre[1]).abs();
        f32::from(flat - 1 + (z - goal.centre[2]).abs()) * 0.5
    }

    /// Offers `node`, reached at `cost` before its own, with `rest` still to go.
    #[inline]
    fn reach(&mut self, (node, previous): (u32, u32), [cost, delay, rest]: [f32; 3], goal: &Goal) {
        let own = &mut self.nodes[node as usize];
        let crowding = own.history * (1.0 + self.pressure * f32::from(own.users));
        let cost = cost + goal.criticality * delay + (1.0 - goal.criticality) * crowding;
        if own.visit != self.visit || cost < own.cost {
            own.visit = self.visit;
            own.cost = cost;
            own.previous = previous;
            self.frontier
                .push(Reverse(u64::from((cost + HASTE * rest).to_bits()) << 32 | u64::from(node)));
        }
    }

    /// Returns the delay to the sink, or `None` if no path lies within the bounds.
    pub fn extend(&mut self, tree: &mut Vec<TreeNode>, goal: &Goal) -> Option<f32> {
        self.visit += 1;
        self.frontier.clear();
        self.start(tree, goal);
        let [low, high] = goal.bounds;
        let first_pin = self.pin(0, 0);
        let pin = loop {
            let Reverse(entry) = self.frontier.pop()?;
            let node = entry as u32;
            let estimate = f32::from_bits((entry >> 32) as u32);
            if node >= first_pin {
                break node;
            }
            let segment = node as usize % (1 << self.shift);
            let track = node >> self.shift;
            let cost = self.nodes[node as usize].cost.abs();
            let rest = self.remaining(segment, goal);
            if estimate > cost + HASTE * rest {
                continue;
            }
            for &(_, pin) in goal.pins.iter().filter(|pin| rest == 0.0 && pin.0 as usize == segment)
            {
                self.reach((pin, node), [cost, 0.0, 0.0], goal);
            }
            let link = self.graph.links[segment];
            for &next in link.neighbours() {
                let other = &self.graph.links[next as usize];
                let is_inside =
                    |axis: usize| (low[axis]..=high[axis]).contains(&other.centre[axis]);
                if other.tracks >> track & 1 == 1 && is_inside(0) && is_inside(1) {
                    let costs = [cost, other.delay, self.remaining(next as usize, goal)];
                    self.reach((track << self.shift | next, node), costs, goal);
                }
            }
        };
        Some(self.graft(tree, pin))
    }

    /// The tree's own nodes get a cost below zero, which no new path can beat.
    fn start(&mut self, tree: &[TreeNode], goal: &Goal) {
        let estimate = |searcher: &Self, tree_node: &TreeNode| {
            let (segment, _) = searcher.parts(tree_node.node).ok()?;
            Some(goal.criticality * tree_node.delay + HASTE * searcher.remaining(segment, goal))
        };
        let nearest =
            tree.iter().filter_map(|tree_node| estimate(self, tree_node)).fold(f32::MAX, f32::min);
        for (index, tree_node) in tree.iter().enumerate() {
            let own = &mut self.nodes[tree_node.node as usize];
            own.visit = self.visit;
            own.cost = -(goal.criticality * tree_node.delay);
            own.previous = index as u32;
            if let Some(estimate) = estimate(self, tree_node)
                .filter(|&own| tree.len() < 64 || own <= nearest + SLACK + 0.2 * self.pressure)
            {
                self.frontier
                    .push(Reverse(u64::from(estimate.to_bits()) << 32 | u64::from(tree_node.node)));
            }
        }
        for track in 0..self.graph.device.channel_width {
            let node = (track << self.shift | goal.source) as u32;
            self.reach((node, NONE), [0.0, 1.0, self.remaining(goal.source, goal)], goal);
        }
    }

    /// Adds the path that ends at `pin` to the tree, and returns its delay.
    fn graft(&mut self, tree: &mut Vec<TreeNode>, pin: u32) -> f32 {
        let mut path = vec![];
        let mut at = pin;
        while at != NONE && self.nodes[at as usize].cost.is_sign_positive() {
            path.push(at);
            at = self.nodes[at as usize].previous;
        }
        let mut parent = self.nodes.get(at as usize).map_or(NONE, |joint| joint.previous);
        let mut delay = tree.get(parent as usize).map_or(0.0, |tree_node| tree_node.delay);
        for node in path.into_iter().rev() {
            delay += self.parts(node).map_or(0.0, |(segment, _)| self.graph.links[segment].delay);
            self.nodes[node as usize].users += 1;
            tree.push(TreeNode { node, parent, delay });
            parent = tree.len() as u32 - 1;
        }
        delay
    }
}
