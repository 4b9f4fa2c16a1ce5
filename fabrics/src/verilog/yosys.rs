//! Runs Yosys scripts on a circuit's sources.

use std::fs;
use std::path::PathBuf;

use meshwright_input::{Location, closest, quoted};

use super::Sources;
use super::json::Netlist;
use super::messages::{self, Diagnostic};
use super::sources::extension;
use super::workspace::Workspace;
use crate::Error;
use crate::tools::{self, INSTALL_YOSYS};

/// Starts a line of output that says which source is being read.
const READING: &str = "meshwright-reads";
/// These only serve simulation and proof.
const DROP_CHECKS: &str =
    "delete t:$print t:$check t:$assert t:$assume t:$cover t:$live t:$fair t:$specify*";
const USUAL_FIX: &str = "correct it, or hide what is only for simulation behind `ifndef SYNTHESIS";
/// Its warnings come once for each instance, and printing them can take longer than the reading.
const SLANG_OPTIONS: &str = "--single-unit --keep-hierarchy --ignore-assertions --allow-use-before-declare \
    --unroll-limit 1000000 -Wnone";
/// Some versions of Yosys stop at these in an `always` block, where all pass over `$display`.
const SIMULATION_TASKS: [&str; 9] = [
    "$finish",
    "$stop",
    "$fatal",
    "$error",
    "$warning",
    "$info",
    "$strobe",
    "$monitor",
    "$fdisplay",
];

#[derive(Clone, Copy, PartialEq)]
enum Dialect {
    SystemVerilog,
    /// A `.v` file, which is read as SystemVerilog until that fails.
    Either,
    Verilog,
}

pub struct Yosys {
    pub(crate) workspace: Workspace,
    dialects: Vec<Dialect>,
    /// The top module, and where it was named.
    pub top: Option<(String, Location)>,
    /// The command that reads a source.
    pub reader: String,
    /// For a fault that has no line.
    pub whole: Location,
}

impl Yosys {
    pub fn new(sources: &Sources, top: Option<(String, Location)>) -> Result<Self, Error> {
        let workspace = Workspace::new(sources)?;
        let define = |(name, text): &(String, String)| format!("`define {name} {text}\n");
        workspace
            .write("defines.macros", &String::from_iter(sources.defines.iter().map(define)))?;
        let dialects = sources.files.iter().map(|file| match &*extension(&file.path) {
            "sv" | "svh" => Dialect::SystemVerilog,
            _ => Dialect::Either,
        });
        let whole = sources.files[0].whole();
        let top = top.or(sources.top.clone().map(|name| (name, whole.clone())));
        Ok(Self {
            workspace,
            dialects: dialects.collect(),
            top,
            reader: "read_verilog".to_owned(),
            whole,
        })
    }

    /// Where a script's file of this name is.
    pub fn path(&self, name: &str) -> PathBuf {
        self.workspace.folder.join(name)
    }

    /// What a script wrote with `write_json`.
    pub fn netlist(&self, name: &str) -> Result<Netlist, Error> {
        Netlist::parse(&fs::read(self.path(name)).unwrap_or_default())
            .map_err(|cause| Error::Tool(format!("`yosys` left no netlist: {cause}")))
    }

    /// Runs `commands` on the top module and those within it. Returns Yosys's warnings.
    pub fn run(&mut self, commands: &str) -> Result<Vec<String>, Error> {
        let mut as_system_verilog: Option<String> = None;
        loop {
            let (succeeded, output) = self.attempt(&self.script(commands))?;
            if succeeded {
                return Ok(messages::warnings(&self.workspace.restore_names(&output)));
            } else if self.supply_what_is_missing(&output)? {
                continue;
            }
            let source = source_in_hand(&output);
            if let Some(index) = source.filter(|&index| self.dialects[index] == Dialect::Either) {
                self.dialects[index] = Dialect::Verilog;
                as_system_verilog = Some(output);
                continue;
            }
            // The dialect that got further is the file's own.
            let line = |output: &str| Diagnostic::find(output).map_or(0, |error| error.line);
            let further = as_system_verilog
                .filter(|first| source_in_hand(first) == source && line(first) >= line(&output));
            if let Some(index) = source.filter(|_| further.is_some()) {
                self.dialects[index] = Dialect::Either;
            }
            return Err(self.explain(&further.unwrap_or(output)));
        }
    }

    /// Adds a source of our own, which is read last.
    pub fn add_source(&mut self, name: &str, text: &str) -> Result<(), Error> {
        self.workspace.sources.push(name.to_owned());
        self.dialects.push(Dialect::SystemVerilog);
        self.workspace.write(name, text)
    }

    /// The same as [`Self::run`] through the slang front end, with values for the top module's
    /// `parameters`.
    pub fn run_slang(
        &mut self,
        options: &str,
        parameters: &[(String, String)],
        commands: &str,
    ) -> Result<Vec<String>, Error> {
        let top = self.top.iter().map(|top| format!("--top {}", top.0));
        let folders = self.workspace.links.iter().map(|folder| format!("-I {folder}"));
        let values = parameters.iter().map(|(name, value)| {
            format!("-G \"{name}={}\"", value.replace('\\', "\\\\").replace('"', "\\\""))
        });
        let files = self.workspace.sources.iter().map(|name| format!("\"{name}\""));
        let arguments =
            top.chain(folders).chain(values).chain(["defines.macros".to_owned()]).chain(files);
        self.workspace.write("slang.f", &Vec::from_iter(arguments).join("\n"))?;
        let (succeeded, output) = self.attempt(
            &format!(
                "tee -q -o slang.log read_slang {SLANG_OPTIONS} {options} -f slang.f\n{DROP_CHECKS}\n{commands}\n"
            ),
        )?;
        if succeeded {
            return Ok(messages::warnings(&self.workspace.restore_names(&output)));
        }
        // Slang's own messages are a part of the log, which `-q` hides.
        let log = fs::read(self.path("slang.log")).unwrap_or_default();
        let log = String::from_utf8_lossy(&log);
        let error = log.lines().chain(output.lines()).find(|line| line.contains(": error: "));
        match self.workspace.restore_names(error.unwrap_or_default()).split_once(": error: ") {
            Some((place, text)) => Err(Error::Tool(messages::printable(&format!(
                "{place}: Yosys: {text}\n  fix: {USUAL_FIX}"
            )))),
            None => Err(self.explain(&output)),
        }
    }

    /// Whether `script` succeeds, and what Yosys prints.
    fn attempt(&self, script: &str) -> Result<(bool, String), Error> {
        self.workspace.write("script.ys", script)?;
        let arguments = ["-q", "-s", "script.ys"];
        tools::attempt(tools::yosys().args(arguments), &self.workspace.folder, INSTALL_YOSYS)
    }

    fn script(&self, commands: &str) -> String {
        let folders = String::from_iter(self.workspace.links.iter().map(|one| format!(" -I{one}")));
        let mut script = format!("verilog_defaults -add{folders}\nread_verilog defines.macros\n");
        for (index, name) in self.workspace.sources.iter().enumerate() {
            let flag = if self.dialects[index] == Dialect::Verilog { "" } else { "-sv" };
            script +=
                &format!("log -stderr {READING} {index}\n{} {flag} \"{name}\"\n", self.reader);
        }
        let top = self.top.as_ref().map_or("-auto-top".to_owned(), |top| format!("-top {}", top.0));
        format!(
            "{script}log -stderr {READING} nothing\ntee -q -o all.modules ls\n\
             hierarchy -check {top}\ntee -q -o used.modules ls\n{DROP_CHECKS}\n{commands}\n"
        )
    }

    /// Returns whether another run would get further.
    fn supply_what_is_missing(&mut self, output: &str) -> Result<bool, Error> {
        let Some(error) = Diagnostic::find(output) else { return Ok(false) };
        if let Some(name) = error.name_after("open include file") {
            self.workspace.copy_named(name)
        } else if let Some(name) = error.name_after("Can not open file") {
            self.workspace.copy_memory(name)
        } else if let Some(task) = SIMULATION_TASKS.iter().find(|task| error.text.contains(**task))
            && (error.text.contains("outside initial") || error.text.contains("resolve task"))
        {
            self.workspace.edit(error.file, |text| as_display(text, task, error.line))
        } else if error.text.contains("format specifier") {
            self.workspace.edit(error.file, without_formats)
        } else {
            Ok(false)
        }
    }

    fn explain(&self, output: &str) -> Error {
        let output = self.workspace.restore_names(output);
        let Some(error) = Diagnostic::find(&output) else {
            return tools::failed(&tools::yosys(), &output);
        };
        let modules = self.modules("all.modules");
        if let Some((top, named)) = &self.top
            && error.text.contains("not found")
            && !modules.is_empty()
            && !modules.contains(top)
        {
            let fix = closest(top, &Vec::from_iter(modules.iter().map(String::as_str)));
            return named.refuse(format!("there is no module {}", quoted(top)), fix).into();
        }
        let fix = if error.text.contains("is not part of the design") {
            "name that module's file too, or a .f list of all the files"
        } else if error.text.contains("open ") {
            "put that file beside the source, or name its folder with +incdir+ in a .f list"
        } else {
            USUAL_FIX
        };
        let place = match error.line {
            0 if error.file.is_empty() => self.whole.to_string(),
            0 => error.file.to_owned(),
            line => format!("{}:{line}", error.file),
        };
        Error::Tool(messages::printable(&format!("{place}: Yosys: {}\n  fix: {fix}", error.text)))
    }

    /// The names in a listing that the last run left.
    fn modules(&self, listing: &str) -> Vec<String> {
        let text = fs::read_to_string(self.path(listing)).unwrap_or_default();
        // A module with parameters comes back as `$paramod...\name`, perhaps with their values.
        let plain = |name: &str| name.split('\\').nth(1).unwrap_or(name).to_owned();
        text.lines().filter_map(|line| line.strip_prefix("  ")).map(plain).collect()
    }

    /// The modules that the last run left out, if Yosys chose the top one itself.
    pub fn passed_over(&self) -> Vec<String> {
        let used = self.modules("used.modules");
        let mut modules = self.modules("all.modules");
        modules.retain(|module| self.top.is_none() && !used.contains(module));
        modules
    }

    /// The user's line for a `src` attribute, such as `./top.v:12.3-14.8`.
    pub fn locate(&self, src: &str) -> Option<Location> {
        let is_users = |one: &&str| one.starts_with("./") || one.starts_with("includes");
        let one = src.rsplit('|').find(is_users).or(src.rsplit('|').next())?;
        let (file, position) = one.rsplit_once(':')?;
        let line = messages::leading_number(position);
        (line > 0).then(|| Location::Line(self.workspace.restore_names(file).into(), line))
    }
}

/// `text` with `$display` for `task` on `line`. Yosys 0.23 gives a line of 0, which stands for those
/// outside `initial` blocks, where the task may guard against a bad parameter.
fn as_display(text: &str, task: &str, line: usize) -> String {
    let mut is_initial = false;
    let change = |(number, text): (usize, &str)| {
        let start = text.trim_start();
        is_initial = start.starts_with("initial") || (is_initial && !start.starts_with("always"));
        let is_meant = number == line || (line == 0 && !is_initial);
        if is_meant { text.replace(task, "$display") } else { text.to_owned() }
    };
    (1..).zip(text.split_inclusive('\n')).map(change).collect()
}

/// `text` with no `%` in what it prints. Yosys 0.23 stops at formats such as `%08x` in an `initial` block.
fn without_formats(text: &str) -> String {
    let mut changed = String::new();
    for part in text.split_inclusive('"') {
        let task = changed.strip_suffix('"').and_then(|start| start.trim_end().strip_suffix('('));
        let task = task.unwrap_or_default().trim_end();
        let is_printed = task.ends_with("$display") || task.ends_with("$write");
        changed.extend(part.chars().filter(|&letter| !is_printed || letter != '%'));
    }
    changed
}

/// The source that Yosys was reading when it stopped.
fn source_in_hand(output: &str) -> Option<usize> {
    output.lines().rev().find_map(|line| line.strip_prefix(READING))?.trim().parse().ok()
}
