//! A scratch folder with decoded copies of the sources and of the files that they name.
//!
//! Yosys reads neither UTF-16 nor a byte-order mark, and cannot take every path in a script. So the
//! copies lie in a tree that mirrors the user's, and Yosys reaches them through plainly named links.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::{Component, Path, PathBuf};
use std::{fs, io};

use meshwright_gen::Scratch;
use meshwright_input::{Location, TextFile};

use super::{MOST_BYTES, Sources};
use crate::Error;

pub struct Workspace {
    scratch: Scratch,
    /// Where Yosys runs. It lies as deep as the user's folders, so that `..` stays in the scratch.
    pub folder: PathBuf,
    /// Each source's name for Yosys.
    pub sources: Vec<String>,
    /// The links to the folders in which Yosys looks for included files.
    pub links: Vec<String>,
    /// The user's folders in which a named file may lie, as absolute paths.
    searched: Vec<PathBuf>,
    copied: BTreeSet<PathBuf>,
    /// The first file that each name has led to.
    pub named: BTreeMap<String, PathBuf>,
    /// The start of a name for Yosys, and what the user calls that.
    originals: Vec<(String, String)>,
}

fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(Path::new(""))
}

fn absolute(folder: &Path) -> PathBuf {
    Path::new(".").join(folder).canonicalize().unwrap_or_default()
}

/// `name` from `folder` with no `..` left, unless that would lead above the root.
fn resolve(folder: &Path, name: &str) -> Option<PathBuf> {
    let mut path = folder.to_owned();
    for part in Path::new(name).components() {
        match part {
            Component::Normal(part) => path.push(part),
            Component::CurDir => {}
            Component::ParentDir if path.pop() => {}
            _ => return None,
        }
    }
    Some(path)
}

fn unwritable(cause: io::Error) -> Error {
    Error::Tool(format!("cannot copy the Verilog to a temporary folder: {cause}"))
}

fn write(path: &Path, text: &str) -> Result<(), Error> {
    fs::create_dir_all(folder_of(path)).and_then(|()| fs::write(path, text)).map_err(unwritable)
}

impl Workspace {
    pub fn new(sources: &Sources) -> Result<Self, Error> {
        let homes = sources.files.iter().map(|file| folder_of(&file.path));
        let named = sources.include_folders.iter().map(PathBuf::as_path);
        let mut folders: Vec<&Path> = named.chain(homes).chain([Path::new("")]).collect();
        let mut seen = HashSet::new();
        folders.retain(|folder| seen.insert(*folder));
        let searched: Vec<PathBuf> = folders.iter().map(|folder| absolute(folder)).collect();
        let depth = searched.iter().map(|folder| folder.components().count()).max().unwrap_or(1);
        let scratch = Scratch::folder()?;
        let mut workspace = Self {
            folder: scratch.path().join("run/".repeat(depth)),
            scratch,
            sources: vec![],
            links: vec![],
            searched,
            copied: BTreeSet::new(),
            named: BTreeMap::new(),
            originals: vec![],
        };
        for folder in &folders {
            workspace.link(folder).map_err(unwritable)?;
        }
        for file in &sources.files {
            // Yosys names nets after their file, and stored placements hold those names.
            let home = folders.iter().position(|folder| *folder == folder_of(&file.path));
            let home = home.filter(|_| sources.files.len() > 1);
            let start = home.map_or(".", |index| &workspace.links[index]);
            let is_special = |letter: char| letter.is_control() || "\"\\#;*?[".contains(letter);
            let name = file.path.file_name().unwrap_or_default().to_string_lossy();
            let name = format!("{start}/{}", name.replace(is_special, "_"));
            workspace.write(&name, &file.text)?;
            workspace.originals.push((name.clone(), file.path.display().to_string()));
            workspace.sources.push(name);
            workspace.copy_includes(&file.text);
        }
        // Slang follows the links.
        workspace.originals.push((format!("{}copies/", "../".repeat(depth)), "/".to_owned()));
        workspace.originals.sort_by_key(|names| std::cmp::Reverse(names.0.len()));
        Ok(workspace)
    }

    fn mirror(&self, path: &Path) -> PathBuf {
        let parts = path.components().filter(|part| matches!(part, Component::Normal(_)));
        self.scratch.path().join("copies").join(PathBuf::from_iter(parts))
    }

    fn link(&mut self, folder: &Path) -> io::Result<()> {
        #[cfg(unix)]
        use std::os::unix::fs::symlink;
        #[cfg(windows)]
        use std::os::windows::fs::symlink_dir as symlink;

        let name = match self.links.len() {
            0 => "includes".to_owned(),
            count => format!("includes{count}"),
        };
        let mirror = self.mirror(&absolute(folder));
        fs::create_dir_all(&mirror)?;
        fs::create_dir_all(&self.folder)?;
        symlink(mirror, self.folder.join(&name))?;
        self.originals.push((format!("{name}/"), folder.join("").display().to_string()));
        self.links.push(name);
        Ok(())
    }

    /// Writes a file where Yosys runs.
    pub fn write(&self, name: &str, text: &str) -> Result<(), Error> {
        write(&self.folder.join(name), text)
    }

    /// Spares Yosys a failed run for each file that is plainly included.
    fn copy_includes(&mut self, text: &str) {
        for directive in text.split("`include").skip(1) {
            let name = directive.trim_start().strip_prefix('"').and_then(|on| on.split_once('"'));
            if let Some((name, _)) = name {
                // It may be in a comment. If it is needed, Yosys asks for it.
                _ = self.copy_named(name);
            }
        }
    }

    /// Copies each file that `name` may mean. Returns whether any was new.
    pub fn copy_named(&mut self, name: &str) -> Result<bool, Error> {
        let before = self.copied.len();
        for folder in self.searched.clone() {
            let original = folder.join(name.replace('\\', "/"));
            let path = resolve(&folder, name);
            if original.is_file() {
                self.named.entry(name.to_owned()).or_insert(original.clone());
            }
            if !original.is_file() || path.as_ref().is_some_and(|path| self.copied.contains(path)) {
                continue;
            }
            let file = TextFile::read(&original, MOST_BYTES, &Location::File(original.clone()))?;
            // Yosys opens an absolute path itself.
            let Some(path) = path else { break };
            write(&self.mirror(&folder).join(name), &file.text)?;
            if !self.searched.iter().any(|known| known == folder_of(&path)) {
                self.searched.push(folder_of(&path).to_owned());
            }
            self.copied.insert(path);
            self.copy_includes(&file.text);
        }
        Ok(self.copied.len() > before)
    }

    /// The same for `$readmemh`, for which Yosys looks only where it runs and beside the source.
    pub fn copy_memory(&mut self, name: &str) -> Result<bool, Error> {
        if self.copy_named(name)? {
            return Ok(true);
        }
        let mut paths = self.searched.iter().filter_map(|folder| resolve(folder, name));
        let first = paths.find(|path| self.copied.contains(path));
        let target = resolve(&self.folder, name)
            .filter(|target| target.starts_with(self.scratch.path()) && !target.exists());
        let Some((first, target)) = first.zip(target) else { return Ok(false) };
        write(&target, &fs::read_to_string(self.mirror(&first)).map_err(unwritable)?)?;
        Ok(true)
    }

    /// The copies of the sources, and of the files that they name.
    pub fn copies(&self) -> impl Iterator<Item = PathBuf> {
        let sources = self.sources.iter().map(|name| self.folder.join(name));
        sources.chain(self.copied.iter().map(|path| self.mirror(path)))
    }

    /// Changes the copy that Yosys calls `name`. Returns whether that made a difference.
    pub fn edit(&self, name: &str, change: impl FnOnce(&str) -> String) -> Result<bool, Error> {
        let path = self.folder.join(name).canonicalize().unwrap_or_default();
        if !path.starts_with(absolute(self.scratch.path())) {
            return Ok(false);
        }
        let before = fs::read_to_string(&path).map_err(unwritable)?;
        let after = change(&before);
        write(&path, &after)?;
        Ok(after != before)
    }

    /// `text` from Yosys, with the user's names for the files.
    pub fn restore_names(&self, mut text: &str) -> String {
        let mut restored = String::new();
        while let Some(letter) = text.chars().next() {
            let (taken, given) = match self.originals.iter().find(|one| text.starts_with(&one.0)) {
                Some((copy, original)) => (copy.len(), &**original),
                None => (letter.len_utf8(), &text[..letter.len_utf8()]),
            };
            restored += given;
            text = &text[taken..];
        }
        restored
    }
}
