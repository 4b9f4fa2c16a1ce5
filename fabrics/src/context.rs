//! What a fabric may ask of the program that runs it. Nothing in this crate prints.

use std::fmt::Display;

use meshwright_input::TextFile;

use crate::design::Design;
use crate::{Bench, Catalogue, Error};

/// News of a task.
pub enum Update<'a> {
    /// How much is done, from 0 to 1.
    Share(f64),
    Description(&'a str),
}

/// Shows warnings and progress to the user.
pub trait Observer {
    fn warn(&self, warning: String);
    /// The task lasts until the listener is dropped.
    fn begin(&self, task: &str) -> Box<dyn Fn(Update) + Sync>;
}

/// Shows nothing.
pub struct Silent;

impl Observer for Silent {
    fn warn(&self, _: String) {}

    fn begin(&self, _: &str) -> Box<dyn Fn(Update) + Sync> {
        Box::new(|_| {})
    }
}

/// A long task, which the command shows on a terminal until this is dropped.
pub struct Progress(Box<dyn Fn(Update) + Sync>);

impl Progress {
    pub(crate) fn unseen() -> Self {
        Self(Silent.begin(""))
    }

    /// Says how much of the task is done, from 0 to 1.
    pub fn set_share(&self, share: f64) {
        (self.0)(Update::Share(share));
    }

    /// Says what is being done now.
    pub fn describe(&self, task: &str) {
        (self.0)(Update::Description(task));
    }
}

/// What a fabric has while it prepares a design: the seed, a way to the user, and the other fabrics.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    catalogue: &'a Catalogue,
    observer: &'a dyn Observer,
    seed: u64,
}

impl<'a> Context<'a> {
    #[doc(hidden)]
    pub fn new(catalogue: &'a Catalogue, observer: &'a dyn Observer, seed: u64) -> Self {
        Self { catalogue, observer, seed }
    }

    /// The seed of every random choice.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// Tells the user of something that stops nothing, but may not be what they meant.
    pub fn warn(&self, warning: impl Display) {
        self.observer.warn(warning.to_string());
    }

    /// The same for each of `warnings`.
    pub fn warn_all(&self, warnings: impl IntoIterator<Item = impl Display>) {
        warnings.into_iter().for_each(|warning| self.warn(warning));
    }

    /// Starts to show that `task` is under way.
    pub fn progress(&self, task: &str) -> Progress {
        Progress(self.observer.begin(task))
    }

    /// Reads another design, of any fabric that the program knows.
    pub fn read_design(&self, file: &TextFile) -> Result<Design, Error> {
        Ok(self.catalogue.parse(file, &[])?)
    }

    /// Prepares another design, with its own seed.
    pub fn prepare(&self, design: &Design) -> Result<Box<dyn Bench>, Error> {
        design.fabric().prepare(design, &Self { seed: design.seed(), ..*self })
    }
}
