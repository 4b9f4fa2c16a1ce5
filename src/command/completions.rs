//! `meshwright completions`.

use clap::Args;
use clap_complete::Shell;

use super::{Verdict, grammar, report};
use meshwright_fabrics::{Catalogue, Error};

/// Print a script that completes commands and options in a shell
#[derive(Args)]
#[command(after_help = "Example:\n  meshwright completions bash > meshwright.bash")]
pub struct Completions {
    /// The shell
    #[arg(ignore_case = true)]
    shell: Shell,
}

impl Completions {
    pub(super) fn execute(self, catalogue: &Catalogue) -> Result<Verdict, Error> {
        let mut script = Vec::new();
        clap_complete::generate(
            self.shell,
            &mut grammar(catalogue),
            catalogue.program,
            &mut script,
        );
        report::print(&String::from_utf8_lossy(&script)).map(|()| Verdict::Passed)
    }
}
