//! `meshwright run`.

use clap::Args;

use super::options::FolderOption;
use super::report::Report;
use super::sim::SimOptions;
use super::{Verdict, generate};
use crate::failure::Failure;

/// Do everything: write the Verilog, simulate it with a trace, and check it
#[derive(Args)]
#[command(after_help = "Example:\n  meshwright run sort.yaml -o sorter")]
pub struct Run {
    #[command(flatten)]
    options: SimOptions,
    #[command(flatten)]
    folder: FolderOption,
}

impl Run {
    pub fn execute(self) -> Result<Verdict, Failure> {
        let Self { options, folder } = self;
        let job = options.design.load()?;
        let folder = folder.for_job(&job);
        let [default_trace, picture] =
            ["vcd", "svg"].map(|kind| folder.join(format!("{}.{kind}", job.design.name())));
        let trace =
            options.tracing.to(options.tracing.trace.clone().unwrap_or(default_trace), &job);

        // The Verilog replaces an earlier run's only once there is a trace to go with it.
        let mut report = Report::about(&job);
        let export = generate::stage(&job, &folder, &mut report)?;
        let verdict = options.simulate(&job, Some(trace), Some(picture), &mut report)?;
        export.commit()?;
        report.print(options.design.json)?;
        Ok(verdict)
    }
}
