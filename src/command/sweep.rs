//! `meshwright sweep`, and the commands that it starts.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use clap::Args;
use rayon::prelude::*;

use super::Verdict;
use super::options::{DesignOptions, limit_threads};
use super::report::{Report, print};
use crate::progress::{count_bar, warn};
use crate::sweep::{
    Axis, Plan, Point, RESULTS, Runner, SUMMARY, SbatchOptions, SeedReport, Store, Table, batches,
    check_outputs, slurm,
};
use meshwright_fabrics::design::{self, Override};
use meshwright_fabrics::{Catalogue, Error, Outcome};
use meshwright_sim::EngineOptions;

/// The summary names this many failed points.
const MOST_FAILURES_SHOWN: usize = 5;
const MOST_WARNINGS_SHOWN: usize = 10;

/// Simulate a design over lists and ranges of its keys, and write CSV and plots
///
/// Run it again to resume: finished points are kept, unless the design or its inputs have changed.
#[derive(Args)]
#[command(
    after_help = "Example:\n  meshwright sweep sort.yaml --vary rows+columns=2..8:x2 --vary procedure=merged,paper --seeds 3 -o sizes"
)]
pub struct Sweep {
    #[command(flatten)]
    design: DesignOptions,
    /// A key and its values: A,B,C or FROM..TO, FROM..TO:STEP, FROM..TO:xFACTOR, both ends included.
    /// KEY+KEY gives two keys the same values. May be repeated; the first is the plots' x axis
    #[arg(long, value_name = "KEY=VALUES")]
    vary: Vec<String>,
    /// Repeat each point with this many seeds, counting up from --seed
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..))]
    seeds: u64,
    /// The folder to write [default: out/DESIGN-sweep]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Run the points as a Slurm job array, and wait for it
    #[arg(long)]
    slurm: bool,
    /// Pass this to sbatch, as in --sbatch=--partition=short; may be repeated
    #[arg(long, value_name = "OPTION", requires = "slurm", allow_hyphen_values = true)]
    sbatch: Vec<String>,
}

#[derive(Args)]
#[command(hide = true)]
pub struct SweepTask {
    orders: PathBuf,
    task: usize,
}

/// Simulates a design with its own seed and then with others. Each line that it prints is a list of
/// the next few runs' reports.
#[derive(Args)]
#[command(hide = true)]
pub struct SweepSeeds {
    #[command(flatten)]
    design: DesignOptions,
    #[arg(long, value_delimiter = ',')]
    later: Vec<u64>,
}

fn own_program() -> Result<PathBuf, Error> {
    std::env::current_exe()
        .map_err(|cause| Error::Tool(format!("cannot find this program: {cause}")))
}

impl SweepTask {
    pub(super) fn execute(self, catalogue: &Catalogue) -> Result<Verdict, Error> {
        slurm::work(&self.orders, self.task, own_program()?, catalogue).map(|()| Verdict::Passed)
    }
}

impl SweepSeeds {
    /// Only a fault of the design is an error. After any other, the sweep tries fewer seeds.
    pub(super) fn execute(self, catalogue: &Catalogue) -> Result<Verdict, Error> {
        let job = self.design.load(catalogue)?;
        let mut engine = EngineOptions::default();
        engine.threads = self.design.threads.map(usize::from);
        let report = |(cycles, Outcome { result, mismatch, .. })| SeedReport {
            cycles,
            result,
            mismatch,
            warnings: job.warnings.clone(),
        };
        let ran = job.bench.run_seeds(&self.later, &engine, &mut |runs| {
            print(&format!("{}\n", serde_json::json!(Vec::from_iter(runs.into_iter().map(report)))))
        });
        Ok(Verdict::of(ran.is_ok()))
    }
}

impl Sweep {
    pub(super) fn execute(self, catalogue: &Catalogue) -> Result<Verdict, Error> {
        let DesignOptions { design, overrides, seed, threads, json } = &self.design;
        limit_threads(*threads);
        let fixed: Vec<_> =
            overrides.iter().map(|one| Override::parse(one)).collect::<Result<_, _>>()?;
        let axes = self.vary.iter().map(|one| Axis::parse(one)).collect::<Result<_, _>>()?;
        let sbatch = SbatchOptions::parse(&self.sbatch)?;
        let plan = Plan::new(catalogue, &design::read(design)?, &fixed, axes, *seed, self.seeds)?;
        let stem = design.file_stem().unwrap_or_default().to_string_lossy();
        let folder =
            self.output.clone().unwrap_or_else(|| Path::new("out").join(format!("{stem}-sweep")));
        let runner =
            Runner { program: own_program()?, catalogue, store: Store { folder: folder.clone() } };
        check_outputs(&plan, &runner, self.slurm)?;
        let _lock = runner.store.lock()?;
        let ran = self.run(&plan, &runner, &sbatch)?;

        let missing =
            format!("its task left no result; see the logs in {}", folder.join("slurm").display());
        let table = Table::collect(&plan, &runner.store, &missing)?;
        let tables = [(RESULTS.into(), table.results()), (SUMMARY.into(), table.summary())];
        let files: Vec<_> = tables.into_iter().chain(table.plots()).collect();
        runner.store.publish(&files)?;

        let warnings = table.warnings();
        warnings.iter().take(MOST_WARNINGS_SHOWN).for_each(|warning| warn(warning));
        if let Some(more @ 1..) = warnings.len().checked_sub(MOST_WARNINGS_SHOWN) {
            warn(&format!("{more} more warnings are not shown; --json gives them all"));
        }

        let mut report = Report::default();
        let failures = Vec::from_iter(table.failures());
        let points = plan.cases.len() * plan.seeds.len();
        let failed = failures.len();
        report.fields(serde_json::json!({
            "fabric": plan.fabric, "passed": failed == 0, "points": points, "ran": ran, "failed": failed,
            "warnings": warnings,
        }));
        report.line("Points", &format!("{points}, of which {ran} ran now and {failed} failed"));
        for (point, error) in failures.iter().take(MOST_FAILURES_SHOWN) {
            report.line("Failed", &format!("{point}: {error}"));
        }
        report.file("Results", &folder.join(&files[0].0), "(a row for each point)");
        report.file("Summary", &folder.join(&files[1].0), "(means over the seeds)");
        let plots: Vec<&str> = files[2..].iter().map(|file| &*file.0).collect();
        report.file("Plots", &folder, &format!("({})", plots.join(", ")));
        report.print(*json)?;
        Ok(Verdict::of(failed == 0))
    }

    /// Runs the points that are not finished, and returns how many those were.
    fn run(&self, plan: &Plan, runner: &Runner, sbatch: &SbatchOptions) -> Result<usize, Error> {
        let job = self.slurm.then(|| slurm::Job::new(runner, sbatch)).transpose()?;
        if let Some(job) = &job {
            // The tasks of a sweep that was killed may still be at work.
            let all: Vec<&Point> = plan.points().collect();
            job.wait(&all, &count_bar("Waiting for an earlier job", "points", all.len() as u64))?;
        }
        let mut pending = Vec::new();
        let mut seen = HashSet::new();
        for point in plan.points().filter(|point| seen.insert(&point.id)) {
            if !runner.store.is_finished(point)? {
                runner.store.forget(point);
                pending.push(point);
            }
        }
        let bar = count_bar("Sweeping", "points", pending.len() as u64);
        match job {
            Some(mut job) if !pending.is_empty() => {
                job.submit(&pending)?;
                job.wait(&pending, &bar)?;
            }
            _ => batches(&pending, rayon::current_num_threads())
                .into_iter()
                .par_bridge()
                .try_for_each(|batch| runner.run(batch, &|count| bar.inc(count as u64)))?,
        }
        Ok(pending.len())
    }
}
