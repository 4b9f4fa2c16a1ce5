//! The folder that `gen` writes.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::copies::{RECORD, Record, confined, path_within};
use crate::datasheet::{DATASHEET, datasheet};
use crate::netlist::Netlist;
use crate::package::{BENDER, Contents, bender_manifest, fusesoc_core};
use crate::staging::{StagedFile, WriteError};
use crate::testbench::Testbench;
use crate::verilog::Rtl;
use crate::verilog::foreign::{Listed, Sources};

/// Holds one file for each module.
pub const RTL_FOLDER: &str = "rtl";
/// Lists the files in [`RTL_FOLDER`].
pub const FILE_LIST: &str = "files.f";
const TESTBENCH: &str = "tb/tb.v";

/// Written files that wait to replace those in a folder.
pub struct Export {
    files: Vec<StagedFile>,
    folder: PathBuf,
    module_count: usize,
    copy_count: usize,
    outdated: Vec<PathBuf>,
    outdated_copies: Record,
}

impl Export {
    /// The files that every export with a testbench has, which are known before its netlist is.
    pub fn usual_paths(top: &str, folder: &Path) -> Vec<PathBuf> {
        let module = format!("{RTL_FOLDER}/{top}.v");
        let core = format!("{top}.core");
        let names = [&*module, TESTBENCH, FILE_LIST, &core, BENDER, DATASHEET];
        names.iter().map(|name| folder.join(name)).collect()
    }

    /// Writes the Verilog, its testbench, its manifests and its data sheet, all still out of sight.
    pub fn stage(
        netlist: &Netlist,
        testbench: Option<&dyn Testbench>,
        folder: &Path,
    ) -> Result<Self, WriteError> {
        let netlist = &*confined(netlist, folder)?;
        let top = netlist.top();
        if testbench.is_some() && netlist.foreign().any(|one| one.module_names.contains("tb")) {
            let cause = "the sources have a module `tb`, which is the testbench's name\n  \
                         fix: leave that module out of the sources, or rename it";
            return Err(WriteError::new(&folder.join(TESTBENCH), io::Error::other(cause)));
        }
        let in_rtl = |name: &str| format!("{RTL_FOLDER}/{name}");
        let sources = Sources::of(netlist);
        let mut rtl = Vec::new();
        let mut files = Vec::new();
        let mut copies = BTreeMap::new();
        for Listed { name, text, is_copy } in &sources.listed {
            rtl.push(in_rtl(name));
            match is_copy {
                true => _ = copies.insert(in_rtl(name), &**text),
                false => files.push((in_rtl(name), text.clone())),
            }
        }
        let named = sources.named.iter().map(|file| (path_within(&file.name), &*file.text));
        let named = BTreeMap::from_iter(named);
        let modules = Rtl::new(netlist, &[]).files();
        let module_count = modules.len();
        rtl.extend(modules.iter().map(|(name, _)| in_rtl(name)));
        files.extend(modules.into_iter().map(|(name, text)| (in_rtl(&name), text)));
        let testbench = testbench.map_or(vec![], |testbench| testbench.files(top, netlist.style));

        let contents = Contents {
            rtl: &Vec::from_iter(rtl.iter().map(String::as_str)),
            named: &Vec::from_iter(named.keys().map(String::as_str)),
            testbench: &Vec::from_iter(testbench.iter().map(|(name, _)| &**name)),
        };
        let list: String = rtl.iter().map(|name| format!("{name}\n")).collect();
        let manifests = [
            (format!("{}.core", top.name), fusesoc_core(&top.name, contents)),
            (BENDER.to_owned(), bender_manifest(&top.name, contents)),
            (DATASHEET.to_owned(), datasheet(netlist)),
            (FILE_LIST.to_owned(), list.clone()),
        ];
        files.extend(testbench.into_iter().chain(manifests));
        copies.extend(named);
        let copy_count = copies.len();
        let outdated_copies = Record::renew(folder, copies, &mut files);
        let mut outdated = outdated_files(folder, &list);
        outdated.extend(files.iter().all(|(name, _)| name != RECORD).then(|| folder.join(RECORD)));
        let files = Vec::from_iter(files.into_iter().map(|(name, text)| (folder.join(name), text)));
        Ok(Self {
            files: StagedFile::holding_all(&files)?,
            folder: folder.to_owned(),
            module_count,
            copy_count,
            outdated,
            outdated_copies,
        })
    }

    /// How many of the user's own files it has.
    pub fn copy_count(&self) -> usize {
        self.copy_count
    }

    /// How many generated modules it has.
    pub fn module_count(&self) -> usize {
        self.module_count
    }

    /// Where its files will go.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().map(StagedFile::name)
    }

    /// Writes one more file, also out of sight.
    pub fn add(&mut self, path: &Path, text: &str) -> Result<(), WriteError> {
        self.files.push(StagedFile::holding(path, text.as_bytes())?);
        Ok(())
    }

    /// Puts every file in its place.
    pub fn commit(self) -> Result<(), WriteError> {
        StagedFile::commit_all(self.files)?;
        self.outdated_copies.remove_files(&self.folder)?;
        self.outdated.iter().try_for_each(|path| StagedFile::remove_outdated(path))
    }
}

/// Modules that an earlier export to `folder` listed and that `list` no longer has, and
/// the core file of another top module.
fn outdated_files(folder: &Path, list: &str) -> Vec<PathBuf> {
    let earlier = fs::read_to_string(folder.join(FILE_LIST)).unwrap_or_default();
    let gone =
        earlier.lines().filter(|name| !list.lines().any(|kept| kept == *name)).map(Path::new);
    let own = gone.filter_map(|name| Some((name, name.strip_prefix(RTL_FOLDER).ok()?)));
    let own = own.filter(|(_, file)| file.components().count() == 1);
    own.flat_map(|(name, file)| [folder.join(name), folder.join(file).with_extension("core")])
        .collect()
}
