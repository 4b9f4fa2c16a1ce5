//! The instance that a design names, or a random one.

use meshwright_reference::aco::{Job, Matrix, Problem};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{INPUT, INSTANCE, PROBLEM, Problem as Kind, SIZE, number_files, tsplib};
use crate::design::Design;
use meshwright_input::{InputError, TextFile};

const MOST_BYTES: u64 = 16 << 20;

pub fn load(design: &Design, seed: u64) -> Result<Problem, InputError> {
    let mut kind = design.choice(&PROBLEM)?;
    let number = design.count(&INSTANCE);
    let Some(file) = design.file(&INPUT, MOST_BYTES)? else {
        return Ok(random(kind, design.count(&SIZE), seed ^ (number as u64) << 32));
    };
    if !design.is_set(&PROBLEM) {
        kind = kind_of(&file);
    }
    let size = design.is_set(&SIZE).then(|| design.count(&SIZE));
    let mut problems = match kind {
        Kind::Tsp => vec![tsplib::read(&file)?],
        Kind::Qap => vec![number_files::qaplib(&file)?],
        Kind::Tardiness => number_files::or_library(&file, size)?,
    };
    let path = file.path.display();
    let count = problems.len();
    let found = problems[0].size();
    if number > count {
        let cause = format!("there is no instance {number} in {path}, which holds {count}");
        return Err(design
            .blame(&[&INSTANCE])
            .refuse(cause, format!("give a number from 1 to {count}")));
    } else if size.is_some_and(|size| size != found) {
        return Err(design
            .blame(&[&SIZE])
            .refuse(format!("{path} has {found} items"), "remove `size`"));
    }
    Ok(problems.swap_remove(number - 1))
}

fn kind_of(file: &TextFile) -> Kind {
    let text = file.text.to_uppercase();
    if text.contains("DIMENSION") || text.contains("_SECTION") {
        Kind::Tsp
    } else if number_files::starts_with_a_size(file) {
        Kind::Qap
    } else {
        Kind::Tardiness
    }
}

fn random(kind: Kind, size: usize, seed: u64) -> Problem {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut numbers = |count: usize, least: u32, most: u32| -> Vec<u32> {
        (0..count).map(|_| random.random_range(least..=most)).collect()
    };
    let mut matrix = || -> Matrix { (0..size).map(|_| numbers(size, 0, 20)).collect() };
    match kind {
        Kind::Qap => Problem::Qap(matrix(), matrix()),
        Kind::Tsp => {
            let cities: Vec<Vec<u32>> = (0..size).map(|_| numbers(2, 0, 1000)).collect();
            let gap = |a: &[u32], b: &[u32]| {
                (a[0].abs_diff(b[0]).pow(2) + a[1].abs_diff(b[1]).pow(2)).isqrt()
            };
            Problem::Tsp(
                cities.iter().map(|a| cities.iter().map(|b| gap(a, b)).collect()).collect(),
            )
        }
        Kind::Tardiness => {
            let [lengths, weights, dues] =
                [100, 10, 35 * size as u32].map(|most| numbers(size, 1, most));
            let job = |at: usize| Job { length: lengths[at], weight: weights[at], due: dues[at] };
            Problem::Tardiness((0..size).map(job).collect())
        }
    }
}

/// The numbers in the order in which the hardware takes them.
pub fn words(problem: &Problem) -> Vec<u32> {
    match problem {
        Problem::Tsp(distances) => distances.concat(),
        Problem::Qap(flows, distances) => [flows.concat(), distances.concat()].concat(),
        Problem::Tardiness(jobs) => {
            let field =
                |index: usize| jobs.iter().map(move |job| [job.length, job.weight, job.due][index]);
            (0..3).flat_map(field).collect()
        }
    }
}

/// The most that any number or time can be, and any cost.
pub fn bounds(problem: &Problem) -> (u128, u128) {
    let largest = |numbers: &[u32]| u128::from(numbers.iter().copied().max().unwrap_or(0));
    let number = largest(&words(problem));
    match problem {
        Problem::Tsp(distances) => (number, distances.iter().map(|row| largest(row)).sum()),
        Problem::Qap(flows, distances) => {
            let flow: u128 = flows.iter().flatten().copied().map(u128::from).sum();
            (number, flow * largest(&distances.concat()))
        }
        Problem::Tardiness(jobs) => {
            let end: u128 = jobs.iter().map(|job| u128::from(job.length)).sum();
            let worst = |job: &Job| u128::from(job.weight) * end.saturating_sub(job.due.into());
            (number.max(end), jobs.iter().map(worst).sum())
        }
    }
}
