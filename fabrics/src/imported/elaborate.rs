//! Has Yosys elaborate the sources as a simulator would read them, with no optimisation.

use std::collections::HashSet;
use std::fs;

use meshwright_gen::netlist::{Foreign, Unset};
use meshwright_import::{json, source_module_name};
use meshwright_input::{Location, TextFile, closest, quoted};

use super::cache::{Cache, Entry};
use super::config::Blame;
use super::preprocessed::Preprocessed;
use crate::verilog::{MOST_BYTES, Sources, Yosys};
use crate::{Error, tools};

/// Gives the top module its parameters exactly as an instance in a simulator does.
const HOLDER: &str = "meshwright_parameters";
const READ: &str = "tee -q -a preprocessed.txt read_verilog -defer -noblackbox -ppdump";
/// Optimisation would give tiles different shapes, and choose its own values for X.
const ELABORATE: &str = "proc -noopt; write_json design.json";
/// Takes the place of `full_case`, which simulators ignore.
const FULL_CASE: &str = "meshwright_fullcase";

pub struct Request<'a> {
    pub sources: &'a Sources,
    /// The top module, and where it was named.
    pub top: Option<(String, Location)>,
    pub parameters: &'a [(String, String)],
    pub blame: Blame<'a>,
}

pub struct Elaborated {
    pub netlist: json::Netlist,
    /// Yosys's name for the top module.
    pub top: String,
    pub warnings: Vec<String>,
    /// What the sources include or load, under the names that they use.
    pub named_files: Vec<(String, TextFile)>,
    /// Those of all the sources' modules.
    pub module_names: HashSet<String>,
    /// The arrays that have several dimensions.
    nested_arrays: HashSet<String>,
    /// Slang's names need not be those of another simulator.
    is_from_slang: bool,
    yosys: Yosys,
}

/// How the sources are read.
#[derive(Clone, Copy, Debug)]
struct View {
    /// Through the slang front end, which knows more SystemVerilog.
    is_slang: bool,
    /// Without what `SYNTHESIS` and `translate_off` hide.
    is_synthesis: bool,
}

pub fn elaborate(request: &Request) -> Result<Elaborated, Error> {
    let mut top = request.top.clone();
    if top.is_none() && request.sources.top.is_none() && !request.parameters.is_empty() {
        let found = elaborate(&Request { top: None, parameters: &[], ..*request })?;
        top = Some((source_module_name(&found.top).to_owned(), found.locate("")));
    }
    let request = &Request { top, ..*request };
    let version = tools::run(tools::yosys().arg("-V"), ".".as_ref(), tools::INSTALL_YOSYS)?;
    let hides_some = |file: &TextFile| {
        ["SYNTHESIS", "translate_off"].iter().any(|word| file.text.contains(word))
    };
    let read = |is_slang| match attempt(request, View { is_slang, is_synthesis: false }, &version) {
        Err(_) if request.sources.files.iter().any(hides_some) => {
            attempt(request, View { is_slang, is_synthesis: true }, &version)
        }
        outcome => outcome,
    };
    match read(false) {
        // Only what Yosys itself could not read may go better.
        Err(Error::Tool(_)) if has_slang() => read(true),
        outcome => outcome,
    }
}

fn has_slang() -> bool {
    let help = tools::run(
        tools::yosys().args(["-p", "help read_slang"]),
        ".".as_ref(),
        tools::INSTALL_YOSYS,
    );
    help.is_ok_and(|text| text.contains("--keep-hierarchy"))
}

fn attempt(request: &Request, view: View, version: &str) -> Result<Elaborated, Error> {
    let mut yosys = Yosys::new(request.sources, request.top.clone())?;
    copy_quoted_files(&mut yosys, request);
    for copy in Vec::from_iter(yosys.workspace.copies()) {
        yosys.workspace.edit(&copy.to_string_lossy(), |text| as_simulated(text, view))?;
    }
    let settings = (
        view,
        version,
        &request.sources.defines,
        request.parameters,
        yosys.top.as_ref().map(|top| &top.0),
    );
    let cache = Cache::new(&format!("{settings:?} {READ} {ELABORATE}"), &yosys.workspace);
    let known_files = yosys.workspace.named.len();
    let entry = match cache.load() {
        Some(entry) => entry,
        None => {
            let entry = run(&mut yosys, request, view)?;
            // A file whose name only Yosys could work out is not a part of the key.
            if yosys.workspace.named.len() == known_files {
                cache.store(&entry);
            }
            entry
        }
    };
    let netlist = json::Netlist::parse(&entry.json)
        .map_err(|cause| Error::Tool(format!("`yosys` left no netlist: {cause}")))?;
    let top = match netlist.top() {
        Some((name, holder)) if name == HOLDER => {
            holder.cells.values().next().map(|core| &core.kind)
        }
        found => found.map(|(name, _)| name),
    };
    let no_module =
        || yosys.whole.refuse("there is no module", "check that this is the right file");
    let top = top.ok_or_else(no_module)?.clone();

    let text = Preprocessed::new(&entry.preprocessed);
    let used =
        HashSet::<&str>::from_iter(netlist.modules.keys().map(|name| source_module_name(name)));
    text.refuse_inexact(&|module| used.contains(module), &yosys)?;
    let mut module_names = text.module_names();
    module_names.extend(used.iter().map(|&name| name.to_owned()));
    let mut warnings = Vec::from_iter(entry.warnings.iter().cloned());
    if view.is_synthesis {
        let cause =
            "Yosys cannot read all of it, so what `SYNTHESIS` and `translate_off` hide is left out";
        warnings
            .push(yosys.whole.warn(cause, "define `SYNTHESIS` if that is as meant").to_string());
    }
    let unused =
        text.roots().into_iter().filter(|name| !used.contains(name) && yosys.top.is_none());
    if let others @ [_, ..] = &Vec::from_iter(unused.map(quoted))[..] {
        let top = quoted(source_module_name(&top));
        let cause =
            format!("{top} is taken as the top module, and it does not hold {}", others.join(", "));
        warnings.push(yosys.whole.warn(cause, "choose with `top`").to_string());
    }
    let read = |(name, path): (&String, &std::path::PathBuf)| {
        Some((name.clone(), TextFile::read(path, MOST_BYTES, &yosys.whole).ok()?))
    };
    Ok(Elaborated {
        named_files: yosys.workspace.named.iter().filter_map(read).collect(),
        nested_arrays: text.nested_arrays(),
        is_from_slang: view.is_slang,
        netlist,
        top,
        warnings,
        module_names,
        yosys,
    })
}

fn run(yosys: &mut Yosys, request: &Request, view: View) -> Result<Entry, Error> {
    let named_top = yosys.top.clone();
    let mut ran = match view.is_slang {
        true => {
            let options = if view.is_synthesis { "" } else { "--no-synthesis-define" };
            yosys.run_slang(options, request.parameters, ELABORATE)
        }
        false => {
            yosys.reader =
                format!("{READ}{}", if view.is_synthesis { "" } else { " -nosynthesis" });
            if let Some((top, named)) = named_top.clone().filter(|_| !request.parameters.is_empty())
            {
                let instance = Foreign::instantiation(&top, request.parameters);
                yosys.add_source(
                    "parameters.holder",
                    &format!("module {HOLDER}; {instance} core (); endmodule\n"),
                )?;
                yosys.top = Some((HOLDER.to_owned(), named));
            }
            yosys.run(ELABORATE)
        }
    };
    let preprocessed =
        String::from_utf8_lossy(&fs::read(yosys.path("preprocessed.txt")).unwrap_or_default())
            .into_owned();
    // Yosys chooses a top module before it knows what each holds, and so may take an inner one.
    if named_top.is_none()
        && let Some(root) = Preprocessed::new(&preprocessed).largest_root()
        && (ran.is_err() || yosys.passed_over().iter().any(|module| module == root))
    {
        yosys.top = Some((root.to_owned(), yosys.whole.clone()));
        ran = yosys.run(ELABORATE);
    }
    yosys.top = named_top;
    let warnings =
        ran.map_err(|error| explain(error, &Preprocessed::new(&preprocessed), yosys, request))?;
    // These say how Yosys goes about it, and nothing about the design.
    let is_chatter = |warning: &String| {
        ["Replacing memory", "tri-state", "translate_off", "_case", "System task", "Latch inferred"]
            .iter()
            .any(|words| warning.contains(words))
    };
    let warnings = warnings.into_iter().filter(|warning| !is_chatter(warning)).collect();
    Ok(Entry {
        warnings,
        preprocessed,
        json: fs::read(yosys.path("design.json")).unwrap_or_default(),
    })
}

/// `error`, or its cause in the user's terms if that is known.
fn explain(error: Error, text: &Preprocessed, yosys: &Yosys, request: &Request) -> Error {
    let message = error.to_string();
    let modules = text.module_names();
    let is_unknown = |(name, _): &&(String, String)| {
        [format!("parameter named '{name}'"), format!("defparam `{name}`")]
            .iter()
            .any(|words| message.contains(words))
    };
    if let Err(refusal) = text.refuse_dpi(yosys) {
        refusal.into()
    } else if let Some((name, _)) = request.parameters.iter().find(is_unknown) {
        let cause = format!("the top module has no parameter {}", quoted(name));
        (request.blame)("parameters").refuse(cause, "spell it as the source does").into()
    } else if let Some((top, named)) = &yosys.top
        && message.contains(HOLDER)
        && !modules.contains(top)
    {
        let mut known =
            Vec::from_iter(modules.iter().map(String::as_str).filter(|name| *name != HOLDER));
        known.sort_unstable();
        named.refuse(format!("there is no module {}", quoted(top)), closest(top, &known)).into()
    } else {
        error
    }
}

/// Spares Yosys a failed run for each memory's contents, and lets the cache know of them.
fn copy_quoted_files(yosys: &mut Yosys, request: &Request) {
    let values =
        request.parameters.iter().chain(&request.sources.defines).map(|(_, value)| value.clone());
    let copies = yosys.workspace.copies().filter_map(|copy| fs::read_to_string(copy).ok());
    let texts = Vec::from_iter(copies.chain(values));
    let lines = texts.iter().flat_map(|text| text.lines());
    let names =
        HashSet::<&str>::from_iter(lines.flat_map(|line| line.split('"').skip(1).step_by(2)));
    let mut names = Vec::from_iter(names.into_iter().filter(|name| name.contains('.')));
    names.sort_unstable();
    for name in names {
        // It may be no file's name at all. If it is needed, Yosys asks for it.
        while yosys.workspace.copy_memory(name).unwrap_or(false) {}
    }
}

/// `text` without the hints that make synthesis differ from simulation.
fn as_simulated(text: &str, view: View) -> String {
    let is_hint = |before: &str| {
        let is_filler = |letter: char| letter.is_ascii_alphanumeric() || " \t_,=".contains(letter);
        let opening = before.trim_end_matches(is_filler);
        opening.ends_with("(*")
            || ["synopsys", "synthesis"].iter().any(|tool| before[opening.len()..].contains(tool))
    };
    let mut hints = vec![("parallel_case", "meshwright_parallel")];
    // Yosys allows no latch in an `always_comb`, and slang has no such hints.
    hints.extend((!text.contains("always_comb")).then_some(("full_case", FULL_CASE)));
    hints.extend(
        (!view.is_synthesis)
            .then_some([("translate_off", "on"), ("translate_on", "on")])
            .into_iter()
            .flatten(),
    );
    hints.into_iter().fold(text.to_owned(), |text, (hint, replacement)| {
        let mut changed = String::new();
        for (index, part) in text.split(hint).enumerate() {
            if index > 0 {
                changed += if is_hint(&changed) { replacement } else { hint };
            }
            changed += part;
        }
        changed
    })
}

impl Elaborated {
    /// The user's line for a `src` attribute, or else the first file.
    pub fn locate(&self, src: &str) -> Location {
        self.yosys.locate(src).unwrap_or_else(|| self.yosys.whole.clone())
    }

    /// Whether the lines of a `src` attribute had a `full_case` hint.
    pub fn is_full_case(&self, src: &str) -> bool {
        let lines = || {
            let (file, span) = src.rsplit_once(':')?;
            let (from, to) = span.split_once('-')?;
            let [first, last] =
                [from, to].map(|place| place.split('.').next()?.parse::<usize>().ok());
            let text = fs::read_to_string(self.yosys.path(file)).ok()?;
            Some(
                text.lines()
                    .take(last?)
                    .skip(first?.saturating_sub(1))
                    .any(|line| line.contains(FULL_CASE)),
            )
        };
        lines() == Some(true)
    }

    pub fn unset_state(&self) -> Vec<Unset> {
        // Yosys numbers the words of an array of several dimensions in one.
        let is_plain = |name: &str| {
            let own = name.rsplit('.').next().and_then(|own| own.split('[').next());
            !self.is_from_slang && !self.nested_arrays.contains(own.unwrap_or_default())
        };
        meshwright_import::unset_state(&self.netlist, &self.top, &is_plain)
    }
}
