//! Rust's types, as far as the syntax tree lets them be recovered.

use crate::lower::Lowering;
use crate::lower::types::Type;
use crate::netlist::{Expr, low_bits, mask};

/// What an expression evaluates to.
pub enum Value {
    /// A literal or a loop variable, which takes the width of whatever it meets.
    Number(i128),
    /// A value of a rust-hdl type.
    Word(Expr, Type),
    /// Holds a `signed_bit_cast`, whose width only its context tells.
    Unsized,
}

pub const UNKNOWN_WIDTH: &str =
    "the width of a `signed_bit_cast` is unknown here; assign it to a local signal first";

/// `number` in `width` bits, if it fits. `!0` is a `u64` in Rust, and so sets 64 bits of a wider word.
pub fn literal(number: i128, width: u32, signed: bool) -> Option<Expr> {
    let own_width = width.min(u64::BITS);
    let least = if signed || own_width == u64::BITS { -(1 << (own_width - 1)) } else { 0 };
    let bits = low_bits(&number.into(), if signed { width } else { own_width });
    (least..=i128::from(mask(own_width))).contains(&number).then(|| Expr::literal(bits, width))
}

impl Value {
    pub fn bit(expr: Expr) -> Self {
        Self::Word(expr, Type::Unsigned)
    }

    pub fn width(&self) -> Option<u32> {
        match self {
            Self::Word(expr, _) => Some(expr.width),
            _ => None,
        }
    }

    /// As a value of exactly `width` bits, which Rust's type checker has already required.
    pub fn fit(self, width: u32, signed: bool) -> Lowering<Expr> {
        match self {
            Self::Number(number) => literal(number, width, signed)
                .ok_or_else(|| format!("the literal {number} does not fit {width} bits")),
            Self::Word(expr, _) if expr.width == width => Ok(expr),
            Self::Word(expr, _) => Err(format!(
                "a {}-bit value is used as {width} bits; convert it with `bit_cast`",
                expr.width
            )),
            Self::Unsized => Err(UNKNOWN_WIDTH.to_owned()),
        }
    }

    /// As a value of whatever width it needs.
    pub fn natural(self) -> Lowering<Expr> {
        match self {
            Self::Number(number) => {
                let width = u64::try_from(number).map_or(64, |plain| 64 - plain.leading_zeros());
                self.fit(width.max(1), false)
            }
            Self::Word(expr, _) => Ok(expr),
            Self::Unsized => Err(UNKNOWN_WIDTH.to_owned()),
        }
    }
}
