//! Turns what Yosys reads from Verilog into Meshwright's netlist.
//!
//! ```text
//! JSON -> modules -> share those that are alike -> choose tiles -> flatten and simplify -> a mesh
//! ```
//!
//! This crate is a part of `meshwright`, whose re-exports are the supported interface.

#![allow(missing_docs, reason = "only what `meshwright` re-exports is the supported interface")]

mod assemble;
mod builder;
mod checks;
mod circuit;
mod flatten;
pub mod json;
mod library;
mod loops;
mod nets;
mod read;
mod reductions;
mod repeats;
mod sharing;
mod simplify;
mod storage;
mod tiles;
mod top;
mod unset;
mod words;

use meshwright_gen::netlist;

pub use read::source_module_name;
pub use unset::unset_state;

/// The most bits that the flattened design's memories may hold together.
pub const MOST_MEMORY_BITS: f64 = (1_u64 << 35) as f64;
/// The most cells that it may have.
pub const MOST_CELLS: f64 = 2e8;

pub struct Options<'a> {
    /// Yosys's name for the top module.
    pub top: &'a str,
    /// Its clock, which is one of its one-bit inputs.
    pub clock: Option<&'a str>,
    /// The same for its reset.
    pub reset: Option<&'a str>,
    pub is_reset_low: bool,
    /// Whether the block with this `src` attribute says that one of its cases always matches.
    pub is_full_case: &'a dyn Fn(&str) -> bool,
}

pub struct Imported {
    /// The last is a mesh of the others. Its inputs are an active-high `rst`, and then those of the
    /// source but for the clock and the reset.
    pub modules: Vec<netlist::Module>,
    /// The signals that are read but not driven, and so are 0.
    pub undriven: Vec<String>,
    /// A signal on each combinational loop through several instances that was found.
    pub loops: Vec<String>,
    /// The cells of Yosys in all instances.
    pub cell_count: usize,
}

/// Why a design cannot be simulated exactly.
#[derive(Debug)]
pub struct Refusal {
    /// Yosys's `src` attribute of the cause. It is empty if there is none.
    pub src: String,
    pub cause: String,
    pub fix: String,
}

impl Refusal {
    fn new(src: &str, cause: String, fix: impl Into<String>) -> Self {
        Self { src: src.to_owned(), cause, fix: fix.into() }
    }
}

/// `design` is as Yosys leaves it after `hierarchy` and `proc`.
pub fn import(design: &json::Netlist, options: &Options) -> Result<Imported, Refusal> {
    top::build(&library::read(design, options)?, options)
}
