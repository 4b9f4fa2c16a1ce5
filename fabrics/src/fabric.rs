//! What makes a family of hardware known to the command.

use std::path::PathBuf;

use crate::design::{Design, Key, NAME, POWER_UP, RESET_STYLE, SEED};
use crate::{Bench, Context, Error};

/// A family of hardware that a design file can name.
///
/// `meshwright::command::Program` gives one the whole command. `docs/fabrics.md` is a guide.
pub trait Fabric: Sync {
    /// What a design gives as its `fabric`. It is also the top module's default name.
    fn name(&self) -> &'static str;

    /// One sentence, which opens its starter design.
    fn summary(&self) -> &'static str;

    /// Its design keys, apart from those that every design has, such as `name` and `seed`.
    fn keys(&self) -> &[Key];

    /// Reads a design and its files, and works out what the hardware must give. Each value has
    /// already been checked against its key.
    fn prepare(&self, design: &Design, context: &Context) -> Result<Box<dyn Bench>, Error>;

    /// Whether its [`Outcome`](crate::Outcome) can have a picture.
    fn draws(&self) -> bool {
        false
    }

    /// The extensions of its [`Bench::attachments`]. They are asked for early, so that a file in
    /// the way is found before the work is done.
    fn attachment_extensions(&self, _design: &Design) -> &'static [&'static str] {
        &[]
    }

    /// Why its hardware cannot go on an FPGA, if it cannot.
    fn why_not_hosted(&self) -> Option<&'static str> {
        None
    }

    /// Files that its inputs may name, each with that name. A sweep's digests follow them.
    #[doc(hidden)]
    fn named_files(&self, _design: &Design) -> Vec<(String, PathBuf)> {
        vec![]
    }

    /// The design for each seed of a sweep but the first, if [`Bench::run_seeds`] can run those.
    #[doc(hidden)]
    fn for_later_seeds(&self, _design: &Design) -> Option<Design> {
        None
    }
}

/// Its own keys, and then those of every design.
pub(crate) fn all_keys(fabric: &dyn Fabric) -> impl Iterator<Item = &Key> {
    fabric.keys().iter().chain([&NAME, &SEED]).chain(style_keys(fabric).map(|key| key as &Key))
}

/// A fabric that is older than these keys may have its own of the same name, and keeps that.
pub(crate) fn style_keys(fabric: &dyn Fabric) -> impl Iterator<Item = &'static Key> {
    let keys = [&RESET_STYLE, &POWER_UP].into_iter();
    keys.filter(|key| fabric.keys().iter().all(|own| own.name != key.name))
}
