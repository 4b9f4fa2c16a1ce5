//! Design files: a fabric, and values for its keys.

mod foreign;
mod key;
mod schema;
pub mod yaml;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::{FABRICS, Fabric};
pub use key::{Key, Kind};
use meshwright_input::{InputError, Location, TextFile, Warning, closest, quoted};
pub use schema::schema;

const MOST_BYTES: u64 = 64 * 1024;

const FABRIC: &str = "fabric";
pub const NAME: Key = Key::optional(
    "name",
    Kind::Identifier,
    "my_design",
    "The top module's name; by default the fabric's.",
);
pub const SEED: Key = Key::new("seed", Kind::Whole(0, u64::MAX), "1", "Seeds every random choice.");

/// A value, and where the user gave it.
#[derive(Clone)]
struct Setting {
    text: String,
    location: Location,
}

/// A value from the command line.
pub struct Override {
    pub key: String,
    pub text: String,
    pub location: Location,
}

impl Override {
    pub fn parse(argument: &str) -> Result<Self, InputError> {
        let location = Location::Argument(format!("-P {argument}"));
        let (key, text) = argument
            .split_once('=')
            .ok_or_else(|| location.refuse("there is no `=`", "write -P KEY=VALUE"))?;
        Ok(Self { key: key.to_owned(), text: text.trim().to_owned(), location })
    }
}

/// A design whose every value has been checked against its key.
#[derive(Clone)]
pub struct Design {
    pub fabric: &'static Fabric,
    path: PathBuf,
    settings: BTreeMap<String, Setting>,
}

/// Keys and choices match in any letter case, with `-`, `_` or a space between their words.
pub fn canonical(word: &str, joint: &str) -> String {
    word.trim().to_lowercase().replace(['-', '_', ' '], joint).replace('š', "s")
}

pub fn find_fabric(name: &str, location: &Location) -> Result<&'static Fabric, InputError> {
    FABRICS.iter().find(|fabric| fabric.name == canonical(name, "")).ok_or_else(|| {
        let names: Vec<&str> = FABRICS.iter().map(|fabric| fabric.name).collect();
        location.refuse(format!("there is no fabric {}", quoted(name)), closest(name, &names))
    })
}

/// The refusal of a design with no `fabric`. It suggests the one that has most of the `given` keys.
fn no_fabric(file: &TextFile, given: &[(&str, Setting)]) -> InputError {
    let misspelt = given.iter().find(|(key, _)| strsim::damerau_levenshtein(key, FABRIC) <= 2);
    let location = misspelt.map_or(file.whole(), |(_, setting)| setting.location.clone());
    let strange_keys = |fabric: &&Fabric| {
        let is_known = |name: &str| fabric.all_keys().any(|key| key.name == canonical(name, "_"));
        given.iter().filter(|(name, _)| !is_known(name)).count()
    };
    let name = FABRICS.iter().min_by_key(strange_keys).unwrap_or(&FABRICS[0]).name;
    let fix = format!("add a line such as `fabric: {name}`, or start from `meshwright new {name}`");
    location.refuse("the key `fabric` is missing", fix)
}

impl Design {
    /// Reads `path`, then applies each `KEY=VALUE` of `overrides`.
    pub fn load(path: &Path, overrides: &[String]) -> Result<Self, InputError> {
        Self::parse(
            &Self::read(path)?,
            overrides.iter().map(|one| Override::parse(one)).collect::<Result<_, _>>()?,
        )
    }

    pub fn read(path: &Path) -> Result<TextFile, InputError> {
        TextFile::read(path, MOST_BYTES, &Location::File(path.to_owned()))
    }

    /// The same as [`Self::load`] for a command that knows its fabric, and needs no file.
    pub fn assume(
        fabric: &Fabric,
        path: Option<&Path>,
        mut overrides: Vec<Override>,
    ) -> Result<Self, InputError> {
        let file = match path {
            Some(path) => Self::read(path)?,
            None => TextFile { path: "the command line".into(), text: "{}".to_owned() },
        };
        overrides.push(Override {
            key: FABRIC.to_owned(),
            text: fabric.name.to_owned(),
            location: file.whole(),
        });
        Self::parse(&file, overrides)
    }

    pub fn parse(file: &TextFile, overrides: Vec<Override>) -> Result<Self, InputError> {
        Self::unchecked(file, &overrides)?.with(&[])
    }

    /// A design whose keys are known, but whose values may be wrong until [`Self::with`] has passed.
    pub fn unchecked(file: &TextFile, overrides: &[Override]) -> Result<Self, InputError> {
        let entries =
            yaml::entries(file).map_err(|error| foreign::refusal(file).unwrap_or(error))?;
        let mut given: Vec<(&str, Setting)> = Vec::new();
        for (index, (key, text)) in entries.iter().enumerate() {
            let location = yaml::locate(file, index);
            if let Some(first) =
                given.iter().find(|first| canonical(first.0, "_") == canonical(key, "_"))
            {
                let cause = format!(
                    "the key {} is a duplicate of that in {}",
                    quoted(key),
                    first.1.location
                );
                return Err(location.refuse(cause, "keep only one of them"));
            }
            given.push((key, Setting { text: text.clone(), location }));
        }
        for Override { key, text, location } in overrides {
            given.push((key, Setting { text: text.clone(), location: location.clone() }));
        }

        let fabric = match given.iter().rfind(|(key, _)| canonical(key, "_") == FABRIC) {
            Some((_, setting)) => find_fabric(&setting.text, &setting.location)?,
            None => return Err(foreign::refusal(file).unwrap_or_else(|| no_fabric(file, &given))),
        };
        let mut design = Self { fabric, path: file.path.clone(), settings: BTreeMap::new() };
        for (name, setting) in given.into_iter().filter(|(key, _)| canonical(key, "_") != FABRIC) {
            design
                .settings
                .insert(design.key_named(name, &setting.location)?.name.to_owned(), setting);
        }
        Ok(design)
    }

    /// A copy with `overrides`, and with every value checked.
    pub fn with(&self, overrides: &[Override]) -> Result<Self, InputError> {
        let mut design = self.clone();
        for Override { key, text, location } in overrides {
            let setting = Setting { text: text.clone(), location: location.clone() };
            design.settings.insert(self.key_named(key, location)?.name.to_owned(), setting);
        }
        for key in self.fabric.all_keys() {
            match design.settings.get(key.name) {
                // An unset shell variable gives this, so it must not unset the key.
                Some(Setting { text, location: location @ Location::Argument(_) })
                    if key.is_optional && text.is_empty() =>
                {
                    let fix = format!("give a value, or write `{}=null` to unset it", key.name);
                    return Err(location.refuse(format!("`{}` is empty", key.name), fix));
                }
                Some(setting) if key.is_unset_by(&setting.text) => {
                    _ = design.settings.remove(key.name)
                }
                Some(setting) => key.check(&setting.text, &setting.location)?,
                None => {}
            }
        }
        Ok(design)
    }

    /// Each key that is set, by name: its text, and the file that it names, if it does. A list of
    /// files gives an entry for each.
    pub fn entries(&self) -> impl Iterator<Item = (&str, &str, Option<PathBuf>)> {
        self.settings.iter().flat_map(|(name, Setting { text, .. })| {
            let key = self.fabric.all_keys().find(|key| key.name == name && key.names_file(text));
            let paths =
                key.map_or(vec![None], |key| self.paths_of(key).into_iter().map(Some).collect());
            paths.into_iter().map(|path| (&**name, &**text, path))
        })
    }

    pub fn key_named(&self, name: &str, location: &Location) -> Result<&'static Key, InputError> {
        self.fabric.all_keys().find(|key| key.name == canonical(name, "_")).ok_or_else(|| {
            let names: Vec<&str> =
                self.fabric.all_keys().map(|key| key.name).chain([FABRIC]).collect();
            let cause =
                format!("unknown key {} for the fabric `{}`", quoted(name), self.fabric.name);
            location.refuse(cause, closest(name, &names))
        })
    }

    /// The top module's name.
    pub fn name(&self) -> &str {
        self.settings.get(NAME.name).map_or(self.fabric.name, |setting| &setting.text)
    }

    pub fn is_set(&self, key: &Key) -> bool {
        self.settings.contains_key(key.name)
    }

    pub fn text(&self, key: &Key) -> &str {
        self.settings.get(key.name).map_or(key.value, |setting| &setting.text)
    }

    /// The value of a key of kind [`Kind::Whole`].
    pub fn whole(&self, key: &Key) -> u64 {
        meshwright_input::whole_number(self.text(key)).unwrap_or_default() as u64
    }

    /// The same, for a count.
    pub fn count(&self, key: &Key) -> usize {
        self.whole(key) as usize
    }

    /// The same, or `default` if the key is not set.
    pub fn count_or(&self, key: &Key, default: usize) -> usize {
        if self.is_set(key) { self.count(key) } else { default }
    }

    /// The value of a key of kind [`Kind::Fraction`], unless it is one of the words.
    pub fn fraction(&self, key: &Key) -> Option<f64> {
        meshwright_input::real_number(self.text(key))
    }

    /// The value of a key of kind [`Kind::Flag`].
    pub fn flag(&self, key: &Key) -> bool {
        key::truth(self.text(key)) == Some(true)
    }

    /// The value of a key of kind [`Kind::Choice`], as the key spells it.
    pub fn choice(&self, key: &Key) -> String {
        canonical(self.text(key), "-")
    }

    /// The file that a key of kind [`Kind::File`] names, if it is set.
    pub fn file(&self, key: &Key, most_bytes: u64) -> Result<Option<TextFile>, InputError> {
        self.path_of(key)
            .map(|path| TextFile::read(&path, most_bytes, &self.blame(&[key])))
            .transpose()
    }

    /// Where that is.
    pub fn path_of(&self, key: &Key) -> Option<PathBuf> {
        let Setting { text, location } = self.settings.get(key.name)?;
        Some(self.resolve(text, location))
    }

    /// The same for a key of kind [`Kind::Files`]. Commas separate files too, as `-P` needs.
    pub fn paths_of(&self, key: &Key) -> Vec<PathBuf> {
        let Some(Setting { text, location }) = self.settings.get(key.name) else { return vec![] };
        let whole = self.resolve(text, location);
        if !matches!(key.kind, Kind::Files) || whole.exists() {
            return vec![whole];
        }
        let names = match text.contains('\n') {
            true => text.split('\n'),
            false => text.trim_matches(['[', ']']).split(','),
        };
        names.map(|name| self.resolve(name.trim(), location)).collect()
    }

    fn resolve(&self, text: &str, location: &Location) -> PathBuf {
        let folder = match location {
            Location::Argument(_) => None,
            _ => self.path.parent(),
        };
        let [written, portable] = [text.to_owned(), text.replace('\\', "/")]
            .map(|name| folder.unwrap_or(Path::new("")).join(name));
        // A design saved on Windows may separate folders with backslashes.
        if !written.exists() && portable.exists() { portable } else { written }
    }

    /// A warning for each of `keys` that the user set. `reason` completes "it has no effect ...".
    pub fn unused(&self, keys: &[&Key], reason: &str) -> Vec<Warning> {
        let warn = |key: &&Key| {
            let setting = self.settings.get(key.name)?;
            // A starter lists every key, so a default that is left in it is nobody's choice.
            let is_left_over = self.lists_every_key()
                && !key.is_optional
                && setting.text == key.value
                && !matches!(setting.location, Location::Argument(_));
            let cause = format!("`{}` has no effect {reason}", key.name);
            (!is_left_over).then(|| setting.location.warn(cause, "remove it"))
        };
        keys.iter().filter_map(warn).collect()
    }

    fn lists_every_key(&self) -> bool {
        self.fabric.all_keys().all(|key| key.is_optional || self.is_set(key))
    }

    /// Where the first of `keys` that the user set stands.
    pub fn blame(&self, keys: &[&Key]) -> Location {
        let setting = keys.iter().find_map(|key| self.settings.get(key.name));
        setting
            .map_or_else(|| Location::File(self.path.clone()), |setting| setting.location.clone())
    }
}

/// A design file for `fabric` that explains every key.
pub fn starter(fabric: &Fabric) -> String {
    let entries: String =
        fabric.all_keys().map(|key| format!("\n{}", key.starter_entry())).collect();
    format!(
        "# {}\n# Run it with: meshwright run THIS_FILE\n{FABRIC}: {}\n{entries}",
        fabric.summary, fabric.name
    )
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use meshwright_input::testing::{config, file, mutated};

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn a_damaged_design_is_read_or_refused_with_a_fix(bytes in mutated(starter(&FABRICS[0]))) {
            if let Err(error) = file(&bytes).and_then(|file| Design::parse(&file, vec![])) {
                prop_assert!(error.to_string().starts_with("sample") && error.to_string().contains("fix: "));
            }
        }
    }
}
