//! The operators that rust-hdl's words lack, or that abort the process on some values.
//!
//! `#[hdl_gen]` turns `a * b` into `Operands(a, b).times()`. Method resolution then takes
//! [`standard`] where Rust has the operator, so that types are inferred as without the macro, and
//! otherwise borrows the operands and takes [`Extended`].

use std::ops::{Mul, Shl, Shr};

use num_bigint::{BigInt, BigUint};
use rust_hdl_core::prelude::{Bits, Signed, signed_cast};

/// No word is this wide. rust-hdl would allocate a bit for each place of a longer shift.
const FARTHEST: u64 = 1 << 16;

/// `Signed<N>` cut or sign-extended to `M` bits. rust-hdl's own never returns for the least value.
pub fn signed_bit_cast<const M: usize, const N: usize>(x: Signed<N>) -> Signed<M> {
    signed_cast(wrapped(&x.bigint()))
}

fn wrapped<const N: usize>(number: &BigInt) -> Bits<N> {
    low_bits(number, N).into()
}

fn low_bits(number: &BigInt, width: usize) -> BigUint {
    (number & ((BigInt::from(1) << width) - 1_u8)).into_parts().1
}

/// The two sides of an operator.
pub struct Operands<A, B>(pub A, pub B);

/// A word or an integer.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a number",
    note = "this operator takes `Bits`, `Signed` and integers"
)]
pub trait Number: Copy {
    fn number(self) -> BigInt;
}

impl<const N: usize> Number for Bits<N> {
    fn number(self) -> BigInt {
        BigUint::from(self).into()
    }
}

impl<const N: usize> Number for Signed<N> {
    fn number(self) -> BigInt {
        self.bigint()
    }
}

/// An integer as the distance of a shift.
pub trait Places: Copy {
    /// Itself, or a shorter distance that also shifts every bit out.
    fn nearer(self) -> Self;
}

macro_rules! integers {
    ($($name:ty),*) => {$(
        impl Number for $name {
            fn number(self) -> BigInt {
                self.into()
            }
        }

        impl Places for $name {
            fn nearer(self) -> Self {
                Self::try_from(FARTHEST).map_or(self, |farthest| self.min(farthest))
            }
        }
    )*};
}

integers!(u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize);

/// What can hold a product.
#[diagnostic::on_unimplemented(
    message = "a product of words cannot be a `{Self}`",
    note = "give it the type `Bits<N>` or `Signed<N>`, as in `let product: Bits<16> = a * b;`"
)]
pub trait Word {
    fn wrap(number: &BigInt) -> Self;
}

impl<const N: usize> Word for Bits<N> {
    fn wrap(number: &BigInt) -> Self {
        wrapped(number)
    }
}

impl<const N: usize> Word for Signed<N> {
    fn wrap(number: &BigInt) -> Self {
        signed_cast(wrapped(number))
    }
}

/// What can be shifted by a word.
pub trait Shifted: Number {
    type Output: Word;
}

impl<const N: usize> Shifted for Bits<N> {
    type Output = Self;
}

impl<const N: usize> Shifted for Signed<N> {
    type Output = Self;
}

/// As in rust-hdl.
impl Shifted for u64 {
    type Output = Bits<64>;
}

fn places(distance: BigInt) -> u64 {
    let near = u64::try_from(distance.min(FARTHEST.into()));
    near.expect("a shift's distance is not negative")
}

/// Declares a trait with the same methods as `Extended`, for each operator that Rust has.
macro_rules! standard {
    ($($name:ident where ($($bounds:tt)*) -> $output:ty { $($method:ident($a:ident, $b:ident) $body:expr;)* })*) => {
        /// Rust's own operators. Each has a trait, so that its bounds decide whether it is chosen.
        #[allow(missing_docs)]
        pub mod standard {
            use super::*;
            $(
                pub trait $name {
                    type Output;
                    $(fn $method(self) -> Self::Output;)*
                }

                impl<A, B> $name for Operands<A, B> where $($bounds)* {
                    type Output = $output;
                    $(
                        #[inline(always)]
                        fn $method(self) -> $output {
                            let Operands($a, $b) = self;
                            $body
                        }
                    )*
                }
            )*
        }
    };
}

standard! {
    StandardProduct where (A: Mul<B>) -> A::Output { times(a, b) a * b; }
    StandardLeftShift where (A: Shl<B>, B: Places) -> A::Output { shift_left(a, b) a << b.nearer(); }
    StandardRightShift where (A: Shr<B>, B: Places) -> A::Output { shift_right(a, b) a >> b.nearer(); }
    StandardEquality where (A: PartialEq<B>) -> bool {
        equal(a, b) a == b;
        unequal(a, b) a != b;
    }
    StandardOrder where (A: PartialOrd<B>) -> bool {
        less(a, b) a < b;
        at_most(a, b) a <= b;
        greater(a, b) a > b;
        at_least(a, b) a >= b;
    }
}

/// The operators on numbers of any widths. Each works on the numbers' values, and a result wraps
/// at its own width.
#[allow(missing_docs)]
pub trait Extended<A: Number, B: Number>: Sized {
    fn numbers(self) -> (BigInt, BigInt);

    fn times<Product: Word>(self) -> Product {
        let (a, b) = self.numbers();
        Product::wrap(&(a * b))
    }

    fn shift_left(self) -> A::Output
    where
        A: Shifted,
    {
        let (a, b) = self.numbers();
        Word::wrap(&(a << places(b)))
    }

    fn shift_right(self) -> A::Output
    where
        A: Shifted,
    {
        let (a, b) = self.numbers();
        Word::wrap(&(a >> places(b)))
    }

    fn equal(self) -> bool {
        let (a, b) = self.numbers();
        a == b
    }

    fn unequal(self) -> bool {
        !self.equal()
    }

    fn less(self) -> bool {
        let (a, b) = self.numbers();
        a < b
    }

    fn greater(self) -> bool {
        let (a, b) = self.numbers();
        a > b
    }

    fn at_most(self) -> bool {
        !self.greater()
    }

    fn at_least(self) -> bool {
        !self.less()
    }
}

impl<A: Number, B: Number> Extended<A, B> for &Operands<A, B> {
    fn numbers(self) -> (BigInt, BigInt) {
        (self.0.number(), self.1.number())
    }
}
