//! Finds the file that an output's path leads to, and decides whether it may be replaced.

use std::collections::HashMap;
use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Component, Path, PathBuf};
use std::time::SystemTime;

use crate::leftovers;
use crate::own_formats::Format;
use crate::staging::WriteError;

/// Linux gives up on a path after as many.
const MOST_LINKS: usize = 40;

/// Why an output is not written.
#[derive(Debug, thiserror::Error)]
enum Refusal {
    #[error("it exists and is not a regular file\n  fix: name a file, not a folder or a device")]
    NotAFile,
    #[error("that is the name of a folder\n  fix: add the name of a file")]
    Folder,
    #[error("it is the input {}\n  fix: give the output another name or folder", .0.display())]
    Input(PathBuf),
    #[error("it is also the output {}\n  fix: give each output a file of its own", .0.display())]
    Twice(PathBuf),
    #[error(
        "Meshwright did not write the file that is there\n  \
         fix: give the output another name or folder, or move that file away"
    )]
    Foreign,
}

impl From<Refusal> for io::Error {
    fn from(refusal: Refusal) -> Self {
        Self::other(refusal)
    }
}

/// What is known of the file that will take a destination's place.
#[derive(Clone, Copy)]
pub enum Successor<'a> {
    /// Nothing yet. It will be checked again.
    Unknown,
    /// Its format, or `None` if it is streamed.
    InFormat(Option<Format>),
    /// All of it.
    Holding(&'a [u8]),
}

/// The same for all the names of one file.
#[derive(PartialEq, Eq, Hash)]
enum Identity {
    #[cfg(unix)]
    Inode(u64, u64),
    Path(PathBuf),
}

impl Identity {
    fn of(path: &Path) -> Self {
        #[cfg(unix)]
        if let Ok(file) = fs::metadata(path) {
            use std::os::unix::fs::MetadataExt;
            return Self::Inode(file.dev(), file.ino());
        }
        Self::Path(fs::canonicalize(path).unwrap_or_else(|_| path.to_owned()))
    }
}

/// A place that an output may take.
pub struct Destination {
    /// As the user gave it.
    pub name: PathBuf,
    /// Absolute, and through no link, since renaming onto a link would replace the link.
    pub path: PathBuf,
    /// The size and time of what was there when it was checked.
    stamp: Option<(u64, Option<SystemTime>)>,
}

impl Destination {
    /// Refuses `name` if it leads to an input, or to a file that Meshwright did not write.
    pub fn claim(name: &Path, successor: Successor) -> Result<Self, WriteError> {
        let claim = || {
            if fs::metadata(name).is_ok_and(|file| !file.is_file()) {
                return Err(Refusal::NotAFile.into());
            }
            if name.to_string_lossy().ends_with(std::path::is_separator) {
                return Err(Refusal::Folder.into());
            }
            let path = resolve(name)?;
            let destination = Self { name: name.to_owned(), stamp: stamp(&path)?, path };
            destination.check(successor).map(|()| destination)
        };
        claim().map_err(|cause| WriteError::new(name, cause))
    }

    /// Checks again if the file has changed, as it may during a long run.
    pub fn confirm(&self, successor: Successor) -> Result<(), WriteError> {
        match stamp(&self.path) {
            Ok(now) if now == self.stamp => Ok(()),
            _ => Self::claim(&self.name, successor).map(drop),
        }
    }

    fn check(&self, successor: Successor) -> io::Result<()> {
        let Some((size, _)) = self.stamp else { return Ok(()) };
        if leftovers::is_scratch(&self.name) {
            return Ok(());
        }
        if let Some(input) = input_at(&self.path) {
            let here = std::env::current_dir().unwrap_or_default();
            return Err(Refusal::Input(input.strip_prefix(here).unwrap_or(&input).into()).into());
        }
        let is_own = |format: Format| match successor {
            Successor::Unknown => true,
            _ if format.is_distinctive() => true,
            Successor::InFormat(new) => new == Some(format),
            Successor::Holding(contents) => Format::by_opening(contents) == Some(format),
        };
        let is_unchanged = || match successor {
            Successor::Holding(contents) if contents.len() as u64 == size => {
                fs::read(&self.path).is_ok_and(|old| old == contents)
            }
            _ => false,
        };
        // The name comes first, since a format's companions lie beside a link, not its target.
        let named = if self.name.exists() { &self.name } else { &self.path };
        match size == 0 || Format::of_own_file(named)?.is_some_and(is_own) || is_unchanged() {
            true => Ok(()),
            false => Err(Refusal::Foreign.into()),
        }
    }

    /// Refuses two of `all` that are one file.
    pub fn keep_apart<'a>(all: impl IntoIterator<Item = &'a Self>) -> Result<(), WriteError> {
        let mut seen = HashMap::new();
        all.into_iter().try_for_each(|one| match seen.insert(Identity::of(&one.path), one) {
            Some(other) => {
                Err(WriteError::new(&one.name, Refusal::Twice(other.name.clone()).into()))
            }
            None => Ok(()),
        })
    }
}

/// The input of this process that `path` leads to.
pub fn input_at(path: &Path) -> Option<PathBuf> {
    let identity = Identity::of(path);
    meshwright_input::recorded_inputs().into_iter().find(|input| Identity::of(input) == identity)
}

fn stamp(path: &Path) -> io::Result<Option<(u64, Option<SystemTime>)>> {
    match fs::metadata(path) {
        Ok(file) if file.is_file() => Ok(Some((file.len(), file.modified().ok()))),
        Ok(_) => Err(Refusal::NotAFile.into()),
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(None),
        Err(cause) => Err(cause),
    }
}

/// Like `fs::canonicalize`, for a path whose folders, file or link's target may not exist yet.
fn resolve(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    'links: for _ in 0..=MOST_LINKS {
        let mut resolved = PathBuf::new();
        let mut rest = path.components();
        while let Some(component) = rest.next() {
            if component == Component::ParentDir {
                resolved.pop();
            } else if let Ok(target) = fs::read_link(resolved.join(component)) {
                path = resolved.join(target).components().chain(rest).collect();
                continue 'links;
            } else {
                resolved.push(component);
            }
        }
        return Ok(resolved);
    }
    Err(io::Error::other("its links form a loop\n  fix: give the output another name"))
}
