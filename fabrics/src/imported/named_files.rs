//! Finds the files that an import may read beside its sources, without running Yosys.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use meshwright_input::{Location, TextFile};

use super::Config;
use crate::verilog::{MOST_BYTES, Sources};

/// No real design includes more.
const MOST_FILES: usize = 1000;

fn quoted_names(text: &str) -> impl Iterator<Item = String> {
    text.lines().flat_map(|line| line.split('"').skip(1).step_by(2)).map(str::to_owned)
}

fn folder_of(file: &Path) -> PathBuf {
    file.parent().unwrap_or(Path::new("")).to_owned()
}

/// Each file that a string, a parameter or a macro may name, with that name.
pub(super) fn named_files(config: &Config) -> Vec<(String, PathBuf)> {
    let Ok(sources) = Sources::read(&config.input, &Location::File(PathBuf::new())) else {
        return vec![];
    };
    let mut folders = [&sources.include_folders[..], &config.include].concat();
    folders.extend(sources.files.iter().map(|file| folder_of(&file.path)));
    folders.push(PathBuf::new());
    let mut known = BTreeSet::new();
    folders.retain(|folder| known.insert(folder.clone()));

    let values = config.parameters.iter().chain(&config.defines).chain(&sources.defines);
    let mut names = Vec::from_iter(values.map(|(_, value)| value.trim_matches('"').to_owned()));
    names.extend(sources.files.iter().flat_map(|file| quoted_names(&file.text)));
    let mut tried = BTreeSet::new();
    let mut found = Vec::new();
    while let Some(name) = names.pop().filter(|_| found.len() < MOST_FILES) {
        for path in Vec::from_iter(folders.iter().map(|one| one.join(name.replace('\\', "/")))) {
            let real = tried.insert(path.clone()).then(|| path.canonicalize().ok()).flatten();
            let Some(real) = real.filter(|real| real.is_file()) else { continue };
            if found.contains(&(name.clone(), real.clone())) {
                continue;
            }
            if let Ok(file) = TextFile::read(&path, MOST_BYTES, &Location::File(path.clone())) {
                names.extend(quoted_names(&file.text));
            }
            // What it includes may lie beside it.
            folders.extend(known.insert(folder_of(&real)).then(|| folder_of(&real)));
            found.push((name.clone(), real));
        }
    }
    found
}
