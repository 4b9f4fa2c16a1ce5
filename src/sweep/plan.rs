//! Every point of a sweep.

use std::collections::HashMap;
use std::path::PathBuf;

use meshwright_input::{InputError, TextFile, whole_number};

use super::point::digest_of_input;
use super::{Axis, Point};
use meshwright_fabrics::Catalogue;
use meshwright_fabrics::design::{Design, Override, SEED};

pub const MOST_POINTS: usize = 100_000;

pub struct Plan {
    pub fabric: &'static str,
    /// The design, before the axes are applied.
    base: Design,
    pub axes: Vec<Axis>,
    pub seeds: Vec<u64>,
    pub cases: Vec<Case>,
}

/// One value on each axis.
pub struct Case {
    pub values: Vec<String>,
    /// One for each seed, or why these values are no design.
    pub points: Result<Vec<Point>, InputError>,
}

impl Plan {
    /// Without an axis for `seed`, there are `repeats` seeds from `first_seed` or the design's.
    pub fn new(
        catalogue: &Catalogue,
        file: &TextFile,
        fixed: &[Override],
        mut axes: Vec<Axis>,
        first_seed: Option<u64>,
        repeats: u64,
    ) -> Result<Self, InputError> {
        let base = catalogue.unchecked(file, fixed)?;
        let mut varied = Vec::new();
        for Axis { keys, location, .. } in &mut axes {
            for key in keys {
                let name = base.key_named(key, location)?.name;
                *key = match key.split_once('.') {
                    Some((_, entry)) => format!("{name}.{entry}"),
                    None => name.to_owned(),
                };
                if varied.contains(key) {
                    return Err(location.refuse(
                        format!("`{key}` is varied twice"),
                        "give all its values in one list",
                    ));
                }
                varied.push(key.clone());
            }
        }
        let total =
            axes.iter().fold(repeats, |total, axis| total.saturating_mul(axis.values.len() as u64));
        if total > MOST_POINTS as u64 {
            let cause = format!("the sweep has {total} points, and the limit is {MOST_POINTS}");
            return Err(file.whole().refuse(cause, "vary fewer values, or use fewer seeds"));
        }
        let seeds = match axes.iter().position(|axis| axis.keys == [SEED.name]) {
            Some(place) => listed_seeds(axes.remove(place), first_seed.is_some() || repeats > 1)?,
            None => {
                let first = first_seed.unwrap_or_else(|| base.seed());
                (0..repeats).map(|step| first.wrapping_add(step)).collect()
            }
        };

        let mut combinations = vec![vec![]];
        for axis in &axes {
            let longer = |start: &Vec<String>| {
                Vec::from_iter(
                    axis.values
                        .iter()
                        .map(|value| [&start[..], std::slice::from_ref(value)].concat()),
                )
            };
            combinations = combinations.iter().flat_map(longer).collect();
        }
        let mut digests = HashMap::<PathBuf, String>::new();
        let case = |values: Vec<String>| {
            let mut overrides = Vec::new();
            for (Axis { keys, location, .. }, text) in axes.iter().zip(&values) {
                let one = |key: &String| Override {
                    key: key.clone(),
                    text: text.clone(),
                    location: location.clone(),
                };
                overrides.extend(keys.iter().map(one));
            }
            let points = base.with(&overrides).map(|design| {
                let mut digest = |path: &PathBuf| {
                    digests
                        .entry(path.clone())
                        .or_insert_with(|| digest_of_input(catalogue, path))
                        .clone()
                };
                Point::all(&design, &seeds, &mut digest)
            });
            Case { values, points }
        };
        let mut cases: Vec<Case> = combinations.into_iter().map(case).collect();
        if cases.iter().all(|case| case.points.is_err()) {
            cases.remove(0).points?;
        }
        Ok(Self { fabric: base.fabric().name(), base, axes, seeds, cases })
    }

    /// A point's process gets every key as `-P KEY=VALUE`, and its warnings say so. This says
    /// where the user gave the key, and drops a warning about a default left in a starter.
    pub fn relocate(&self, warning: &str) -> Option<String> {
        let about_key = || {
            let (name, rest) = warning.strip_prefix("in `-P ")?.split_once('=')?;
            let (_, message) = rest.split_once("`: ")?;
            Some((self.base.key_named(name, &self.base.blame(&[])).ok()?, message))
        };
        let Some((key, message)) = about_key() else { return Some(warning.to_owned()) };
        let is_meant = |name: &String| name.split('.').next() == Some(key.name);
        match self.axes.iter().find(|axis| axis.keys.iter().any(is_meant)) {
            Some(axis) => Some(format!("{}: {message}", axis.location)),
            None if self.base.is_left_over(key) => None,
            None => Some(format!("{}: {message}", self.base.blame(&[key]))),
        }
    }

    pub fn points(&self) -> impl Iterator<Item = &Point> {
        self.cases.iter().flat_map(|case| case.points.iter().flatten())
    }
}

fn listed_seeds(
    Axis { values, location, .. }: Axis,
    has_rival: bool,
) -> Result<Vec<u64>, InputError> {
    if has_rival {
        return Err(
            location.refuse("--seed or --seeds gives the seeds as well", "keep only one of them")
        );
    }
    let seed = |text: &String| {
        SEED.check(text, &location).map(|()| whole_number(text).unwrap_or(0) as u64)
    };
    values.iter().map(seed).collect()
}
