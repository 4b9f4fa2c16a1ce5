//! Users' files: one place decodes them all, and one form of message refuses them.

mod error;
mod number;
mod records;
#[cfg(test)]
pub mod testing;
mod text;

pub use error::{InputError, Location, closest, quoted};
pub use number::{real_number, whole_number};
pub use records::{Record, is_grouped};
pub use text::TextFile;
