//! The ports of a part, as a type.

use rust_hdl_core::prelude::{AtomKind, Signal, Synth, TypeDescriptor};

use super::handles::{Handles, Way};
use crate::part::{Element, Port, Side};
use crate::reflect::{is_clock, width_of};

/// A port, an array of ports, or a struct that derives `Ports`, `MeshPorts` or `Bundle`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a port or a set of ports",
    note = "use a `Signal<In, _>` or a `Signal<Out, _>`, a bundle, or an array, `Vec` or `Option` of those"
)]
pub trait Interface {
    /// Its handles in the mesh around the part that has it.
    type Outside: Handles;
    /// Its handles within a mesh that has it, where an input drives and an output is driven.
    type Inside: Handles;

    #[doc(hidden)]
    fn list(&self, listing: &mut Listing);
}

/// The handles of an instance whose ports are `I`, or of one of its bundles.
pub type Pins<I> = <I as Interface>::Outside;

/// Chooses between the two sets of handles of an interface.
pub trait View {
    /// The handles of `I`.
    type Of<I: Interface>: Handles;
}

/// [`Interface::Outside`].
pub struct FromOutside;
/// [`Interface::Inside`].
pub struct FromInside;

impl View for FromOutside {
    /// The handles of `I`.
    type Of<I: Interface> = I::Outside;
}

impl View for FromInside {
    /// The handles of `I`.
    type Of<I: Interface> = I::Inside;
}

/// The ports of an interface, in the order of declaration.
#[derive(Default)]
pub struct Listing {
    /// A clock, which needs no wiring, is `None`.
    pub(super) ports: Vec<Option<Port>>,
    /// The length of each `Vec` and `Option`.
    pub(super) lengths: Vec<usize>,
    name: String,
    /// The same without indices, and the indices.
    array: String,
    index: Vec<usize>,
    /// The doc comment for the next port.
    doc: &'static str,
}

fn joined(outer: &str, inner: &str) -> String {
    let parts = [outer, inner].into_iter().filter(|part| !part.is_empty());
    Vec::from_iter(parts).join("_")
}

/// `name` with `index` in place of its first `{}`, or else after it.
pub(super) fn numbered(name: &str, index: usize) -> String {
    match name.contains("{}") {
        true => name.replacen("{}", &index.to_string(), 1),
        false => joined(name, &index.to_string()),
    }
}

impl Listing {
    /// The ports of `interface`, with `prefix` before their names.
    pub(super) fn of(prefix: &str, interface: &impl Interface) -> Self {
        let mut listing = Self::default();
        listing.field(prefix, "", &|listing| interface.list(listing));
        listing
    }

    /// Adds what `list` adds, as the field `name`.
    pub fn field(&mut self, name: &str, doc: &'static str, list: &dyn Fn(&mut Self)) {
        let full_name = joined(&self.name, name);
        let full_array = joined(&self.array, &name.replace("{}", ""));
        let outer_name = std::mem::replace(&mut self.name, full_name);
        let outer_array = std::mem::replace(&mut self.array, full_array);
        // Of an array's elements, only the first is described.
        if self.doc.is_empty() && self.index.iter().all(|index| *index == 0) {
            self.doc = doc;
        }
        list(self);
        self.doc = "";
        self.name = outer_name;
        self.array = outer_array;
    }

    fn elements(&mut self, count: usize, list: &dyn Fn(&mut Self, usize)) {
        let outer = self.name.clone();
        for index in 0..count {
            self.name = numbered(&outer, index);
            self.index.push(index);
            list(self, index);
            self.index.pop();
        }
        self.name = outer;
    }

    fn signal(&mut self, kind: AtomKind, descriptor: &TypeDescriptor) {
        let port = Port {
            name: self.name.clone(),
            width: width_of(descriptor),
            side: if kind == AtomKind::InputParameter { Side::Input } else { Side::Output },
            doc: std::mem::take(&mut self.doc),
            element: Element::new(&self.array, &self.index),
        };
        self.ports.push((!is_clock(descriptor)).then_some(port));
    }
}

impl<D: Way, T: Synth> Interface for Signal<D, T> {
    type Outside = D::Handle<T>;
    type Inside = <D::Back as Way>::Handle<T>;

    fn list(&self, listing: &mut Listing) {
        listing.signal(D::KIND, &T::descriptor());
    }
}

impl<I: Interface> Interface for Vec<I> {
    type Outside = Vec<I::Outside>;
    type Inside = Vec<I::Inside>;

    fn list(&self, listing: &mut Listing) {
        listing.lengths.push(self.len());
        listing.elements(self.len(), &|listing, index| self[index].list(listing));
    }
}

impl<I: Interface, const N: usize> Interface for [I; N] {
    type Outside = [I::Outside; N];
    type Inside = [I::Inside; N];

    fn list(&self, listing: &mut Listing) {
        listing.elements(N, &|listing, index| self[index].list(listing));
    }
}

/// Ports that only some designs have.
impl<I: Interface> Interface for Option<I> {
    type Outside = Option<I::Outside>;
    type Inside = Option<I::Inside>;

    fn list(&self, listing: &mut Listing) {
        listing.lengths.push(self.iter().len());
        self.iter().for_each(|present| present.list(listing));
    }
}
