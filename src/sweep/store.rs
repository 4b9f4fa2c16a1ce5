//! A sweep's folder.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use meshwright_gen::{StagedFile, WriteError};
use meshwright_input::Location;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::Point;
use meshwright_fabrics::Error;

/// Of a point's file, and of the digest that names it.
const FORMAT: u64 = 1;

pub const RESULTS: &str = "results.csv";
pub const SUMMARY: &str = "summary.csv";
/// Lists the tables and plots of the last sweep.
const INDEX: &str = "published.txt";

/// What came of a point.
#[derive(Serialize, Deserialize)]
pub struct Record {
    /// Running it again would give the same.
    #[serde(rename = "finished")]
    pub is_finished: bool,
    pub error: Option<String>,
    pub fields: Map<String, Value>,
    /// As the point's own process gave them. Release 0.1.0 stored none.
    #[serde(default)]
    pub warnings: Vec<String>,
}

impl Record {
    pub fn unfinished(error: String) -> Self {
        Self { is_finished: false, error: Some(error), fields: Map::new(), warnings: vec![] }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Store {
    pub folder: PathBuf,
}

impl Store {
    fn path(&self, name: &str) -> PathBuf {
        self.folder.join("points").join(name)
    }

    fn path_of(&self, point: &Point) -> PathBuf {
        self.path(&format!("{}.json", point.id))
    }

    /// A design with no key, for a point's settings to override.
    pub fn empty_design(&self) -> PathBuf {
        self.path("empty.yaml")
    }

    /// The files that every sweep writes, apart from its points and plots.
    pub fn usual_paths(&self) -> [PathBuf; 4] {
        [
            self.folder.join(RESULTS),
            self.folder.join(SUMMARY),
            self.path(INDEX),
            self.empty_design(),
        ]
    }

    /// Prepares the folder, and keeps other sweeps out of it until the result is dropped.
    pub fn lock(&self) -> Result<File, Error> {
        StagedFile::holding(&self.empty_design(), b"{}\n")?.commit()?;
        let path = self.path("lock");
        let lock = File::options().append(true).create(true).open(&path);
        let lock = lock.map_err(|cause| WriteError::new(&path, cause))?;
        // A file system with no locks is no reason to stop.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            let place = Location::File(self.folder.clone());
            Err(place.refuse(
                "another sweep is running in this folder",
                "wait for it, or choose another with -o",
            ))?;
        }
        Ok(lock)
    }

    pub fn has(&self, point: &Point) -> bool {
        self.path_of(point).exists()
    }

    /// A file that a power cut has damaged counts as none.
    pub fn read(&self, point: &Point) -> Result<Option<Record>, Error> {
        let path = self.path_of(point);
        let stored: Value =
            serde_json::from_slice(&fs::read(&path).unwrap_or_default()).unwrap_or_default();
        if let Some(format) = stored["format"].as_u64().filter(|&format| format > FORMAT) {
            let cause = format!("it has format {format}, and this Meshwright reads up to {FORMAT}");
            Err(Location::File(path).refuse(cause, "use a later Meshwright, or another folder"))?;
        }
        Ok(serde_json::from_value(stored).ok())
    }

    pub fn is_finished(&self, point: &Point) -> Result<bool, Error> {
        Ok(self.read(point)?.is_some_and(|record| record.is_finished))
    }

    pub fn write(
        &self,
        point: &Point,
        Record { is_finished, error, fields, warnings }: Record,
    ) -> Result<(), Error> {
        let stored = json!({
            "format": FORMAT, "meshwright": env!("CARGO_PKG_VERSION"), "settings": point.settings,
            "finished": is_finished, "error": error, "fields": fields, "warnings": warnings,
        });
        Ok(StagedFile::holding(&self.path_of(point), format!("{stored:#}\n").as_bytes())?
            .commit()?)
    }

    /// Removes the record of an attempt that did not finish, if there is one.
    pub fn forget(&self, point: &Point) {
        _ = StagedFile::remove_outdated(&self.path_of(point));
    }

    /// Replaces the tables and plots with `files`, and removes those that an earlier sweep made.
    pub fn publish(&self, files: &[(String, String)]) -> Result<(), Error> {
        let index = self.path(INDEX);
        let earlier = fs::read_to_string(&index).unwrap_or_default();
        let names: String = files.iter().map(|(name, _)| format!("{name}\n")).collect();
        let all = files
            .iter()
            .map(|(name, text)| (self.folder.join(name), text))
            .chain([(index, &names)]);
        StagedFile::commit_all(StagedFile::holding_all(&Vec::from_iter(all))?)?;
        let is_plot =
            |name: &&str| name.ends_with(".svg") && Path::new(name).components().count() == 1;
        for name in
            earlier.lines().filter(is_plot).filter(|name| !names.lines().any(|kept| kept == *name))
        {
            StagedFile::remove_outdated(&self.folder.join(name))?;
        }
        Ok(())
    }
}
