//! Reads users' Verilog through Yosys. Nothing here knows what the circuit is read for.

mod file_list;
mod include_loops;
pub mod json;
mod messages;
mod sources;
pub mod wiring;
mod workspace;
mod yosys;

pub use sources::{Sources, is_verilog};
pub use yosys::Yosys;

/// The most that a source, a list, an included file or a memory's contents may have.
const MOST_BYTES: u64 = 256 << 20;
