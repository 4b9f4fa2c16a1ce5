//! The typed ends of wires.

use std::fmt;
use std::marker::PhantomData;

use rust_hdl_core::prelude::{Direction, In, Out, Synth};

use crate::mesh::{End, Mesh, Pin};
use crate::reflect::literal_value;

/// What drives a wire of type `T`: an output of an instance, an input of the mesh, or a constant.
pub struct Driver<T>(End, PhantomData<fn() -> T>);

/// What a wire of type `T` drives: an input of an instance, or an output of the mesh.
pub struct Sink<T>(End, PhantomData<fn() -> T>);

/// `In` or `Out`, as the first parameter of a bundle.
pub trait Way: Direction + 'static {
    /// The other one, for the wires that run against the bundle.
    type Back: Way<Back = Self>;
    /// What a port that points this way is to the mesh around it.
    type Handle<T: Synth>: Handles + Copy;
}

impl Way for In {
    type Back = Out;
    type Handle<T: Synth> = Sink<T>;
}

impl Way for Out {
    type Back = In;
    type Handle<T: Synth> = Driver<T>;
}

/// A [`Driver`], a [`Sink`], or a struct or an array of those.
pub trait Handles: Clone {
    /// An end that is joined to nothing: it drives zeros, and ignores what it is given.
    fn idle() -> Self {
        Self::make(&mut Maker { ends: &mut std::iter::empty(), lengths: &mut std::iter::empty() })
    }

    #[doc(hidden)]
    fn make(maker: &mut Maker) -> Self;

    #[doc(hidden)]
    fn links(&self, links: &mut Vec<Link>);
}

/// The ends and the lengths of arrays from which handles are made, in the order of declaration.
pub struct Maker<'a> {
    pub(super) ends: &'a mut dyn Iterator<Item = End>,
    pub(super) lengths: &'a mut dyn Iterator<Item = usize>,
}

/// One part of some handles, without its type.
#[derive(Clone, Copy)]
pub struct Link(pub(crate) Role);

#[derive(Clone, Copy)]
pub(crate) enum Role {
    Driver(End),
    Sink(End),
    Length(usize),
}

/// What [`Mesh::connect`] can connect to a `To`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot drive `{To}`",
    label = "the two ends do not match",
    note = "a wire runs from a `Driver` to a `Sink` of the same type, and a bundle from its `Out` end to its `In` end"
)]
pub trait Drives<To> {
    #[doc(hidden)]
    fn drive(self, to: To, mesh: &mut Mesh);
}

impl<T: Synth> Drives<Sink<T>> for Driver<T> {
    fn drive(self, to: Sink<T>, mesh: &mut Mesh) {
        mesh.wire(self.0, to.0);
    }
}

impl Drives<Pin> for Pin {
    fn drive(self, to: Pin, mesh: &mut Mesh) {
        mesh.wire_pins(&self, &to);
    }
}

impl<A: Drives<B>, B> Drives<Vec<B>> for Vec<A> {
    fn drive(self, to: Vec<B>, mesh: &mut Mesh) {
        mesh.connect_each(self, to);
    }
}

impl<A: Drives<B>, B, const N: usize> Drives<[B; N]> for [A; N] {
    fn drive(self, to: [B; N], mesh: &mut Mesh) {
        mesh.connect_each(self, to);
    }
}

/// Both must be there, or neither.
impl<A: Drives<B>, B> Drives<Option<B>> for Option<A> {
    fn drive(self, to: Option<B>, mesh: &mut Mesh) {
        mesh.connect_each(self, to);
    }
}

impl<T> Driver<T> {
    /// A fixed value, given as its bits.
    pub fn constant(value: u64) -> Self {
        Self(End::Constant(value), PhantomData)
    }
}

macro_rules! handle {
    ($name:ident, $idle:expr) => {
        impl<T: Synth> $name<T> {
            /// The same wire as another type of the same width, such as an enum as its `Bits`.
            pub fn cast<U: Synth>(self) -> $name<U> {
                const { assert!(T::BITS == U::BITS, "a cast keeps the width of a wire") };
                $name(self.0, PhantomData)
            }
        }

        impl<T> Clone for $name<T> {
            fn clone(&self) -> Self {
                *self
            }
        }

        impl<T> Copy for $name<T> {}

        impl<T> fmt::Debug for $name<T> {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.debug_tuple(stringify!($name)).field(&self.0).finish()
            }
        }

        impl<T> Handles for $name<T> {
            fn make(maker: &mut Maker) -> Self {
                Self(maker.ends.next().unwrap_or($idle), PhantomData)
            }

            fn links(&self, links: &mut Vec<Link>) {
                links.push(Link(Role::$name(self.0)));
            }
        }

        impl<T> $name<T> {
            /// The same end without its type, for the calls that take names.
            pub fn pin(self) -> Pin {
                Pin::at(self.0)
            }
        }
    };
}

handle!(Driver, End::Constant(0));
handle!(Sink, End::Open);

impl<H: Handles> Handles for Vec<H> {
    fn make(maker: &mut Maker) -> Self {
        (0..maker.lengths.next().unwrap_or(0)).map(|_| H::make(maker)).collect()
    }

    fn links(&self, links: &mut Vec<Link>) {
        links.push(Link(Role::Length(self.len())));
        self.iter().for_each(|item| item.links(links));
    }
}

impl<H: Handles> Handles for Option<H> {
    fn make(maker: &mut Maker) -> Self {
        Vec::make(maker).pop()
    }

    fn links(&self, links: &mut Vec<Link>) {
        links.push(Link(Role::Length(self.iter().len())));
        self.iter().for_each(|item| item.links(links));
    }
}

impl<H: Handles, const N: usize> Handles for [H; N] {
    fn make(maker: &mut Maker) -> Self {
        std::array::from_fn(|_| H::make(maker))
    }

    fn links(&self, links: &mut Vec<Link>) {
        self.iter().for_each(|item| item.links(links));
    }
}

fn links_of(handles: &impl Handles) -> Vec<Link> {
    let mut links = Vec::new();
    handles.links(&mut links);
    links
}

impl Mesh {
    /// Connects the items of two sequences in order. They must be equally long.
    pub fn connect_each<A: Drives<B>, B>(
        &mut self,
        from: impl IntoIterator<Item = A>,
        to: impl IntoIterator<Item = B>,
    ) {
        let from = Vec::from_iter(from);
        let to = Vec::from_iter(to);
        self.check_lengths(from.len(), to.len());
        from.into_iter().zip(to).for_each(|(from, to)| from.drive(to, self));
    }

    /// A fixed value of any type and width, such as a `Bits<512>`, to connect in this mesh.
    pub fn constant<T: Synth>(&mut self, value: T) -> Driver<T> {
        Driver(self.constant_end(literal_value(&value.verilog())), PhantomData)
    }

    /// Drives `sink` with a fixed value.
    pub fn tie<T>(&mut self, sink: Sink<T>, value: u64) {
        self.wire(End::Constant(value), sink.0);
    }

    /// Drives every sink among `handles` with 0, as at the edge of a grid.
    pub fn tie_off(&mut self, handles: impl Handles) {
        for link in links_of(&handles) {
            if let Role::Sink(end) = link.0 {
                self.wire(End::Constant(0), end);
            }
        }
    }

    /// Joins the two ends of a bundle, wire by wire.
    #[doc(hidden)]
    pub fn join_bundle(&mut self, from: &impl Handles, to: &impl Handles) {
        self.join_links(&links_of(from), &links_of(to));
    }

    fn join_links(&mut self, from: &[Link], to: &[Link]) {
        for (from, to) in from.iter().zip(to) {
            match (from.0, to.0) {
                (Role::Driver(driver), Role::Sink(sink))
                | (Role::Sink(sink), Role::Driver(driver)) => {
                    self.wire(driver, sink);
                }
                (Role::Length(from), Role::Length(to)) => self.check_lengths(from, to),
                _ => self.note(Err("a wire of a bundle points one way at both ends; give it the \
                                    bundle's direction, or that direction's `Back`"
                    .to_owned())),
            }
        }
    }

    fn check_lengths(&mut self, from: usize, to: usize) {
        if from != to {
            self.note(Err(format!("an array of {from} wires is connected to one of {to}")));
        }
    }
}
