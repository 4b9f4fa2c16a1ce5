//! The three problems, and what a permutation costs in each.

/// A square matrix.
pub type Matrix = Vec<Vec<u32>>;

/// A job for one machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Job {
    pub length: u32,
    pub weight: u32,
    pub due: u32,
}

/// An instance.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Problem {
    /// The distance from each city to each, and 0 to itself.
    Tsp(Matrix),
    /// One matrix between positions, and one between items.
    Qap(Matrix, Matrix),
    /// Total weighted tardiness.
    Tardiness(Vec<Job>),
}

impl Problem {
    /// Its items.
    pub fn size(&self) -> usize {
        match self {
            Self::Tsp(matrix) | Self::Qap(matrix, _) => matrix.len(),
            Self::Tardiness(jobs) => jobs.len(),
        }
    }

    /// The cost of having `items[i]` in position `i`.
    pub fn cost(&self, items: &[usize]) -> u64 {
        match self {
            Self::Tsp(distances) => {
                let legs = items.iter().zip(items.iter().cycle().skip(1));
                legs.map(|(&from, &to)| u64::from(distances[from][to])).sum()
            }
            Self::Qap(flows, distances) => {
                let from_one = |(flows, &from): (&Vec<u32>, &usize)| -> u64 {
                    let pairs = flows.iter().zip(items);
                    pairs.map(|(&flow, &to)| u64::from(flow) * u64::from(distances[from][to])).sum()
                };
                flows.iter().zip(items).map(from_one).sum()
            }
            Self::Tardiness(jobs) => {
                let mut time = 0;
                let penalty = |&item: &usize| {
                    time += u64::from(jobs[item].length);
                    u64::from(jobs[item].weight) * time.saturating_sub(jobs[item].due.into())
                };
                items.iter().map(penalty).sum()
            }
        }
    }
}
