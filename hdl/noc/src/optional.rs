//! Wires that only some designs have.

use meshwright_hdl::prelude::*;
use meshwright_hdl::wiring::{Interface, Listing};

/// An `Option` that can be a field of a bundle, which needs rust-hdl's `Block`.
pub struct Optional<T>(pub Option<T>);

impl<T: Default> Optional<T> {
    pub fn when(is_present: bool) -> Self {
        Self(is_present.then(T::default))
    }
}

impl<T> Default for Optional<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T> Logic for Optional<T> {
    fn update(&mut self) {}
}

impl<T: Block> Block for Optional<T> {
    fn connect_all(&mut self) {
        self.0.iter_mut().for_each(T::connect_all);
    }

    fn update_all(&mut self) {
        self.0.iter_mut().for_each(T::update_all);
    }

    fn has_changed(&self) -> bool {
        self.0.as_ref().is_some_and(T::has_changed)
    }

    fn accept(&self, name: &str, probe: &mut dyn probe::Probe) {
        if let Some(present) = &self.0 {
            present.accept(name, probe);
        }
    }
}

impl<T: ports::Ports> ports::Ports for Optional<T> {
    fn each_port(&mut self, visit: &mut dyn FnMut(&mut dyn ports::PortSignal)) {
        if let Some(present) = &mut self.0 {
            present.each_port(visit);
        }
    }
}

impl<T: Interface> Interface for Optional<T> {
    type Outside = Option<T::Outside>;
    type Inside = Option<T::Inside>;

    fn list(&self, listing: &mut Listing) {
        self.0.list(listing);
    }
}
