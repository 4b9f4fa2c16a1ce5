//! Runs a counter-example on Meshwright's own engine, to confirm it and to trace it.

use std::collections::BTreeMap;
use std::path::Path;

use meshwright_gen::netlist::limbs::{ones, to_limbs};
use meshwright_gen::netlist::{
    BinaryOp, Expr, Memory, Module, ModuleId, Netlist, PropertyKind, SignalId, SignalKind,
    SignalPath, Statement, project,
};
use meshwright_gen::verilog::{PowerUp, ResetStyle};
use meshwright_hdl::RESET;
use num_bigint::BigUint;

use super::aig::Witness;
use super::cone::{Cone, Source};
use super::goals::Goal;
use super::monitors::port;
use crate::{Display, EngineKind, EngineOptions, SimError, Simulation, Trace};

/// All that decides one run of a design.
#[derive(Clone, Default)]
pub struct Run {
    /// The limbs of the inputs in each cycle.
    pub inputs: Vec<Vec<u64>>,
    /// What was chosen in the instances at these paths.
    pub choices: BTreeMap<(Vec<usize>, Choice), BigUint>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Choice {
    /// The first value of a register.
    Register(SignalId),
    /// The first words of the memory with this number.
    Memory(usize),
    /// A bit for each cycle.
    Arbitrary(SignalId),
}

impl Run {
    /// `cone` is of the whole design.
    pub fn of_witness(netlist: &Netlist, cone: &Cone, witness: &Witness) -> Self {
        let top = netlist.top();
        let reset = port(top, RESET, SignalKind::Input);
        let inputs = cone.sources.iter().zip(cone.model.module.signals_of(SignalKind::Input));
        let bits = inputs
            .flat_map(|(source, (_, input))| (0..input.width.into()).map(move |bit| (source, bit)));
        let sources = Vec::from_iter(bits);
        let mut run = Self::default();
        for (levels, cycle) in witness.iter().zip(0..) {
            let mut ports = BTreeMap::<Option<SignalId>, BigUint>::new();
            for (&(source, bit), &level) in sources.iter().zip(levels) {
                let mut choose = |instances: &[usize], choice, bit| {
                    run.choices.entry((instances.to_vec(), choice)).or_default().set_bit(bit, level)
                };
                match source {
                    Source::Reset => {
                        ports.entry(reset).or_default().set_bit(0, level || cycle == 0)
                    }
                    Source::Port(id) => ports.entry(Some(*id)).or_default().set_bit(bit, level),
                    Source::Arbitrary(path) => {
                        choose(&path.instances, Choice::Arbitrary(path.signal), cycle)
                    }
                    Source::PowerUp(path) if cycle == 0 => {
                        choose(&path.instances, Choice::Register(path.signal), bit)
                    }
                    Source::Contents(instances, memory) if cycle == 0 => {
                        choose(instances, Choice::Memory(memory.0), bit)
                    }
                    _ => {}
                }
            }
            let mut limbs = Vec::new();
            for (id, input) in top.signals_of(SignalKind::Input) {
                limbs.extend(to_limbs(&ports.remove(&Some(id)).unwrap_or_default(), input.width));
            }
            run.inputs.push(limbs);
        }
        run
    }

    /// Where `goal` fires in the last cycle, if it does and no assumption is broken on the way.
    pub fn confirm(&self, design: &Netlist, goal: &Goal) -> Result<Option<SignalPath>, SimError> {
        let mut wires = design
            .property_wires(|one| *one == goal.property || one.kind == PropertyKind::Assumption);
        let property = |wire: &SignalPath| design.follow(wire).1.property;
        wires.retain(|wire| {
            property(wire).is_some_and(|one| one != goal.property || goal.owns(wire, one))
        });
        let netlist = self.netlist(design);
        let mut engine = self.engine().start(&netlist, &wires)?;
        let mut outputs = vec![0; netlist.top().limb_count(SignalKind::Output)];
        let mut levels = vec![0; wires.len()];
        let mut place = None;
        for (cycle, inputs) in self.inputs.iter().enumerate() {
            engine.step(inputs, &mut outputs, &mut levels)?;
            let is_checked = is_checked(design, cycle, inputs);
            let fired = wires.iter().zip(&levels).filter(|(_, level)| **level != 0);
            let (own, assumed): (Vec<_>, Vec<_>) =
                fired.partition(|(wire, _)| property(wire) == Some(goal.property));
            if !assumed.is_empty() {
                return Ok(None);
            }
            place = own.first().filter(|_| is_checked).map(|(wire, _)| (*wire).clone());
        }
        Ok(place)
    }

    /// Writes the run to `path`, with a view that shows the wire `fired`.
    pub fn trace(&self, design: &Netlist, fired: &SignalPath, path: &Path) -> Result<(), SimError> {
        let netlist = self.netlist(design);
        let trace =
            Trace::new(path).heading("Property").show(&netlist.name_of(fired), Display::Hex);
        let mut simulation = Simulation::start(&netlist, &self.engine(), Some(&trace))?;
        let mut outputs = vec![0; self.inputs.len() * netlist.top().limb_count(SignalKind::Output)];
        simulation.replay(self.inputs.len(), &self.inputs.concat(), &mut outputs)?;
        simulation.finish().map(drop)
    }

    /// The choices may need words that are wider than any in a design.
    fn engine(&self) -> EngineOptions {
        if self.choices.is_empty() { EngineKind::Native.into() } else { EngineKind::Plain.into() }
    }

    /// `design` with the choices built in. Each instance that has one gets a module of its own.
    fn netlist(&self, design: &Netlist) -> Netlist {
        let mut netlist = with_plain_wires(design);
        let top = netlist.modules.pop().unwrap_or_default();
        let choices = Vec::from_iter(
            self.choices
                .iter()
                .map(|((instances, choice), value)| (&instances[..], *choice, value)),
        );
        self.add_variant(&mut netlist.modules, top, &choices);
        netlist
    }

    fn add_variant(
        &self,
        modules: &mut Vec<Module>,
        mut module: Module,
        choices: &[(&[usize], Choice, &BigUint)],
    ) -> ModuleId {
        let mut inner = BTreeMap::<usize, Vec<_>>::new();
        for &(instances, choice, value) in choices {
            match (instances.split_first(), choice) {
                (Some((&first, rest)), _) => {
                    inner.entry(first).or_default().push((rest, choice, value))
                }
                (None, Choice::Arbitrary(wire)) => self.play(&mut module, wire, value),
                (None, Choice::Memory(number)) => fill(&mut module.memories[number], value),
                (None, Choice::Register(id)) => {
                    module.signals[id.0].kind = SignalKind::Register(value.clone())
                }
            }
        }
        for (index, choices) in inner {
            let child = modules[module.instances[index].module.0].clone();
            module.instances[index].module = self.add_variant(modules, child, &choices);
        }
        modules.push(module);
        ModuleId(modules.len() - 1)
    }

    /// Drives `wire` with one bit of `levels` in each cycle.
    fn play(&self, module: &mut Module, wire: SignalId, levels: &BigUint) {
        let name = format!("{}_levels", module[wire].name);
        let register =
            module.add_signal(name, self.inputs.len() as u32, SignalKind::Register(levels.clone()));
        let rest = module.read(register).binary(BinaryOp::ShiftRight, Expr::constant(1, 1));
        module.body = project(&module.body, &|id| id != wire);
        module.body.push(Statement::Assign(wire, module.read(register).slice(0, 1)));
        module.body.push(Statement::Assign(register, rest));
    }
}

/// Gives `memory` the contents `words`, whose lowest bits are those of address 0.
fn fill(memory: &mut Memory, words: &BigUint) {
    let width = memory.data.width;
    let word = |address: u64| (address, (words >> (address * u64::from(width))) & ones(width));
    memory.contents = (0..1 << memory.address.width).map(word).collect();
}

/// `design` with its properties as wires that are traced, and that stop no run.
pub fn with_plain_wires(design: &Netlist) -> Netlist {
    let mut netlist = design.clone();
    // Otherwise the engines would choose first values of their own.
    netlist.set_power_up(PowerUp::Initial);
    for signal in netlist.modules.iter_mut().flat_map(|module| &mut module.signals) {
        if signal.property.is_some() {
            signal.property = None;
            signal.origin = Some(signal.name.clone());
        }
    }
    netlist
}

/// Whether assertions and cover points count in a cycle with these `inputs`. They do not while registers hold no
/// value yet, or lose it between clock edges.
pub fn is_checked(netlist: &Netlist, cycle: usize, inputs: &[u64]) -> bool {
    match netlist.style.reset {
        ResetStyle::Sync => cycle > 0 || netlist.style.power_up != PowerUp::None,
        _ => {
            let ports = netlist
                .top()
                .signals_of(SignalKind::Input)
                .take_while(|(_, port)| port.name != RESET);
            let earlier: u32 = ports.map(|(_, port)| port.width.div_ceil(u64::BITS)).sum();
            inputs.get(earlier as usize).is_none_or(|level| *level == 0)
        }
    }
}
