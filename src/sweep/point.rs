//! One run of a sweep. It has a process of its own, so that running out of memory stops no other.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use meshwright_input::{Location, TextFile};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use sha2::{Digest, Sha256};

use super::store::{Record, Store};
use meshwright_fabrics::design::{Design, NAME, SEED};
use meshwright_fabrics::verilog::Sources;
use meshwright_fabrics::{Catalogue, Error};

/// No reader takes a larger file, and no real Verilog includes more.
const MOST_BYTES: u64 = 256 << 20;
const MOST_FILES: usize = 1000;

#[derive(Clone, Serialize, Deserialize)]
pub struct Point {
    /// A digest of the settings, with each file's contents in place of its name.
    pub id: String,
    /// The whole design as `KEY=VALUE`, so that editing its file does not affect a running sweep.
    pub settings: Vec<String>,
    inputs: Vec<(PathBuf, String)>,
}

fn hexadecimal(digest: &[u8]) -> String {
    digest[..16].iter().map(|byte| format!("{byte:02x}")).collect()
}

pub fn digest_of(bytes: &[u8]) -> String {
    hexadecimal(&Sha256::digest(bytes))
}

/// A digest of a file, and of those that it names in turn.
pub fn digest_of_input(catalogue: &Catalogue, path: &Path) -> String {
    let mut paths = vec![path.to_owned()];
    let mut next = 0;
    let mut digest = Sha256::new();
    while let Some(path) = paths.get(next).filter(|_| next < MOST_FILES).cloned() {
        next += 1;
        let Ok(file) = TextFile::read(&path, MOST_BYTES, &Location::File(path.clone())) else {
            continue;
        };
        let kind = path.extension().and_then(OsStr::to_str).unwrap_or_default().to_lowercase();
        digest.update(format!("{kind} {}\n", digest_of(file.text.as_bytes())));
        let named: Vec<PathBuf> = match &*kind {
            "yaml" | "yml" => catalogue
                .parse(&file, &[])
                .iter()
                .flat_map(Design::entries)
                .filter_map(|entry| entry.2)
                .collect(),
            "f" => Sources::read(std::slice::from_ref(&path), &file.whole())
                .map_or(vec![], |sources| sources.dependencies()),
            // What Verilog includes or reads may be beside the first file or this, or in the working
            // directory.
            "v" | "sv" | "vh" | "svh" => (file.text.split('"').skip(1).step_by(2))
                .flat_map(|name| {
                    [&paths[0], &path, Path::new("")].map(|near| near.with_file_name(name))
                })
                .filter_map(|path| fs::canonicalize(path).ok().filter(|path| path.is_file()))
                .collect(),
            _ => vec![],
        };
        for path in named {
            if !paths.contains(&path) {
                paths.push(path);
            }
        }
    }
    hexadecimal(&digest.finalize())
}

impl Point {
    pub fn new(design: &Design, seed: u64, digest: &mut impl FnMut(&PathBuf) -> String) -> Self {
        let mut settings =
            vec![format!("fabric={}", design.fabric().name()), format!("seed={seed}")];
        let mut identity = settings.clone();
        let mut inputs = Vec::new();
        for (key, text, path) in
            design.entries().filter(|entry| ![SEED.name, NAME.name].contains(&entry.0))
        {
            // The dot keeps a file from being taken for a choice.
            let given = path.as_ref().map_or(text.into(), |path| Path::new(".").join(path));
            match settings.last_mut().filter(|last| last.starts_with(&format!("{key}="))) {
                Some(list) => *list += &format!("\n{}", given.display()),
                None => settings.push(format!("{key}={}", given.display())),
            }
            let contents = path.as_ref().map(&mut *digest);
            identity.push(format!("{key}={}", contents.as_deref().unwrap_or(text)));
            inputs.extend(path.zip(contents));
        }
        Self { id: digest_of(identity.join("\0").as_bytes()), settings, inputs }
    }
}

pub struct Runner<'a> {
    pub program: PathBuf,
    pub catalogue: &'a Catalogue,
    pub store: Store,
}

impl Runner<'_> {
    /// Runs `point` unless it is finished, and stores what came of it.
    pub fn run(&self, point: &Point) -> Result<(), Error> {
        if self.store.is_finished(point)? {
            return Ok(());
        }
        let mut record = self.simulate(point);
        if let Some((path, _)) =
            point.inputs.iter().find(|(path, was)| digest_of_input(self.catalogue, path) != *was)
        {
            record = Record::unfinished(format!("{} changed during the sweep", path.display()));
        }
        self.store.write(point, record)
    }

    fn simulate(&self, point: &Point) -> Record {
        let mut command = Command::new(&self.program);
        command.args(["sim", "--json", "--threads", "1"]).stdin(Stdio::null());
        command.args(point.settings.iter().map(|setting| format!("--set={setting}")));
        let done = match command.arg("--").arg(self.store.empty_design()).output() {
            Ok(done) => done,
            Err(cause) => return Record::unfinished(format!("it did not start: {cause}")),
        };
        let errors = String::from_utf8_lossy(&done.stderr);
        let error = errors
            .split_once("error: ")
            .map_or(format!("it ended with {}", done.status), |parts| parts.1.to_owned());
        let Ok(report) = serde_json::from_slice::<Value>(&done.stdout) else {
            // Status 1 is a circuit that does not route. Anything else may go better next time.
            return Record {
                is_finished: done.status.code() == Some(1),
                ..Record::unfinished(error)
            };
        };
        let mut fields = Map::from_iter([("cycles".to_owned(), report["cycles"].clone())]);
        flatten("", &report["result"], &mut fields);
        let error = report["mismatch"].as_str().map(str::to_owned);
        let warnings = serde_json::from_value(report["warnings"].clone()).unwrap_or_default();
        Record { is_finished: true, error, fields, warnings }
    }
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
