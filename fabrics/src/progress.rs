//! What goes to standard error while a command works. Bars show only on a terminal.

use std::io::Write;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

pub fn warn(warning: &str) {
    // With standard error closed there is nobody left to tell.
    _ = writeln!(std::io::stderr(), "warning: {warning}");
}

fn progress(bar: ProgressBar, template: &str, message: String) -> ProgressBar {
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    bar.with_style(style).with_message(message).with_finish(ProgressFinish::AndClear)
}

/// Shows on a terminal, until it is dropped, that work of unknown length goes on.
pub fn spinner(message: String) -> ProgressBar {
    let bar = progress(ProgressBar::new_spinner(), "{spinner} {msg} ({elapsed})", message);
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(200));
    }
    bar
}

/// Shows on a terminal, until it is dropped, how many of `count` `units` are done.
pub fn count_bar(message: &str, units: &str, count: u64) -> ProgressBar {
    let template = format!("{{msg}} {{wide_bar}} {{human_pos}} {units}, {{eta}} left");
    progress(ProgressBar::new(count), &template, message.into())
}

/// Shows, until it is dropped, the share of some work that it is told is done.
pub fn share_bar(message: &str) -> impl Fn(f64) + Sync + use<> {
    let bar =
        progress(ProgressBar::new(1000), "{msg} {wide_bar} {percent}%, {eta} left", message.into());
    move |share| bar.set_position((1000.0 * share) as u64)
}
