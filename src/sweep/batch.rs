//! Points that differ only in their seeds, and share a process.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::Point;

const MOST_SEEDS: usize = 256;

/// What the process of a batch prints for a seed. The fields are those of `sim --json`.
#[derive(Serialize, Deserialize)]
pub struct SeedReport {
    pub cycles: u64,
    pub result: Value,
    pub mismatch: Option<String>,
    pub warnings: Vec<String>,
}

/// Cuts `points` into batches, and keeps their order. There are enough for `workers`, if there are
/// enough points.
pub fn batches<'a, 'p>(points: &'a [&'p Point], workers: usize) -> Vec<&'a [&'p Point]> {
    let size = points.len().div_ceil(workers.max(1)).clamp(1, MOST_SEEDS);
    let cases = points.chunk_by(|first, next| first.case.is_some() && first.case == next.case);
    cases.flat_map(|case| case.chunks(case.len().div_ceil(case.len().div_ceil(size)))).collect()
}
