//! Reads the models of a BLIF file, with names left as they are.

use std::collections::HashSet;

use meshwright_input::{InputError, Location, TextFile, quoted};

use super::yosys_cell::{ASYNCHRONOUS, FlipFlop, Unsupported, YosysCell};
use crate::statements::{Statement, statements};

/// Labels for other tools.
const LABELS: [&str; 3] = [".cname", ".attr", ".param"];
/// Timing and area for other tools.
const SKIPPED: [&str; 9] = [
    ".area",
    ".delay",
    ".wire",
    ".input_",
    ".output_",
    ".default_",
    ".max_input_load",
    ".cycle",
    ".clock_event",
];

/// Yosys's cells that only serve simulation and proof.
const CHECKS: [&str; 6] = ["$print", "$check", "$assert", "$assume", "$cover", "$scopeinfo"];

pub enum Part<'a> {
    /// Its nets, the output last; its rows; and the output that those give.
    Names(Vec<&'a str>, Vec<String>, bool),
    Latch {
        input: &'a str,
        output: &'a str,
        clock: Option<&'a str>,
        initial: bool,
    },
    /// A model, and each of its ports with the net that is joined to it.
    Instance(&'a str, Vec<(&'a str, &'a str)>),
    /// One of Yosys's own, with its ports likewise.
    FlipFlop(FlipFlop, Vec<(&'a str, &'a str)>),
    /// The second is another name for the first.
    Alias(&'a str, &'a str),
}

/// Ports and parts come with their lines.
#[derive(Default)]
pub struct Model<'a> {
    pub name: &'a str,
    pub line: usize,
    pub inputs: Vec<(&'a str, usize)>,
    pub outputs: Vec<(&'a str, usize)>,
    pub clocks: Vec<(&'a str, usize)>,
    pub parts: Vec<(Part<'a>, usize)>,
    pub is_black_box: bool,
}

#[derive(PartialEq)]
enum Within {
    Model,
    Cover,
    /// An `.exdc` network, which is no part of the circuit.
    DontCares,
    Nothing,
}

/// The models, of which there is at least one, and warnings.
pub fn read(file: &TextFile) -> Result<(Vec<Model<'_>>, Vec<String>), InputError> {
    let mut models = Vec::<Model>::new();
    let mut warnings = Vec::new();
    let mut within = Within::Nothing;
    for Statement { line, words, is_continued } in statements(file) {
        let keyword = words[0].to_lowercase();
        let rest = &words[1..];
        let refuse = |cause: &str, fix: &str| Err(file.at(line).refuse(cause, fix));
        if keyword == ".model" || models.is_empty() {
            let name = rest.first().filter(|_| keyword == ".model").unwrap_or(&"");
            models.push(Model { name, line, ..Model::default() });
            within = Within::Model;
        }
        let last = models.len() - 1;
        let listed = rest.iter().map(|&name| (name, line));
        let model = &mut models[last];
        match (&*keyword, model.parts.last_mut()) {
            (".model", _) => continue,
            (".end", _) => within = Within::Nothing,
            _ if within == Within::DontCares => {}
            _ if within == Within::Nothing => {
                return refuse(
                    "this stands after the `.end` of its model",
                    "move it up, or start a `.model`",
                );
            }
            (row, Some((Part::Names(nets, rows, gives), _)))
                if within == Within::Cover && !row.starts_with('.') =>
            {
                let (cube, output) =
                    cover_row(&words, is_continued, nets.len() - 1).map_err(|cause| {
                        file.at(line)
                            .refuse(cause, "write a 0, 1 or - for each input, a space, and 0 or 1")
                    })?;
                if output != std::mem::replace(gives, output) && !rows.is_empty() {
                    return refuse("this cover has rows for both 0 and 1", "list only one kind");
                }
                rows.push(cube);
                continue;
            }
            (".exdc", _) => within = Within::DontCares,
            (".inputs", _) => model.inputs.extend(listed),
            (".outputs", _) => model.outputs.extend(listed),
            (".clock", _) => model.clocks.extend(listed),
            (".blackbox", _) => model.is_black_box = true,
            _ if LABELS.contains(&&*keyword) => {}
            _ if SKIPPED.iter().any(|start| keyword.starts_with(start)) => {
                warnings.push(format!("{}: {} is skipped", file.at(line), quoted(words[0])));
            }
            (".subckt", _) if rest.first().is_some_and(|name| CHECKS.contains(name)) => {
                warnings.push(format!("{}: {} is skipped", file.at(line), quoted(rest[0])));
            }
            _ => model.parts.push((part(&keyword, &words, || file.at(line))?, line)),
        }
        if matches!(within, Within::Model | Within::Cover) {
            within = if keyword == ".names" { Within::Cover } else { Within::Model };
        }
    }
    if models.is_empty() {
        models.push(Model::default());
    }
    let asynchronous = adopt_yosys_cells(file, &mut models)?;
    Ok((models, asynchronous.into_iter().chain(warnings).collect()))
}

/// Gives their meaning to Yosys's cells, unless the file does. Returns a warning if one of them is
/// asynchronous.
fn adopt_yosys_cells(file: &TextFile, models: &mut [Model]) -> Result<Option<String>, InputError> {
    let defined: HashSet<&str> =
        models.iter().filter(|model| !model.is_black_box).map(|model| model.name).collect();
    let mut warning = None;
    for (part, line) in models.iter_mut().flat_map(|model| &mut model.parts) {
        let Part::Instance(name, ports) = part else { continue };
        let Some(cell) = YosysCell::named(name).filter(|_| !defined.contains(name)) else {
            continue;
        };
        let output = ports.iter().find(|port| matches!(port.0, "Q" | "Y"));
        let output = quoted(output.map_or(name, |port| port.1));
        match cell {
            YosysCell::Unsupported(why) => return Err(why.refuse(&output, &file.at(*line))),
            YosysCell::FlipFlop(flop) => {
                if flop.is_asynchronous() && warning.is_none() {
                    warning = Some(format!("{}: {output} {ASYNCHRONOUS}", file.at(*line)));
                }
                *part = Part::FlipFlop(flop, std::mem::take(ports));
            }
        }
    }
    Ok(warning)
}

/// A cube may be in pieces only if a `\` broke it.
fn cover_row(words: &[&str], is_continued: bool, inputs: usize) -> Result<(String, bool), String> {
    let cube = words[..words.len() - 1].concat();
    let is_cube = cube.len() == inputs && cube.bytes().all(|one| b"01-".contains(&one));
    match words[words.len() - 1] {
        output @ ("0" | "1") if is_cube && (is_continued || words.len() <= 2) => {
            Ok((cube, output == "1"))
        }
        _ => Err(format!(
            "{} is not a row of a cover with {inputs} inputs",
            quoted(&words.join(" "))
        )),
    }
}

fn part<'a>(
    keyword: &str,
    words: &[&'a str],
    at: impl Fn() -> Location,
) -> Result<Part<'a>, InputError> {
    let malformed = |form| Err(at().refuse(format!("this `{keyword}` is malformed"), form));
    match (keyword, &words[1..]) {
        (".names", []) => malformed("write `.names INPUT... OUTPUT`"),
        (".names", nets) => Ok(Part::Names(nets.to_vec(), vec![], true)),
        (".conn", &[from, to]) => Ok(Part::Alias(from, to)),
        (".conn", _) => malformed("write `.conn FROM TO`"),
        (".subckt", ports) => match ports.split_first().and_then(|(model, ports)| {
            Some((model, ports.iter().map(|port| port.split_once('=')).collect::<Option<_>>()?))
        }) {
            Some((model, ports)) => Ok(Part::Instance(model, ports)),
            None => malformed("write `.subckt MODEL PORT=NET...`"),
        },
        (".latch", fields) => {
            let has_initial =
                fields.len() % 2 == 1 && matches!(fields[fields.len() - 1], "0" | "1" | "2" | "3");
            let initial = has_initial && fields[fields.len() - 1] == "1";
            match fields[..fields.len() - usize::from(has_initial)] {
                [input, output] => Ok(Part::Latch { input, output, clock: None, initial }),
                [input, output, edge, clock] if edge.eq_ignore_ascii_case("re") => {
                    Ok(Part::Latch {
                        input,
                        output,
                        clock: Some(clock).filter(|&name| name != "NIL"),
                        initial,
                    })
                }
                [_, output, kind, _] => match &*kind.to_lowercase() {
                    "fe" => Err(Unsupported::FallingEdge.refuse(&quoted(output), &at())),
                    "ah" | "al" | "as" => Err(Unsupported::Latch.refuse(&quoted(output), &at())),
                    _ => malformed("write `.latch INPUT OUTPUT [re CLOCK] [0 to 3]`"),
                },
                _ => malformed("write `.latch INPUT OUTPUT [re CLOCK] [0 to 3]`"),
            }
        }
        (".gate" | ".mlatch" | ".search" | ".start_kiss", _) => Err(at().refuse(
            format!("`{keyword}` is not supported"),
            "have ABC or Yosys write the circuit with `.names` and `.latch`",
        )),
        _ => Err(at().refuse(
            format!("{} is not BLIF", quoted(&words.join(" "))),
            "remove the line, or put a # before it",
        )),
    }
}
