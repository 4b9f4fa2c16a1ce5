//! Simulates a netlist on one of several engines, traces it, and checks it against a test.
//!
//! This crate is a part of `meshwright`, whose re-exports are the supported interface.

mod check;
mod engine;
mod error;
mod external;
mod flat;
mod memory;
mod mismatch;
mod native;
mod plain;
mod ports;
mod power_up;
mod properties;
mod runs;
mod rust_hdl;
mod simulation;
mod toggles;
mod trace;
mod wrapper;

pub use check::StreamOutcome;
pub use engine::{Engine, EngineKind, EngineOptions};
pub use error::SimError;
pub use mismatch::Mismatch;
pub use native::VectorLevel;
pub use properties::Coverage;
pub use runs::Runs;
pub use simulation::{Input, Output, Simulation};
#[doc(hidden)]
pub use toggles::{Toggles, Watched};
pub use trace::{Display, Trace, TraceSummary};
