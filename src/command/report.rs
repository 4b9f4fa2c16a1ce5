//! What a command prints: lines for a person, or one JSON object.

use std::io::{self, Write};
use std::path::Path;

use meshwright_gen::{StagedFile, WriteError};
use serde_json::{Map, Value};

use super::options::Job;
use meshwright_fabrics::Error;

#[derive(Default)]
pub struct Report {
    fields: Map<String, Value>,
    lines: String,
}

impl Report {
    pub fn about(job: &Job) -> Self {
        let mut report = Self::default();
        report.field("fabric", job.design.fabric().name());
        report.field("seed", job.seed);
        report.field("warnings", job.warnings.clone());
        report
            .line("Design", &format!("{} ({} cells)", job.bench.title(), job.netlist.cell_count()));
        report
    }

    pub fn field(&mut self, name: &str, value: impl Into<Value>) {
        self.fields.insert(name.to_owned(), value.into());
    }

    /// Adds every field of `object`.
    pub fn fields(&mut self, object: Value) {
        if let Value::Object(fields) = object {
            self.fields.extend(fields);
        }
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

    /// Writes files, each with its label, once all of them are ready.
    pub fn save(&mut self, files: Vec<(&str, &Path, String)>) -> Result<(), Error> {
        let texts = Vec::from_iter(files.iter().map(|(_, path, text)| (path, text)));
        StagedFile::commit_all(StagedFile::holding_all(&texts)?)?;
        files.iter().for_each(|(label, path, _)| self.file(label, path, ""));
        Ok(())
    }

    pub fn print(self, as_json: bool) -> Result<(), Error> {
        print(&if as_json { format!("{}\n", Value::from(self.fields)) } else { self.lines })
    }
}

/// Writes to standard output. A reader that has gone, as `head` does, is no error.
pub fn print(text: &str) -> Result<(), Error> {
    let mut output = io::stdout().lock();
    match output.write_all(text.as_bytes()).and_then(|()| output.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(WriteError::new(Path::new("standard output"), cause).into())
        }
        _ => Ok(()),
    }
}
