//! The fabrics: design files, and for each fabric its keys, readers, bench and picture.
//!
//! This crate is a part of `meshwright`, whose re-exports are the supported interface.

#![allow(missing_docs, reason = "no item here is part of the supported interface")]

mod aco;
pub mod chart;
pub mod design;
mod drawing;
mod fabric;
pub mod failure;
pub mod flow;
pub mod fpga3d;
mod hopfield;
#[cfg(test)]
mod live_checks;
mod noc;
pub mod progress;
mod rasob;
pub mod tools;
pub mod verilog;

pub use fabric::{Bench, FABRICS, Fabric, Outcome, STALL_PERCENT, file_extensions};
