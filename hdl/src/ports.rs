//! Access to a block's ports as plain words. rust-hdl can list a block's signals but not set
//! them, so `#[derive(Ports)]` supplies that.

use rust_hdl_core::prelude::*;

pub use rust_hdl_core::prelude::hdl_gen as rust_hdl_gen;

pub use rust_hdl_core::prelude::{In, Out};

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
    /// The settled value.
    fn read(&self) -> u64;
    /// Drives the port. Returns false if its type has no value with this encoding.
    fn write(&mut self, word: u64) -> bool;
}

/// A type that can cross a cell's boundary. Derive it for enums and structs.
pub trait PortValue: Synth {
    /// The value with this encoding, which fits the type's width.
    fn from_word(word: u64) -> Option<Self>;
    /// The value's encoding.
    fn to_word(self) -> u64;
}

impl<D: Direction, T: PortValue> PortSignal for Signal<D, T> {
    fn read(&self) -> u64 {
        self.next.to_word()
    }

    fn write(&mut self, word: u64) -> bool {
        T::from_word(word).map(|value| self.next = value).is_some()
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
}

impl<const N: usize> PortValue for Signed<N> {
    fn from_word(word: u64) -> Option<Self> {
        Some(signed_cast(word.into()))
    }

    fn to_word(self) -> u64 {
        self.inner().to_u64()
    }
}
