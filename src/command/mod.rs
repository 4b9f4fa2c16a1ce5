//! The `meshwright` command, for a program that adds fabrics of its own to it.
//!
//! `examples/heat` is such a program, and `docs/fabrics.md` explains it.

mod bench;
mod compare;
mod completions;
mod device_options;
mod generate;
mod man;
mod new;
mod options;
mod place;
mod prove;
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

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use meshwright_fabrics::{Catalogue, Error, Fabric};

/// The whole command line, with Meshwright's fabrics and any of your own.
///
/// ```no_run
/// fn main() -> std::process::ExitCode {
///     meshwright::command::Program::new("meshwright").run()
/// }
/// ```
#[must_use = "it does nothing until it is run"]
pub struct Program {
    name: &'static str,
    fabrics: Vec<&'static dyn Fabric>,
}

impl Program {
    /// A program that calls itself `name` in its help and its starter designs.
    pub fn new(name: &'static str) -> Self {
        Self { name, fabrics: vec![] }
    }

    /// Lets its designs name `fabric`.
    pub fn fabric(mut self, fabric: &'static dyn Fabric) -> Self {
        self.fabrics.push(fabric);
        self
    }

    /// Does what the process's arguments ask, and gives the exit status.
    ///
    /// Make this all that `main` does: it takes over Ctrl-C, it exits on bad usage, and a sweep
    /// starts the same executable again for each point.
    pub fn run(self) -> ExitCode {
        crate::interrupt::watch();
        match self.execute() {
            Ok(Verdict::Passed) => ExitCode::SUCCESS,
            Ok(Verdict::Failed) => ExitCode::from(1),
            Err(error) => {
                // With standard error closed there is nobody left to tell.
                _ = writeln!(std::io::stderr(), "error: {error}");
                ExitCode::from(if matches!(error, Error::Unroutable(_)) { 1 } else { 2 })
            }
        }
    }

    fn execute(self) -> Result<Verdict, Error> {
        let catalogue = &Catalogue::new(self.name, &self.fabrics)?;
        let matches = grammar(catalogue).get_matches();
        match Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit()).command {
            Command::Run(command) => command.execute(catalogue),
            Command::Gen(command) => command.execute(catalogue),
            Command::Sim(command) => command.execute(catalogue),
            Command::Prove(command) => command.execute(catalogue),
            Command::Synth(command) => command.execute(catalogue),
            Command::Sweep(command) => command.execute(catalogue),
            Command::SweepSeeds(command) => command.execute(catalogue),
            Command::SweepTask(command) => command.execute(catalogue),
            Command::Compare(command) => command.execute(catalogue),
            Command::Place(command) => command.execute(catalogue),
            Command::Route(command) => command.execute(catalogue),
            Command::New(command) => command.execute(catalogue),
            Command::Bench(command) => command.execute(catalogue),
            Command::Schema(command) => command.execute(catalogue),
            Command::Completions(command) => command.execute(catalogue),
            Command::Man(command) => command.execute(catalogue),
        }
    }
}

/// The commands and their options, with the program's own name and fabrics in the help.
fn grammar(catalogue: &Catalogue) -> clap::Command {
    let with_own_name =
        |command: clap::Command| match command.get_after_help().map(ToString::to_string) {
            Some(example) => command.after_help(example.replace("meshwright", catalogue.program)),
            None => command,
        };
    let fabrics = format!("The fabric: one of {}", catalogue.names().join(", "));
    with_own_name(Cli::command().name(catalogue.program))
        .mut_subcommands(with_own_name)
        .mut_subcommands(|command| match command.get_name() {
            "new" => command.mut_arg("fabric", |argument| argument.help(&fabrics)),
            _ => command,
        })
}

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
    Prove(prove::Prove),
    Synth(synth::Synth),
    Sweep(sweep::Sweep),
    SweepSeeds(sweep::SweepSeeds),
    SweepTask(sweep::SweepTask),
    Compare(compare::Compare),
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
