//! The command line: one file for each command.

mod bench;
mod completions;
mod device_options;
mod generate;
mod man;
mod new;
mod options;
mod place;
mod report;
mod route;
mod run;
mod schema;
mod sim;
mod sweep;
mod synth;
mod thesis_options;

use std::io::Write;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use meshwright_fabrics::failure::Failure;

/// Generates, simulates and cross-checks mesh-shaped hardware.
#[derive(Parser)]
#[command(
    name = "meshwright",
    version,
    after_help = "Example:\n  meshwright new rasob > sort.yaml && meshwright run sort.yaml"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Run),
    Gen(generate::Gen),
    Sim(sim::Sim),
    Synth(synth::Synth),
    Sweep(sweep::Sweep),
    SweepTask(sweep::SweepTask),
    Place(Box<place::Place>),
    Route(route::Route),
    New(new::New),
    Bench(bench::Bench),
    Schema(schema::Schema),
    Completions(completions::Completions),
    Man(man::Man),
}

/// How a command that did its job ended.
enum Verdict {
    Passed,
    Failed,
}

impl Verdict {
    fn of(passed: bool) -> Self {
        if passed { Self::Passed } else { Self::Failed }
    }
}

impl Cli {
    fn execute(self) -> Result<Verdict, Failure> {
        match self.command {
            Command::Run(command) => command.execute(),
            Command::Gen(command) => command.execute(),
            Command::Sim(command) => command.execute(),
            Command::Synth(command) => command.execute(),
            Command::Sweep(command) => command.execute(),
            Command::SweepTask(command) => command.execute(),
            Command::Place(command) => command.execute(),
            Command::Route(command) => command.execute(),
            Command::New(command) => command.execute(),
            Command::Bench(command) => command.execute(),
            Command::Schema(command) => command.execute(),
            Command::Completions(command) => command.execute(),
            Command::Man(command) => command.execute(),
        }
    }
}

/// Does what the program's arguments ask.
pub fn main() -> ExitCode {
    crate::interrupt::watch();
    match Cli::parse().execute() {
        Ok(Verdict::Passed) => ExitCode::SUCCESS,
        Ok(Verdict::Failed) => ExitCode::from(1),
        Err(failure) => {
            // With standard error closed there is nobody left to tell.
            _ = writeln!(std::io::stderr(), "error: {failure}");
            ExitCode::from(if matches!(failure, Failure::Unroutable(_)) { 1 } else { 2 })
        }
    }
}
