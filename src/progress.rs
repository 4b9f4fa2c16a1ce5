//! What goes to standard error while a command works. Bars show only on a terminal.

use std::cell::RefCell;
use std::io::Write;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use meshwright_fabrics::{Observer, Update};

const SHARE_TEMPLATE: &str = "{msg} {wide_bar} {percent}%, {eta} left";
const SHARE_STEPS: u64 = 1000;

pub fn warn(warning: &str) {
    // With standard error closed there is nobody left to tell.
    _ = writeln!(std::io::stderr(), "warning: {warning}");
}

pub fn warn_of_option(option: &str, reason: &str) {
    warn(&format!("`{option}` has no effect: {reason}"));
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar())
}

fn progress(bar: ProgressBar, template: &str, message: String) -> ProgressBar {
    bar.with_style(style(template)).with_message(message).with_finish(ProgressFinish::AndClear)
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

/// Shows what a fabric has to say, and keeps its warnings for the report.
#[derive(Default)]
pub struct Terminal {
    pub warnings: RefCell<Vec<String>>,
}

impl Observer for Terminal {
    fn warn(&self, warning: String) {
        warn(&warning);
        self.warnings.borrow_mut().push(warning);
    }

    /// A spinner, which becomes a bar once the task says how far it is.
    fn begin(&self, task: &str) -> Box<dyn Fn(Update) + Sync> {
        let bar = spinner(task.to_owned());
        Box::new(move |update| match update {
            Update::Description(task) => bar.set_message(task.to_owned()),
            Update::Share(share) => {
                if bar.length().is_none() {
                    bar.set_length(SHARE_STEPS);
                    bar.set_style(style(SHARE_TEMPLATE));
                }
                bar.set_position((SHARE_STEPS as f64 * share) as u64);
            }
        })
    }
}
