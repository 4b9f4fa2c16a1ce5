//! `meshwright run`.

use std::path::Path;

use clap::Args;
use meshwright_gen::StagedFile;

use super::options::FolderOption;
use super::report::Report;
use super::sim::{SimFiles, SimOptions};
use super::{Verdict, generate};
use meshwright_fabrics::design::Design;
use meshwright_fabrics::{Catalogue, Error};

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
    pub(super) fn execute(self, catalogue: &Catalogue) -> Result<Verdict, Error> {
        let job = self.options.design.load_to_write(catalogue, |design| {
            let exported = generate::outputs(design, &self.folder.for_design(design));
            [exported, self.sim_files(design).paths()].concat()
        })?;
        let files = self.sim_files(&job.design);

        // The Verilog replaces an earlier run's only once there is a trace to go with it.
        let mut report = Report::about(&job);
        let export = generate::stage(&job, &self.folder.for_job(&job), &mut report)?;
        StagedFile::check(export.paths().map(Path::to_owned).chain(files.paths()))?;
        let verdict = self.options.simulate(&job, files, &mut report)?;
        export.commit()?;
        report.print(self.options.design.json)?;
        Ok(verdict)
    }

    fn sim_files(&self, design: &Design) -> SimFiles {
        let folder = self.folder.for_design(design);
        let default = |extension| generate::named_file(design, &folder, extension);
        let SimFiles { trace, picture } = self.options.files(design);
        SimFiles {
            trace: trace.or(Some(default("vcd"))),
            picture: picture.or(design.fabric().draws().then(|| default("svg"))),
        }
    }
}
