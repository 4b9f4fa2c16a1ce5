//! The typed, word-level netlist that every back end reads.
//!
//! Values are unsigned words of any width, and every operation wraps at its own width. There is
//! one implicit clock. Statements are concurrent: reading a signal gives its settled value for
//! this cycle wherever the read stands, and of several assignments to one signal the last wins.

mod evaluate;
mod expr;
mod foreign;
mod hierarchy;
mod inline;
mod instance_arrays;
mod numbered;
mod properties;
mod qualifiers;
mod split;
mod statement;

pub use evaluate::low_bits;
pub(crate) use evaluate::wrapped;
pub use expr::{BinaryOp, Expr, ExprKind, Relation, UnaryOp, mask};
pub use foreign::{Foreign, Import, SourceFile, Unset};
pub use hierarchy::{Naming, SignalPath};
pub use inline::{CombinationalLoop, Inlined, Role};
pub use instance_arrays::{Axis, InstanceArray};
pub use meshwright_hdl::language::{Property, PropertyKind};
pub use meshwright_hdl::limbs;
pub(crate) use numbered::{Numbered, filled_box};
pub use properties::Stated;
pub use split::Split;
pub use statement::{
    Block, Statement, assigns_on_every_path, drivers, project, without_overridden,
};

use std::sync::{Arc, LazyLock};

use meshwright_hdl::{Element, Part, Warning};
use num_bigint::BigUint;

use crate::verilog::Style;

/// A module's place in [`Netlist::modules`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ModuleId(pub usize);

/// A signal's place in [`Module::signals`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SignalId(pub usize);

/// A memory's place in [`Module::memories`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MemoryId(pub usize);

/// A whole design.
#[derive(Clone, Debug)]
pub struct Netlist {
    /// Each module stands after those that it instantiates, so the top one is last.
    pub modules: Vec<Module>,
    /// The mesh that was lowered, for the engine that runs its cells directly.
    pub source: Option<Part>,
    /// What looks like a mistake in the source.
    pub warnings: Vec<Warning>,
    /// How its Verilog resets and powers up.
    pub style: Style,
}

/// A type of cell, a sub-block of one, or a mesh.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Module {
    /// Its Verilog name, unique in the design.
    pub name: String,
    /// What it is, for the reader.
    pub doc: String,
    /// It holds only instances, and assignments of signals and constants.
    pub is_mesh: bool,
    /// Its wiring is circular on purpose.
    pub allows_loops: bool,
    /// Its arrays of ports are vectors even if it is the top module.
    pub packs_ports: bool,
    /// The name of its clock port, if it has one.
    pub clock: Option<String>,
    /// Its ports, wires, registers and constants.
    pub signals: Vec<Signal>,
    /// Drives its wires and outputs, and gives its registers their next values.
    pub body: Block,
    /// Its memories.
    pub memories: Vec<Memory>,
    /// The modules inside it.
    pub instances: Vec<Instance>,
    /// Those of them that loops make.
    pub instance_arrays: Vec<InstanceArray>,
    /// The user's Verilog, if it is the import of that. The names within it then hold dots where
    /// the source has scopes, and an instance with no name is no scope.
    pub foreign: Option<Arc<Foreign>>,
}

/// A named value in a module.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Signal {
    /// Its name, unique in the module. It is empty for a wire of a mesh.
    pub name: String,
    /// Its width in bits.
    pub width: u32,
    /// What it is.
    pub kind: SignalKind,
    /// Reached through `Deref`. A large mesh has very many wires, and those have no details.
    details: Option<Box<Details>>,
}

/// What the source says of a signal.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Details {
    /// Its path in the source, or `None` if the lowering invented it. Only the former are traced.
    pub origin: Option<String>,
    /// What it means, for the reader.
    pub doc: String,
    /// Its place in an array of ports, locals or registers.
    pub element: Option<Element>,
    /// For an input, the enums in it that leave some codes unused.
    pub enums: Vec<EnumField>,
    /// For a wire that is high while a property fires, that property.
    pub property: Option<Property>,
    /// It is a wire that is driven high, but that a proof chooses freely in each cycle.
    pub is_arbitrary: bool,
    /// For one of the values that a variable of the source takes in turn, which one.
    pub version: Option<Version>,
}

/// The place of a wire among the values of a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Version {
    /// The same for all wires of that variable.
    pub variable: u32,
    /// Rises with the place in the source of its first assignment.
    pub order: u32,
}

/// An enum within a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct EnumField {
    /// Its lowest bit.
    pub offset: u32,
    /// Its codes are those below this.
    pub variants: u64,
}

impl EnumField {
    /// Gives this field of the word `limbs` a code that names a variant.
    pub fn make_valid(self, limbs: &mut [u64]) {
        let places =
            (self.offset as usize..).take(self.variants.next_power_of_two().ilog2() as usize);
        let bit = |place: usize| limbs[place / 64] >> (place % 64) & 1;
        let code: u64 = places.clone().zip(0..).map(|(place, rank)| bit(place) << rank).sum();
        let wrong_bits = code ^ (code % self.variants);
        for (rank, place) in places.enumerate() {
            limbs[place / 64] ^= (wrong_bits >> rank & 1) << (place % 64);
        }
    }
}

/// What a signal is.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum SignalKind {
    /// An input port.
    Input,
    /// An output port.
    Output,
    /// Driven by the body or by an instance.
    Wire,
    /// State, with its value at power-up. It holds unless it is assigned.
    Register(BigUint),
    /// The same in every instance.
    Constant(BigUint),
    /// A constant that each instance sets.
    Parameter,
}

/// A memory with one clocked write port. It is read with [`ExprKind::Read`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Memory {
    /// Its Verilog name.
    pub name: String,
    /// The value at power-up of every word that `contents` leaves out.
    pub fill: BigUint,
    /// Addresses and their values at power-up.
    pub contents: Vec<(u64, BigUint)>,
    /// Whether to write at the next clock edge.
    pub enable: Expr,
    /// Where. There is a word for every value of its width.
    pub address: Expr,
    /// What.
    pub data: Expr,
}

/// A module inside another. Each list follows the order of that kind of signal in the module.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Instance {
    /// Its Verilog name.
    pub name: String,
    /// Its name in the source.
    pub origin: String,
    /// Its place in an array of instances.
    pub element: Option<Element>,
    /// Its array in [`Module::instance_arrays`], and its position there.
    pub in_array: Option<(usize, usize)>,
    /// What it is an instance of.
    pub module: ModuleId,
    /// A constant for each parameter.
    pub parameters: Vec<Expr>,
    /// A signal or a constant for each input.
    pub inputs: Vec<Expr>,
    /// The signal that each output drives.
    pub outputs: Vec<SignalId>,
}

impl Netlist {
    /// The top module's id.
    pub fn top_id(&self) -> ModuleId {
        ModuleId(self.modules.len() - 1)
    }

    /// The top module.
    pub fn top(&self) -> &Module {
        &self[self.top_id()]
    }

    /// Each parameter and then each input of the module of `instance`, with the value that it gets.
    pub fn arguments<'a>(
        &'a self,
        instance: &'a Instance,
    ) -> impl Iterator<Item = (SignalId, &'a Expr)> {
        let ports = |kind| self[instance.module].signals_of(kind).map(|(id, _)| id);
        let parameters = ports(SignalKind::Parameter).zip(&instance.parameters);
        parameters.chain(ports(SignalKind::Input).zip(&instance.inputs))
    }
}

impl std::ops::Index<ModuleId> for Netlist {
    type Output = Module;

    fn index(&self, id: ModuleId) -> &Module {
        &self.modules[id.0]
    }
}

impl std::ops::Index<SignalId> for Module {
    type Output = Signal;

    fn index(&self, id: SignalId) -> &Signal {
        &self.signals[id.0]
    }
}

impl SignalKind {
    /// The value of a constant.
    pub fn constant(&self) -> Option<BigUint> {
        match self {
            Self::Constant(value) => Some(value.clone()),
            _ => None,
        }
    }
}

impl std::ops::Deref for Signal {
    type Target = Details;

    fn deref(&self) -> &Details {
        static NONE: LazyLock<Details> = LazyLock::new(Details::default);
        self.details.as_deref().unwrap_or_else(|| &NONE)
    }
}

impl std::ops::DerefMut for Signal {
    fn deref_mut(&mut self) -> &mut Details {
        self.details.get_or_insert_default()
    }
}

impl Signal {
    /// What the source calls it.
    pub fn source_name(&self) -> &str {
        self.origin.as_deref().unwrap_or(&self.name)
    }
}

impl Module {
    /// Adds a signal that the source does not name.
    pub fn add_signal(&mut self, name: String, width: u32, kind: SignalKind) -> SignalId {
        self.signals.push(Signal { name, width, kind, details: None });
        SignalId(self.signals.len() - 1)
    }

    /// Every signal with its id.
    pub fn all_signals(&self) -> impl Iterator<Item = (SignalId, &Signal)> {
        self.signals.iter().enumerate().map(|(index, signal)| (SignalId(index), signal))
    }

    /// The signals of one kind, in order.
    pub fn signals_of(&self, kind: SignalKind) -> impl Iterator<Item = (SignalId, &Signal)> {
        self.all_signals().filter(move |(_, signal)| signal.kind == kind)
    }

    /// How many limbs the signals of one kind have together.
    pub fn limb_count(&self, kind: SignalKind) -> usize {
        self.signals_of(kind).map(|(_, signal)| limbs::limb_count(signal.width)).sum()
    }

    /// The value of a signal.
    pub fn read(&self, id: SignalId) -> Expr {
        Expr::signal(id, self[id].width)
    }

    /// Visits every expression that stands in the body, a memory or an instance.
    pub fn each_expr_mut(&mut self, visit: &mut impl FnMut(&mut Expr)) {
        self.body.iter_mut().for_each(|statement| statement.each_expr_mut(visit));
        for memory in &mut self.memories {
            [&mut memory.enable, &mut memory.address, &mut memory.data]
                .into_iter()
                .for_each(&mut *visit);
        }
        for instance in &mut self.instances {
            instance.parameters.iter_mut().chain(&mut instance.inputs).for_each(&mut *visit);
        }
    }

    /// Replaces every mention of a signal.
    pub fn rename_signals(&mut self, rename: &impl Fn(SignalId) -> SignalId) {
        self.each_expr_mut(&mut |expr| expr.each_signal_mut(&mut |id| *id = rename(*id)));
        for statement in &mut self.body {
            statement.each_target_mut(&mut |id| *id = rename(*id));
        }
        for instance in &mut self.instances {
            instance.outputs.iter_mut().for_each(|id| *id = rename(*id));
        }
    }
}
