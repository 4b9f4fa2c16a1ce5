//! The folder that `gen` writes.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::datasheet::{DATASHEET, datasheet};
use crate::netlist::Netlist;
use crate::package::{BENDER, bender_manifest, fusesoc_core};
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
    /// Writes the Verilog, its testbench, its manifests and its data sheet, all still out of sight.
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
        let outdated = outdated_files(folder, &list);
        let (top, modules) = (netlist.top(), files.len());
        files.extend(testbench.into_iter().flat_map(|testbench| testbench.files(top)));
        let names: Vec<&str> = files.iter().map(|(name, _)| &**name).collect();
        let (rtl, testbench) = names.split_at(modules);
        let manifests = [
            (format!("{}.core", top.name), fusesoc_core(&top.name, rtl, testbench)),
            (BENDER.to_owned(), bender_manifest(&top.name, rtl, testbench)),
            (DATASHEET.to_owned(), datasheet(top)),
        ];
        // A user's own project may well have files with these names.
        let mut paths = manifests.iter().map(|(name, _)| folder.join(name));
        if let Some(path) = paths.find(|path| path.is_file() && !is_generated(path)) {
            let cause = "Meshwright did not write the one that is there; choose another folder";
            return Err(WriteError::new(&path, io::Error::other(cause)));
        }
        files.extend(manifests.into_iter().chain([(FILE_LIST.to_owned(), list)]));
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

fn is_generated(path: &Path) -> bool {
    let mut start = Vec::new();
    let read = File::open(path).and_then(|file| file.take(100).read_to_end(&mut start));
    read.is_ok() && String::from_utf8_lossy(&start).contains(BANNER.trim_start_matches("// "))
}

/// Modules that an earlier export to `folder` listed and wrote, and that `list` no longer has, and
/// the core file of another top module.
fn outdated_files(folder: &Path, list: &str) -> Vec<PathBuf> {
    let earlier = fs::read_to_string(folder.join(FILE_LIST)).unwrap_or_default();
    let gone =
        earlier.lines().filter(|name| !list.lines().any(|kept| kept == *name)).map(Path::new);
    let own = gone.filter_map(|name| Some((name, name.strip_prefix(RTL_FOLDER).ok()?)));
    let own = own.filter(|(_, file)| file.components().count() == 1);
    let paths =
        own.flat_map(|(name, file)| [folder.join(name), folder.join(file).with_extension("core")]);
    paths.filter(|path| is_generated(path)).collect()
}
