//! Runs a design at many points, and keeps each result under a digest of all that decides it.

mod axis;
mod batch;
mod outputs;
mod plan;
mod plots;
mod point;
mod runner;
mod sbatch_options;
pub mod slurm;
mod store;
mod table;

pub use axis::Axis;
pub use batch::{SeedReport, batches};
pub use outputs::check_outputs;
pub use plan::Plan;
pub use point::Point;
pub use runner::Runner;
pub use sbatch_options::SbatchOptions;
pub use store::{RESULTS, SUMMARY, Store};
pub use table::{Table, as_csv};
