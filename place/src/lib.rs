//! Takes a circuit to a bitstream: reading, packing, placement, routing and timing.
//!
//! This crate is a part of `meshwright`, whose re-exports are the supported interface.

#![allow(missing_docs, reason = "no item here is part of the supported interface")]

pub mod bitstream;
pub mod later_vpr;
pub mod netlist;
pub mod placement;
pub mod route;
mod statements;
pub mod timing;

type Random = rand_xoshiro::Xoshiro256PlusPlus;

/// A generator for one part of the work, whichever thread does that.
fn random(seed: u64, part: [usize; 3]) -> Random {
    let mix = |seed: u64, part: &usize| {
        (seed ^ seed >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ *part as u64
    };
    rand::SeedableRng::seed_from_u64(part.iter().fold(seed, mix))
}
