//! The user's own Verilog, imported through Yosys.

mod bench;
mod cache;
mod config;
mod elaborate;
mod lockstep;
mod named_files;
mod preprocessed;
mod stimulus;

pub use config::{Config, Reset};

use std::path::PathBuf;

use meshwright_input::{Location, quoted};

use crate::design::{Design, Key, Kind, Override, canonical};
use crate::{Bench, Context, Error, Fabric};
use bench::VerilogBench;

const INPUT: Key = Key::optional(
    "input",
    Kind::Files,
    "top.v",
    "The sources, or a .f list of them. It must be given.",
);
const TOP: Key =
    Key::optional("top", Kind::Text, "top", "The top module; by default the one that holds most.");
const PARAMETERS: Key = Key::optional(
    "parameters",
    Kind::Map,
    "{ROWS: 8, PROGRAM: boot.hex}",
    "Values for the top module's parameters: numbers, or else strings.",
);
const DEFINES: Key = Key::optional("defines", Kind::Map, "{FAST: 1}", "Macros.");
const INCLUDE: Key =
    Key::optional("include", Kind::Files, "include", "Folders in which included files lie.");
const CLOCK: Key = Key::optional("clock", Kind::Text, "clk", "The clock's port; by default `clk`.");
const RESET: Key = Key::optional(
    "reset",
    Kind::Text,
    "rst",
    "The reset's port, or `none`; by default `rst`. It is active low if its name ends in `_n`,\n\
     `_ni`, `rstn` or `resetn`.",
);
const RESET_LOW: Key =
    Key::optional("reset_low", Kind::Flag, "true", "Whether it is active low, whatever its name.");
const RESET_CYCLES: Key =
    Key::new("reset_cycles", Kind::Whole(0, 1 << 40), "8", "How long the reset lasts.");
const CYCLES: Key = Key::optional(
    "cycles",
    Kind::Whole(1, 1 << 40),
    "1000",
    "The cycles to run, with those of the reset; by default the stimulus's, or 1000.",
);
const STIMULUS: Key = Key::optional(
    "stimulus",
    Kind::File,
    "inputs.csv",
    "The inputs in each cycle, as CSV or VCD. Without it they are random.",
);
const CHECK: Key = Key::new(
    "check",
    Kind::Choice(&["auto", "none", "icarus", "verilator", "plain", "native"]),
    "auto",
    "The engine to compare with. Icarus and Verilator run the sources themselves, and `auto`\n\
     compares the first cycles with whichever of them is installed.",
);
const CHECK_CYCLES: Key = Key::optional(
    "check_cycles",
    Kind::Whole(1, 1 << 40),
    "200",
    "How many cycles to compare; by default all, or with `auto` a few.",
);

const KEYS: [Key; 13] = [
    INPUT,
    TOP,
    PARAMETERS,
    DEFINES,
    INCLUDE,
    CLOCK,
    RESET,
    RESET_LOW,
    RESET_CYCLES,
    CYCLES,
    STIMULUS,
    CHECK,
    CHECK_CYCLES,
];

/// The fabric `verilog`.
pub struct Verilog;

impl Fabric for Verilog {
    fn name(&self) -> &'static str {
        "verilog"
    }

    fn summary(&self) -> &'static str {
        "Your own Verilog, read through Yosys and simulated with the copies of each module side by side."
    }

    fn keys(&self) -> &[Key] {
        &KEYS
    }

    fn prepare(&self, design: &Design, context: &Context) -> Result<Box<dyn Bench>, Error> {
        if let Some(key) = design.style_keys().into_iter().find(|key| design.is_set(key)) {
            let cause = format!("`{}` cannot change your own Verilog", key.name);
            return Err(design.blame(&[key]).refuse(cause, "remove it").into());
        }
        let progress = context.progress("Reading the Verilog with Yosys");
        let blame = |name: &str| -> Location {
            design.blame(&Vec::from_iter(KEYS.iter().filter(|key| key.name == name)))
        };
        let imported = config(design)?.import(&blame)?;
        drop(progress);
        Ok(Box::new(VerilogBench::new(imported, design, context)?))
    }

    fn why_not_hosted(&self) -> Option<&'static str> {
        Some("a `verilog` design is no circuit of its own; its sources are")
    }

    fn named_files(&self, design: &Design) -> Vec<(String, PathBuf)> {
        config(design).map_or(vec![], |config| named_files::named_files(&config))
    }

    /// The default check vouches for the import, which is the same for every seed. An engine that
    /// the user names is meant to see them all.
    fn for_later_seeds(&self, design: &Design) -> Option<Design> {
        let unchecked = Override::parse(&format!("{}=none", CHECK.name)).ok()?;
        let is_named = !matches!(&*canonical(design.text(&CHECK), "-"), "auto" | "none");
        design.with(&[unchecked]).ok().filter(|_| !is_named)
    }
}

fn config(design: &Design) -> Result<Config, Error> {
    if !design.is_set(&INPUT) {
        let cause = format!("the key {} is missing", quoted(INPUT.name));
        return Err(design.blame(&[]).refuse(cause, "add a line such as `input: top.v`").into());
    }
    let given = |key: &Key| design.is_set(key).then(|| design.text(key).to_owned());
    let mut config = Config::new(design.paths_of(&INPUT));
    config.top = given(&TOP);
    config.parameters = design.map(&PARAMETERS);
    config.defines = design.map(&DEFINES);
    config.include = design.paths_of(&INCLUDE);
    config.clock = given(&CLOCK);
    config.reset = match given(&RESET) {
        None => Reset::Usual,
        Some(port) if port.eq_ignore_ascii_case("none") => Reset::None,
        Some(port) => Reset::Port(port),
    };
    config.reset_low = design.is_set(&RESET_LOW).then(|| design.flag(&RESET_LOW));
    Ok(config)
}
