//! Design files: a fabric, and values for its keys.

mod choice;
mod foreign;
mod key;
mod reading;
mod schema;
mod style;
pub mod yaml;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use meshwright_input::{InputError, Location, TextFile, Warning, closest, quoted};

use crate::fabric::all_keys;
use crate::{ConfigError, Fabric};
pub use choice::Choice;
pub use key::{Key, Kind};
pub use reading::read;
pub use schema::schema;
pub(crate) use style::{POWER_UP, RESET_STYLE};

pub(crate) const FABRIC: &str = "fabric";
pub(crate) const STALL_PERCENT: Key =
    Key::new("stall_percent", Kind::Whole(0, 95), "20", "How often the bench pauses each stream.");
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
    fabric: &'static dyn Fabric,
    path: PathBuf,
    settings: BTreeMap<String, Setting>,
}

/// Keys and choices match in any letter case, with `-`, `_` or a space between their words.
pub fn canonical(word: &str, joint: &str) -> String {
    word.trim().to_lowercase().replace(['-', '_', ' '], joint).replace('š', "s")
}

impl Design {
    /// A copy with `overrides`, and with every value checked.
    #[doc(hidden)]
    pub fn with(&self, overrides: &[Override]) -> Result<Self, InputError> {
        let mut design = self.clone();
        for Override { key, text, location } in overrides {
            design.set(key, Setting { text: text.clone(), location: location.clone() })?;
        }
        for key in all_keys(self.fabric) {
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

    /// `name` is a key, or `KEY.NAME` for one entry of a map.
    fn set(&mut self, name: &str, mut setting: Setting) -> Result<(), InputError> {
        let key = self.key_named(name, &setting.location)?;
        if let Some((_, entry)) = name.split_once('.') {
            let mut entries = self.map(key);
            entries.retain(|(known, _)| known != entry);
            entries.push((entry.to_owned(), setting.text));
            setting.text =
                entries.iter().map(|(name, value)| format!("{name}={value}\n")).collect();
        }
        self.settings.insert(key.name.to_owned(), setting);
        Ok(())
    }

    /// The entries of a key of kind [`Kind::Map`]. One with no `=` has an empty value.
    pub fn map(&self, key: &Key) -> Vec<(String, String)> {
        let text = self.settings.get(key.name).map_or("", |setting| &setting.text);
        // On one line, as `-P` gives it, commas separate the entries.
        let entries = match text.contains('\n') {
            true => text.split('\n'),
            false => text.trim_matches(['{', '}']).split(','),
        };
        let entry = |entry: &str| {
            let (name, value) = entry.split_once(['=', ':']).unwrap_or((entry, ""));
            (name.trim().to_owned(), value.trim().to_owned())
        };
        entries.filter(|entry| !entry.trim().is_empty()).map(entry).collect()
    }

    /// Each key that is set, by name: its text, and the file that it names, if it does. A list of
    /// files gives an entry for each.
    #[doc(hidden)]
    pub fn entries(&self) -> impl Iterator<Item = (&str, &str, Option<PathBuf>)> {
        self.settings.iter().flat_map(|(name, Setting { text, .. })| {
            let key = all_keys(self.fabric).find(|key| key.name == name && key.names_file(text));
            let paths =
                key.map_or(vec![None], |key| self.paths_of(key).into_iter().map(Some).collect());
            paths.into_iter().map(|path| (&**name, &**text, path))
        })
    }

    #[doc(hidden)]
    pub fn key_named(&self, name: &str, location: &Location) -> Result<&'static Key, InputError> {
        let is_meant = |key: &&Key| match name.split_once('.') {
            Some((map, _)) => matches!(key.kind, Kind::Map) && key.name == canonical(map, "_"),
            None => key.name == canonical(name, "_"),
        };
        all_keys(self.fabric).find(is_meant).ok_or_else(|| {
            let names: Vec<&str> =
                all_keys(self.fabric).map(|key| key.name).chain([FABRIC]).collect();
            let cause =
                format!("unknown key {} for the fabric `{}`", quoted(name), self.fabric.name());
            location.refuse(cause, closest(name, &names))
        })
    }

    /// The fabric that it names.
    pub fn fabric(&self) -> &'static dyn Fabric {
        self.fabric
    }

    #[doc(hidden)]
    pub fn seed(&self) -> u64 {
        self.whole(&SEED)
    }

    /// The top module's name.
    pub fn name(&self) -> &str {
        self.settings.get(NAME.name).map_or(self.fabric.name(), |setting| &setting.text)
    }

    /// Whether the user gave `key` a value.
    pub fn is_set(&self, key: &Key) -> bool {
        self.settings.contains_key(key.name)
    }

    /// The value of `key` as it was written. For a key that is not set, this and the other
    /// readers give its default or its example.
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

    /// The one count of `key`, or those of its list.
    pub(crate) fn counts(&self, key: &Key) -> Vec<usize> {
        let count = |item| meshwright_input::whole_number(item).unwrap_or_default() as usize;
        key::items(self.text(key)).into_iter().map(count).collect()
    }

    /// The same, if the key is set.
    pub fn optional_count(&self, key: &Key) -> Option<usize> {
        self.is_set(key).then(|| self.count(key))
    }

    /// The same, or `default` if the key is not set.
    pub fn count_or(&self, key: &Key, default: usize) -> usize {
        if self.is_set(key) { self.count(key) } else { default }
    }

    /// The value of a key of kind [`Kind::Fraction`], unless it is one of the words.
    pub fn fraction(&self, key: &Key) -> Option<f64> {
        meshwright_input::real_number(self.text(key))
    }

    /// The value of a key of kind [`Kind::Real`], if it is set.
    pub fn optional_real(&self, key: &Key) -> Option<f64> {
        key::any_number(self.text(key)).filter(|_| self.is_set(key))
    }

    /// The value of a key of kind [`Kind::Flag`].
    pub fn flag(&self, key: &Key) -> bool {
        key::truth(self.text(key)) == Some(true)
    }

    /// The value of a key of kind [`Kind::Depth`].
    pub fn depth(&self, key: &Key) -> usize {
        key::depth(self.text(key)).unwrap_or(1) as usize
    }

    /// The value of a key of kind [`Kind::Choice`]. It fails if `T` has no variant of that name.
    pub fn choice<T: Choice>(&self, key: &Key) -> Result<T, InputError> {
        let text = self.text(key);
        let word = canonical(text, "-");
        let found = T::NAMES.iter().zip(T::ALL).find(|(name, _)| **name == word);
        found.map(|(_, variant)| *variant).ok_or_else(|| {
            let cause =
                format!("`{}` is {}, which is not one of its choices", key.name, quoted(text));
            self.blame(&[key]).refuse(cause, closest(text, T::NAMES))
        })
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
            let cause = format!("`{}` has no effect {reason}", key.name);
            (!self.is_left_over(key)).then(|| setting.location.warn(cause, "remove it"))
        };
        keys.iter().filter_map(warn).collect()
    }

    /// A starter lists every key, so a default that is left in it is nobody's choice.
    #[doc(hidden)]
    pub fn is_left_over(&self, key: &Key) -> bool {
        let is_default = |setting: &Setting| {
            setting.text == key.value && !matches!(setting.location, Location::Argument(_))
        };
        !key.is_optional
            && self.settings.get(key.name).is_some_and(is_default)
            && self.is_set(&SEED)
            && self.fabric.keys().iter().all(|key| key.is_optional || self.is_set(key))
    }

    /// Where the first of `keys` that the user set stands, for a message about them.
    pub fn blame(&self, keys: &[&Key]) -> Location {
        self.locate(keys.iter().map(|key| key.name))
    }

    /// `error`, at the first of its fields that the user set as a key.
    pub fn refuse(&self, error: ConfigError) -> InputError {
        self.locate(error.fields().iter().copied()).refuse(error.cause, error.fix)
    }

    fn locate<'a>(&self, mut names: impl Iterator<Item = &'a str>) -> Location {
        let setting = names.find_map(|name| self.settings.get(name));
        setting
            .map_or_else(|| Location::File(self.path.clone()), |setting| setting.location.clone())
    }
}
