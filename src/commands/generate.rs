//! `meshwright gen`.

use std::path::Path;

use clap::Args;
use meshwright_gen::{Export, FILE_LIST, RTL_FOLDER};

use super::Verdict;
use super::options::{DesignOptions, FolderOption, Job};
use super::report::Report;
use crate::failure::Failure;

/// Write a design's Verilog, its file list and a self-checking testbench
#[derive(Args)]
#[command(after_help = "Example:\n  meshwright gen sort.yaml -P rows=8 -o sorter")]
pub struct Gen {
    #[command(flatten)]
    design: DesignOptions,
    #[command(flatten)]
    folder: FolderOption,
}

impl Gen {
    pub fn execute(self) -> Result<Verdict, Failure> {
        let job = self.design.load()?;
        let folder = self.folder.for_job(&job);
        let mut report = Report::about(&job);
        stage(&job, &folder)?.commit()?;
        describe(&job, &folder, &mut report);
        report.print(self.design.json)?;
        Ok(Verdict::Passed)
    }
}

pub fn stage(job: &Job, folder: &Path) -> Result<Export, Failure> {
    let testbench = job.bench.testbench(job.netlist.top())?;
    Ok(Export::stage(&job.netlist, Some(&*testbench), folder)?)
}

pub fn describe(job: &Job, folder: &Path, report: &mut Report) {
    let (top, modules) = (&job.netlist.top().name, job.netlist.modules.len());
    report.field("top", top.as_str());
    report.file(
        "Verilog",
        &folder.join(RTL_FOLDER),
        &format!("({modules} modules, top `{top}`, listed in {FILE_LIST})"),
    );
    report.file("Testbench", &folder.join("tb").join("tb.v"), "");
}
