//! The `meshwright` command.

mod chart;
mod commands;
mod design;
mod drawing;
mod fabrics;
mod failure;
mod flow;
mod interrupt;
mod progress;
mod sweep;
mod synth;
mod tools;
mod verilog;

use std::io::Write;
use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    interrupt::watch();
    match commands::Cli::parse().execute() {
        Ok(commands::Verdict::Passed) => ExitCode::SUCCESS,
        Ok(commands::Verdict::Failed) => ExitCode::from(1),
        Err(failure) => {
            // With standard error closed there is nobody left to tell.
            _ = writeln!(std::io::stderr(), "error: {failure}");
            ExitCode::from(if matches!(failure, failure::Failure::Unroutable(_)) { 1 } else { 2 })
        }
    }
}
