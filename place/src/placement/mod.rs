//! Gives every block a site.

mod annealer;
mod colony;
pub mod file;
mod initial;
mod moves;
mod nets;
mod proposal;
pub mod rules;
mod springs;
pub mod thesis;
mod trails;

pub use colony::{Search, USABLE_TSVS, place};
use meshwright_constraints::{Device, Region, Site};

use crate::netlist::Netlist;

/// Each block's site.
pub type Placement = Vec<Site>;

/// Told what share of the work is done.
pub type Progress<'a> = &'a (dyn Fn(f64) + Sync);

/// What to place, where, and within which bounds.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub netlist: &'a Netlist,
    pub device: &'a Device,
    /// For each block, where it may stand.
    pub regions: &'a [Region],
    pub seed: u64,
}

pub use initial::{Crowded, scatter};

/// How much longer than half its bounding box a net of some pins is. From Cheng, "RISA: Accurate
/// and Efficient Placement Routability Modeling" (1994), between whose values this interpolates.
fn crossings(pins: usize) -> f64 {
    const FEW: [f64; 7] = [1.0828, 1.1536, 1.2206, 1.2823, 1.3385, 1.3991, 1.4493];
    const BY_FIVES: [f64; 9] =
        [1.4493, 1.6899, 1.8924, 2.0743, 2.2334, 2.3895, 2.5356, 2.6625, 2.7933];
    match pins {
        ..4 => 1.0,
        4..=10 => FEW[pins - 4],
        11..50 => {
            let below = BY_FIVES[pins / 5 - 2];
            let above = BY_FIVES[pins / 5 - 1];
            below + (above - below) * (pins % 5) as f64 / 5.0
        }
        _ => BY_FIVES[8] + 0.02616 * (pins - 50) as f64,
    }
}

/// The estimate that VPR uses, with layers added: over all nets, the size of the bounding box, with
/// pads moved in to the nearest logic block, times a factor that grows with the net's pins.
pub fn wirelength(netlist: &Netlist, device: &Device, sites: &[Site]) -> f64 {
    let point = |block: usize| {
        let Site { x, y, z, .. } = sites[block];
        [x.clamp(1, device.grid as u16), y.clamp(1, device.grid as u16), z]
    };
    let length = |driver: usize| {
        let mut low = point(driver);
        let mut high = point(driver);
        let mut pins = 1;
        for other in netlist.sinks(driver).map(|(_, sink)| point(sink)) {
            low = std::array::from_fn(|axis| low[axis].min(other[axis]));
            high = std::array::from_fn(|axis| high[axis].max(other[axis]));
            pins += 1;
        }
        crossings(pins) * f64::from((0..3).map(|axis| high[axis] - low[axis]).sum::<u16>() + 2)
    };
    netlist.nets().map(length).fold(0.0, |sum, length| sum + length)
}

/// The most nets that pass between two neighbouring layers, as a share of the TSVs there.
pub fn tsv_demand(netlist: &Netlist, device: &Device, sites: &[Site]) -> f64 {
    let boxes = device.corners().filter(|&[x, y, z]| z == 0 && device.has_tsvs(x, y)).count();
    let crosses = |net: usize, z: u16| {
        netlist.sinks(net).any(|(_, sink)| (sites[sink].z < z) != (sites[net].z < z))
    };
    let crossings =
        (1..device.layers as u16).map(|z| netlist.nets().filter(|&net| crosses(net, z)).count());
    crossings.max().map_or(0.0, |most| most as f64 / (boxes * device.tsvs_per_switch_box) as f64)
}
