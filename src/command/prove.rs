//! `meshwright prove`.

use std::time::{Duration, Instant};

use clap::Args;
use meshwright_fabrics::{Catalogue, Error};
use serde_json::{Value, json};

use super::Verdict;
use super::options::{DesignOptions, FolderOption};
use super::report::Report;
use crate::progress::spinner;
use crate::proof::{self, Finding, Status};

/// For the fabrics whose proofs grow with their size, a size that is proved in under a minute.
const SMALL_SIZES: [(&str, &str); 4] = [
    ("rasob", "-P rows=2 -P columns=2 -P key_bits=2"),
    ("noc", "-P rows=4 -P columns=4 -P buffer_flits=4"),
    ("aco", "-P size=3"),
    ("hopfield", "-P ports=4"),
];

/// Prove a design's properties for all time, with Yosys's ABC
#[derive(Args)]
#[command(
    after_help = "Example:\n  meshwright prove sort.yaml -P rows=1 -P columns=2 -P key_bits=2"
)]
#[command(mut_arg("output", |arg| arg.help("The folder for counter-examples [default: out/NAME]")))]
pub struct Prove {
    #[command(flatten)]
    design: DesignOptions,
    #[command(flatten)]
    folder: FolderOption,
    /// Stop after this long; what is still open is then `unknown`
    #[arg(long, value_name = "SECONDS", default_value_t = proof::Options::default().time_limit.as_secs(), value_parser = clap::value_parser!(u64).range(1..))]
    time_limit: u64,
    /// Check only this many cycles from power-up; what holds is then `bounded`
    #[arg(long, value_name = "CYCLES", value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    depth: Option<u32>,
    /// Try only the properties whose names contain this; may be repeated
    #[arg(long, value_name = "TEXT")]
    only: Vec<String>,
}

impl Prove {
    pub(super) fn execute(self, catalogue: &Catalogue) -> Result<Verdict, Error> {
        let job = self.design.load(catalogue)?;
        let options = proof::Options {
            time_limit: Duration::from_secs(self.time_limit),
            depth: self.depth,
            only: self.only,
            folder: self.folder.for_job(&job),
            ..proof::Options::default()
        };
        let started = Instant::now();
        let waiting = spinner("Simulating".to_owned());
        let found = proof::prove(&job.netlist, &options, &|name| {
            waiting.set_message(format!("Proving {name}"))
        });
        drop(waiting);
        let found = found.map_err(|error| match error {
            proof::Error::Tool(message) => Error::Tool(message),
            proof::Error::Simulation(cause) => cause.into(),
            proof::Error::Write(cause) => cause.into(),
        })?;
        let seconds = started.elapsed().as_secs_f64();

        let mut report = Report::about(&job);
        let summary = summary(&found, &options, job.netlist.top().foreign.is_some());
        report.field("passed", found.passed());
        report.field("summary", summary.as_str());
        report.field("properties", Vec::from_iter(found.properties.iter().map(as_json)));
        report.field("assumptions", found.assumptions.clone());
        report.field("seconds", seconds);
        if job.netlist.foreign().next().is_some() {
            report
                .line("Imported", "assertions in your own Verilog are not read, and X counts as 0");
        }
        found.assumptions.iter().for_each(|name| report.line("assumed", name));
        for Finding { name, status, detail, trace, .. } in &found.properties {
            let trace =
                trace.as_ref().map_or(String::new(), |path| format!("\nsee {}", path.display()));
            report.line(&status.to_string(), &format!("{name} ({detail}){trace}"));
        }
        let verdict = if found.passed() { "PASS" } else { "FAIL" };
        report.line("Check", &format!("{verdict}: {summary} ({seconds:.1} s)"));
        if found.properties.iter().any(|finding| finding.status == Status::Unknown) {
            report.line("Hint", &hint(job.design.fabric().name()));
        }
        report.print(self.design.json)?;
        Ok(Verdict::of(found.passed()))
    }
}

fn hint(fabric: &str) -> String {
    let size = SMALL_SIZES.iter().find(|(name, _)| *name == fabric);
    let example = size.map_or(String::new(), |(_, keys)| format!(", as with `{keys}`"));
    format!(
        "`unknown` means that neither a proof nor a fault was found.\n\
         Try a smaller design{example}.\n\
         Or raise `--time-limit`, or check only the first cycles with `--depth`."
    )
}

fn as_json(finding: &Finding) -> Value {
    let mut object = json!({
        "name": finding.name,
        "kind": if finding.is_cover { "cover" } else { "assertion" },
        "status": finding.status.to_string(),
        "detail": finding.detail,
        "seconds": finding.time.as_secs_f64(),
    });
    if let Status::Bounded(depth) = finding.status {
        object["depth"] = depth.into();
    }
    if let Some(trace) = &finding.trace {
        object["trace"] = trace.to_string_lossy().into();
    }
    object
}

fn summary(found: &proof::Report, options: &proof::Options, is_imported: bool) -> String {
    if found.properties.is_empty() {
        return match options.only.is_empty() {
            true if is_imported => "there is nothing to prove, since no output is an AXI4-Stream",
            true => "there is nothing to prove; give a cell an `assert!` or an `invariant!`",
            false => "no property has a name that `--only` matches",
        }
        .to_owned();
    }
    let statuses = [
        Status::Proved,
        Status::Bounded(options.depth.unwrap_or(0)),
        Status::Failed,
        Status::Unknown,
    ];
    let counted = statuses.into_iter().filter_map(|status| {
        let count = found.properties.iter().filter(|finding| finding.status == status).count();
        (count > 0).then(|| format!("{count} {status}"))
    });
    Vec::from_iter(counted).join(", ")
}
