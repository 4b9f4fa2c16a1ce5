//! The `rasob` fabric: its design keys, and the array that they describe.

mod bench;
mod keys;
mod view;

use meshwright_hdl_rasob::{Algorithm, Config, Procedure};

use super::{Bench, Fabric, STALL_PERCENT};
use crate::design::{Design, Key, Kind};
use crate::failure::Failure;
use meshwright_input::{InputError, Warning};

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
    Kind::Choice(&["merged", "paper"]),
    "merged",
    "How a line is sorted: in one bus cycle for each key bit, or in the paper's five.",
);
const ALGORITHM: Key = Key::new(
    "algorithm",
    Kind::Choice(&["auto", "rotatesort", "shearsort"]),
    "auto",
    "How row and column sorts combine; auto takes the fewer bus cycles.",
);
const INPUT: Key = Key::optional(
    "input",
    Kind::File,
    "keys.txt",
    "A file of keys for the first batch; without it they are generated.",
);
const PATTERN: Key = Key::new(
    "pattern",
    Kind::Choice(&["random", "sorted", "reversed", "equal", "extreme"]),
    "random",
    "What generated keys are like.",
);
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

pub const FABRIC: Fabric = Fabric {
    name: "rasob",
    summary: "A sorter on a reconfigurable array with slotted optical buses (RASOB).",
    keys: &[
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
    ],
    prepare,
};

fn prepare(design: &Design, seed: u64) -> Result<Box<dyn Bench>, Failure> {
    let config = config(design)?;
    let batches = keys::batches(design, &config, seed)?;
    let mut sorter = bench::Sorter::new(config, batches, design.whole(&STALL_PERCENT) as u32, seed);
    sorter.warnings = unused_keys(design, &config);
    Ok(Box::new(sorter))
}

fn unused_keys(design: &Design, config: &Config) -> Vec<Warning> {
    let mut warnings = Vec::new();
    if design.is_set(&INPUT) && design.count(&BATCHES) == 1 {
        warnings.extend(design.unused(&[&PATTERN, &KEYS], "when `input` gives the only batch"));
    }
    if config.rows == 1 && design.choice(&ALGORITHM) == "shearsort" {
        warnings.extend(design.unused(&[&ALGORITHM], "on one row, which is sorted as a line"));
    }
    warnings
}

fn config(design: &Design) -> Result<Config, InputError> {
    let mut config = Config {
        rows: design.count(&ROWS),
        columns: design.count(&COLUMNS),
        keys_per_pe: design.count(&KEYS_PER_PE),
        key_bits: design.whole(&KEY_BITS) as u32,
        procedure: if design.choice(&PROCEDURE) == "paper" {
            Procedure::Paper
        } else {
            Procedure::Merged
        },
        algorithm: Algorithm::Shearsort,
    };
    for (what, keys, most) in
        [("a row", config.row_keys(), MOST_ROW_KEYS), ("the array", config.capacity(), MOST_KEYS)]
    {
        if keys > most {
            let cause = format!("{what} would hold {keys} keys, and the limit is {most}");
            let fix = "lower `rows`, `columns` or `keys_per_pe`";
            return Err(design.blame(&[&COLUMNS, &KEYS_PER_PE, &ROWS]).refuse(cause, fix));
        }
    }

    let rows = config.rows;
    let width = config.row_keys();
    let side = config.row_keys().isqrt();
    let can_rotate = side * side == width && rows.is_multiple_of(side);
    let rotating = Config { algorithm: Algorithm::Rotatesort, ..config };
    match &*design.choice(&ALGORITHM) {
        "rotatesort" if !can_rotate => {
            return Err(design.blame(&[&ALGORITHM]).refuse(
                format!("Rotatesort cannot sort {rows} rows of {width} keys"),
                "make a row hold a square number of keys and `rows` a multiple of its root, or use `algorithm: auto`",
            ));
        }
        "rotatesort" => config = rotating,
        "auto" if can_rotate && rotating.steps() < config.steps() => config = rotating,
        _ => {}
    }
    Ok(config)
}
