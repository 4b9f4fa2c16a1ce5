//! The 3-D FPGA: the one description behind its RTL, its routing graph, its delays and its bits.
//! And the real boards that a design can be built for.
//!
//! This crate is a part of `meshwright`, whose re-exports are the supported interface.

#![allow(missing_docs, reason = "no item here is part of the supported interface")]

mod board;
mod device;
pub mod frame;
mod wiring;

pub use board::{BOARDS, Board, Family};
pub use device::{Delays, Device, Region, Site, TsvMap};
pub use wiring::{Axis, Corner, Segment};

pub const LUT_INPUTS: usize = 4;
pub const PADS_PER_SITE: usize = 2;
pub const MOST_GRID: usize = 1000;
pub const MOST_LAYERS: usize = 16;
pub const MOST_TRACKS: usize = 64;
