//! What a command prints: lines for a person, or one JSON object.

use std::io::{self, Write};
use std::path::Path;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use meshwright_gen::WriteError;
use serde_json::{Map, Value};

use super::options::Job;
use crate::failure::Failure;

#[derive(Default)]
pub struct Report {
    fields: Map<String, Value>,
    lines: String,
}

impl Report {
    pub fn about(job: &Job) -> Self {
        let mut report = Self::default();
        report.field("fabric", job.design.fabric.name);
        report.field("seed", job.seed);
        report
            .line("Design", &format!("{} ({} cells)", job.bench.title(), job.netlist.cell_count()));
        report
    }

    pub fn field(&mut self, name: &str, value: impl Into<Value>) {
        self.fields.insert(name.to_owned(), value.into());
    }

    pub fn line(&mut self, label: &str, text: &str) {
        self.lines += &format!("{label:<10} {}\n", text.replace('\n', &format!("\n{:11}", "")));
    }

    /// Says where a file is, in both forms.
    pub fn file(&mut self, label: &str, path: &Path, remark: &str) {
        self.line(label, format!("{}  {remark}", path.display()).trim_end());
        let files = self.fields.entry("files").or_insert_with(|| Map::new().into());
        files[label.to_lowercase()] = path.to_string_lossy().into();
    }

    pub fn print(self, as_json: bool) -> Result<(), Failure> {
        print(&if as_json { format!("{}\n", Value::from(self.fields)) } else { self.lines })
    }
}

/// Writes to standard output. A reader that has gone, as `head` does, is no error.
pub fn print(text: &str) -> Result<(), Failure> {
    let mut output = io::stdout().lock();
    match output.write_all(text.as_bytes()).and_then(|()| output.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(WriteError::new(Path::new("standard output"), cause).into())
        }
        _ => Ok(()),
    }
}

fn progress(bar: ProgressBar, template: &str, message: String) -> ProgressBar {
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    bar.with_style(style).with_message(message).with_finish(ProgressFinish::AndClear)
}

/// Shows on a terminal, until it is dropped, that work of unknown length goes on.
pub fn spinner(message: String) -> ProgressBar {
    let bar = progress(ProgressBar::new_spinner(), "{spinner} {msg} ({elapsed})", message);
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(200));
    }
    bar
}

/// Shows on a terminal, until it is dropped, how far a simulation is.
pub fn cycle_bar(cycles: u64) -> ProgressBar {
    progress(
        ProgressBar::new(cycles),
        "{msg} {wide_bar} {human_pos} cycles, {eta} left",
        "Simulating".into(),
    )
}
