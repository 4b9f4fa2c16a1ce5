//! Parts and meshes whose ports are known by type.

use std::fmt;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use heck::ToSnakeCase;
use rust_hdl_core::prelude::Block;

use super::handles::{Handles, Maker};
use super::interface::{Interface, Listing};
use crate::mesh::End;
use crate::part::{Element, Port, Side};
use crate::ports::Ports;
use crate::{Instance, Mesh, MeshError, Part};

/// A [`Part`] whose ports are those of `I`, which is a cell or a list of a mesh's ports. Cloning is
/// cheap.
pub struct Component<I> {
    part: Part,
    layout: Arc<Layout>,
    interface: PhantomData<fn() -> I>,
}

/// Where the ports of an interface are among those of a part.
struct Layout {
    /// A clock has no place.
    places: Vec<Option<usize>>,
    lengths: Vec<usize>,
}

impl Layout {
    fn find(part: &Part, listing: Listing) -> Result<Self, String> {
        let place_of = |wanted: &Port| {
            let place = part.port_index(&wanted.name);
            let is_like = |port: &Port| (port.width, port.side) == (wanted.width, wanted.side);
            place.filter(|place| is_like(&part.ports()[*place])).ok_or_else(|| {
                let describe = |port: &Port| {
                    let side = if port.side == Side::Input { "input" } else { "output" };
                    format!("{side} `{}` of {} bits", port.name, port.width)
                };
                let present = match place {
                    Some(place) => format!("it has an {}", describe(&part.ports()[place])),
                    None => format!("its ports are {}", part.port_names()),
                };
                format!("`{}` has no {}; {present}", part.name(), describe(wanted))
            })
        };
        let places = listing.ports.iter().map(|port| port.as_ref().map(place_of).transpose());
        Ok(Self { places: places.collect::<Result<_, _>>()?, lengths: listing.lengths })
    }

    fn handles<H: Handles>(&self, instance: &Instance) -> H {
        let mut ends =
            self.places.iter().map(|place| place.map_or(End::Open, |port| instance.end(port)));
        H::make(&mut Maker { ends: &mut ends, lengths: &mut self.lengths.iter().copied() })
    }
}

impl<C: Block + Ports + Interface + 'static> Component<C> {
    /// The cell that `make` builds, named after its struct. `make` must build the same cell every
    /// time.
    pub fn cell(make: impl Fn() -> C + Send + Sync + 'static) -> Self {
        Self::named_cell(&C::TYPE_NAME.to_snake_case(), make)
    }

    /// The same with a name of your choice, which tells apart cells of one struct in several sizes.
    pub fn named_cell(name: &str, make: impl Fn() -> C + Send + Sync + 'static) -> Self {
        let listing = Listing::of("", &make());
        let part = Part::named_cell(name, make);
        // A field that starts with `_` is no port to rust-hdl, and so has no place.
        let place = |port: &Option<Port>| part.port_index(&port.as_ref()?.name);
        let layout =
            Layout { places: listing.ports.iter().map(place).collect(), lengths: listing.lengths };
        Self { part, layout: Arc::new(layout), interface: PhantomData }
    }
}

impl<I> Component<I> {
    /// The part, without the type of its ports.
    pub fn into_part(self) -> Part {
        self.part
    }
}

impl<I> Clone for Component<I> {
    fn clone(&self) -> Self {
        Self { part: self.part.clone(), layout: self.layout.clone(), interface: PhantomData }
    }
}

impl<I> Deref for Component<I> {
    type Target = Part;

    fn deref(&self) -> &Part {
        &self.part
    }
}

impl<I> fmt::Debug for Component<I> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.part.fmt(formatter)
    }
}

impl Part {
    /// The part as a component, if it has each of `ports` with that name, width and direction.
    pub fn with_ports<I: Interface>(&self, ports: &I) -> Result<Component<I>, MeshError> {
        self.with_listing(Listing::of("", ports))
    }

    fn with_listing<I>(&self, listing: Listing) -> Result<Component<I>, MeshError> {
        let layout =
            Layout::find(self, listing).map_err(|mistake| MeshError::new(self.name(), &mistake))?;
        Ok(Component { part: self.clone(), layout: Arc::new(layout), interface: PhantomData })
    }
}

/// A [`Mesh`] under construction whose ports are `I`.
pub struct MeshOf<I> {
    mesh: Mesh,
    listing: Listing,
    interface: PhantomData<fn() -> I>,
}

impl<I> MeshOf<I> {
    /// Checks the wiring and returns the mesh as a component, which other meshes can hold.
    pub fn finish(self) -> Result<Component<I>, MeshError> {
        self.mesh.finish()?.with_listing(self.listing)
    }
}

impl<I> Deref for MeshOf<I> {
    type Target = Mesh;

    fn deref(&self) -> &Mesh {
        &self.mesh
    }
}

impl<I> DerefMut for MeshOf<I> {
    fn deref_mut(&mut self) -> &mut Mesh {
        &mut self.mesh
    }
}

impl Mesh {
    /// An empty mesh with `ports`, and their handles as they are seen from inside it.
    pub fn with_ports<I: Interface>(name: &str, ports: I) -> (MeshOf<I>, I::Inside) {
        let mut mesh = Self::new(name);
        let listing = Listing::of("", &ports);
        let own = mesh.add_listed(&listing);
        (MeshOf { mesh, listing, interface: PhantomData }, own)
    }

    /// Adds a port or a bundle named `name`, and gives its handles as they are seen from inside.
    pub fn declare<I: Interface + Default>(&mut self, name: &str) -> I::Inside {
        self.add_listed(&Listing::of(name, &I::default()))
    }

    /// The same for ports that are not the default ones, such as a `Vec` of them.
    #[doc(hidden)]
    pub fn declare_like<I: Interface>(&mut self, name: &str, ports: &I) -> I::Inside {
        self.add_listed(&Listing::of(name, ports))
    }

    fn add_listed<H: Handles>(&mut self, listing: &Listing) -> H {
        let mut ends = listing
            .ports
            .iter()
            .map(|port| port.clone().map_or(End::Open, |port| self.add_port(port)));
        H::make(&mut Maker { ends: &mut ends, lengths: &mut listing.lengths.iter().copied() })
    }

    /// Adds an instance of `component`, and gives the handles of its ports.
    pub fn place<I: Interface>(&mut self, name: &str, component: &Component<I>) -> I::Outside {
        self.place_element(name, None, component)
    }

    pub(super) fn place_element<I: Interface>(
        &mut self,
        name: &str,
        element: Option<Element>,
        component: &Component<I>,
    ) -> I::Outside {
        component.layout.handles(&self.add_element(name, element, &component.part))
    }

    /// The handles of the port or bundle `name` of an instance of an untyped part. If it has no
    /// such ports, [`Mesh::finish`] says so.
    pub fn view<I: Interface + Default>(&mut self, instance: &Instance, name: &str) -> I::Outside {
        match Layout::find(instance.part(), Listing::of(name, &I::default())) {
            Ok(layout) => layout.handles(instance),
            Err(mistake) => {
                self.note(Err(mistake));
                Handles::idle()
            }
        }
    }
}
