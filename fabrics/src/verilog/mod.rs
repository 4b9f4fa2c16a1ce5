//! Reads users' Verilog through Yosys. Nothing here knows what the circuit is read for.

mod file_list;
mod include_loops;
mod messages;
mod sources;
pub mod wiring;
mod workspace;
mod yosys;

pub use meshwright_import::json;
pub use sources::{Sources, is_verilog};
pub(crate) use workspace::Workspace;
pub use yosys::Yosys;

/// The most that a source, a list, an included file or a memory's contents may have.
pub(crate) const MOST_BYTES: u64 = 256 << 20;
