//! The folder that `gen` writes.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::netlist::Netlist;
use crate::staging::{StagedFile, WriteError};
use crate::testbench::Testbench;
use crate::verilog::{self, BANNER};

/// Holds one file for each module.
pub const RTL_FOLDER: &str = "rtl";
/// Lists the files in [`RTL_FOLDER`].
pub const FILE_LIST: &str = "files.f";

/// Written files that wait to replace those in a folder.
pub struct Export {
    files: Vec<StagedFile>,
    outdated: Vec<PathBuf>,
}

impl Export {
    /// Writes the Verilog, its file list and the testbench, all still out of sight.
    pub fn stage(
        netlist: &Netlist,
        testbench: Option<&dyn Testbench>,
        folder: &Path,
    ) -> Result<Self, WriteError> {
        let mut files: Vec<(String, String)> = verilog::files(netlist)
            .into_iter()
            .map(|(name, text)| (format!("{RTL_FOLDER}/{name}"), text))
            .collect();
        let list: String = files.iter().map(|(name, _)| format!("{name}\n")).collect();
        let outdated = outdated_modules(folder, &list);
        files.extend(testbench.into_iter().flat_map(|testbench| testbench.files(netlist.top())));
        files.push((FILE_LIST.to_owned(), list));
        let stage = |(name, text): (String, String)| {
            StagedFile::holding(&folder.join(name), text.as_bytes())
        };
        Ok(Self { files: files.into_iter().map(stage).collect::<Result<_, _>>()?, outdated })
    }

    /// Writes one more file, also out of sight.
    pub fn add(&mut self, path: &Path, text: &str) -> Result<(), WriteError> {
        self.files.push(StagedFile::holding(path, text.as_bytes())?);
        Ok(())
    }

    /// Puts every file in its place.
    pub fn commit(self) -> Result<(), WriteError> {
        StagedFile::commit_all(self.files)?;
        let remove =
            |path: &PathBuf| fs::remove_file(path).map_err(|cause| WriteError::new(path, cause));
        self.outdated.iter().try_for_each(remove)
    }
}

/// Modules that an earlier export to `folder` listed and wrote, and that `list` no longer has.
fn outdated_modules(folder: &Path, list: &str) -> Vec<PathBuf> {
    let earlier = fs::read_to_string(folder.join(FILE_LIST)).unwrap_or_default();
    let is_generated = |path: &PathBuf| {
        let mut start = [0; BANNER.len()];
        let read = File::open(path).and_then(|mut file| file.read_exact(&mut start));
        read.is_ok() && start == BANNER.as_bytes()
    };
    let gone = earlier.lines().filter(|name| !list.lines().any(|kept| kept == *name));
    let own = gone.filter(|name| Path::new(name).parent() == Some(Path::new(RTL_FOLDER)));
    own.map(|name| folder.join(name)).filter(is_generated).collect()
}
