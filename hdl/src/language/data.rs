//! The types that an expression in a cell can have, and their values as plain data.

use std::marker::PhantomData;

use num_bigint::BigInt;
use rust_hdl_core::ast::VerilogLink;
use rust_hdl_core::prelude::{Synth, TypeDescriptor};

use crate::reflect::literal_value;

/// Loops are unrolled, so no more than this many items of an iterator are ever wanted.
const MOST_ITEMS: usize = 1 << 21;

/// The type of an expression.
#[derive(Clone, Debug)]
pub enum Kind {
    /// One of Rust's integers.
    Integer {
        /// Its name in Rust.
        name: &'static str,
        /// Its width.
        bits: u32,
        /// Whether it is two's complement.
        signed: bool,
    },
    /// A type that a signal can have.
    Word(TypeDescriptor),
    /// An array or a tuple of this length.
    List(usize),
}

/// A value that is known before the hardware runs.
#[derive(Clone, Debug)]
pub enum Known {
    /// An integer, or the bits of a word.
    Scalar(BigInt, Kind),
    /// An array or a tuple.
    List(Vec<Known>),
    /// The wires between two interfaces.
    Links(Vec<VerilogLink>),
}

/// A type that an expression in a cell can have. `Family` only keeps the implementations apart,
/// since the compiler must allow that rust-hdl might implement `Synth` for an integer.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a value in hardware",
    label = "this is part of a function under `#[hdl_gen]`",
    note = "use `Bits`, `Signed`, `bool`, an integer, a `LogicState` enum, a `LogicStruct`, \
            or an array or tuple of those, and pass it by value"
)]
pub trait Data<Family>: Sized {
    /// The type.
    fn kind() -> Kind;
    /// The value.
    fn known(&self) -> Known;
    /// The value `known` if that is made of integers, and otherwise any value.
    fn from_known(known: Option<&Known>) -> Self;
}

pub struct Words;
pub struct Integers;

impl<T: Synth> Data<Words> for T {
    fn kind() -> Kind {
        Kind::Word(T::descriptor())
    }

    fn known(&self) -> Known {
        Known::Scalar(literal_value(&self.verilog()).into(), Self::kind())
    }

    fn from_known(_: Option<&Known>) -> Self {
        T::default()
    }
}

macro_rules! integers {
    ($($name:ty),*) => {$(
        impl Data<Integers> for $name {
            fn kind() -> Kind {
                Kind::Integer { name: stringify!($name), bits: Self::BITS, signed: Self::MIN != 0 }
            }

            fn known(&self) -> Known {
                Known::Scalar((*self).into(), Self::kind())
            }

            fn from_known(known: Option<&Known>) -> Self {
                match known {
                    Some(Known::Scalar(number, _)) => number.try_into().unwrap_or(1),
                    _ => 1,
                }
            }
        }
    )*};
}

integers!(u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize);

fn item(list: Option<&Known>, index: usize) -> Option<&Known> {
    match list {
        Some(Known::List(items)) => items.get(index),
        _ => None,
    }
}

impl<Family, T: Data<Family>, const N: usize> Data<[Family; 1]> for [T; N] {
    fn kind() -> Kind {
        Kind::List(N)
    }

    fn known(&self) -> Known {
        Known::List(self.iter().map(T::known).collect())
    }

    fn from_known(known: Option<&Known>) -> Self {
        std::array::from_fn(|index| T::from_known(item(known, index)))
    }
}

macro_rules! tuples {
    ($($length:literal: ($($index:tt $name:ident $family:ident),*);)*) => {$(
        impl<$($family, $name: Data<$family>),*> Data<($($family,)*)> for ($($name,)*) {
            fn kind() -> Kind {
                Kind::List($length)
            }

            fn known(&self) -> Known {
                Known::List(vec![$(self.$index.known()),*])
            }

            #[allow(clippy::unused_unit, reason = "the empty tuple is one of them")]
            fn from_known(_known: Option<&Known>) -> Self {
                ($($name::from_known(item(_known, $index)),)*)
            }
        }
    )*};
}

tuples! {
    0: ();
    2: (0 A FA, 1 B FB);
    3: (0 A FA, 1 B FB, 2 C FC);
    4: (0 A FA, 1 B FB, 2 C FC, 3 D FD);
}

impl Known {
    /// The elements of an array, a slice or a vector.
    pub fn table<Family, T: Data<Family>>(items: &[T]) -> Self {
        Self::List(items.iter().map(T::known).collect())
    }
}

/// Stands for the type that the compiler infers for one expression.
pub struct Slot<T>(PhantomData<fn() -> T>);

impl<T> Clone for Slot<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Slot<T> {}

impl<T> Slot<T> {
    /// A slot whose type is still open.
    pub const OPEN: Self = Self(PhantomData);

    /// Fixes its type as that of `value`.
    pub fn see(self, value: T) -> T {
        value
    }

    /// Fixes its type as that of the items of `items`.
    pub fn see_each<I: IntoIterator<Item = T>>(self, items: I) -> I {
        items
    }

    /// Fixes its type as that of `other`.
    pub fn unify(self, _other: Self) {}

    /// A function that gives its type.
    #[inline(always)]
    pub fn kind<Family>(self) -> fn() -> Kind
    where
        T: Data<Family>,
    {
        T::kind
    }

    /// The `index`th argument of a hook.
    pub fn argument<Family>(self, arguments: &[Known], index: usize) -> T
    where
        T: Data<Family>,
    {
        T::from_known(arguments.get(index))
    }

    /// A hook's result.
    pub fn known<Family>(self, value: T) -> Option<Known>
    where
        T: Data<Family>,
    {
        Some(value.known())
    }

    /// The result of a hook that a loop ranges over.
    pub fn known_each<Family>(self, items: impl IntoIterator<Item = T>) -> Option<Known>
    where
        T: Data<Family>,
    {
        Some(Known::List(items.into_iter().take(MOST_ITEMS).map(|item| item.known()).collect()))
    }
}

/// A value of any type, for the copy of a body that is only type-checked.
pub fn conjure<T>() -> T {
    unreachable!("the copy of a body never runs")
}

#[diagnostic::on_unimplemented(
    message = "this function would be lowered as rust-hdl's of the same name; rename it"
)]
pub trait SameAs<F> {}

impl<F> SameAs<F> for F {}

/// Compiles only if both are one function, so that a user's own `bits` is not taken for rust-hdl's.
pub fn same_function<F, Called: SameAs<F>>(_rust_hdls: F, called: Called) -> Called {
    called
}
