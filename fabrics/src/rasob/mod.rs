//! The `rasob` fabric: its design keys, and the array that they describe.

mod bench;
mod config;
mod keys;
pub mod model;
mod view;

pub use config::{Algorithm, Config, Procedure};
use keys::Pattern;

use crate::design::{Choice, Design, Key, Kind, STALL_PERCENT};
use crate::{Bench, Context, Error, Fabric};
use meshwright_input::Warning;

const MOST_ROW_KEYS: usize = 16_384;
const MOST_KEYS: usize = 262_144;
const MOST_STREAMED_KEYS: usize = 4_194_304;

const ROWS: Key =
    Key::new("rows", Kind::Whole(1, 1024), "4", "Rows of processors; 1 is the linear array.");
const COLUMNS: Key = Key::new("columns", Kind::Whole(1, 4096), "4", "Columns of processors.");
const KEY_BITS: Key =
    Key::new("key_bits", Kind::Whole(1, 64), "16", "Bits in a key. Keys are unsigned.");
const KEYS_PER_PE: Key =
    Key::new("keys_per_pe", Kind::Whole(1, 256), "1", "Keys that each processor holds.");
const PROCEDURE: Key = Key::new(
    "procedure",
    Kind::Choice(Procedure::NAMES),
    "merged",
    "How a line is sorted: in one bus cycle for each key bit, or in the paper's five.",
);
const ALGORITHM: Key = Key::new(
    "algorithm",
    Kind::Choice(Algorithm::NAMES),
    "auto",
    "How row and column sorts combine; auto takes the fewer bus cycles.",
);
const INPUT: Key = Key::optional(
    "input",
    Kind::File,
    "keys.txt",
    "A file of keys for the first batch; without it they are generated.",
);
const PATTERN: Key =
    Key::new("pattern", Kind::Choice(Pattern::NAMES), "random", "What generated keys are like.");
const KEYS: Key = Key::optional(
    "keys",
    Kind::Whole(1, MOST_KEYS as u64),
    "10",
    "Keys in a generated batch; by default as many as the array holds.",
);
const BATCHES: Key = Key::new(
    "batches",
    Kind::Whole(1, 100_000),
    "1",
    "Batches to sort one after another, with no reset between.",
);

/// The fabric that design files name as `rasob`.
#[derive(Clone, Copy, Debug)]
pub struct Rasob;

impl Fabric for Rasob {
    fn name(&self) -> &'static str {
        "rasob"
    }

    fn summary(&self) -> &'static str {
        "A sorter on a reconfigurable array with slotted optical buses (RASOB)."
    }

    fn keys(&self) -> &[Key] {
        &[
            ROWS,
            COLUMNS,
            KEY_BITS,
            KEYS_PER_PE,
            PROCEDURE,
            ALGORITHM,
            INPUT,
            PATTERN,
            KEYS,
            BATCHES,
            STALL_PERCENT,
        ]
    }

    fn prepare(&self, design: &Design, context: &Context) -> Result<Box<dyn Bench>, Error> {
        let config = Config::of_design(design)?;
        let array = config.hardware().map_err(|error| design.refuse(error))?;
        let batches = keys::batches(design, &array, context.seed())?;
        context.warn_all(unused_keys(design, &config));
        let stall_percent = design.whole(&STALL_PERCENT) as u32;
        Ok(Box::new(bench::Sorter::new(array, batches, stall_percent, context.seed())))
    }
}

fn unused_keys(design: &Design, config: &Config) -> Vec<Warning> {
    let mut warnings = Vec::new();
    if design.is_set(&INPUT) && design.count(&BATCHES) == 1 {
        warnings.extend(design.unused(&[&PATTERN, &KEYS], "when `input` gives the only batch"));
    }
    if config.rows == 1 && config.algorithm == Algorithm::Shearsort {
        warnings.extend(design.unused(&[&ALGORITHM], "on one row, which is sorted as a line"));
    }
    warnings
}
