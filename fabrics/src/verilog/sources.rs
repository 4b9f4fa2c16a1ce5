//! The Verilog files of one circuit, named one by one or in `.f` lists.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use meshwright_input::{InputError, Location, TextFile, quoted};

use super::{MOST_BYTES, file_list, include_loops};

#[derive(Default)]
pub struct Sources {
    /// In the order in which they are read. There is at least one.
    pub files: Vec<TextFile>,
    pub include_folders: Vec<PathBuf>,
    /// Each macro's name and text.
    pub defines: Vec<(String, String)>,
    /// The top module, if a list names one.
    pub top: Option<String>,
    pub warnings: Vec<String>,
    seen: BTreeSet<PathBuf>,
}

pub(super) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Whether `path` is named like Verilog, or like a list of Verilog files.
pub fn is_verilog(path: &Path) -> bool {
    matches!(&*extension(path), "v" | "sv" | "vh" | "svh" | "f")
}

impl Sources {
    /// `blame` is where the files were named.
    pub fn read(paths: &[PathBuf], blame: &Location) -> Result<Self, InputError> {
        let mut sources = Self::default();
        for path in paths {
            if !is_verilog(path) {
                return Err(blame.refuse(
                    format!("{} is not Verilog", quoted(&path.to_string_lossy())),
                    "give one netlist or design, or else only .v, .sv and .f files",
                ));
            }
            sources.add(path, blame)?;
        }
        if sources.files.is_empty() {
            return Err(blame.refuse("no Verilog file is listed", "list one on each line"));
        }
        sources.files.iter().try_for_each(include_loops::check)?;
        Ok(sources)
    }

    /// The sources and lists, and the files in the include folders that a source may name.
    pub fn dependencies(&self) -> Vec<PathBuf> {
        let texts = self.files.iter().flat_map(|file| file.text.split('"').skip(1).step_by(2));
        let named =
            texts.flat_map(|name| self.include_folders.iter().map(move |one| one.join(name)));
        self.seen.iter().cloned().chain(named.filter(|path| path.is_file())).collect()
    }

    pub(super) fn add(&mut self, path: &Path, blame: &Location) -> Result<(), InputError> {
        if extension(path) == "f" {
            return self.add_list(path, blame);
        }
        let file = self.read_once(path, blame)?;
        self.files.extend(file);
        Ok(())
    }

    pub(super) fn add_list(&mut self, path: &Path, blame: &Location) -> Result<(), InputError> {
        self.read_once(path, blame)?.map_or(Ok(()), |list| file_list::read(&list, self))
    }

    /// A file that is named again adds nothing, so lists may name each other.
    fn read_once(&mut self, path: &Path, blame: &Location) -> Result<Option<TextFile>, InputError> {
        let is_new = self.seen.insert(path.canonicalize().unwrap_or(path.to_owned()));
        is_new.then(|| TextFile::read(path, MOST_BYTES, blame)).transpose()
    }
}
