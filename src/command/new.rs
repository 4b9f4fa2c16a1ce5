//! `meshwright new`.

use clap::Args;

use super::{Verdict, report};
use meshwright_fabrics::{Catalogue, Error};
use meshwright_input::Location;

/// Print a starter design that explains every key
#[derive(Args)]
#[command(after_help = "Example:\n  meshwright new rasob > sort.yaml")]
pub struct New {
    /// The fabric
    fabric: String,
}

impl New {
    pub(super) fn execute(self, catalogue: &Catalogue) -> Result<Verdict, Error> {
        let fabric =
            catalogue.find(&self.fabric, &Location::Argument(format!("new {}", self.fabric)))?;
        report::print(&catalogue.starter(fabric))?;
        Ok(Verdict::Passed)
    }
}
