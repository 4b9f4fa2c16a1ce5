//! Users' files: one place decodes them all, and one form of message refuses them.
//!
//! This crate is a part of `meshwright`, whose re-exports are the supported interface.

#![allow(missing_docs, reason = "no item here is part of the supported interface")]

mod error;
mod grouping;
mod heading;
mod history;
mod number;
mod records;
#[cfg(any(test, feature = "testing"))]
pub mod testing;
mod text;

pub use error::{InputError, Location, Warning, closest, quoted};
pub use grouping::is_grouped;
pub use heading::{Column, Heading};
pub use history::{record_input, recorded_inputs};
pub use number::{is_number, real_number, whole_number};
pub use records::Record;
pub use text::TextFile;
