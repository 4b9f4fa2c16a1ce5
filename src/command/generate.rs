//! `meshwright gen`.

use std::path::{Path, PathBuf};

use clap::Args;
use meshwright_gen::{BENDER, DATASHEET, Export, FILE_LIST, RTL_FOLDER};

use super::Verdict;
use super::options::{DesignOptions, FolderOption, Job};
use super::report::Report;
use meshwright_fabrics::design::Design;
use meshwright_fabrics::{Attachment, TopModule};
use meshwright_fabrics::{Catalogue, Error};

/// Write a design's Verilog, a self-checking testbench, a data sheet, and FuseSoC and Bender files
#[derive(Args)]
#[command(after_help = "Example:\n  meshwright gen sort.yaml -P rows=8 -o sorter")]
pub struct Gen {
    #[command(flatten)]
    design: DesignOptions,
    #[command(flatten)]
    folder: FolderOption,
}

impl Gen {
    pub(super) fn execute(self, catalogue: &Catalogue) -> Result<Verdict, Error> {
        let job = self
            .design
            .load_to_write(catalogue, |design| outputs(design, &self.folder.for_design(design)))?;
        let folder = self.folder.for_job(&job);
        let mut report = Report::about(&job);
        stage(&job, &folder, &mut report)?.commit()?;
        report.print(self.design.json)?;
        Ok(Verdict::Passed)
    }
}

/// The file in `folder` that is named after the design.
pub fn named_file(design: &Design, folder: &Path, extension: &str) -> PathBuf {
    folder.join(format!("{}.{extension}", design.name()))
}

/// Those of the files that are known before the design is prepared.
pub fn outputs(design: &Design, folder: &Path) -> Vec<PathBuf> {
    let mut paths = Export::usual_paths(design.name(), folder);
    paths.extend(
        design
            .fabric()
            .attachment_extensions(design)
            .iter()
            .map(|end| named_file(design, folder, end)),
    );
    paths
}

/// Writes the files out of sight, and lists them in `report`.
pub fn stage(job: &Job, folder: &Path, report: &mut Report) -> Result<Export, Error> {
    let testbench = job.bench.testbench(&TopModule::new(job.netlist.top()))?;
    let mut export = Export::stage(&job.netlist, Some(testbench.writer()), folder)?;
    let top = &job.netlist.top().name;
    let modules = export.module_count();
    let copies = match export.copy_count() {
        0 => String::new(),
        count => format!(" and {count} of your files"),
    };
    report.field("top", top.as_str());
    report.file(
        "Verilog",
        &folder.join(RTL_FOLDER),
        &format!("({modules} modules{copies}, top `{top}`, listed in {FILE_LIST})"),
    );
    report.file("Testbench", &folder.join("tb").join("tb.v"), "");
    report.file("Datasheet", &folder.join(DATASHEET), "(ports and protocol)");
    report.file("FuseSoC", &folder.join(format!("{top}.core")), "");
    report.file("Bender", &folder.join(BENDER), "");
    for Attachment { label, extension, text, .. } in job.bench.attachments() {
        let path = named_file(&job.design, folder, extension);
        export.add(&path, &text)?;
        report.file(label, &path, "");
    }
    Ok(export)
}
