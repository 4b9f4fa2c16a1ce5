//! Asks ABC about a graph, but only until a deadline.

use std::fs::{self, File};
use std::io::ErrorKind;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use meshwright_gen::{Scratch, WriteError};

use super::Error;
use super::aig::{Aig, Literal, Witness};

const INSTALL: &str = "`apt install yosys`, `dnf install yosys` or `brew install yosys`";
/// What the packages of Yosys, of Debian and of Fedora call ABC.
const NAMES: [&str; 3] = ["yosys-abc", "berkeley-abc", "abc"];
/// How much of a failed tool's output to repeat.
const LAST_LINES: usize = 12;
const PAUSE: Duration = Duration::from_millis(3);

/// The searches to try in turn, each with what simplifies the graph for it and its seconds.
/// Most questions take less time than
/// simplifying them would. The last leaves out each latch until it proves to matter.
const SEARCHES: [(&str, &str, u64); 3] = [
    ("scleanup;", "pdr", 1),
    ("scleanup; scorr; dc2;", "pdr", 4),
    ("scleanup; scorr; dc2;", "pdr -t -nc", u64::MAX),
];
/// With this, newer versions of `pdr` call an output that is constantly low undecided.
const NOTHING_TO_SEARCH: &str = "All outputs solved";

/// Whether an output can ever be high.
#[derive(Clone)]
pub enum Answer {
    Never,
    /// It is in the last cycle of this run.
    With(Witness),
    Open(Obstacle),
}

/// Why a question stays open.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Obstacle {
    Time,
    Size,
    Loop,
}

pub struct Abc {
    folder: Scratch,
    program: &'static str,
}

impl Abc {
    /// Finds the program at once, so that its absence is reported whatever the design.
    pub fn find() -> Result<Self, Error> {
        let is_present = |program: &&str| {
            let started =
                Command::new(program).args(["-s", "-c", "quit"]).stdin(Stdio::null()).output();
            !started.is_err_and(|cause| cause.kind() == ErrorKind::NotFound)
        };
        let program = NAMES.into_iter().find(is_present).ok_or_else(|| {
            Error::Tool(format!(
                "`{}` was not found; it comes with Yosys, so install that with {INSTALL}",
                NAMES[0]
            ))
        })?;
        Ok(Self { program, folder: Scratch::folder()? })
    }

    /// Whether `output` is ever high, or with a `depth`, within that many cycles.
    pub fn reach(
        &self,
        aig: &Aig,
        output: Literal,
        depth: Option<u32>,
        deadline: Instant,
    ) -> Result<Answer, Error> {
        // ABC ends by itself a little after the deadline, in case this program is killed outright.
        let seconds = deadline.saturating_duration_since(Instant::now()).as_secs().min(1 << 24) + 5;
        let bounded = depth.map(|depth| format!("bmc3 -F {depth}"));
        let searches = bounded.as_deref().map_or(SEARCHES.to_vec(), |one| vec![("", one, seconds)]);
        let mut log = None;
        for (simplify, search, most) in searches {
            self.write("witness", "")?;
            let script =
                format!("{simplify} {search} -T {}; write_cex -a witness", seconds.min(most));
            log = self.run(aig, output, &script, deadline)?;
            let Some(log) = log.as_ref().filter(|log| log.contains("UNDECIDED")) else { break };
            if log.contains(NOTHING_TO_SEARCH) {
                let script = format!("{simplify} cone -a -O 0; strash; iprove");
                let log = self.run(aig, output, &script, deadline)?;
                if log.is_some_and(|log| log.contains("UNSATISFIABLE")) {
                    return Ok(Answer::Never);
                }
            }
        }
        let Some(log) = log.filter(|log| !log.contains("UNDECIDED")) else {
            return Ok(Answer::Open(Obstacle::Time));
        };
        let is_clear = |depth| {
            log.contains(&format!("No output asserted in {depth} frames"))
                || log.contains("reachable states")
        };
        if log.contains("was asserted in frame") {
            let witness = witness(&self.read("witness"));
            witness.map(Answer::With).ok_or_else(|| failed(self.program, &log))
        } else if log.contains("Property proved") || depth.is_some_and(is_clear) {
            Ok(Answer::Never)
        } else {
            Err(failed(self.program, &log))
        }
    }

    /// Whether `output` is low in each of `cycles`, which are all that are unrolled or only the
    /// last. `None` if time runs out.
    pub fn is_low(
        &self,
        aig: &Aig,
        output: Literal,
        cycles: Cycles,
        deadline: Instant,
    ) -> Result<Option<bool>, Error> {
        let script = match cycles {
            Cycles::First => "frames -i -F 1; &get; &glucose".to_owned(),
            Cycles::Below(count) => format!("frames -i -F {count}; orpos; dc2; iprove"),
            Cycles::At(cycle) => {
                format!("frames -i -F {}; cone -O {cycle}; strash; dc2; iprove", cycle + 1)
            }
        };
        let Some(log) = self.run(aig, output, &script, deadline)? else {
            return Ok(None);
        };
        match ["UNSATISFIABLE", "SATISFIABLE", "UNDECIDED"]
            .iter()
            .position(|word| log.contains(word))
        {
            Some(verdict) => Ok([Some(true), Some(false), None][verdict]),
            None => Err(failed(self.program, &log)),
        }
    }

    /// All that ABC printed about the graph, or `None` if it had to be stopped.
    fn run(
        &self,
        aig: &Aig,
        output: Literal,
        script: &str,
        deadline: Instant,
    ) -> Result<Option<String>, Error> {
        if Instant::now() >= deadline {
            return Ok(None);
        }
        self.write("cone.blif", &aig.blif(output))?;
        let program = self.program;
        let broken = |cause| Error::Tool(format!("`{program}` could not be run: {cause}"));
        let log = File::create(self.folder.path().join("log")).map_err(broken)?;
        let mut child = Command::new(program)
            .args(["-s", "-c", &format!("read_blif cone.blif; strash; {script}")])
            .current_dir(self.folder.path())
            .stdin(Stdio::null())
            .stdout(log.try_clone().map_err(broken)?)
            .stderr(log)
            .spawn()
            .map_err(broken)?;
        while child.try_wait().map_err(broken)?.is_none() {
            if Instant::now() >= deadline {
                child.kill().and_then(|()| child.wait()).map_err(broken)?;
                return Ok(None);
            }
            std::thread::sleep(PAUSE);
        }
        Ok(Some(self.read("log")))
    }

    fn write(&self, name: &str, text: &str) -> Result<(), WriteError> {
        let path = self.folder.path().join(name);
        fs::write(&path, text).map_err(|cause| WriteError::new(&path, cause))
    }

    /// A file that a tool did not write is empty, which no reader accepts.
    fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&fs::read(self.folder.path().join(name)).unwrap_or_default())
            .into_owned()
    }
}

/// Cycles of a graph, counted from 0.
pub enum Cycles {
    First,
    Below(usize),
    At(usize),
}

fn failed(program: &str, log: &str) -> Error {
    let lines = Vec::from_iter(log.lines());
    let tail = lines[lines.len().saturating_sub(LAST_LINES)..].join("\n");
    Error::Tool(format!("`{program}` failed:\n{tail}"))
}

/// ABC writes a line for the latches, one for the inputs of each cycle, and `# DONE`.
fn witness(text: &str) -> Option<Witness> {
    let lines = text.split_once('#')?.0.lines().skip(1).filter(|line| !line.is_empty());
    let cycles =
        Vec::from_iter(lines.map(|line| line.bytes().map(|digit| digit == b'1').collect()));
    (!cycles.is_empty()).then_some(cycles)
}
