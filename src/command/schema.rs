//! `meshwright schema`.

use clap::Args;

use super::{Verdict, report};
use meshwright_fabrics::design::schema;
use meshwright_fabrics::{Catalogue, Error};

/// Print the JSON schema of design files, for editors
#[derive(Args)]
#[command(after_help = "Example:\n  meshwright schema > design.schema.json")]
pub struct Schema {}

impl Schema {
    pub(super) fn execute(self, catalogue: &Catalogue) -> Result<Verdict, Error> {
        report::print(&format!("{:#}\n", schema(catalogue))).map(|()| Verdict::Passed)
    }
}
