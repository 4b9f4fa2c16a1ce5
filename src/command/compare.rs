//! `meshwright compare`.

use std::path::PathBuf;

use clap::Args;
use meshwright_fabrics::{Catalogue, Error};
use meshwright_gen::StagedFile;
use meshwright_input::Location;
use rayon::prelude::*;
use serde_json::json;

use super::Verdict;
use super::options::limit_threads;
use super::report::Report;
use crate::comparison::{self, Entrant, FILES};
use crate::progress::count_bar;

/// Plot latency against load, and throughput against area, for several networks-on-chip
#[derive(Args)]
#[command(
    after_help = "Example:\n  meshwright new noc > ants.yaml && sed s/odd-even/xy/ ants.yaml > xy.yaml\n  meshwright compare ants.yaml xy.yaml -P measure_cycles=1000 --no-area -o study"
)]
pub struct Compare {
    /// The design files
    #[arg(value_name = "DESIGN.yaml", required = true)]
    designs: Vec<PathBuf>,
    /// Override a key in every design; may be repeated
    #[arg(short = 'P', long = "set", value_name = "KEY=VALUE")]
    overrides: Vec<String>,
    /// Seed every random choice [default: each design's `seed`, or 1]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Leave out the area, which needs Yosys
    #[arg(long)]
    no_area: bool,
    /// The folder to write
    #[arg(short, long, value_name = "DIR", default_value = "out/comparison")]
    output: PathBuf,
    /// Use at most this many threads; results do not depend on it [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Print one JSON object and nothing else
    #[arg(long)]
    json: bool,
}

impl Compare {
    /// Each design's file name, or its whole path if another has that name.
    fn labels(&self) -> Result<Vec<String>, Error> {
        let label = |path: &PathBuf| {
            if self.designs.iter().filter(|other| *other == path).count() > 1 {
                let argument = Location::Argument(path.display().to_string());
                return Err(argument.refuse("it is named twice", "name each design once").into());
            }
            let alike = self.designs.iter().filter(|other| other.file_stem() == path.file_stem());
            let stem = path.file_stem().filter(|_| alike.count() == 1);
            Ok(stem.unwrap_or(path.as_os_str()).to_string_lossy().into_owned())
        };
        self.designs.iter().map(label).collect()
    }

    pub(super) fn execute(self, catalogue: &Catalogue) -> Result<Verdict, Error> {
        limit_threads(self.threads);
        let load = |(path, label): (&PathBuf, String)| {
            Entrant::load(catalogue, path, label, &self.overrides, self.seed)
        };
        let entrants: Vec<_> =
            self.designs.iter().zip(self.labels()?).map(load).collect::<Result<_, _>>()?;
        let paths = FILES.map(|(_, name)| self.output.join(name));
        StagedFile::check(paths.clone())?;
        let bar = count_bar("Comparing", "designs", entrants.len() as u64);
        let measure =
            |entrant: &Entrant| entrant.measure(catalogue, !self.no_area).inspect(|_| bar.inc(1));
        let standings: Vec<_> = entrants.par_iter().map(measure).collect::<Result<_, _>>()?;
        drop(bar);

        let mut report = Report::default();
        let passed = standings.iter().all(|standing| standing.mismatch.is_none());
        report.fields(json!({ "passed": passed, "designs": standings }));
        for standing in &standings {
            report.line("Design", &standing.summary());
        }
        if passed {
            let files = FILES.iter().zip(&paths).zip(comparison::texts(&standings));
            let file = |((&(label, _), path), text): ((_, &PathBuf), Option<String>)| {
                Some((label, path.clone(), text?))
            };
            let files = Vec::from_iter(files.filter_map(file));
            report.save(
                files.iter().map(|(label, path, text)| (*label, &**path, text.clone())).collect(),
            )?;
        }
        report.print(self.json)?;
        Ok(Verdict::of(passed))
    }
}
