//! Options that several commands share.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use meshwright_gen::StagedFile;
use meshwright_gen::netlist::Netlist;
use meshwright_input::record_input;
use meshwright_sim::{EngineKind, EngineOptions, Trace, VectorLevel};

use crate::progress::Terminal;
use meshwright_fabrics::Error;
use meshwright_fabrics::design::Design;
use meshwright_fabrics::{Bench, Catalogue, Context};

#[derive(Args)]
pub struct DesignOptions {
    /// The design file
    #[arg(value_name = "DESIGN.yaml")]
    pub design: PathBuf,
    /// Override a design key; may be repeated
    #[arg(short = 'P', long = "set", value_name = "KEY=VALUE")]
    pub overrides: Vec<String>,
    /// Seed every random choice [default: the design's `seed`, or 1]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Use at most this many threads; results do not depend on it [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Print one JSON object and nothing else
    #[arg(long)]
    pub json: bool,
}

/// A design, ready to be written or simulated.
pub struct Job {
    pub design: Design,
    pub seed: u64,
    pub bench: Box<dyn Bench>,
    pub netlist: Netlist,
    /// The time that composing and lowering the mesh took.
    pub lowering: Duration,
    /// What looks like a mistake in the design, its inputs or its hardware.
    pub warnings: Vec<String>,
}

impl DesignOptions {
    pub fn load(&self, catalogue: &Catalogue) -> Result<Job, Error> {
        self.load_to_write(catalogue, |_| vec![])
    }

    /// Checks the design's `outputs` first, since preparing it can take minutes.
    pub fn load_to_write(
        &self,
        catalogue: &Catalogue,
        outputs: impl FnOnce(&Design) -> Vec<PathBuf>,
    ) -> Result<Job, Error> {
        limit_threads(self.threads);
        let design = catalogue.load(&self.design, &self.overrides)?;
        design.entries().filter_map(|entry| entry.2).for_each(|path| record_input(&path));
        StagedFile::check(outputs(&design))?;
        let seed = self.seed.unwrap_or_else(|| design.seed());
        let terminal = Terminal::default();
        let context = Context::new(catalogue, &terminal, seed);
        let bench = design.fabric().prepare(&design, &context)?;
        let started = Instant::now();
        let mut netlist = meshwright_gen::lower(&bench.mesh(design.name())?)?;
        design.apply_style(&mut netlist)?;
        let lowering = started.elapsed();
        context.warn_all(&netlist.warnings);
        Ok(Job { design, seed, bench, netlist, lowering, warnings: terminal.warnings.take() })
    }
}

/// Without a limit there is a thread for each core.
pub fn limit_threads(threads: Option<u16>) {
    // It fails only if the pool is there already.
    _ = rayon::ThreadPoolBuilder::new()
        .num_threads(threads.unwrap_or(0).into())
        .use_current_thread()
        .build_global();
}

#[derive(Args)]
pub struct FolderOption {
    /// The folder to write [default: out/NAME]
    #[arg(short, long, value_name = "DIR")]
    pub output: Option<PathBuf>,
}

impl FolderOption {
    pub fn for_job(&self, job: &Job) -> PathBuf {
        self.for_design(&job.design)
    }

    pub fn for_design(&self, design: &Design) -> PathBuf {
        self.output.clone().unwrap_or_else(|| Path::new("out").join(design.name()))
    }
}

/// Parses one of `all` by its name.
fn one_of<T: Copy + Send + Sync + 'static>(
    all: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(all.iter().map(|&one| name(one))).try_map(move |typed| {
        all.iter().copied().find(|&one| name(one).eq_ignore_ascii_case(&typed)).ok_or("unknown")
    })
}

pub fn engine_parser() -> impl TypedValueParser<Value = EngineKind> {
    one_of(EngineKind::ALL, EngineKind::name)
}

#[derive(Args)]
pub struct EngineSettings {
    /// The native engine's vector instructions [default: avx2 or neon if the processor has it, else portable]
    #[arg(long, value_name = "LEVEL", ignore_case = true, value_parser = one_of(VectorLevel::ALL, VectorLevel::name))]
    simd: Option<VectorLevel>,
    /// Simulate on all --threads even where that is slower; this also makes Verilator's model use them
    #[arg(long)]
    always_split: bool,
    /// Skip idle logic in most cycles, even where that is slower
    #[arg(long, hide = true)]
    always_skip: bool,
    /// The Verilator to run [default: the one on the PATH]
    #[arg(long, value_name = "PATH")]
    verilator: Option<PathBuf>,
}

impl EngineSettings {
    pub fn options(&self, kind: EngineKind, threads: Option<u16>) -> EngineOptions {
        let mut options = EngineOptions::from(kind);
        options.vectors = self.simd;
        options.always_split = self.always_split;
        options.always_skip = self.always_skip;
        options.verilator.clone_from(&self.verilator);
        options.threads = threads.map(usize::from);
        options
    }
}

#[derive(Args)]
pub struct TraceOptions {
    /// Write the waveform to this file, as FST if it ends in .fst and otherwise as VCD, with a GTKWave view beside it
    #[arg(long, value_name = "FILE")]
    pub trace: Option<PathBuf>,
    /// Trace only signals that match, such as 'row_r[0].*.key' or '*'; may be repeated
    /// [default: all of a small design, and the GTKWave view's of a large one]
    #[arg(long, value_name = "PATTERN")]
    trace_signals: Vec<String>,
    /// Trace only from cycle FROM up to, but not including, TO; either may be left out
    #[arg(long, value_name = "FROM..TO", value_parser = cycle_window)]
    trace_cycles: Option<Range<u64>>,
}

impl TraceOptions {
    pub fn to(&self, path: PathBuf, job: &Job) -> Trace {
        let trace = job
            .bench
            .view(Trace::new(path))
            .cycles(self.trace_cycles.clone().unwrap_or(0..u64::MAX));
        self.trace_signals.iter().fold(trace, |trace, pattern| trace.signals(pattern))
    }
}

fn cycle_window(text: &str) -> Result<Range<u64>, &'static str> {
    let usage = "write it as 100..200, with FROM below TO";
    let (from, to) = text.split_once("..").ok_or(usage)?;
    let bound = |text: &str, open: u64| {
        if text.is_empty() { Ok(open) } else { text.parse().map_err(|_| usage) }
    };
    Some(bound(from, 0)?..bound(to, u64::MAX)?).filter(|window| !window.is_empty()).ok_or(usage)
}
