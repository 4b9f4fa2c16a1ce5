//! Lowers a mesh of rust-hdl cells to a typed netlist, and writes that as Verilog with a testbench.
//!
//! This crate is a part of `meshwright`, whose re-exports are the supported interface.

mod copies;
mod datasheet;
mod destination;
mod export;
mod leftovers;
mod lower;
mod names;
pub mod netlist;
mod own_formats;
mod package;
mod staging;
pub mod testbench;
pub mod verilog;

pub use datasheet::DATASHEET;
pub use export::{Export, FILE_LIST, RTL_FOLDER};
pub use leftovers::{Scratch, abandon};
pub use lower::{LowerError, lower};
pub use names::is_reserved;
pub use package::BENDER;
pub use staging::{StagedFile, WriteError};
