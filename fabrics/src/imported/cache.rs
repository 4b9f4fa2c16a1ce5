//! Keeps what Yosys made of some sources, under a hash of them.
//!
//! The cache only saves time, so whatever goes wrong with it counts as a miss.

use std::path::PathBuf;
use std::time::SystemTime;
use std::{env, fs, io};

use sha2::{Digest, Sha256};

use crate::verilog::Workspace;

/// Names its folder. An empty value turns it off.
const VARIABLE: &str = "MESHWRIGHT_CACHE";
const EXTENSION: &str = "meshwright-import";
/// Past this, the entries that were used longest ago go.
const MOST_BYTES: u64 = 1 << 30;

pub struct Entry {
    pub warnings: Vec<String>,
    pub preprocessed: String,
    pub json: Vec<u8>,
}

/// The place of one entry.
pub struct Cache(Option<PathBuf>);

fn folder() -> Option<PathBuf> {
    let variable = |name| env::var_os(name).map(PathBuf::from);
    let usual = || variable("XDG_CACHE_HOME").or_else(|| Some(variable("HOME")?.join(".cache")));
    let folder = variable(VARIABLE).or_else(|| Some(usual()?.join("meshwright")));
    folder.filter(|folder| !folder.as_os_str().is_empty())
}

impl Cache {
    /// `settings` is all that decides the result, apart from the files in `workspace`.
    pub fn new(settings: &str, workspace: &Workspace) -> Self {
        // Warnings name the user's files.
        let names = workspace.restore_names(&workspace.sources.join(" "));
        let mut digest = Sha256::new();
        digest.update(format!(
            "{} {settings} {names} {:?}",
            env!("CARGO_PKG_VERSION"),
            workspace.named
        ));
        for path in workspace.copies().chain(workspace.named.values().cloned()) {
            digest.update(Sha256::digest(fs::read(path).unwrap_or_default()));
        }
        Self(folder().map(|folder| folder.join(format!("{:x}.{EXTENSION}", digest.finalize()))))
    }

    pub fn load(&self) -> Option<Entry> {
        let path = self.0.as_ref()?;
        let mut bytes = fs::read(path).ok()?;
        let json = bytes.split_off(bytes.iter().position(|&byte| byte == b'\n')?);
        let (warnings, preprocessed, length): (_, _, usize) =
            serde_json::from_slice(&bytes).ok()?;
        _ = fs::File::open(path).and_then(|file| file.set_modified(SystemTime::now()));
        (json.len() == length + 1).then_some(Entry { warnings, preprocessed, json })
    }

    pub fn store(&self, entry: &Entry) {
        _ = self.try_store(entry);
    }

    fn try_store(&self, Entry { warnings, preprocessed, json }: &Entry) -> io::Result<()> {
        let Some((path, folder)) = self.0.as_ref().and_then(|path| Some((path, path.parent()?)))
        else {
            return Ok(());
        };
        fs::create_dir_all(folder)?;
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        let head = serde_json::to_vec(&(warnings, preprocessed, json.len()))?;
        [&head[..], b"\n", json]
            .iter()
            .try_for_each(|part| io::Write::write_all(&mut file, part))?;
        file.persist(path)?;

        let mut entries = Vec::new();
        for path in fs::read_dir(folder)?.flatten().map(|entry| entry.path()) {
            if path.extension().is_some_and(|extension| extension == EXTENSION) {
                let file = fs::metadata(&path)?;
                entries.push((file.modified()?, file.len(), path));
            }
        }
        entries.sort();
        let mut total = 0;
        for (_, bytes, path) in entries.into_iter().rev() {
            total += bytes;
            if total > MOST_BYTES {
                fs::remove_file(path)?;
            }
        }
        Ok(())
    }
}
