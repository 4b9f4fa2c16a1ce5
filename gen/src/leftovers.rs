//! Knows every unfinished file and scratch folder, so that an interrupted program leaves none.

use std::collections::BTreeSet;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::staging::WriteError;

static PATHS: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

/// While this is held, nothing is abandoned.
pub(crate) fn hold() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    PATHS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Whether `path` lies in a scratch folder, where nothing is the user's.
pub(crate) fn is_scratch(path: &Path) -> bool {
    let paths = hold();
    path.ancestors().any(|folder| paths.contains(folder))
}

fn remove(path: &Path) {
    // Nothing more can be done about one that will not go.
    _ = fs::remove_file(path).or_else(|_| fs::remove_dir_all(path));
}

/// Runs `first`, removes everything unfinished, and runs `last`, which should end the program.
/// Other threads wait meanwhile if they start, drop or commit a file.
pub fn abandon(first: impl FnOnce(), last: impl FnOnce()) {
    let paths = hold();
    first();
    paths.iter().for_each(|path| remove(path));
    last();
}

/// A temporary file or folder, removed when this is dropped unless it has been renamed.
pub struct Scratch(PathBuf);

impl Scratch {
    /// A new folder among the system's temporary files.
    pub fn folder() -> Result<Self, WriteError> {
        let parent = std::env::temp_dir();
        let mut builder = fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        let made = Self::make(&parent, "meshwright-", |path| builder.create(path));
        made.map(|(folder, ())| folder).map_err(|cause| WriteError::new(&parent, cause))
    }

    /// Has `create` make something under a new name in `parent`.
    pub(crate) fn make<Made>(
        parent: &Path,
        prefix: &str,
        create: impl FnMut(&Path) -> io::Result<Made>,
    ) -> io::Result<(Self, Made)> {
        let mut paths = hold();
        let (made, path) =
            tempfile::Builder::new().prefix(prefix).make_in(parent, create)?.keep()?;
        paths.insert(path.clone());
        Ok((Self(path), made))
    }

    /// Leaves it in place for good.
    pub fn keep(self) {
        hold().remove(&self.0);
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.0
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let mut paths = hold();
        if paths.remove(&self.0) {
            remove(&self.0);
        }
    }
}
