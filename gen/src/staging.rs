//! Files that appear whole or not at all, and never in the place of a user's.

use std::fs;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use crate::destination::{Destination, Successor};
use crate::leftovers::{self, Scratch};
use crate::own_formats::Format;

/// A file that could not be written.
#[derive(Debug, thiserror::Error)]
#[error("cannot write {}: {cause}", path.display())]
pub struct WriteError {
    path: PathBuf,
    cause: io::Error,
}

impl WriteError {
    /// `cause`, met while writing `path`.
    pub fn new(path: &Path, cause: io::Error) -> Self {
        Self { path: path.to_owned(), cause }
    }
}

/// A file being written beside its destination. Dropping it leaves the destination as it was.
///
/// Every output goes through this. It refuses a destination that is one of the process's inputs, or
/// that holds a file which is neither empty nor Meshwright's own.
pub struct StagedFile {
    destination: Destination,
    format: Option<Format>,
    writer: BufWriter<fs::File>,
    draft: Scratch,
}

impl StagedFile {
    /// Refuses now, before long work, what writing all of `paths` would refuse. It changes nothing.
    pub fn check(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<(), WriteError> {
        let claims =
            paths.into_iter().map(|path| Destination::claim(path.as_ref(), Successor::Unknown));
        Destination::keep_apart(&claims.collect::<Result<Vec<_>, _>>()?)
    }

    /// Starts the file, making its folder if need be.
    pub fn create(path: &Path) -> Result<Self, WriteError> {
        Self::start(Destination::claim(path, Successor::InFormat(None))?, None)
    }

    /// A finished file that holds `contents`.
    pub fn holding(path: &Path, contents: &[u8]) -> Result<Self, WriteError> {
        Self::filled(Destination::claim(path, Successor::Holding(contents))?, contents)
    }

    /// Finished files, of which none is started unless all may be written.
    pub fn holding_all(
        files: &[(impl AsRef<Path>, impl AsRef<[u8]>)],
    ) -> Result<Vec<Self>, WriteError> {
        let claims = files.iter().map(|(path, contents)| {
            Destination::claim(path.as_ref(), Successor::Holding(contents.as_ref()))
        });
        let destinations = claims.collect::<Result<Vec<_>, _>>()?;
        Destination::keep_apart(&destinations)?;
        let pairs = destinations.into_iter().zip(files);
        pairs.map(|(destination, file)| Self::filled(destination, file.1.as_ref())).collect()
    }

    fn start(destination: Destination, format: Option<Format>) -> Result<Self, WriteError> {
        let folder = destination.path.parent().unwrap_or(&destination.path);
        let made = fs::create_dir_all(folder).and_then(|()| {
            Scratch::make(folder, ".meshwright-", |name| fs::File::create_new(name))
        });
        let (draft, file) = made.map_err(|cause| WriteError::new(&destination.name, cause))?;
        Ok(Self { destination, format, writer: BufWriter::with_capacity(1 << 16, file), draft })
    }

    fn filled(destination: Destination, contents: &[u8]) -> Result<Self, WriteError> {
        let mut file = Self::start(destination, Format::by_opening(contents))?;
        let written = file.write_all(contents).and_then(|()| file.flush());
        written.map_err(|cause| WriteError::new(file.name(), cause))?;
        Ok(file)
    }

    /// Its destination, as it was given.
    pub fn name(&self) -> &Path {
        &self.destination.name
    }

    /// Puts the file in its place.
    pub fn commit(self) -> Result<(), WriteError> {
        Self::commit_all([self])
    }

    /// Puts all of `files` in their places, once each is whole. No interruption comes between them.
    pub fn commit_all(files: impl IntoIterator<Item = Self>) -> Result<(), WriteError> {
        let close = |Self { destination, format, writer, draft }| {
            destination.confirm(Successor::InFormat(format))?;
            match writer.into_inner() {
                Ok(_) => Ok((destination, draft)),
                Err(error) => Err(WriteError::new(&destination.name, error.into_error())),
            }
        };
        let closed: Vec<_> = files.into_iter().map(close).collect::<Result<_, _>>()?;
        Destination::keep_apart(closed.iter().map(|(destination, _)| destination))?;
        let mut unfinished = leftovers::hold();
        closed.iter().try_for_each(|(Destination { name, path, .. }, draft)| {
            fs::rename(draft.path(), path).map_err(|cause| WriteError::new(name, cause))?;
            unfinished.remove(draft.path());
            Ok(())
        })
    }

    /// Removes an earlier run's output, unless it has gone, is an input, or is now a user's file.
    pub fn remove_outdated(path: &Path) -> Result<(), WriteError> {
        let is_own = path.is_file()
            && matches!(Format::of_own_file(path), Ok(Some(format)) if format.is_distinctive());
        if is_own && Self::check([path]).is_ok() {
            fs::remove_file(path).map_err(|cause| WriteError::new(path, cause))?;
        }
        Ok(())
    }
}

impl Seek for StagedFile {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.writer.seek(position)
    }
}

impl Write for StagedFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.writer.write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}
