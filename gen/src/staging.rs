//! Files that appear whole or not at all.

use std::fs;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use crate::leftovers::{self, Scratch};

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
pub struct StagedFile {
    path: PathBuf,
    writer: BufWriter<fs::File>,
    draft: Scratch,
}

impl StagedFile {
    /// Starts the file, making its folder if need be.
    pub fn create(path: &Path) -> Result<Self, WriteError> {
        let open = || {
            // Renaming onto a link or a device would replace it, so write through the one and
            // refuse the other.
            let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
            if target.exists() && !target.is_file() {
                return Err(io::Error::other("it exists and is not a regular file"));
            }
            let parent = target.parent().filter(|folder| !folder.as_os_str().is_empty());
            let folder = parent.unwrap_or(Path::new("."));
            fs::create_dir_all(folder)?;
            let (draft, file) =
                Scratch::make(folder, ".meshwright-", |name| fs::File::create_new(name))?;
            Ok(Self { path: target, writer: BufWriter::with_capacity(1 << 16, file), draft })
        };
        open().map_err(|cause| WriteError::new(path, cause))
    }

    /// A finished file that holds `contents`.
    pub fn holding(path: &Path, contents: &[u8]) -> Result<Self, WriteError> {
        let mut file = Self::create(path)?;
        let written = file.write_all(contents).and_then(|()| file.flush());
        written.map(|()| file).map_err(|cause| WriteError::new(path, cause))
    }

    /// Puts the file in its place.
    pub fn commit(self) -> Result<(), WriteError> {
        Self::commit_all([self])
    }

    /// Puts all of `files` in their places, once each is whole. No interruption comes between them.
    pub fn commit_all(files: impl IntoIterator<Item = Self>) -> Result<(), WriteError> {
        let close = |Self { path, writer, draft }| match writer.into_inner() {
            Ok(_) => Ok((path, draft)),
            Err(error) => Err(WriteError::new(&path, error.into_error())),
        };
        let closed: Vec<_> = files.into_iter().map(close).collect::<Result<_, _>>()?;
        let mut unfinished = leftovers::hold();
        closed.iter().try_for_each(|(path, draft)| {
            fs::rename(draft.path(), path).map_err(|cause| WriteError::new(path, cause))?;
            unfinished.remove(draft.path());
            Ok(())
        })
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
