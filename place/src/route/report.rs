//! The figures of a legal routing.

use std::collections::HashMap;

use meshwright_constraints::{Axis, Device, Site};

use super::{Branch, Resource, Routing};
use crate::netlist::Netlist;
use crate::timing::{analyse, ending};

/// What one net uses, or the most or the sum of that over all nets.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    /// In blocks.
    pub length: usize,
    pub tsvs: usize,
    /// Wires and TSVs.
    pub segments: usize,
    pub bends: usize,
}

/// One block on the critical path.
pub struct Stop {
    pub block: usize,
    /// When its output is ready, or at the end of the path when it has taken its input.
    pub time: f32,
    /// The net that led here, and the branch that is this block's pin.
    pub by: Option<(usize, usize)>,
}

pub struct Report {
    pub nets: usize,
    pub total: Usage,
    pub most: Usage,
    pub tsvs_available: usize,
    pub critical_path: f32,
    pub path: Vec<Stop>,
}

fn axis(branch: &Branch) -> Option<Axis> {
    if let Resource::Wire(segment, _) = branch.resource { Some(segment.axis) } else { None }
}

pub fn usage(tree: &[Branch]) -> Usage {
    let segments = tree.iter().filter_map(axis).count();
    let tsvs = tree.iter().filter(|one| axis(one) == Some(Axis::Z)).count();
    let bends = |branch: &&Branch| {
        axis(branch)
            .zip(branch.parent.and_then(|parent| axis(&tree[parent])))
            .is_some_and(|(a, b)| a != b)
    };
    Usage { length: segments - tsvs, tsvs, segments, bends: tree.iter().filter(bends).count() }
}

/// For each connection, the branch of its net at which it ends.
pub fn pins(netlist: &Netlist, sites: &[Site], routing: &Routing) -> Vec<usize> {
    let mut ends = HashMap::<(usize, Site), Vec<usize>>::new();
    for (net, tree) in routing.iter().enumerate() {
        for (index, branch) in tree.iter().enumerate() {
            if let Resource::Pin(site, _) = branch.resource {
                ends.entry((net, site)).or_default().push(index);
            }
        }
    }
    netlist
        .connections()
        .map(|(net, sink)| ends.get_mut(&(net, sites[sink])).and_then(Vec::pop).unwrap_or_default())
        .collect()
}

impl Report {
    pub fn new(netlist: &Netlist, device: &Device, sites: &[Site], routing: &Routing) -> Self {
        let arrivals = |tree: &Vec<Branch>| {
            tree.iter().fold(Vec::<f32>::new(), |mut times, branch| {
                let own = axis(branch).map_or(device.delays.pin, |axis| {
                    if axis == Axis::Z { device.delays.tsv } else { device.delays.wire }
                });
                times.push(own + branch.parent.map_or(0.0, |parent| times[parent]));
                times
            })
        };
        let times: Vec<_> = routing.iter().map(arrivals).collect();
        let pins = pins(netlist, sites, routing);
        let connections: Vec<(usize, usize)> = netlist.connections().collect();
        let wiring: Vec<f32> =
            connections.iter().zip(&pins).map(|(ends, &pin)| times[ends.0][pin]).collect();
        let timing = analyse(netlist, &device.delays, &wiring);
        let mut path = Vec::new();
        for connection in timing.path(netlist, &wiring) {
            let (net, block) = connections[connection];
            path.extend(path.is_empty().then_some(Stop {
                block: net,
                time: timing.arrivals[net],
                by: None,
            }));
            let time = ending(netlist[block].kind, &device.delays)
                .map_or(timing.arrivals[block], |_| timing.critical_path);
            path.push(Stop { block, time, by: Some((net, pins[connection])) });
        }
        let usages: Vec<Usage> =
            routing.iter().filter(|tree| !tree.is_empty()).map(|tree| usage(tree)).collect();
        let over_nets = |join: fn(usize, usize) -> usize| {
            let field = |field: fn(&Usage) -> usize| usages.iter().map(field).fold(0, join);
            Usage {
                length: field(|net| net.length),
                tsvs: field(|net| net.tsvs),
                segments: field(|net| net.segments),
                bends: field(|net| net.bends),
            }
        };
        let rising = device.corners().filter_map(|corner| device.sides(corner)[5]);
        Self {
            nets: usages.len(),
            total: over_nets(|sum, more| sum + more),
            most: over_nets(usize::max),
            tsvs_available: rising
                .map(|segment| device.tracks(segment).count_ones() as usize)
                .sum(),
            critical_path: timing.critical_path,
            path,
        }
    }
}
