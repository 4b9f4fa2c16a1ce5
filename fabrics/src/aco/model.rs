//! The software model of a configuration.

use meshwright_reference::aco::{self as reference, Matrix, Search};

use super::{Config, CostBits, Problem, SIZE, settings};
use crate::ConfigError;

/// The numbers of one problem.
pub struct Instance(reference::Problem);

impl Instance {
    /// A tour of cities, from the square matrix of their distances.
    pub fn tsp(distances: Vec<Vec<u32>>) -> Result<Self, ConfigError> {
        check_square("distances", &distances, distances.len())?;
        Self::checked(reference::Problem::Tsp(distances))
    }

    /// A quadratic assignment, from two square matrices of one size, in QAPLIB's order.
    pub fn qap(flows: Vec<Vec<u32>>, distances: Vec<Vec<u32>>) -> Result<Self, ConfigError> {
        check_square("flows", &flows, flows.len())?;
        check_square("distances", &distances, flows.len())?;
        Self::checked(reference::Problem::Qap(flows, distances))
    }

    /// Weighted tardiness, from each job's length, weight and due time.
    pub fn tardiness(jobs: &[[u32; 3]]) -> Result<Self, ConfigError> {
        let job = |&[length, weight, due]: &[u32; 3]| reference::Job { length, weight, due };
        Self::checked(reference::Problem::Tardiness(jobs.iter().map(job).collect()))
    }

    fn checked(problem: reference::Problem) -> Result<Self, ConfigError> {
        SIZE.check_count(problem.size())?;
        CostBits::holding(&problem, None)?;
        Ok(Self(problem))
    }

    /// Its numbers, in the order in which the hardware takes them.
    pub fn words(&self) -> Vec<u32> {
        super::instance::words(&self.0)
    }
}

fn check_square(name: &'static str, matrix: &Matrix, size: usize) -> Result<(), ConfigError> {
    if matrix.len() == size && matrix.iter().all(|row| row.len() == size) {
        return Ok(());
    }
    let cause = format!("`{name}` is not {size} x {size}");
    Err(ConfigError::new(&[name], cause, "give a row and a column for each item"))
}

/// The best permutation of a search.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Solution {
    /// The item in each position.
    pub permutation: Vec<usize>,
    /// Its cost.
    pub cost: u64,
}

/// Searches as the machine of `config` does when it is sent `seed`, `waves` and the instance's
/// words. In a wave, one ant leaves each slice.
pub fn search(
    config: &Config,
    instance: &Instance,
    seed: u32,
    waves: u32,
) -> Result<Solution, ConfigError> {
    let machine = config.hardware()?;
    let problem = Problem::of(&instance.0);
    let size = instance.0.size();
    if problem != config.problem || size != config.size {
        let cause = format!("the machine is not for this instance, a `{problem}` of {size} items");
        return Err(ConfigError::new(
            &["problem", "size"],
            cause,
            "set `problem` and `size` to those",
        ));
    }
    if waves == 0 {
        return Err(ConfigError::new(&["waves"], "no ant would run", "give 1 wave or more"));
    }
    CostBits::holding(&instance.0, Some(config.cost_bits))?;
    let mut search = Search::new(&instance.0, settings::model(&machine), waves.into(), seed);
    search.by_ref().for_each(drop);
    Ok(Solution { permutation: search.best.items, cost: search.best.cost })
}
