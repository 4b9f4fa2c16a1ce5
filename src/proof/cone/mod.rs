//! Cuts the logic on which some properties depend out of a design, as one flat module.
//!
//! Whatever comes from outside the scope becomes a free input, so what holds in the cone holds in
//! every instance of the scope. The first cycle is a reset, and any later one may be.

mod builder;
mod harness;

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::rc::Rc;

use meshwright_gen::netlist::{
    Block, Expr, MemoryId, Module, ModuleId, Netlist, Property, SignalId, SignalKind, SignalPath,
    Statement, drivers,
};
use meshwright_gen::verilog::{Feed, PowerUp, Rtl, feeds};

use builder::Builder;

/// A part of a design that is taken on its own.
pub struct Scope {
    pub module: ModuleId,
    /// A literal for each of the module's parameters.
    pub parameters: Vec<Expr>,
    /// If only some of the module's instances belong to it, which.
    pub members: Option<BTreeSet<usize>>,
}

/// Whether a property can fire. Paths start at the scope.
#[derive(Clone, Copy)]
pub struct Question<'a> {
    pub scope: &'a Scope,
    pub targets: &'a [SignalPath],
    /// Only runs in which none of these has fired count.
    pub assumptions: &'a [SignalPath],
    /// The same, but like the targets they count only in the cycles that are checked.
    pub lemmas: &'a [SignalPath],
    /// The assertions that are known to hold, and which of them to add to the lemmas.
    pub proved: &'a HashSet<Property>,
    pub spare_lemmas: SpareLemmas,
    pub episodes: &'a [SignalPath],
    /// Follows the logic back through only so many registers. Those beyond take any values.
    pub horizon: Option<u32>,
}

/// A lemma is worth its logic only if it is about the cone.
#[derive(Clone, Copy)]
pub enum SpareLemmas {
    None,
    /// Those that read only the cone's own registers.
    OfRegisters,
    /// All those of any cell that has a signal in the cone.
    OfCells,
}

/// What an input of a cone stands for.
#[derive(Clone)]
pub enum Source {
    Reset,
    /// An input of the scope's module.
    Port(SignalId),
    Arbitrary(SignalPath),
    /// In the first cycle, the value of a register.
    PowerUp(SignalPath),
    /// In the first cycle, all words of a memory of the instance at this path.
    Contents(Vec<usize>, MemoryId),
    /// Anything else that comes from outside the scope.
    Cut,
}

pub struct Cone {
    pub model: Model,
    /// One for each input. The first is the reset.
    pub sources: Vec<Source>,
}

/// All that decides the answer to a question. Copies of a cell give equal models.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Model {
    pub module: Module,
    /// The memories that start with any words, each with the input that gives them.
    pub uninitialised: Vec<(MemoryId, SignalId)>,
    /// A target fires, in a run that counts.
    pub fires: SignalId,
    /// No assumption or lemma has fired so far.
    pub allowed: SignalId,
    pub in_episode: SignalId,
}

/// What is worked out once for all the cones of a design.
pub struct Cutter<'a> {
    netlist: &'a Netlist,
    feeds: Vec<Vec<Feed>>,
    /// Only if registers have no value at power-up.
    rtl: Option<Rtl<'a>>,
    drivers: HashMap<ModuleId, Rc<Drivers>>,
}

struct Drivers {
    statements: BTreeMap<SignalId, Block>,
    /// The instance and its port, for each wire that an instance drives.
    outputs: HashMap<SignalId, (usize, SignalId)>,
}

impl<'a> Cutter<'a> {
    pub fn new(netlist: &'a Netlist) -> Self {
        let rtl = (netlist.style.power_up == PowerUp::None).then(|| Rtl::new(netlist, &[]));
        Self { netlist, feeds: feeds(netlist), rtl, drivers: HashMap::new() }
    }

    /// The cone of `question`, unless it is too large.
    pub fn cone(&mut self, question: &Question) -> Option<Cone> {
        Builder::new(self, question).build(question)
    }

    /// The instance of `module` that drives `wire`, if one does.
    pub fn driving_instance(&mut self, module: ModuleId, wire: SignalId) -> Option<usize> {
        let drivers = self.drivers_of(module);
        let wire = drivers.copied(wire).unwrap_or(wire);
        drivers.outputs.get(&wire).map(|(instance, _)| *instance)
    }

    fn drivers_of(&mut self, id: ModuleId) -> Rc<Drivers> {
        let netlist = self.netlist;
        let make = || {
            let mut outputs = HashMap::new();
            for (number, instance) in netlist[id].instances.iter().enumerate() {
                let ports = netlist[instance.module].signals_of(SignalKind::Output);
                outputs.extend(
                    ports.zip(&instance.outputs).map(|((port, _), wire)| (*wire, (number, port))),
                );
            }
            Rc::new(Drivers { statements: drivers(&netlist[id].body), outputs })
        };
        self.drivers.entry(id).or_insert_with(make).clone()
    }
}

impl Drivers {
    /// The signal that is all that is ever assigned to `id`.
    fn copied(&self, id: SignalId) -> Option<SignalId> {
        match &self.statements.get(&id)?[..] {
            [Statement::Assign(_, value)] => value.as_signal(),
            _ => None,
        }
    }
}
