//! Runs outside programs. Arguments never pass through a shell.

use std::io::{self, BufReader, BufWriter};
use std::path::Path;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};

use super::Workspace;
use crate::SimError;

/// How much of a failed tool's output to repeat.
const LAST_LINES: usize = 20;

/// Where a program comes from: its name in Linux distributions and in Homebrew.
#[derive(Clone, Copy)]
pub struct Package(pub &'static str, pub &'static str);

fn program_of(command: &Command) -> String {
    command.get_program().to_string_lossy().into_owned()
}

fn not_started(
    command: &Command,
    Package(package, formula): Package,
    cause: &io::Error,
) -> SimError {
    let program = program_of(command);
    match cause.kind() {
        io::ErrorKind::NotFound => SimError::MissingTool { program, package, formula },
        _ => SimError::ToolFailed { program, output: cause.to_string() },
    }
}

/// Runs `command` in `folder` to its end.
pub fn run(command: &mut Command, folder: &Path, package: Package) -> Result<(), SimError> {
    // Its temporary files then go with the folder.
    let outcome = command.current_dir(folder).env("TMPDIR", ".").stdin(Stdio::null()).output();
    let outcome = outcome.map_err(|cause| not_started(command, package, &cause))?;
    if outcome.status.success() {
        return Ok(());
    }
    let errors = String::from_utf8_lossy(&outcome.stderr);
    let lines: Vec<&str> = errors.lines().collect();
    let tail = lines[lines.len().saturating_sub(LAST_LINES)..].join("\n");
    Err(SimError::ToolFailed {
        program: program_of(command),
        output: format!("{}\n{tail}", outcome.status),
    })
}

/// A simulator that answers on its standard output. It ends when this is dropped.
pub struct Server {
    pub requests: BufWriter<ChildStdin>,
    pub replies: BufReader<ChildStdout>,
    child: Child,
    name: &'static str,
    _folder: Workspace,
}

impl Server {
    pub fn start(
        command: &mut Command,
        folder: Workspace,
        package: Package,
    ) -> Result<Self, SimError> {
        command.current_dir(&folder.path).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn().map_err(|cause| not_started(command, package, &cause))?;
        let (Some(requests), Some(replies)) = (child.stdin.take(), child.stdout.take()) else {
            return Err(not_started(command, package, &io::ErrorKind::BrokenPipe.into()));
        };
        let requests = BufWriter::new(requests);
        let replies = BufReader::new(replies);
        Ok(Self { requests, replies, child, name: package.0, _folder: folder })
    }

    pub fn peak_memory(&self) -> Option<u64> {
        crate::memory::peak_of(&self.child.id().to_string())
    }

    pub fn failure(&self, cause: &io::Error) -> SimError {
        let output = format!("the simulation stopped answering ({cause})");
        SimError::ToolFailed { program: self.name.to_owned(), output }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // An error only means that it has ended already.
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
