//! Checks a routing from coordinates alone, with nothing taken from the router or its graph.

use std::collections::HashMap;

use meshwright_constraints::{Axis, Device, Segment, Site};
use meshwright_input::quoted;

use super::{Resource, Routing};
use crate::netlist::Netlist;

/// A net, and what is wrong with it.
pub type Fault = (usize, String);

/// A segment's middle, in half blocks.
fn middle(Segment { axis, at }: Segment) -> [i32; 3] {
    let offset = match axis {
        Axis::X => [0, 1, 0],
        Axis::Y => [1, 0, 0],
        Axis::Z => [1, 1, 1],
    };
    std::array::from_fn(|index| 2 * i32::from(at[index]) + offset[index])
}

fn meet(a: Segment, b: Segment) -> bool {
    let ends = |segment: Segment| {
        [-1, 1].map(|way| {
            let mut end = middle(segment);
            end[segment.axis as usize] += way;
            end
        })
    };
    a != b && ends(a).iter().any(|end| ends(b).contains(end))
}

/// Whether `segment` passes that pin of a logic block, or any side of a pad.
fn touches(segment: Segment, site: Site, pin: Option<u8>) -> bool {
    let sides = [[0, -1], [-1, 0], [0, 1], [1, 0]].into_iter().zip(0..);
    let [x, y, z] = [site.x, site.y, site.z].map(|at| 2 * i32::from(at));
    sides
        .filter(|side| pin.is_none_or(|pin| pin == side.1))
        .any(|([across, along], _)| middle(segment) == [x + across, y + along, z])
}

pub fn first_fault(
    netlist: &Netlist,
    device: &Device,
    sites: &[Site],
    routing: &Routing,
) -> Option<Fault> {
    let mut users = HashMap::new();
    let pin_of = |site: Site, pin: u8| (device.is_pad(site) == Some(false)).then_some(pin);
    for (net, tree) in routing.iter().enumerate() {
        let mut reached = Vec::new();
        for branch in tree {
            let is_joined =
                match (branch.parent.map(|parent| tree[parent].resource), branch.resource) {
                    (_, Resource::Wire(segment, track))
                        if device.tracks(segment).checked_shr(track.into()).unwrap_or(0) & 1
                            == 0 =>
                    {
                        return Some((
                            net,
                            format!("uses {}, which the device lacks", branch.resource),
                        ));
                    }
                    (None, Resource::Wire(segment, _)) => {
                        touches(segment, sites[net], pin_of(sites[net], 0))
                    }
                    (Some(Resource::Wire(from, before)), Resource::Wire(to, track)) => {
                        track == before && meet(from, to)
                    }
                    (Some(Resource::Wire(from, _)), Resource::Pin(site, pin)) => {
                        reached.push(site);
                        touches(from, site, pin_of(site, pin))
                    }
                    _ => false,
                };
            if !is_joined {
                return Some((net, format!("jumps to {}", branch.resource)));
            } else if let Some(other) = users.insert(branch.resource, net) {
                return Some((
                    net,
                    format!("shares {} with {}", branch.resource, quoted(&netlist[other].net)),
                ));
            }
        }
        let mut wanted: Vec<Site> = netlist.sinks(net).map(|(_, sink)| sites[sink]).collect();
        wanted.sort_unstable();
        reached.sort_unstable();
        if wanted != reached {
            let wanted = wanted.len();
            let reached = reached.len();
            return Some((
                net,
                format!("does not end at its sinks: it has {wanted}, and reaches {reached} pins"),
            ));
        }
    }
    None
}
