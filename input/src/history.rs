//! Remembers which files this process has read, so that no output replaces one.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

static INPUTS: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

/// [`TextFile::read`](crate::TextFile::read) calls this. Call it also for a file that is read
/// later, or by another program.
pub fn record_input(path: &Path) {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    INPUTS.lock().unwrap_or_else(PoisonError::into_inner).insert(path);
}

/// The absolute path of every input so far.
pub fn recorded_inputs() -> Vec<PathBuf> {
    INPUTS.lock().unwrap_or_else(PoisonError::into_inner).iter().cloned().collect()
}
