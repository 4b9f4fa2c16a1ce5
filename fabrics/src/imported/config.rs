//! Which Verilog to import, and the import itself.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use meshwright_gen::netlist::{Foreign, Import, Module, SourceFile};
use meshwright_hdl::{Part, Warning, is_identifier};
use meshwright_import::json::{self, Direction};
use meshwright_import::{Options, Refusal, source_module_name};
use meshwright_input::{InputError, Location, closest, quoted, whole_number};

use super::elaborate::{Elaborated, Request, elaborate};
use crate::Error;
use crate::verilog::Sources;

const MOST_WARNINGS: usize = 10;
const LOW_ENDINGS: [&str; 4] = ["_n", "_ni", "rstn", "resetn"];

/// A module of your own Verilog, to be imported through Yosys. Its fields are the keys of a
/// `verilog` design.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Config {
    /// The sources, or `.f` lists of them.
    pub input: Vec<PathBuf>,
    /// The module; by default the one that holds most.
    pub top: Option<String>,
    /// Values for its parameters. One that is no number is a string.
    pub parameters: Vec<(String, String)>,
    /// Each macro's name and text.
    pub defines: Vec<(String, String)>,
    /// Folders in which included files lie.
    pub include: Vec<PathBuf>,
    /// The clock's port; by default `clk`, if it has that.
    pub clock: Option<String>,
    /// The reset's port.
    pub reset: Reset,
    /// Whether that is active low; by default its name decides.
    pub reset_low: Option<bool>,
}

/// Which input of a Verilog module is its reset.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reset {
    /// `rst`, if it has that.
    #[default]
    Usual,
    /// No input is.
    None,
    /// The one with this name.
    Port(String),
}

/// Where the user gave a key, by its name.
pub(super) type Blame<'a> = &'a dyn Fn(&str) -> Location;

pub(super) struct Imported {
    pub modules: Vec<Module>,
    pub foreign: Foreign,
    pub warnings: Vec<String>,
    /// The names of the source's modules.
    pub module_names: HashSet<String>,
    /// Yosys's cells in all instances.
    pub cell_count: usize,
}

impl Config {
    /// The top module of these files.
    pub fn new(input: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Self { input: input.into_iter().map(Into::into).collect(), ..Self::default() }
    }

    /// The module as a part, which a `Mesh` can hold or a `Circuit` run. It has the module's ports,
    /// but that its clock is implicit and its reset is an active-high `rst`.
    pub fn part(&self) -> Result<Part, Error> {
        let imported = self.import(&|key| Location::Argument(format!("Config::{key}")))?;
        let name = imported.foreign.module.clone();
        Ok(imported.part(&name))
    }

    pub(super) fn import(&self, blame: Blame) -> Result<Imported, Error> {
        let mut sources = Sources::read(&self.input, &blame("input"))?;
        if let Some(folder) = self.include.iter().find(|folder| !folder.is_dir()) {
            let cause = format!("{} is not a folder", folder.display());
            return Err(blame("include")
                .refuse(cause, "name the folder that holds the files")
                .into());
        }
        sources.include_folders.extend_from_slice(&self.include);
        sources.defines.extend(checked(&self.defines, &blame("defines"), macro_text)?);
        let parameters = checked(&self.parameters, &blame("parameters"), parameter_value)?;
        if let Some(top) = self.top.as_ref().filter(|top| !is_identifier(top)) {
            let cause = format!("{} cannot name a module", quoted(top));
            return Err(blame("top").refuse(cause, "give the name that follows `module`").into());
        }
        let top = self.top.clone().map(|name| (name, blame("top")));
        let request = Request { sources: &sources, top, parameters: &parameters, blame };
        let design = elaborate(&request)?;
        let mut warnings = [&sources.warnings[..], &design.warnings].concat();

        let ports = &design.netlist.modules[&design.top];
        let (clock, reset) = self.controls(ports, blame, &mut warnings)?;
        let is_reset_low = self.reset_low.unwrap_or_else(|| reset.is_some_and(is_named_low));
        let is_full_case = |src: &str| design.is_full_case(src);
        let options =
            Options { top: &design.top, clock, reset, is_reset_low, is_full_case: &is_full_case };
        let refuse = |Refusal { src, cause, fix }| design.locate(&src).refuse(cause, fix);
        let imported = meshwright_import::import(&design.netlist, &options).map_err(refuse)?;
        let whole = design.locate("");
        let undriven = imported.undriven.iter().map(|name| {
            whole
                .warn(format!("nothing drives {}, so it is 0", quoted(name)), "drive or connect it")
        });
        let loops = imported.loops.iter().map(|name| {
            let cause = format!(
                "{} is on a combinational loop, which is repeated until it settles",
                quoted(name)
            );
            whole.warn(cause, "if it holds state, compare the whole run with `check: icarus`")
        });
        warnings.extend(undriven.chain(loops).map(|warning| warning.to_string()));
        if let Some(more @ 1..) = warnings.len().checked_sub(MOST_WARNINGS) {
            warnings.truncate(MOST_WARNINGS);
            warnings.push(format!("{more} more warnings about the Verilog are not shown"));
        }
        let foreign = Foreign {
            module: source_module_name(&design.top).to_owned(),
            module_names: design.module_names.iter().cloned().collect(),
            defines: sources.defines.clone(),
            sources: source_files(&sources),
            named_files: named_files(&design),
            clock: clock.map(str::to_owned),
            reset: reset.map(str::to_owned),
            is_reset_low,
            unset: design.unset_state(),
            parameters,
            ports: vec![],
        };
        let module_names = design.module_names;
        Ok(Imported {
            modules: imported.modules,
            foreign,
            warnings,
            module_names,
            cell_count: imported.cell_count,
        })
    }

    /// The ports of the clock and of the reset.
    fn controls<'a>(
        &self,
        module: &'a json::Module,
        blame: Blame,
        warnings: &mut Vec<String>,
    ) -> Result<(Option<&'a str>, Option<&'a str>), InputError> {
        let is_candidate =
            |port: &json::Port| port.direction == Direction::Input && port.bits.len() == 1;
        let candidates = module.ports.iter().filter(|(_, port)| is_candidate(port));
        let candidates = Vec::from_iter(candidates.map(|(name, _)| &**name));
        let find = |name: &str| candidates.iter().copied().find(|port| *port == name);
        let require = |key: &str, name: &str| {
            let fix = if candidates.is_empty() {
                "remove the key".to_owned()
            } else {
                closest(name, &candidates)
            };
            let cause = format!("the top module has no input {} of one bit", quoted(name));
            find(name).map(Some).ok_or_else(|| blame(key).refuse(cause, fix))
        };
        let clock = self.clock.as_ref().map_or(Ok(find("clk")), |name| require("clock", name))?;
        let reset = match &self.reset {
            Reset::Usual => find("rst"),
            Reset::None => None,
            Reset::Port(name) if name == "rst" => find(name),
            Reset::Port(name) => require("reset", name)?,
        };
        if clock.is_some() && clock == reset {
            return Err(blame("reset").refuse("the reset is the clock", "name another input"));
        }
        let looks_like_reset = |port: &&&str| {
            let words = port.to_lowercase();
            words.contains("reset")
                || words.split('_').any(|word| word.trim_start_matches('a').starts_with("rst"))
        };
        if let Some(port) = candidates.iter().find(looks_like_reset)
            && reset.is_none()
            && self.reset != Reset::None
        {
            let cause =
                format!("there is no `rst`, and {} is driven like any other input", quoted(port));
            let fix = format!("set `reset: {port}`, or `reset: none`");
            warnings.push(blame("reset").warn(cause, fix).to_string());
        }
        Ok((clock, reset))
    }
}

impl Imported {
    pub fn part(self, name: &str) -> Part {
        // Its module in the Verilog is one around the user's, so it needs a name of its own.
        let mut name = name.to_owned();
        while self.module_names.contains(&name) {
            name += "_top";
        }
        Import::part(
            &name,
            self.modules,
            self.foreign,
            self.warnings.into_iter().map(Warning::new).collect(),
        )
    }
}

fn is_named_low(port: &str) -> bool {
    LOW_ENDINGS.iter().any(|ending| port.to_lowercase().ends_with(ending))
}

/// `entries`, each with its value as `spell` writes it for Verilog.
fn checked(
    entries: &[(String, String)],
    blame: &Location,
    spell: fn(&str) -> Result<String, &'static str>,
) -> Result<Vec<(String, String)>, InputError> {
    let mut seen = HashSet::new();
    let check = |(name, value): &(String, String)| {
        let refuse =
            |problem: &str, fix: &str| blame.refuse(format!("{} {problem}", quoted(name)), fix);
        if !is_identifier(name) {
            return Err(refuse("is not a Verilog name", "write each entry as `NAME: value`"));
        } else if !seen.insert(name.clone()) {
            return Err(refuse("is given twice", "keep only one of them"));
        }
        let value =
            spell(value).map_err(|fix| refuse(&format!("cannot be {}", quoted(value)), fix))?;
        Ok((name.clone(), value))
    };
    entries.iter().map(check).collect()
}

fn macro_text(text: &str) -> Result<String, &'static str> {
    match text {
        "" | "~" | "null" => Ok("1".to_owned()),
        _ if text.contains(char::is_control) || text.ends_with('\\') => Err("keep it to one line"),
        _ => Ok(text.to_owned()),
    }
}

/// A number, or else a string. Nothing else of the user's text becomes Verilog.
fn parameter_value(text: &str) -> Result<String, &'static str> {
    let (sign, size) = text.split_at(usize::from(text.starts_with('-')));
    let is_based = |(width, rest): (&str, &str)| {
        let mut digits = rest.trim_start_matches(['s', 'S']).chars();
        width.chars().all(|digit| digit.is_ascii_digit())
            && digits.next().is_some_and(|base| "bodhBODH".contains(base))
            && !digits.as_str().is_empty()
            && digits.all(|digit| digit.is_ascii_hexdigit() || digit == '_')
    };
    Ok(match (&*text.to_lowercase(), whole_number(size)) {
        ("" | "~" | "null", _) => return Err("give a number or a string"),
        (_, Some(u128::MAX)) => return Err("write so large a number as in `256'h1f`"),
        (_, Some(number)) if i32::try_from(number).is_ok() => format!("{sign}{number}"),
        (_, Some(number)) if sign.is_empty() => {
            format!("{}'d{number}", (number.ilog2() + 1).next_multiple_of(32))
        }
        (_, Some(number)) => format!("-{}'sd{number}", (number.ilog2() + 2).next_multiple_of(32)),
        ("true", _) => "1".to_owned(),
        ("false", _) => "0".to_owned(),
        _ if size.split_once('\'').is_some_and(is_based) => text.to_owned(),
        _ if size.starts_with(|first: char| first.is_ascii_digit())
            && size.parse::<f64>().is_ok() =>
        {
            return Err("give a whole number, since Yosys passes no fraction to a module");
        }
        _ if text.contains(char::is_control) => return Err("keep it to one line"),
        _ => format!("\"{}\"", text.trim_matches('"').replace('\\', "\\\\").replace('"', "\\\"")),
    })
}

/// What the file at `path` holds, byte for byte if tools can read that, or else `decoded`.
fn as_written(path: &Path, decoded: &str) -> String {
    let is_plain = |text: &String| text.replace("\r\n", "\n") == decoded;
    std::fs::read_to_string(path).ok().filter(is_plain).unwrap_or_else(|| decoded.to_owned())
}

/// Each under its own name, if that is plain and new.
fn source_files(sources: &Sources) -> Vec<SourceFile> {
    let mut taken = HashSet::new();
    let file = |(index, file): (usize, &meshwright_input::TextFile)| {
        let is_odd = |letter: char| !letter.is_ascii_alphanumeric() && !"._-".contains(letter);
        let mut name =
            file.path.file_name().unwrap_or_default().to_string_lossy().replace(is_odd, "_");
        if !taken.insert(name.to_lowercase()) {
            name = format!("{index}_{name}");
        }
        SourceFile { name: format!("source/{name}"), text: as_written(&file.path, &file.text) }
    };
    sources.files.iter().enumerate().map(file).collect()
}

fn named_files(design: &Elaborated) -> Vec<SourceFile> {
    let file = |(name, file): &(String, meshwright_input::TextFile)| SourceFile {
        name: name.clone(),
        text: as_written(&file.path, &file.text),
    };
    design.named_files.iter().filter(|(name, _)| Path::new(name).is_relative()).map(file).collect()
}
