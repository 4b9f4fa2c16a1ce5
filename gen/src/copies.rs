//! The copies of the user's own files in an export.
//!
//! They bear no banner, so a record beside them has the digest of each. A file is a copy, and may be
//! replaced or removed, only while it still has that digest.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;
use std::{fs, io};

use sha2::{Digest, Sha256};

use crate::destination::input_at;
use crate::netlist::{Foreign, Netlist};
use crate::package::banner;
use crate::staging::WriteError;

/// The name of the record, which `sha256sum -c` can read.
pub const RECORD: &str = "copies.sha256";
/// Stands for `..` in the name of a file that a source includes or loads.
const PARENT: &str = "parent";

/// The digest of each copy, by its path within the export.
#[derive(Default)]
pub struct Record(BTreeMap<PathBuf, String>);

fn digest(contents: &[u8]) -> String {
    format!("{:x}", Sha256::digest(contents))
}

fn has_digest(path: &Path, wanted: &str) -> bool {
    path.is_file() && fs::read(path).is_ok_and(|contents| digest(&contents) == wanted)
}

/// Whether an export wrote the file at `path` as a copy, and nobody has changed it.
pub fn is_copy(path: &Path) -> bool {
    let Ok(path) = std::path::absolute(path) else { return false };
    path.ancestors().skip(1).any(|folder| {
        path.strip_prefix(folder).is_ok_and(|name| Record::read(folder).vouches_for(folder, name))
    })
}

impl Record {
    /// That of an earlier export to `folder`, or an empty one.
    pub fn read(folder: &Path) -> Self {
        let path = Some(folder.join(RECORD)).filter(|path| path.is_file());
        let text = path.and_then(|path| fs::read_to_string(path).ok()).unwrap_or_default();
        let lines = text.strip_prefix(&banner()).unwrap_or_default().lines();
        let entries = lines.filter_map(|line| line.split_once("  "));
        let entries = entries.map(|(digest, name)| (PathBuf::from(name), digest.to_owned()));
        let is_within =
            |name: &Path| name.components().all(|part| matches!(part, Component::Normal(_)));
        Self(entries.filter(|(name, _)| is_within(name)).collect())
    }

    fn vouches_for(&self, folder: &Path, name: &Path) -> bool {
        self.0.get(name).is_some_and(|digest| has_digest(&folder.join(name), digest))
    }

    /// Takes those of `copies` that `folder` does not hold yet into `files`, with their record. One
    /// that the user put there stays the user's. Returns the earlier copies that are now outdated.
    pub fn renew(
        folder: &Path,
        copies: BTreeMap<String, &str>,
        files: &mut Vec<(String, String)>,
    ) -> Self {
        let mut earlier = Self::read(folder);
        let mut lines = String::new();
        for (name, text) in copies {
            let digest = digest(text.as_bytes());
            let was_ours = earlier.0.remove(Path::new(&name)).is_some_and(|known| known == digest);
            let is_there = has_digest(&folder.join(&name), &digest);
            if was_ours || !is_there {
                lines += &format!("{digest}  {name}\n");
            }
            if !is_there {
                files.push((name, text.to_owned()));
            }
        }
        if !lines.is_empty() {
            files.push((RECORD.to_owned(), format!("{}\n{lines}", banner())));
        }
        earlier
    }

    /// Removes its files from `folder`, except those that have been changed or are inputs.
    pub fn remove_files(&self, folder: &Path) -> Result<(), WriteError> {
        let unchanged = self.0.keys().filter(|name| self.vouches_for(folder, name));
        let mut paths =
            unchanged.map(|name| folder.join(name)).filter(|path| input_at(path).is_none());
        paths.try_for_each(|path| {
            fs::remove_file(&path).map_err(|cause| WriteError::new(&path, cause))
        })
    }
}

/// `name` with no `.`, and with a folder of the export for each `..`.
pub fn path_within(name: &str) -> String {
    let parts = name.split('/').filter(|part| !["", "."].contains(part));
    Vec::from_iter(parts.map(|part| if part == ".." { PARENT } else { part })).join("/")
}

/// `netlist`, whose sources name no file outside `folder`. Tools look for those files from there.
pub fn confined<'a>(netlist: &'a Netlist, folder: &Path) -> Result<Cow<'a, Netlist>, WriteError> {
    if netlist.foreign().all(|foreign| foreign.climb() == 0) {
        return Ok(Cow::Borrowed(netlist));
    }
    let mut netlist = netlist.clone();
    for foreign in netlist.modules.iter_mut().filter_map(|module| module.foreign.as_mut()) {
        let names = foreign.named_files.iter().map(|file| file.name.clone());
        for name in Vec::from_iter(names.filter(|name| name.split('/').any(|part| part == ".."))) {
            if !rename(Arc::make_mut(foreign), &name, &path_within(&name)) {
                let cause = format!(
                    "the Verilog puts together the name `{name}`, which leads out of that folder\n  \
                     fix: write that name as one string, or move the file so that it needs no `..`"
                );
                return Err(WriteError::new(folder, io::Error::other(cause)));
            }
        }
    }
    Ok(Cow::Owned(netlist))
}

/// Gives a named file another name. Returns whether any string of the Verilog had the old one.
fn rename(foreign: &mut Foreign, old: &str, new: &str) -> bool {
    let [old_string, new_string] = [old, new].map(|name| format!("\"{name}\""));
    let files = foreign.sources.iter_mut().chain(&mut foreign.named_files);
    let values = foreign.parameters.iter_mut().chain(&mut foreign.defines);
    let mut is_found = false;
    for text in files.map(|file| &mut file.text).chain(values.map(|(_, value)| value)) {
        is_found |= text.contains(&old_string);
        *text = text.replace(&old_string, &new_string);
    }
    for file in foreign.named_files.iter_mut().filter(|file| file.name == old) {
        new.clone_into(&mut file.name);
    }
    is_found
}
