//! The way from a circuit to a routed FPGA, which `place`, `route` and the `fpga3d` fabric share.

pub mod device;
pub mod figures;
mod gates;
mod mapping;
pub mod picture;
pub mod source;
pub mod unused;

use meshwright_constraints::{Device, Site};
use meshwright_place::netlist::Netlist;
use meshwright_place::route::check::first_fault;
use meshwright_place::route::file::name_of;
use meshwright_place::route::{Congestion, Routing, least_width, route};

use crate::Progress;

/// The most that a netlist, a placement, a routing or a bitstream may have.
pub const MOST_BYTES: u64 = 256 << 20;

/// Why a circuit did not route.
pub struct Unrouted {
    pub congestion: Congestion,
    /// A channel width at which it does.
    pub sufficient: Option<usize>,
    pub message: String,
}

/// Routes at the device's channel width or, if that is 0, gives it the least that will do.
pub fn route_on(
    netlist: &Netlist,
    device: &mut Device,
    sites: &[Site],
    progress: &Progress,
) -> Result<Routing, Unrouted> {
    let given = device.channel_width;
    let trying = |width: usize| progress.describe(&format!("Routing with {width} tracks"));
    let (congestion, sufficient) = match (given > 0).then(|| route(netlist, device, sites)) {
        Some(Ok(routing)) => return checked(netlist, device, sites, routing),
        Some(Err(congestion)) => (
            congestion,
            least_width((netlist, device, sites), given, &trying).ok().map(|found| found.0),
        ),
        None => match least_width((netlist, device, sites), 0, &trying) {
            Ok((width, routing)) => {
                device.channel_width = width;
                return checked(netlist, device, sites, routing);
            }
            Err(congestion) => (congestion, None),
        },
    };
    let worst = congestion
        .0
        .iter()
        .take(5)
        .map(|(segment, excess)| format!("{} by {excess}", name_of(*segment)));
    let mut message = format!("it does not route: {} channels are overfull", congestion.0.len());
    message += &format!(", most of all {}\n  fix: ", worst.collect::<Vec<_>>().join(", "));
    message += &sufficient
        .map_or("no channel width will do; use more TSVs or a larger grid".to_owned(), |width| {
            format!("use a channel width of {width}, not {given}")
        });
    Err(Unrouted { congestion, sufficient, message })
}

fn checked(
    netlist: &Netlist,
    device: &Device,
    sites: &[Site],
    routing: Routing,
) -> Result<Routing, Unrouted> {
    let Some((net, fault)) = first_fault(netlist, device, sites, &routing) else {
        return Ok(routing);
    };
    let message = format!(
        "the routing failed its check: the net {} {fault}",
        meshwright_input::quoted(&netlist[net].net)
    );
    Err(Unrouted { congestion: Congestion(vec![]), sufficient: None, message })
}
