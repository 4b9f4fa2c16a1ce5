//! Cells that several of Meshwright's fabrics use.
//!
//! This crate is a part of `meshwright`, whose re-exports are the supported interface.

#![allow(missing_docs, reason = "a port's name often says all")]

pub mod lfsr;
pub mod reduce;
mod waveguide;

use meshwright_hdl::prelude::{Bits, Constant};
pub use waveguide::Waveguide;

/// A `Constant` that holds `value`.
pub fn constant<const N: usize>(value: usize) -> Constant<Bits<N>> {
    Constant::new((value as u64).into())
}
