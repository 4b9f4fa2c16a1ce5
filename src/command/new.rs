//! `meshwright new`.

use clap::Args;

use super::{Verdict, report};
use meshwright_fabrics::design::{find_fabric, starter};
use meshwright_fabrics::failure::Failure;
use meshwright_input::Location;

/// Print a starter design that explains every key
#[derive(Args)]
#[command(after_help = "Example:\n  meshwright new rasob > sort.yaml")]
pub struct New {
    /// The fabric: rasob, hopfield, noc, aco or fpga3d
    fabric: String,
}

impl New {
    pub(super) fn execute(self) -> Result<Verdict, Failure> {
        let fabric =
            find_fabric(&self.fabric, &Location::Argument(format!("new {}", self.fabric)))?;
        report::print(&starter(fabric))?;
        Ok(Verdict::Passed)
    }
}
