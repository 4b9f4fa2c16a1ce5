//! The types of the generated expressions.

use std::fmt;

/// The widths of words: the ends of the engine's lanes and of rust-hdl's two representations, and
/// words of several limbs.
pub const WIDTHS: [u32; 13] = [1, 3, 8, 13, 16, 32, 33, 47, 64, 65, 128, 200, 1024];
pub const INTEGERS: [Type; 8] = [
    Type::Integer("u8", 8),
    Type::Integer("i8", 8),
    Type::Integer("i16", 16),
    Type::Integer("u32", 32),
    Type::Integer("i64", 64),
    Type::Integer("u64", 64),
    Type::Integer("i128", 128),
    Type::Integer("u128", 128),
];

#[derive(Clone, Copy, PartialEq)]
pub enum Type {
    Bool,
    Bits(u32),
    Signed(u32),
    /// Its name and its width.
    Integer(&'static str, u32),
}

impl fmt::Display for Type {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool => write!(formatter, "bool"),
            Self::Bits(width) => write!(formatter, "Bits<{width}>"),
            Self::Signed(width) => write!(formatter, "Signed<{width}>"),
            Self::Integer(name, _) => write!(formatter, "{name}"),
        }
    }
}
