//! `meshwright completions`.

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use super::{Cli, Verdict, report};
use meshwright_fabrics::failure::Failure;

/// Print a script that completes commands and options in a shell
#[derive(Args)]
#[command(after_help = "Example:\n  meshwright completions bash > meshwright.bash")]
pub struct Completions {
    /// The shell
    #[arg(ignore_case = true)]
    shell: Shell,
}

impl Completions {
    pub(super) fn execute(self) -> Result<Verdict, Failure> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "meshwright", &mut script);
        report::print(&String::from_utf8_lossy(&script)).map(|()| Verdict::Passed)
    }
}
