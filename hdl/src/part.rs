//! The things that a mesh is made of: cells, and other meshes.

use std::any::Any;
use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

use heck::ToSnakeCase;
use num_bigint::BigUint;
use rust_hdl_core::prelude::{AtomKind, Block};

use crate::Warning;
use crate::live::{AnyCell, CellFault, LiveCell};
use crate::ports::Ports;
use crate::reflect::{self, SEPARATOR};

/// A type of cell or a finished mesh. It becomes one Verilog module, however often it is used.
/// Cloning is cheap.
#[derive(Clone)]
pub struct Part(Arc<Definition>);

struct Definition {
    name: String,
    doc: String,
    ports: Vec<Port>,
    port_by_name: HashMap<String, usize>,
    body: Body,
}

/// Which way a port points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// Into the part.
    Input,
    /// Out of the part.
    Output,
}

/// A port of a part. The clock is implicit and is not one.
#[derive(Clone, Debug)]
pub struct Port {
    /// The field's name; element 2 of a vector `data` is `data_2`.
    pub name: String,
    /// Its width in bits.
    pub width: u32,
    /// Its direction.
    pub side: Side,
    /// What it means, if it is a mesh's. A cell's are in [`Cell::field_docs`].
    pub doc: &'static str,
    /// Its place in an array, if it is a mesh's.
    pub element: Option<Element>,
}

/// The place of a signal or an instance in an array of them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Element {
    /// The name that all its elements share: theirs without the indices.
    pub array: String,
    /// One for each dimension, the outermost first.
    pub index: Vec<usize>,
}

impl Element {
    /// Without an index there is no array.
    pub fn new(array: &str, index: &[usize]) -> Option<Self> {
        (!index.is_empty()).then(|| Self { array: array.to_owned(), index: index.to_vec() })
    }

    /// The element at a path within a cell, such as `line$2$q`.
    pub fn at(path: &str) -> Option<Self> {
        let index: Vec<usize> =
            path.split(SEPARATOR).filter_map(|part| part.parse().ok()).collect();
        let names = path.split(SEPARATOR).filter(|part| part.parse::<usize>().is_err());
        Self::new(&Vec::from_iter(names).join("_"), &index)
    }
}

impl Port {
    /// One without a comment, in no array.
    pub fn new(name: &str, width: u32, side: Side) -> Self {
        Self { name: name.to_owned(), width, side, doc: "", element: None }
    }
}

/// What a part holds.
pub enum Body {
    /// Behaviour, written in rust-hdl.
    Cell(Cell),
    /// Instances of other parts, and wires.
    Mesh(Wiring),
    /// The user's Verilog, as the netlist that only a later crate knows, and the warnings about it.
    Imported(Box<dyn Any + Send + Sync>, Vec<Warning>),
}

/// Makes instances of one rust-hdl block.
pub struct Cell {
    make: Box<dyn Fn() -> Box<dyn AnyCell> + Send + Sync>,
    port_count: usize,
    /// Each field's name and doc comment.
    pub field_docs: &'static [(&'static str, &'static str)],
}

/// The checked contents of a mesh.
pub struct Wiring {
    /// Its instances, in the order in which they were added.
    pub instances: Vec<Placed>,
    /// What drives each of its outputs, in port order.
    pub outputs: Vec<Source>,
    /// The fixed values in it that do not fit 64 bits.
    pub wide_constants: Vec<BigUint>,
    /// Its wiring is circular on purpose.
    pub allows_loops: bool,
    /// Its arrays of ports are vectors even if it is the top module.
    pub packs_ports: bool,
    /// What looks like a mistake in it, or in a mesh inside it.
    pub warnings: Vec<Warning>,
}

/// An instance in a finished mesh.
pub struct Placed {
    /// Its name in the mesh.
    pub name: String,
    /// Its place in an array of instances.
    pub element: Option<Element>,
    /// What it is an instance of.
    pub part: Part,
    /// What drives each of its inputs, in port order.
    pub inputs: Vec<Source>,
}

/// What drives a wire. Ports are numbered as [`Part::ports`] lists them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    /// An input of the mesh.
    Input(usize),
    /// An instance, and one of its outputs.
    Output(usize, usize),
    /// A fixed value.
    Constant(u64),
    /// One of [`Wiring::wide_constants`].
    WideConstant(usize),
}

impl Part {
    /// The cell that `make` builds, named after its struct. `make` must build the same cell
    /// every time.
    pub fn cell<C: Block + Ports + 'static>(make: impl Fn() -> C + Send + Sync + 'static) -> Self {
        Self::named_cell(&C::TYPE_NAME.to_snake_case(), make)
    }

    /// The same with a name of your choice, which tells apart cells of one struct in several sizes.
    pub fn named_cell<C: Block + Ports + 'static>(
        name: &str,
        make: impl Fn() -> C + Send + Sync + 'static,
    ) -> Self {
        let atoms = reflect::describe(&make(), "").atoms;
        let ports: Vec<Port> = atoms
            .iter()
            .filter(|atom| !atom.is_clock())
            .filter_map(|atom| {
                let side = match atom.kind {
                    AtomKind::InputParameter => Side::Input,
                    AtomKind::OutputParameter => Side::Output,
                    _ => return None,
                };
                Some(Port::new(&atom.name.replace(SEPARATOR, "_"), atom.width as u32, side))
            })
            .collect();
        let cell = Cell {
            make: Box::new(move || Box::new(make())),
            port_count: ports.len(),
            field_docs: C::FIELD_DOCS,
        };
        Self::new(name.to_owned(), C::DOC.to_owned(), ports, Body::Cell(cell))
    }

    #[doc(hidden)]
    pub fn new(name: String, doc: String, ports: Vec<Port>, body: Body) -> Self {
        let port_by_name = ports.iter().map(|port| port.name.clone()).zip(0..).collect();
        Self(Arc::new(Definition { name, doc, ports, port_by_name, body }))
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// What looks like a mistake in its wiring, or in that of a mesh inside it.
    pub fn warnings(&self) -> &[Warning] {
        match self.body() {
            Body::Cell(_) => &[],
            Body::Mesh(wiring) => &wiring.warnings,
            Body::Imported(_, warnings) => warnings,
        }
    }

    #[doc(hidden)]
    pub fn doc(&self) -> &str {
        &self.0.doc
    }

    #[doc(hidden)]
    pub fn ports(&self) -> &[Port] {
        &self.0.ports
    }

    #[doc(hidden)]
    pub fn body(&self) -> &Body {
        &self.0.body
    }

    /// The same for a part and its clones, and different for any other living part.
    #[doc(hidden)]
    pub fn identity(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }

    pub(crate) fn port_names(&self) -> String {
        Vec::from_iter(self.ports().iter().map(|port| &*port.name)).join(", ")
    }

    pub(crate) fn port_index(&self, name: &str) -> Option<usize> {
        self.0.port_by_name.get(name).copied()
    }
}

impl fmt::Debug for Part {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Part").field(&self.name()).finish()
    }
}

impl Cell {
    /// A fresh instance, to be described.
    pub fn block(&self) -> Box<dyn Block> {
        (self.make)()
    }

    /// A fresh instance, ready to run.
    pub fn start(&self) -> Result<LiveCell, CellFault> {
        LiveCell::new((self.make)(), self.port_count)
    }
}
