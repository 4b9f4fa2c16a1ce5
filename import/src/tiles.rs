//! Chooses the modules whose copies run side by side.
//!
//! A larger tile needs fewer copies of values between cells, and a smaller one fills more lanes.

use crate::circuit::{Module, Op};

/// An operation takes about as long on this many lanes as on fewer.
const FULL_LANES: f64 = 32.0;
/// Carrying a word to a port, against one operation on it.
const PORT_COST: f64 = 4.0;
/// A module is opened only if that saves this much, since paths that cross cells cost more than
/// the estimate knows.
const LEAST_GAIN: f64 = 1.3;
/// Fewer copies than this are quicker as a part of the logic around them.
const FEWEST_COPIES: f64 = 4.0;

fn words(bits: usize) -> f64 {
    bits.div_ceil(32) as f64
}

/// How many instances of each module there are. A module follows those that it holds.
pub fn copies(library: &[Module]) -> Vec<f64> {
    let mut copies = vec![0.0; library.len()];
    copies[library.len() - 1] = 1.0;
    for (index, module) in library.iter().enumerate().rev() {
        module.children().for_each(|child| copies[child] += copies[index]);
    }
    copies
}

/// Whether each module runs as a whole. The others dissolve into the top one.
pub fn choose(library: &[Module]) -> Vec<bool> {
    let copies = copies(library);
    let mut sizes: Vec<f64> = Vec::new();
    // The time for one instance, the better way.
    let mut costs: Vec<f64> = Vec::new();
    let mut is_tile = Vec::new();
    for (module, &copies) in library.iter().zip(&copies) {
        let logic = module.cells.iter().filter(|cell| !matches!(cell.op, Op::Instance { .. }));
        let own: f64 = logic.map(|cell| words(cell.output.len())).sum();
        let size = own + module.children().map(|child| sizes[child]).sum::<f64>();
        let ports: f64 = module.inputs.iter().map(|port| words(port.bits.len())).sum();
        let waste = (FULL_LANES / copies.max(1.0)).max(1.0);
        let whole = (size + PORT_COST * ports) * waste;
        // A child that is not worth a group of its own joins this module's logic.
        let child_cost = |child: usize| costs[child].min(sizes[child] * waste);
        let opened =
            (own + PORT_COST * ports) * waste + module.children().map(child_cost).sum::<f64>();
        let stays_whole = copies >= FEWEST_COPIES && size > 0.0 && whole <= LEAST_GAIN * opened;
        is_tile.push(stays_whole);
        costs.push(if stays_whole { whole } else { opened });
        sizes.push(size);
    }
    is_tile
}
