//! Proves a circuit's properties with ABC, the model checker that comes with Yosys. `docs/proofs.md` is a guide.
//!
//! Start from [`Circuit::prove`](crate::Circuit::prove).

mod abc;
mod aig;
mod cone;
mod episode;
mod gates;
mod goals;
mod induction;
mod lookahead;
mod monitors;
mod prover;
mod random;
mod replay;
mod scopes;
mod slices;
mod solver;

use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

#[doc(hidden)]
pub use prover::prove;

use crate::{SimError, WriteError};

/// How hard to try, and where counter-examples go. Start from its default, and set its fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// For all properties together; two minutes by default.
    pub time_limit: Duration,
    /// Checks only this many cycles from power-up, in place of all time.
    pub depth: Option<u32>,
    /// Tries only the properties whose names contain one of these, if there are any.
    pub only: Vec<String>,
    /// The folder for the traces of failed properties; `out` by default.
    pub folder: PathBuf,
    /// Leaves every question to ABC, with no random simulation first.
    #[doc(hidden)]
    pub skips_simulation: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            time_limit: Duration::from_secs(120),
            depth: None,
            only: vec![],
            folder: "out".into(),
            skips_simulation: false,
        }
    }
}

/// What became of each property.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[must_use = "a property may have failed"]
pub struct Report {
    /// The assertions and the cover points.
    pub properties: Vec<Finding>,
    /// The names of the assumptions on which they rest.
    pub assumptions: Vec<String>,
}

impl Report {
    /// Whether there is a property, and each is proved or holds to the depth that was asked for.
    pub fn passed(&self) -> bool {
        let holds = |one: &Finding| matches!(one.status, Status::Proved | Status::Bounded(_));
        !self.properties.is_empty() && self.properties.iter().all(holds)
    }
}

/// What became of one property, in all instances of its cell.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// Its cell's or its stream's name, and its own, as in `arbiter: starves no input`.
    pub name: String,
    /// It is a cover point, and so is proved by a run that reaches it.
    pub is_cover: bool,
    /// The verdict.
    pub status: Status,
    /// Where or how that was found.
    pub detail: String,
    /// A VCD file that ends with the cycle in which it fails, if it is an assertion that does.
    pub trace: Option<PathBuf>,
    /// The time spent on it.
    pub time: Duration,
}

/// The verdict on a property.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// It holds for all time, or is a cover point that can be reached.
    Proved,
    /// It holds for this many cycles from power-up.
    Bounded(u32),
    /// Some run breaks it, or it is a cover point that no run reaches.
    Failed,
    /// Neither was shown.
    Unknown,
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Proved => "proved",
            Self::Bounded(_) => "bounded",
            Self::Failed => "failed",
            Self::Unknown => "unknown",
        })
    }
}

/// No verdict could be sought.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// ABC is missing or has failed.
    #[error("{0}")]
    Tool(String),
    /// An engine cannot run the circuit.
    #[error(transparent)]
    Simulation(#[from] SimError),
    /// A file cannot be written.
    #[error(transparent)]
    Write(#[from] WriteError),
}
