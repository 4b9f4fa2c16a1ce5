//! The user's options for `sbatch`, of which a sweep must understand two.

use std::collections::BTreeSet;

use meshwright_input::{InputError, Location};

/// Slurm's `MaxArraySize` can be no more than one above this.
const LAST_INDEX: usize = 4_000_000;

/// The indices of a job array.
pub struct Array {
    /// As `--array` takes it.
    pub text: String,
    /// In ascending order.
    pub tasks: Vec<usize>,
}

impl Array {
    /// Tasks 0 to `count` − 1.
    pub fn of(count: usize) -> Self {
        Self { text: format!("0-{}", count - 1), tasks: (0..count).collect() }
    }

    /// Reads a list such as `0,6,16-32:4%2`, whose `%2` limits the tasks that run at once.
    fn parse(text: &str) -> Option<Self> {
        let (list, limit) = text.split_once('%').unwrap_or((text, "0"));
        limit.parse::<u32>().ok()?;
        let number = |text: &str| text.trim().parse().ok().filter(|&index| index <= LAST_INDEX);
        let mut tasks = BTreeSet::new();
        for item in list.trim_start_matches('[').trim_end_matches(']').split(',') {
            let (range, step) = item.split_once(':').unwrap_or((item, "1"));
            let (first, last) = range.split_once('-').unwrap_or((range, range));
            let range = Some(number(first)?..=number(last)?).filter(|range| !range.is_empty())?;
            tasks.extend(range.step_by(number(step).filter(|&step| step > 0)?));
        }
        Some(Self { text: text.to_owned(), tasks: tasks.into_iter().collect() })
    }
}

pub struct SbatchOptions {
    pub array: Option<Array>,
    /// The value of `--clusters`.
    pub clusters: Option<String>,
    /// All but those two.
    pub others: Vec<String>,
}

impl SbatchOptions {
    pub fn parse(options: &[String]) -> Result<Self, InputError> {
        let mut others = options.to_vec();
        let clusters = take(&mut others, "-M", &["--clusters", "--cluster"]);
        let array = take(&mut others, "-a", &["--array", "--arra", "--arr", "--ar"]).map(|text| {
            Array::parse(&text).ok_or_else(|| {
                Location::Argument(format!("--sbatch=--array={text}")).refuse(
                    "that is not a list of an array's indices",
                    "write it as 0-99, or as 0-99%10 to run ten tasks at a time",
                )
            })
        });
        Ok(Self { array: array.transpose()?, clusters, others })
    }
}

/// Removes an option in each of the forms that `getopt` reads, and returns its last value.
fn take(options: &mut Vec<String>, short: &str, long: &[&str]) -> Option<String> {
    let mut value = None;
    let mut rest = std::mem::take(options).into_iter();
    while let Some(option) = rest.next() {
        let joined = match option.split_once('=') {
            Some((name, value)) if long.contains(&name) => Some(value),
            _ => option.strip_prefix(short),
        };
        match joined {
            _ if option == short || long.contains(&&*option) => {
                value = Some(rest.next().unwrap_or_default())
            }
            Some(joined) => value = Some(joined.trim().to_owned()),
            None => options.push(option),
        }
    }
    value
}

#[cfg(test)]
mod tests {
    use meshwright_input::testing::config;
    use proptest::prelude::*;

    use super::*;

    fn parse(options: &str) -> Result<SbatchOptions, InputError> {
        SbatchOptions::parse(&Vec::from_iter(options.split(' ').map(String::from)))
    }

    #[test]
    fn each_spelling_of_an_option_is_found() {
        for options in ["--array=2-3 -Mfar", "-a 2-3 --clusters far", "-a9 -a2,3 --cluster=far"] {
            let found = parse(&format!("--account=a {options} --cluster-constraint=b")).unwrap();
            assert_eq!(found.array.unwrap().tasks, [2, 3]);
            assert_eq!(found.clusters.unwrap(), "far");
            assert_eq!(found.others, ["--account=a", "--cluster-constraint=b"]);
        }
    }

    #[test]
    fn the_arrays_of_slurms_manual_are_read() {
        let tasks = |text| Array::parse(text).map(|array| array.tasks);
        assert_eq!(tasks("0,6,16-18"), Some(vec![0, 6, 16, 17, 18]));
        assert_eq!(tasks("0-15:4"), Some(vec![0, 4, 8, 12]));
        assert_eq!(tasks("0-2%4"), Some(vec![0, 1, 2]));
        for wrong in ["", "%4", "3-1", "0-9:0", "0-99999999999", "a"] {
            assert_eq!(tasks(wrong), None, "{wrong}");
        }
    }

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn an_array_is_refused_or_has_ascending_tasks(text in "[-0-9,:%]{0,5}") {
            if let Some(Array { tasks, .. }) = Array::parse(&text) {
                prop_assert!(!tasks.is_empty() && tasks.is_sorted_by(|a, b| a < b));
            }
        }
    }
}
