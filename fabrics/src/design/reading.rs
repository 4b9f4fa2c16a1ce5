//! Reads a design file, and finds its fabric.

use std::collections::BTreeMap;
use std::path::Path;

use meshwright_input::{InputError, Location, TextFile, quoted};

use super::{Design, FABRIC, Override, Setting, canonical, foreign, yaml};
use crate::fabric::all_keys;
use crate::{Catalogue, Fabric};

const MOST_BYTES: u64 = 64 * 1024;

pub fn read(path: &Path) -> Result<TextFile, InputError> {
    TextFile::read(path, MOST_BYTES, &Location::File(path.to_owned()))
}

impl Catalogue {
    /// Reads `path`, then applies each `KEY=VALUE` of `overrides`.
    pub fn load(&self, path: &Path, overrides: &[String]) -> Result<Design, InputError> {
        let file = read(path)?;
        let overrides = overrides.iter().map(|one| Override::parse(one));
        self.parse(&file, &overrides.collect::<Result<Vec<_>, _>>()?)
    }

    /// The same as [`Self::load`] for a command that knows its fabric, and needs no file.
    pub fn assume(
        &self,
        fabric: &dyn Fabric,
        path: Option<&Path>,
        mut overrides: Vec<Override>,
    ) -> Result<Design, InputError> {
        let file = match path {
            Some(path) => read(path)?,
            None => TextFile { path: "the command line".into(), text: "{}".to_owned() },
        };
        overrides.push(Override {
            key: FABRIC.to_owned(),
            text: fabric.name().to_owned(),
            location: file.whole(),
        });
        self.parse(&file, &overrides)
    }

    pub fn parse(&self, file: &TextFile, overrides: &[Override]) -> Result<Design, InputError> {
        self.unchecked(file, overrides)?.with(&[])
    }

    /// A design whose keys are known, but whose values may be wrong until [`Design::with`] has passed.
    pub fn unchecked(&self, file: &TextFile, overrides: &[Override]) -> Result<Design, InputError> {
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
            Some((_, setting)) => self.find(&setting.text, &setting.location)?,
            None => {
                return Err(foreign::refusal(file).unwrap_or_else(|| self.no_fabric(file, &given)));
            }
        };
        let mut design = Design { fabric, path: file.path.clone(), settings: BTreeMap::new() };
        for (name, setting) in given.into_iter().filter(|(key, _)| canonical(key, "_") != FABRIC) {
            design.set(name, setting)?;
        }
        Ok(design)
    }

    /// The refusal of a design with no `fabric`. It suggests the one with most of the `given` keys.
    fn no_fabric(&self, file: &TextFile, given: &[(&str, Setting)]) -> InputError {
        let misspelt = given.iter().find(|(key, _)| strsim::damerau_levenshtein(key, FABRIC) <= 2);
        let location = misspelt.map_or(file.whole(), |(_, setting)| setting.location.clone());
        let strange_keys = |fabric: &&dyn Fabric| {
            let is_known =
                |name: &str| all_keys(*fabric).any(|key| key.name == canonical(name, "_"));
            given.iter().filter(|(name, _)| !is_known(name)).count()
        };
        let name = self.fabrics().min_by_key(strange_keys).map_or("FABRIC", |fabric| fabric.name());
        let program = self.program;
        let fix =
            format!("add a line such as `fabric: {name}`, or start from `{program} new {name}`");
        location.refuse("the key `fabric` is missing", fix)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use meshwright_input::testing::{config, file, mutated};

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn a_damaged_design_is_read_or_refused_with_a_fix(bytes in mutated(Catalogue::default().starter(&crate::rasob::Rasob))) {
            if let Err(error) = file(&bytes).and_then(|file| Catalogue::default().parse(&file, &[])) {
                prop_assert!(error.to_string().starts_with("sample") && error.to_string().contains("fix: "));
            }
        }
    }
}
