//! Lowers rust-hdl's own syntax tree, which is all that a block from another crate gives.
//!
//! That tree has no types, and leaves out `.index()`, `.into()` and `.to_bits()`. Widths are
//! inferred from the signals, and what they leave open is refused.

mod expression;
mod names;
mod operators;
mod path;
mod statement;
mod value;
