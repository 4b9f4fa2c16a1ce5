//! Runs outside programs. Arguments never pass through a shell.

use std::io::ErrorKind;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::Error;

/// How much of a failed tool's output to repeat.
const LAST_LINES: usize = 12;

pub const INSTALL_YOSYS: &str = "`apt install yosys`, `dnf install yosys` or `brew install yosys`";

/// Runs `command` in `folder`. Returns whether it succeeded, and all that it printed.
pub fn attempt(
    command: &mut Command,
    folder: &Path,
    install: &str,
) -> Result<(bool, String), Error> {
    let program = command.get_program().to_string_lossy().into_owned();
    match command.current_dir(folder).stdin(Stdio::null()).output() {
        Ok(done) => Ok((
            done.status.success(),
            String::from_utf8_lossy(&[done.stdout, done.stderr].concat()).into_owned(),
        )),
        Err(cause) if cause.kind() == ErrorKind::NotFound => {
            Err(Error::Tool(format!("`{program}` was not found; install it with {install}")))
        }
        Err(cause) => Err(Error::Tool(format!("`{program}` did not start: {cause}"))),
    }
}

pub fn failed(command: &Command, output: &str) -> Error {
    let lines: Vec<&str> = output.lines().collect();
    let tail = lines[lines.len().saturating_sub(LAST_LINES)..].join("\n");
    Error::Tool(format!("`{}` failed:\n{tail}", command.get_program().to_string_lossy()))
}

/// Yosys, with its temporary files in the folder where it runs: ABC fails on a name with a space.
pub fn yosys() -> Command {
    let mut command = Command::new("yosys");
    command.env("TMPDIR", ".");
    command
}

/// The same as [`attempt`], for a command that must succeed.
pub fn run(command: &mut Command, folder: &Path, install: &str) -> Result<String, Error> {
    let (succeeded, output) = attempt(command, folder, install)?;
    if succeeded { Ok(output) } else { Err(failed(command, &output)) }
}
