//! Runs points in other processes, so that one which runs out of memory stops no other.

use std::io::{self, BufRead, BufReader, Read};
use std::path::PathBuf;
use std::process::{Command, ExitStatus, Stdio};

use serde_json::{Map, Value};

use super::point::digest_of_input;
use super::store::{Record, Store};
use super::{Point, SeedReport};
use meshwright_fabrics::{Catalogue, Error};

/// The exit status for bad input.
const REFUSED: i32 = 2;

pub struct Runner<'a> {
    pub program: PathBuf,
    pub catalogue: &'a Catalogue,
    pub store: Store,
}

impl Runner<'_> {
    /// Runs the points of a batch that are not finished, and stores what came of them. `progress`
    /// is told how many more are done.
    pub fn run(&self, batch: &[&Point], progress: &dyn Fn(usize)) -> Result<(), Error> {
        let mut pending = Vec::new();
        for &point in batch {
            pending.extend((!self.store.is_finished(point)?).then_some(point));
        }
        let done = match pending[..] {
            [] => 0,
            [point] => self.keep(&[point], vec![self.simulate(point)], progress)?,
            _ => self.simulate_together(&pending, progress)?,
        };
        // One seed can stop them all. Halving finds it, and finishes the others.
        let rest = &pending[done..];
        rest.chunks(rest.len().div_ceil(2).max(1)).try_for_each(|half| self.run(half, progress))
    }

    /// Stores `records` for the first of `points`, and returns how many those are.
    fn keep(
        &self,
        points: &[&Point],
        records: Vec<Record>,
        progress: &dyn Fn(usize),
    ) -> Result<usize, Error> {
        let mut inputs = points.iter().take(1).flat_map(|point| &point.inputs);
        let changed = inputs.find(|(path, was)| digest_of_input(self.catalogue, path) != *was);
        let count = records.len().min(points.len());
        for (point, mut record) in points.iter().zip(records) {
            if let Some((path, _)) = changed {
                record = Record::unfinished(format!("{} changed during the sweep", path.display()));
            }
            self.store.write(point, record)?;
        }
        progress(count);
        Ok(count)
    }

    fn command(&self, words: &[&str], point: &Point) -> Command {
        let mut command = Command::new(&self.program);
        command.args(words).args(["--json", "--threads", "1"]).stdin(Stdio::null());
        command.args(point.settings.iter().map(|setting| format!("--set={setting}")));
        command.arg("--").arg(self.store.empty_design());
        command
    }

    fn simulate(&self, point: &Point) -> Record {
        let done = match self.command(&["sim"], point).output() {
            Ok(done) => done,
            Err(cause) => return Record::unfinished(format!("it did not start: {cause}")),
        };
        match serde_json::from_slice(&done.stdout) {
            Ok(report) => record_of(report),
            // Status 1 is a circuit that does not route. Anything else may go better next time.
            Err(_) => Record {
                is_finished: done.status.code() == Some(1),
                ..Record::unfinished(error_of(done.status, &done.stderr))
            },
        }
    }

    /// Stores results as they come. Returns how many of `points`, from the first, have one.
    fn simulate_together(
        &self,
        points: &[&Point],
        progress: &dyn Fn(usize),
    ) -> Result<usize, Error> {
        let later = Vec::from_iter(points[1..].iter().map(|point| point.seed.to_string()));
        let mut command = self.command(&["sweep-seeds", "--later", &later.join(",")], points[0]);
        let Ok(mut child) = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn() else {
            return Ok(0);
        };
        // Read aside, since the child stops when either pipe is full.
        let mut pipe = child.stderr.take();
        let errors = std::thread::spawn(move || {
            let mut bytes = Vec::new();
            _ = pipe.as_mut().map(|pipe| pipe.read_to_end(&mut bytes));
            bytes
        });
        let lines = child.stdout.take().into_iter().flat_map(|pipe| BufReader::new(pipe).lines());
        let parse = |line: io::Result<String>| serde_json::from_str(&line.ok()?).ok();
        let stored = lines.map_while(parse).try_fold(0, |done, reports: Vec<SeedReport>| {
            let records = reports.into_iter().map(record_of).collect();
            self.keep(&points[done..], records, progress).map(|count| done + count)
        });
        if stored.is_err() {
            _ = child.kill();
        }
        let status = child.wait();
        match (stored?, status) {
            // The design itself is at fault, whatever the seed.
            (0, Ok(status)) if status.code() == Some(REFUSED) => {
                let error = error_of(status, &errors.join().unwrap_or_default());
                let records = points.iter().map(|_| Record::unfinished(error.clone()));
                self.keep(points, records.collect(), progress)
            }
            (done, _) => Ok(done),
        }
    }
}

fn error_of(status: ExitStatus, stderr: &[u8]) -> String {
    let errors = String::from_utf8_lossy(stderr);
    errors
        .split_once("error: ")
        .map_or(format!("it ended with {status}"), |parts| parts.1.to_owned())
}

fn record_of(SeedReport { cycles, result, mismatch, warnings }: SeedReport) -> Record {
    let mut fields = Map::from_iter([("cycles".to_owned(), cycles.into())]);
    flatten("", &result, &mut fields);
    Record { is_finished: true, error: mismatch, fields, warnings }
}

/// Keeps what fits in one cell of a table.
fn flatten(name: &str, value: &Value, fields: &mut Map<String, Value>) {
    match value {
        Value::Object(parts) => parts.iter().for_each(|(part, value)| {
            flatten(format!("{name}_{part}").trim_start_matches('_'), value, fields)
        }),
        Value::Array(_) => {}
        _ => _ = fields.insert(name.to_owned(), value.clone()),
    }
}
