//! `meshwright sim`.

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use meshwright_gen::StagedFile;
use meshwright_gen::netlist::Netlist;
use meshwright_gen::verilog::{PowerUp, Style};
use meshwright_sim::{EngineKind, SimError, Simulation, Trace, TraceSummary, Watched};
use serde_json::{Value, json};

use super::Verdict;
use super::options::{DesignOptions, EngineSettings, Job, TraceOptions, engine_parser};
use super::report::Report;
use crate::progress::{count_bar, spinner, warn};
use meshwright_fabrics::design::Design;
use meshwright_fabrics::{Catalogue, Error, Outcome};

/// Simulate a design and check it against its software reference
#[derive(Args)]
#[command(after_help = "Example:\n  meshwright sim sort.yaml --engine icarus --trace sort.vcd")]
#[command(mut_arg("trace_signals", |arg| arg.requires("trace")))]
#[command(mut_arg("trace_cycles", |arg| arg.requires("trace")))]
pub struct Sim {
    #[command(flatten)]
    options: SimOptions,
}

#[derive(Args)]
pub struct SimOptions {
    #[command(flatten)]
    pub design: DesignOptions,
    /// The simulator
    #[arg(long, default_value = "native", ignore_case = true, value_parser = engine_parser())]
    engine: EngineKind,
    #[command(flatten)]
    settings: EngineSettings,
    #[command(flatten)]
    pub tracing: TraceOptions,
    /// Draw the result in this SVG file, if the fabric has a drawing
    #[arg(long, value_name = "FILE")]
    picture: Option<PathBuf>,
    /// Also check the cells' invariants and count their cover points, which is slower
    #[arg(long)]
    all_properties: bool,
}

/// Where a simulation's results go.
pub struct SimFiles {
    pub trace: Option<PathBuf>,
    pub picture: Option<PathBuf>,
}

impl SimFiles {
    pub fn paths(&self) -> Vec<PathBuf> {
        self.trace.iter().flat_map(|path| Trace::files(path)).chain(self.picture.clone()).collect()
    }
}

impl Sim {
    pub(super) fn execute(self, catalogue: &Catalogue) -> Result<Verdict, Error> {
        let options = self.options;
        let job =
            options.design.load_to_write(catalogue, |design| options.files(design).paths())?;
        let mut report = Report::about(&job);
        let verdict = options.simulate(&job, options.files(&job.design), &mut report)?;
        report.print(options.design.json)?;
        Ok(verdict)
    }
}

impl SimOptions {
    /// The files that the options name.
    pub fn files(&self, design: &Design) -> SimFiles {
        let picture = self.picture.clone().filter(|_| design.fabric().draws());
        SimFiles { trace: self.tracing.trace.clone(), picture }
    }

    /// Says how far this engine tests a design with no initial values.
    fn describe_power_up(&self, report: &mut Report) {
        match self.engine {
            EngineKind::Icarus => report.line("Power-up", "X in every register and memory"),
            EngineKind::RustHdl => warn(
                "rust-hdl keeps the initial values, so `power_up: none` is not tested; use --engine icarus",
            ),
            _ => report.line("Power-up", "one set of random values; --engine icarus starts from X"),
        }
    }

    /// Runs the design again on the native engine, in the default style, for the fields that need
    /// watched signals. So they are the same on every engine.
    fn add_watched_results(
        &self,
        job: &Job,
        watched: Vec<Watched>,
        result: &mut Value,
    ) -> Result<(), Error> {
        let netlist = Netlist { style: Style::default(), ..job.netlist.clone() };
        let engine = self.settings.options(EngineKind::Native, self.design.threads);
        let mut simulation = Simulation::watching(&netlist, &engine, watched)?;
        let mut again = job.bench.run(&mut simulation)?.result;
        let fields = result.as_object_mut().into_iter().flatten();
        fields
            .filter(|(_, value)| value.is_null())
            .for_each(|(name, value)| *value = again[name].take());
        Ok(())
    }

    pub(super) fn simulate(
        &self,
        job: &Job,
        files: SimFiles,
        report: &mut Report,
    ) -> Result<Verdict, Error> {
        if self.picture.is_some() && files.picture.is_none() {
            warn(&format!(
                "--picture has no effect: `{}` has no drawing",
                job.design.fabric().name()
            ));
        }
        let trace = files.trace.map(|path| self.tracing.to(path, job));
        let started = Instant::now();
        let waiting = spinner(format!("Starting the {} engine", self.engine));
        let mut engine = self.settings.options(self.engine, self.design.threads);
        engine.all_properties = self.all_properties;
        let mut watched = job.bench.watched(&job.netlist);
        let can_watch = self.engine == EngineKind::Native
            && trace.is_none()
            && job.netlist.style == Style::default();
        let mut simulation = match can_watch && !watched.is_empty() {
            true => Simulation::watching(&job.netlist, &engine, std::mem::take(&mut watched))?,
            false => Simulation::start(&job.netlist, &engine, trace.as_ref())?,
        };
        drop(waiting);
        let build_seconds = (job.lowering + started.elapsed()).as_secs_f64();

        let bar = count_bar("Simulating", "cycles", job.bench.expected_cycles());
        if !bar.is_hidden() {
            simulation.observe(move |_, _| bar.inc(1));
        }
        let started = Instant::now();
        let mut outcome = match job.bench.run(&mut simulation) {
            Err(Error::Simulation(unknown @ SimError::NotReset { .. })) => {
                Outcome::new(json!({}), String::new(), Some(unknown.to_string()))
            }
            outcome => outcome?,
        };
        let cycles = simulation.cycles();
        let coverage = simulation.coverage();
        let trace = simulation.finish()?;
        let run_seconds = started.elapsed().as_secs_f64();
        if !watched.is_empty() && outcome.mismatch.is_none() {
            self.add_watched_results(job, watched, &mut outcome.result)?;
        }

        report.field("engine", self.engine.name());
        report.field("passed", outcome.mismatch.is_none());
        report.field("cycles", cycles);
        report.field("build_seconds", build_seconds);
        report.field("run_seconds", run_seconds);
        report.field("result", outcome.result);
        let timing =
            format!("started in {build_seconds:.2} s, ran {cycles} cycles in {run_seconds:.2} s");
        report.line("Engine", &format!("{}, {timing}", self.engine));
        if job.netlist.style.power_up == PowerUp::None {
            self.describe_power_up(report);
        }
        match &outcome.mismatch {
            None => {
                report.line("Result", &outcome.summary);
                let agreement = "PASS: the hardware agrees with the reference";
                let compared = outcome.compared.as_deref().unwrap_or(agreement);
                report.line("Check", &format!("{compared} (seed {})", job.seed));
            }
            Some(mismatch) => {
                report.field("mismatch", mismatch.as_str());
                report.line("Check", &format!("FAIL: {mismatch}"));
            }
        }
        if self.all_properties {
            let counts = coverage.iter().map(|cover| (cover.name.clone(), cover.cycles.into()));
            report.field("covers", serde_json::Map::from_iter(counts));
        }
        for cover in coverage {
            report.line("Cover", &format!("{} (in {} cycles)", cover.name, cover.cycles));
        }
        if let Some(TraceSummary { path, view, signals, available, cycles, .. }) = trace {
            let hint =
                if signals < available { "; choose others with --trace-signals" } else { "" };
            report.file(
                "Trace",
                &path,
                &format!("({cycles} cycles, {signals} of {available} signals{hint})"),
            );
            report.file("View", &view, "(open it with gtkwave)");
        }
        if let Some((path, drawing)) = files.picture.zip(outcome.picture) {
            StagedFile::holding(&path, drawing.as_bytes())?.commit()?;
            report.file("Picture", &path, "");
        }
        Ok(Verdict::of(outcome.mismatch.is_none()))
    }
}
