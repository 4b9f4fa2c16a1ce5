//! The search for the least channel width.

use meshwright_constraints::{Device, MOST_TRACKS, Site};

use super::{Congestion, Routing, route};
use crate::netlist::Netlist;
use crate::placement::{tsv_demand, wirelength};

/// About how many times the mean demand a channel must hold.
const HEADROOM: f64 = 1.7;

/// A width above `too_few` at which the circuit routes, and one less at which it did not. Fails if
/// even the widest channels will not do. `trying` is called with each width.
pub fn least_width(
    (netlist, device, sites): (&Netlist, &Device, &[Site]),
    mut too_few: usize,
    trying: &dyn Fn(usize),
) -> Result<(usize, Routing), Congestion> {
    let segments = 2 * device.grid * (device.grid + 1) * device.layers;
    let mut width =
        (HEADROOM * wirelength(netlist, device, sites) / segments as f64).ceil() as usize;
    if tsv_demand(netlist, device, sites) > 1.0 {
        // No width can help, and one try shows where it is short.
        too_few = MOST_TRACKS - 1;
    }
    let mut best = None::<(usize, Routing)>;
    let mut step = 1;
    loop {
        width = width.max(too_few + 1).min(MOST_TRACKS);
        trying(width);
        match route(netlist, &Device { channel_width: width, ..device.clone() }, sites) {
            Ok(routing) => best = Some((width, routing)),
            Err(congestion) if width == MOST_TRACKS => return Err(congestion),
            Err(_) => too_few = width,
        }
        if let Some(found) = best.take_if(|best| best.0 == too_few + 1) {
            return Ok(found);
        }
        // A width that is far too small takes the longest to try, so the steps down are short.
        width = best.as_ref().map_or(width + step, |best| best.0 - 1 - (best.0 - too_few) / 16);
        step *= 2;
    }
}
