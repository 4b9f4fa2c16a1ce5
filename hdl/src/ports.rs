//! Access to a block's ports as plain words. rust-hdl can list a block's signals but not set
//! them, so `#[derive(Ports)]` supplies that.

pub use num_bigint::BigUint;
use rust_hdl_core::prelude::*;

pub use rust_hdl_core::prelude::hdl_gen as rust_hdl_gen;

pub use rust_hdl_core::prelude::{In, Out};

use crate::limbs::{LIMB_BITS, from_limbs, ones, to_limbs};
use crate::reflect::literal_value;
pub use crate::{Mesh, language, wiring};

/// A block, or a part of one, that holds ports. Derive it.
pub trait Ports {
    /// The struct's name.
    const TYPE_NAME: &'static str = "";
    /// The struct's doc comment.
    const DOC: &'static str = "";
    /// Each field's name and doc comment.
    const FIELD_DOCS: &'static [(&'static str, &'static str)] = &[];

    /// Visits every port in the order of declaration.
    fn each_port(&mut self, visit: &mut dyn FnMut(&mut dyn PortSignal));
}

/// One port.
pub trait PortSignal: Atom {
    /// Passes each limb of the settled value to `take`.
    fn read(&self, take: &mut dyn FnMut(u64));
    /// Drives the port with these limbs. Returns false if its type has no value with this encoding.
    fn write(&mut self, limbs: &[u64]) -> bool;
}

/// A type that can cross a cell's boundary. Derive it for enums and structs.
pub trait PortValue: Synth {
    /// The value with this encoding, which fits the type's width.
    fn from_word(word: u64) -> Option<Self>;
    /// The value's encoding, for a type of up to 64 bits.
    fn to_word(self) -> u64;

    /// The same as `from_word`, for an encoding of any width.
    fn from_number(number: &BigUint) -> Option<Self> {
        Self::from_word(number.try_into().ok()?)
    }
}

/// The field at `offset` in the encoding of a struct of up to 64 bits.
pub fn field_of_word<T: PortValue>(word: u64, offset: usize) -> Option<T> {
    let kept = !u64::MAX.unbounded_shl(T::BITS as u32);
    T::from_word(word.unbounded_shr(offset as u32) & kept)
}

/// The same in an encoding of any width.
pub fn field_of_number<T: PortValue>(number: &BigUint, offset: usize) -> Option<T> {
    T::from_number(&(number >> offset & ones(T::BITS as u32)))
}

// The branches are constant, so that a narrow port compiles none of the code for wide ones.
impl<D: Direction, T: PortValue> PortSignal for Signal<D, T> {
    fn read(&self, take: &mut dyn FnMut(u64)) {
        if const { T::BITS <= LIMB_BITS as usize } {
            take(self.next.to_word());
        } else {
            to_limbs(&literal_value(&self.next.verilog()), T::BITS as u32).for_each(take);
        }
    }

    fn write(&mut self, limbs: &[u64]) -> bool {
        let value = if const { T::BITS <= LIMB_BITS as usize } {
            T::from_word(limbs[0])
        } else {
            T::from_number(&from_limbs(limbs))
        };
        value.map(|value| self.next = value).is_some()
    }
}

impl<D: Direction, T: PortValue> Ports for Signal<D, T> {
    fn each_port(&mut self, visit: &mut dyn FnMut(&mut dyn PortSignal)) {
        visit(self);
    }
}

impl<P: Ports> Ports for Vec<P> {
    fn each_port(&mut self, visit: &mut dyn FnMut(&mut dyn PortSignal)) {
        self.iter_mut().for_each(|item| item.each_port(visit));
    }
}

impl<P: Ports, const N: usize> Ports for [P; N] {
    fn each_port(&mut self, visit: &mut dyn FnMut(&mut dyn PortSignal)) {
        self.iter_mut().for_each(|item| item.each_port(visit));
    }
}

impl PortValue for Bit {
    fn from_word(word: u64) -> Option<Self> {
        Some(word != 0)
    }

    fn to_word(self) -> u64 {
        self.into()
    }
}

impl PortValue for Clock {
    fn from_word(word: u64) -> Option<Self> {
        Some((word != 0).into())
    }

    fn to_word(self) -> u64 {
        self.clk.into()
    }
}

impl<const N: usize> PortValue for Bits<N> {
    fn from_word(word: u64) -> Option<Self> {
        Some(word.into())
    }

    fn to_word(self) -> u64 {
        self.to_u64()
    }

    fn from_number(number: &BigUint) -> Option<Self> {
        Some(number.clone().into())
    }
}

impl<const N: usize> PortValue for Signed<N> {
    fn from_word(word: u64) -> Option<Self> {
        Some(signed_cast(word.into()))
    }

    fn to_word(self) -> u64 {
        self.inner().to_u64()
    }

    fn from_number(number: &BigUint) -> Option<Self> {
        Bits::from_number(number).map(signed_cast)
    }
}
