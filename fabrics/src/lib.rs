//! The fabrics: design files, and for each fabric its configuration, readers, bench and picture.
//!
//! This crate is a part of `meshwright`, whose re-exports are the supported interface.

#![allow(missing_docs, reason = "only what `meshwright` re-exports is the supported interface")]

pub mod aco;
mod bench;
mod catalogue;
pub mod chart;
mod context;
pub mod design;
mod drawing;
mod error;
mod fabric;
pub mod flow;
pub mod fpga3d;
pub mod hopfield;
pub mod imported;
#[cfg(test)]
mod live_checks;
mod model_bench;
pub mod noc;
pub mod place;
pub mod rasob;
pub mod tools;
pub mod verilog;

pub use bench::{Attachment, Bench, Outcome, Testbench, TopModule};
pub use catalogue::Catalogue;
pub use context::{Context, Observer, Progress, Silent, Update};
pub use error::{ConfigError, Error};
pub use fabric::Fabric;
pub use model_bench::ModelBench;
