//! Generate, simulate and cross-check mesh-shaped hardware.
//!
//! Write a cell in rust-hdl, compose copies of it in a [`Mesh`], and make that a [`Circuit`]. A
//! circuit can be exported as Verilog, simulated on any [`EngineKind`], traced, and checked
//! against a closure. `examples/systolic_max.rs` does all of that in 50 lines, and
//! `docs/library.md` says what a cell may contain.
//!
//! All features are on by default. With `default-features = false` you build only what your own
//! cells need, and each of these adds to the one before it:
//!
//! | Feature | Adds |
//! |---|---|
//! | `cells` | The module `cells` |
//! | `fabrics` | The modules `fabrics`, `reference` and `place` |
//! | `command` | The module `command`, and the `meshwright` program |

#[cfg(feature = "cells")]
pub mod cells;
mod circuit;
#[cfg(feature = "command")]
pub mod command;
#[cfg(feature = "command")]
mod comparison;
#[cfg(feature = "fabrics")]
pub mod fabrics;
#[cfg(feature = "command")]
mod interrupt;
#[cfg(feature = "fabrics")]
pub mod place;
#[cfg(feature = "command")]
mod progress;
pub mod proof;
#[cfg(feature = "fabrics")]
pub mod reference;
#[cfg(feature = "command")]
mod sweep;
#[cfg(feature = "command")]
mod synth;
pub mod testing;

pub use circuit::{Circuit, Error};
pub use meshwright_gen::testbench::{Cycle, CycleTest, UnknownPort};
pub use meshwright_gen::verilog::{PowerUp, ResetNameTaken, ResetStyle};
pub use meshwright_gen::{LowerError, WriteError};
pub use meshwright_hdl::wiring;
pub use meshwright_hdl::{Instance, Mesh, MeshError, Part, Pin, Warning};
pub use meshwright_hdl_bus as bus;
pub use meshwright_sim::{
    Coverage, Display, EngineKind, EngineOptions, Input, Mismatch, Output, Runs, SimError,
    Simulation, Trace, TraceSummary, VectorLevel,
};

/// Everything that a program with its own cells needs: rust-hdl, its widgets, and Meshwright.
pub mod prelude {
    pub use crate::{Circuit, EngineKind, Trace};
    pub use meshwright_hdl::prelude::*;
}
