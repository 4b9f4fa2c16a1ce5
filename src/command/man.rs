//! `meshwright man`.

use std::io;
use std::path::Path;

use clap::Args;
use clap_mangen::Man as Page;
use meshwright_gen::WriteError;

use super::{Verdict, grammar, report};
use meshwright_fabrics::{Catalogue, Error};

const EXIT_STATUS: &str = ".SH \"EXIT STATUS\"
0 for success, 1 for a failed check or a design that does not fit or route,
and 2 for bad input, bad usage or a missing tool.
";

/// Print the manual page
#[derive(Args)]
#[command(after_help = "Example:\n  meshwright man > meshwright.1")]
pub struct Man {}

impl Man {
    pub(super) fn execute(self, catalogue: &Catalogue) -> Result<Verdict, Error> {
        let page = page(catalogue)
            .map_err(|cause| WriteError::new(Path::new("the manual page"), cause))?;
        report::print(&page).map(|()| Verdict::Passed)
    }
}

/// One page, with a section for each command.
fn page(catalogue: &Catalogue) -> io::Result<String> {
    let mut whole = grammar(catalogue).disable_help_subcommand(true);
    whole.build();
    let mut start = Vec::new();
    let page = Page::new(whole.clone());
    for render in [
        Page::render_title,
        Page::render_name_section,
        Page::render_synopsis_section,
        Page::render_description_section,
    ] {
        render(&page, &mut start)?;
    }
    let mut text = String::from_utf8_lossy(&start).into_owned();
    for command in whole.get_subcommands().filter(|command| !command.is_hide_set()) {
        let mut parts = Vec::new();
        let page = Page::new(command.clone());
        for render in [
            Page::render_description_section,
            Page::render_synopsis_section,
            Page::render_options_section,
        ] {
            render(&page, &mut parts)?;
        }
        let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
        let example = help.trim_start_matches("Example:\n").replace('-', "\\-");
        let parts = String::from_utf8_lossy(&parts).replace(".SH ", ".SS ");
        text += &format!(
            ".SH \"{} {}\"\n{parts}.SS EXAMPLE\n.nf\n{example}\n.fi\n",
            catalogue.program,
            command.get_name()
        );
    }
    Ok(text + EXIT_STATUS)
}
