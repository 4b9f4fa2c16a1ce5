//! What makes a family of hardware known to the command.

use crate::design::{Design, Key, NAME, SEED};
use crate::{Bench, Context, Error};

/// A family of hardware that a design file can name.
///
/// `meshwright::command::Program` gives one the whole command. `docs/fabrics.md` is a guide.
pub trait Fabric: Sync {
    /// What a design gives as its `fabric`. It is also the top module's default name.
    fn name(&self) -> &'static str;

    /// One sentence, which opens its starter design.
    fn summary(&self) -> &'static str;

    /// Its design keys, apart from `fabric`, `name` and `seed`, which every design has.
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
}

/// Its own keys, and then those of every design.
pub(crate) fn all_keys(fabric: &dyn Fabric) -> impl Iterator<Item = &Key> {
    fabric.keys().iter().chain([&NAME, &SEED])
}
