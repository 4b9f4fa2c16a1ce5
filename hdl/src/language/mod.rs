//! The cell language: what `#[hdl_gen]` makes of a function, and what that code calls.
//!
//! The macro reads a function into a [`syntax`] tree. It cannot see types or the values of
//! constants, so it leaves both to the compiler:
//!
//! - A copy of the body, which never runs, passes expressions through a [`Slot`]. The compiler
//!   infers each slot's type.
//! - An expression that reads no signal becomes a *hook*: Rust that the lowering runs on demand.

mod block_type;
mod data;
mod operators;
mod properties;
mod query;
mod stock;
pub mod syntax;

pub use block_type::{BlockType, TypeOf, WithoutPorts};
pub use data::{Data, Kind, Known, Slot, conjure, same_function};
pub use operators::{Extended, Operands, signed_bit_cast, standard};
pub use properties::{Property, PropertyKind, note_fired};
pub(crate) use properties::{Watch, take_fired};
pub use query::{
    Answer, Call, Described, ask, expect_call, introduce, is_asked, is_unanswered, serve,
    serve_update,
};
pub use rust_hdl_core::ast::Verilog;
pub use rust_hdl_core::logic::{LogicJoin, LogicLink, logic_connect_fn as drive};
pub use rust_hdl_core::prelude as rust_hdl;
