//! One run of a sweep, and the digest that names it.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};

use meshwright_input::{Location, TextFile};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use meshwright_fabrics::Catalogue;
use meshwright_fabrics::design::{Design, NAME, SEED};
use meshwright_fabrics::verilog::Sources;

/// No reader takes a larger file, and no real Verilog includes more.
const MOST_BYTES: u64 = 256 << 20;
const MOST_FILES: usize = 1000;

#[derive(Clone, Serialize, Deserialize)]
pub struct Point {
    /// A digest of the settings, with each file's contents in place of its name.
    pub id: String,
    /// The whole design as `KEY=VALUE`, so that editing its file does not affect a running sweep.
    pub settings: Vec<String>,
    /// Each file that it reads, and its digest.
    pub inputs: Vec<(PathBuf, String)>,
    /// The same for the points that may share a process. Release 0.1.0's orders lack this and `seed`.
    #[serde(default)]
    pub case: Option<String>,
    #[serde(default)]
    pub seed: u64,
}

fn hexadecimal(digest: &[u8]) -> String {
    digest[..16].iter().map(|byte| format!("{byte:02x}")).collect()
}

pub fn digest_of(bytes: &[u8]) -> String {
    hexadecimal(&Sha256::digest(bytes))
}

/// A digest of a file, and of those that it names in turn.
pub fn digest_of_input(catalogue: &Catalogue, path: &Path) -> String {
    let mut paths = vec![path.to_owned()];
    let mut next = 0;
    let mut digest = Sha256::new();
    while let Some(path) = paths.get(next).filter(|_| next < MOST_FILES).cloned() {
        next += 1;
        let Ok(file) = TextFile::read(&path, MOST_BYTES, &Location::File(path.clone())) else {
            continue;
        };
        let kind = path.extension().and_then(OsStr::to_str).unwrap_or_default().to_lowercase();
        digest.update(format!("{kind} {}\n", digest_of(file.text.as_bytes())));
        let named: Vec<PathBuf> = match &*kind {
            "yaml" | "yml" => catalogue
                .parse(&file, &[])
                .iter()
                .flat_map(Design::entries)
                .filter_map(|entry| entry.2)
                .collect(),
            "f" => Sources::read(std::slice::from_ref(&path), &file.whole())
                .map_or(vec![], |sources| sources.dependencies()),
            // What Verilog includes or reads may be beside the first file or this, or in the working
            // directory.
            "v" | "sv" | "vh" | "svh" => (file.text.split('"').skip(1).step_by(2))
                .flat_map(|name| {
                    [&paths[0], &path, Path::new("")].map(|near| near.with_file_name(name))
                })
                .filter_map(|path| fs::canonicalize(path).ok().filter(|path| path.is_file()))
                .collect(),
            _ => vec![],
        };
        for path in named {
            if !paths.contains(&path) {
                paths.push(path);
            }
        }
    }
    hexadecimal(&digest.finalize())
}

/// What the points of a design have in common.
#[derive(Default)]
struct Common {
    settings: Vec<String>,
    identity: Vec<String>,
    inputs: Vec<(PathBuf, String)>,
}

impl Common {
    fn new(design: &Design, digest: &mut impl FnMut(&PathBuf) -> String) -> Self {
        let mut common = Self::default();
        for (key, text, path) in
            design.entries().filter(|entry| ![SEED.name, NAME.name].contains(&entry.0))
        {
            common.add_setting(design, key, text, path.as_deref());
            let contents = path.as_ref().map(&mut *digest);
            common.identity.push(format!("{key}={}", contents.as_deref().unwrap_or(text)));
            common.inputs.extend(path.zip(contents));
        }
        for (name, path) in design.fabric().named_files(design) {
            let contents = digest(&path);
            common.identity.push(format!("{name:?} {contents}"));
            common.inputs.push((path, contents));
        }
        common
    }

    fn add_setting(&mut self, design: &Design, key: &str, text: &str, path: Option<&Path>) {
        let mut maps = design.fabric().keys().iter().filter(|one| one.is_map());
        // Entry by entry, since on one line a comma in a value would separate two.
        if let Some(map) = maps.find(|map| map.name == key) {
            let entry = |(name, value)| format!("{key}.{name}={value}");
            return self.settings.extend(design.map(map).into_iter().map(entry));
        }
        // The dot keeps a file from being taken for a choice.
        let given = path.map_or(text.into(), |path| Path::new(".").join(path));
        match self.settings.last_mut().filter(|last| last.starts_with(&format!("{key}="))) {
            Some(list) => *list += &format!("\n{}", given.display()),
            None => self.settings.push(format!("{key}={}", given.display())),
        }
    }

    fn point(&self, design: &Design, seed: u64) -> Point {
        let start = [format!("fabric={}", design.fabric().name()), format!("seed={seed}")];
        Point {
            id: digest_of([&start[..], &self.identity].concat().join("\0").as_bytes()),
            settings: [&start[..], &self.settings].concat(),
            inputs: self.inputs.clone(),
            case: None,
            seed,
        }
    }
}

impl Point {
    /// A point of `design` for each of `seeds`, of which there is at least one.
    pub fn all(
        design: &Design,
        seeds: &[u64],
        digest: &mut impl FnMut(&PathBuf) -> String,
    ) -> Vec<Self> {
        let common = Common::new(design, digest);
        let Some(later) = design.fabric().for_later_seeds(design) else {
            return seeds.iter().map(|&seed| common.point(design, seed)).collect();
        };
        let first = common.point(design, seeds[0]);
        let case = Some(first.id.clone());
        let common = Common::new(&later, digest);
        let others = seeds[1..].iter().map(|&seed| common.point(&later, seed));
        [first]
            .into_iter()
            .chain(others)
            .map(|point| Self { case: case.clone(), ..point })
            .collect()
    }
}
