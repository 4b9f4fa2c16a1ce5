//! Wiring that the compiler checks.
//!
//! A [`Component`] is a part whose ports are known by type. Placing one in a mesh gives its
//! [`Pins`]: a struct with the same fields as the part, in which each input is a [`Sink`] and each
//! output a [`Driver`]. [`Mesh::connect`](crate::Mesh::connect) takes a driver and a sink of one
//! type, or the two ends of a bundle such as a [`Stream`], so a wrong name, width or direction does
//! not compile.

mod component;
mod grid;
mod handles;
mod interface;
mod stream;

pub use component::{Component, MeshOf};
pub use grid::{Grid, Heading, Position};
pub use handles::{Driver, Drives, Handles, Sink, Way};
#[doc(hidden)]
pub use handles::{Link, Maker};
#[doc(hidden)]
pub use interface::{FromInside, FromOutside, Listing, View};
pub use interface::{Interface, Pins};
pub use stream::Stream;

/// Connects fields of the same names: `connect!(mesh, from => to; a, b)` connects `from.a` to
/// `to.a`, and `from.b` to `to.b`.
#[macro_export]
macro_rules! connect {
    ($mesh:expr, $from:expr => $to:expr; $($field:ident),+ $(,)?) => {{
        $($mesh.connect(
            ::core::clone::Clone::clone(&$from.$field),
            ::core::clone::Clone::clone(&$to.$field),
        );)+
    }};
}
