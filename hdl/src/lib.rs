//! Meshwright's hardware: cells written in rust-hdl, and meshes composed from them at run time.
//!
//! This crate is a part of `meshwright`, whose re-exports are the supported interface.

#![allow(clippy::collapsible_match, reason = "a `match` without guards stays a `case` in Verilog")]

pub mod aco;
pub mod bus;
pub mod fpga3d;
pub mod hopfield;
pub mod language;
mod lfsr;
mod live;
mod mesh;
pub mod noc;
mod part;
pub mod ports;
pub mod rasob;
mod reduce;
pub mod reflect;
mod shorthand;
mod warning;

pub use live::{CellFault, LiveCell};
pub use mesh::{Instance, Mesh, MeshError, Pin, RESET, is_identifier};
pub use part::{Body, Cell, Part, Placed, Port, Side, Source, Wiring};
pub use warning::Warning;

fn constant<const N: usize>(value: usize) -> prelude::Constant<prelude::Bits<N>> {
    prelude::Constant::new((value as u64).into())
}

/// What a cell's source file needs: rust-hdl, its widgets, and Meshwright's derives.
pub mod prelude {
    pub use crate::language::signed_bit_cast;
    #[doc(hidden)]
    pub use crate::ports;
    pub use crate::{Mesh, Part, Pin};
    pub use meshwright_macros::{CellDefault, PortValue, Ports, hdl_gen};
    pub use rust_hdl_core::prelude::*;
    pub use rust_hdl_widgets::prelude::*;
}
