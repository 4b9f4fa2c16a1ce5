//! Reads QAPLIB's and OR-Library's files, which hold only numbers, with line ends anywhere.

use meshwright_reference::aco::{Job, Matrix, Problem};

use super::MOST_ITEMS;
use meshwright_input::{InputError, Location, TextFile, quoted, whole_number};

const COMMENTS: &[&str] = &["#", "//"];
/// OR-Library's files hold this many instances, and wrap their lines at this many numbers.
const USUAL_INSTANCES: usize = 125;
const USUAL_LINE: usize = 20;

pub fn entry(field: &str, location: impl FnOnce() -> Location) -> Result<u32, InputError> {
    whole_number(field).and_then(|number| number.try_into().ok()).ok_or_else(|| {
        let cause = format!("{} is not a whole number from 0 to {}", quoted(field), u32::MAX);
        location().refuse(cause, "correct it, or scale the instance to such numbers")
    })
}

pub fn check_size(size: usize, location: &Location) -> Result<usize, InputError> {
    match size {
        1..=MOST_ITEMS => Ok(size),
        _ => Err(location.refuse(
            format!("it has {size} items, and a mesh takes 1 to {MOST_ITEMS}"),
            "use a smaller instance",
        )),
    }
}

/// Each line's number and its numbers.
fn lines(file: &TextFile) -> Result<Vec<(usize, Vec<u32>)>, InputError> {
    let mut lines = Vec::new();
    for record in file.records(COMMENTS) {
        let record = record?;
        let numbers = record.fields.iter().map(|field| entry(field, || record.location()));
        lines.push((record.line, numbers.collect::<Result<_, _>>()?));
    }
    match lines.is_empty() {
        true => {
            Err(file.whole().refuse("it holds no numbers", "check that this is the right file"))
        }
        false => Ok(lines),
    }
}

/// Whether the first line is shorter than the second, as in QAPLIB.
pub fn starts_with_a_size(file: &TextFile) -> bool {
    let mut lengths = file.records(COMMENTS).flatten().map(|record| record.fields.len());
    let is_dat = file.path.extension().is_some_and(|end| end.eq_ignore_ascii_case("dat"));
    is_dat
        || matches!((lengths.next(), lengths.next()), (Some(first @ ..=2), Some(second)) if first < second)
}

pub fn qaplib(file: &TextFile) -> Result<Problem, InputError> {
    let lines = lines(file)?;
    let (first_line, first) = &lines[0];
    let last_line = lines[lines.len() - 1].0;
    let size = check_size(first[0] as usize, &file.at(*first_line))?;
    let numbers: Vec<u32> = lines.iter().flat_map(|line| line.1.iter().copied()).collect();
    // Some copies give the best cost beside the size.
    let heading = if first.len() == 2 && size > 1 { 2 } else { 1 };
    let found = numbers.len() - heading;
    let needed = 2 * size * size;
    if found != needed {
        file.refuse_grouping(COMMENTS, u32::BITS)?;
        let cause =
            format!("two {size} x {size} matrices have {needed} numbers, and this has {found}");
        let fix = "check the size on the first line, and that the file is whole";
        return Err(file.at(last_line).refuse(cause, fix));
    }
    let mut flows: Matrix = numbers[heading..].chunks(size).map(<[u32]>::to_vec).collect();
    let distances = flows.split_off(size);
    Ok(Problem::Qap(flows, distances))
}

/// Refuses an empty cell between two numbers, unless its whole column is empty.
fn refuse_empty_cells(file: &TextFile) -> Result<(), InputError> {
    let mut usual = None;
    for record in file.records(COMMENTS) {
        let record = record?;
        let empty = record.empty_cells();
        if *usual.get_or_insert_with(|| empty.clone()) != empty {
            let first = file.records(COMMENTS).flatten().find(|one| !one.empty_cells().is_empty());
            return Err(first.unwrap_or(record).empty_cell());
        }
    }
    Ok(())
}

/// Nothing in such a file gives the `size` of an instance. Without it, that comes from a name such
/// as `wt40.txt`, or else from a shape that leaves no doubt.
pub fn or_library(file: &TextFile, size: Option<usize>) -> Result<Vec<Problem>, InputError> {
    // No size is given to count the numbers against, so one too many or too few may not show.
    file.refuse_grouping(COMMENTS, u16::BITS)?;
    refuse_empty_cells(file)?;
    let lines = lines(file)?;
    let numbers: Vec<u32> = lines.iter().flat_map(|line| line.1.iter().copied()).collect();
    let count = numbers.len();
    let width = lines[0].1.len();
    let end = file.at(lines[lines.len() - 1].0);
    let stem = file.path.file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
    let is_tabular =
        lines.len().is_multiple_of(3) && lines.iter().all(|line| line.1.len() == width);
    let size = size
        .or_else(|| stem.strip_prefix("wt")?.parse().ok())
        .or((is_tabular && lines.len() == 3).then_some(width))
        .or(count.is_multiple_of(3 * USUAL_INSTANCES).then_some(count / 3 / USUAL_INSTANCES))
        .or((is_tabular && width != USUAL_LINE).then_some(width))
        .ok_or_else(|| {
            let cause = format!("{count} numbers are not {USUAL_INSTANCES} whole instances");
            end.refuse(cause, "check that the file is whole, or give the jobs in each with `size`")
        })?;
    let size = check_size(size, &file.whole())?;
    if !count.is_multiple_of(3 * size) {
        let number = count / 3 / size + 1;
        let found = count % (3 * size);
        let cause = format!("instance {number} ends after {found} of its {} numbers", 3 * size);
        return Err(
            end.refuse(cause, format!("check that the file is whole, and has {size} jobs in each"))
        );
    }
    let instance = |numbers: &[u32]| {
        let job = |at: usize| Job {
            length: numbers[at],
            weight: numbers[size + at],
            due: numbers[2 * size + at],
        };
        Problem::Tardiness((0..size).map(job).collect())
    };
    Ok(numbers.chunks(3 * size).map(instance).collect())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use meshwright_input::testing::{config, file, mutated};

    const QAP: &str = "2\n\n1 2\n3 4\n\n5 6\n7 8\n";
    const JOBS: &str = "5 3\n1 2\n4 0\n1 1\n2 2\n3 3\n";

    #[test]
    fn numbers_land_in_their_places() {
        for text in [QAP, "2 70\n1 2 3\n4 5 6 7\n8"] {
            let problem = qaplib(&file(text.as_bytes()).unwrap()).unwrap();
            assert_eq!(problem.cost(&[1, 0]), 8 + 2 * 7 + 3 * 6 + 4 * 5);
        }
        let problems = or_library(&file(JOBS.as_bytes()).unwrap(), None).unwrap();
        assert_eq!((problems.len(), problems[0].cost(&[0, 1])), (2, 1 + 2 * 8));
    }

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn damaged_files_are_read_or_refused_with_a_fix(
            bytes in prop_oneof![mutated(QAP.to_owned()), mutated(JOBS.to_owned())]
        ) {
            let Ok(file) = file(&bytes) else { return Ok(()) };
            for read in [qaplib(&file), or_library(&file, None).map(|mut all| all.remove(0))] {
                match read {
                    Ok(problem) => prop_assert!(problem.size() > 0),
                    Err(error) => prop_assert!(error.to_string().contains("fix: ")),
                }
            }
        }
    }
}
