//! Copies into a cone all that some signals depend on, across the design's instances.

use std::collections::{BTreeSet, HashMap};

use meshwright_gen::netlist::{
    Expr, ExprKind, Memory, MemoryId, ModuleId, SignalId, SignalKind, SignalPath,
};
use meshwright_gen::verilog::{Feed, PowerUp};
use num_bigint::BigUint;

use super::harness::{Fired, Harness};
use super::{Cone, Cutter, Question, Scope, Source, SpareLemmas};
use crate::proof::monitors::or;

/// Beyond these, making the cone would take much of the time, and no proof would follow.
const MOST_SIGNALS: usize = 100_000;
const MOST_MEMORY_BITS: u64 = 1 << 16;

/// A signal or a memory of one instance, and where it went in the cone.
enum Pending {
    Signal(SignalPath, SignalId),
    Memory(Vec<usize>, MemoryId, MemoryId),
}

pub struct Builder<'a, 'b> {
    cutter: &'b mut Cutter<'a>,
    scope: &'b Scope,
    harness: Harness,
    values: HashMap<SignalPath, Expr>,
    memories: HashMap<(Vec<usize>, MemoryId), MemoryId>,
    pending: Vec<Pending>,
    /// With a horizon, the registers and memories, whose drivers belong to an earlier cycle.
    earlier: Vec<Pending>,
    /// How many more cycles to go back.
    horizon: Option<u32>,
}

impl<'a, 'b> Builder<'a, 'b> {
    pub fn new(cutter: &'b mut Cutter<'a>, question: &Question<'b>) -> Self {
        Self {
            cutter,
            scope: question.scope,
            harness: Harness::new(),
            values: HashMap::new(),
            memories: HashMap::new(),
            pending: vec![],
            earlier: vec![],
            horizon: question.horizon,
        }
    }

    pub fn build(mut self, question: &Question) -> Option<Cone> {
        let target = self.any(question.targets)?;
        let lemma = self.any(question.lemmas)?;
        let episode = self.any(question.episodes)?;
        let assumption = self.any(question.assumptions)?;
        self.complete()?;
        let spare_lemmas = self.spare_lemmas(question);
        let lemma = or(lemma, self.any(&spare_lemmas)?);
        self.complete()?;
        if self.cutter.netlist.style.power_up == PowerUp::None {
            self.forget_contents();
        }
        let fired = Fired { target, lemma, assumption, episode };
        Some(self.harness.finish(self.cutter.netlist.style, fired))
    }

    fn spare_lemmas(&mut self, question: &Question) -> Vec<SignalPath> {
        let mut lemmas = Vec::new();
        for instances in BTreeSet::from_iter(self.values.keys().map(|path| &path.instances)) {
            let signals = self.cutter.netlist[self.module_at(instances)].all_signals();
            let proved = signals.filter(|(_, wire)| {
                wire.property.is_some_and(|one| question.proved.contains(&one))
            });
            lemmas.extend(
                proved.map(|(signal, _)| SignalPath { instances: instances.clone(), signal }),
            );
        }
        lemmas.retain(|lemma| match question.spare_lemmas {
            SpareLemmas::None => false,
            SpareLemmas::OfRegisters => self.has_registers_of(lemma),
            SpareLemmas::OfCells => true,
        });
        lemmas
    }

    /// The Verilog then fills only the memories that are tables.
    fn forget_contents(&mut self) {
        let mut memories = Vec::from_iter(self.memories.drain());
        memories.sort_by_key(|(_, copy)| copy.0);
        for ((instances, own), copy) in memories {
            if self.harness.module.memories[copy.0].contents.is_empty() {
                self.harness.leave_uninitialised(Source::Contents(instances, own), copy);
            }
        }
    }

    fn module_at(&self, instances: &[usize]) -> ModuleId {
        let enter =
            |module: ModuleId, &index: &usize| self.cutter.netlist[module].instances[index].module;
        instances.iter().fold(self.scope.module, enter)
    }

    fn any(&mut self, paths: &[SignalPath]) -> Option<Expr> {
        let mut any = Expr::constant(0, 1);
        for path in paths {
            if self.harness.module.signals.len() > MOST_SIGNALS {
                return None;
            }
            let fires = self.value(&path.instances, path.signal);
            any = self.harness.wire(or(any, fires));
        }
        Some(any)
    }

    /// Whether the wire at `path` reads registers of its cell, and the cone has them all.
    fn has_registers_of(&mut self, path: &SignalPath) -> bool {
        let id = self.module_at(&path.instances);
        let drivers = self.cutter.drivers_of(id);
        let mut seen = BTreeSet::new();
        let mut registers = Vec::new();
        let mut pending = vec![path.signal];
        while let Some(signal) = pending.pop() {
            if !seen.insert(signal) {
                continue;
            }
            if matches!(self.cutter.netlist[id][signal].kind, SignalKind::Register(_)) {
                registers.push(SignalPath { instances: path.instances.clone(), signal });
                continue;
            }
            for statement in drivers.statements.get(&signal).into_iter().flatten() {
                statement.each_expr(&mut |expr| expr.each_signal(&mut |read| pending.push(read)));
            }
        }
        !registers.is_empty() && registers.iter().all(|register| self.values.contains_key(register))
    }

    /// The value of `signal` in the instance at `instances`.
    fn value(&mut self, instances: &[usize], signal: SignalId) -> Expr {
        let path = SignalPath { instances: instances.to_vec(), signal };
        if let Some(known) = self.values.get(&path) {
            return known.clone();
        }
        let value = self.new_value(&path);
        self.values.insert(path, value.clone());
        value
    }

    fn new_value(&mut self, path: &SignalPath) -> Expr {
        let id = self.module_at(&path.instances);
        let netlist = self.cutter.netlist;
        let signal = &netlist[id][path.signal];
        match &signal.kind {
            _ if signal.is_arbitrary => self.harness.input(Source::Arbitrary(path.clone()), 1),
            SignalKind::Constant(value) => Expr::literal(value.clone(), signal.width),
            SignalKind::Input | SignalKind::Parameter => self.argument(path),
            SignalKind::Register(_) if self.horizon == Some(0) => {
                self.harness.input(Source::Cut, signal.width)
            }
            SignalKind::Register(initial) => self.register(path, initial, signal.width),
            SignalKind::Wire | SignalKind::Output => {
                let output = self.cutter.drivers_of(id).outputs.get(&path.signal).copied();
                match output {
                    Some((child, _)) if path.instances.is_empty() && !self.is_member(child) => {
                        self.harness.input(Source::Cut, signal.width)
                    }
                    Some((child, port))
                        if !netlist[netlist[id].instances[child].module].is_mesh =>
                    {
                        self.value(&[&path.instances[..], &[child]].concat(), port)
                    }
                    // Wires that only lead to each other end here, so the recursion does too.
                    _ => {
                        let wire = self.harness.add(signal.width, SignalKind::Wire);
                        self.pending.push(Pending::Signal(path.clone(), wire));
                        self.harness.module.read(wire)
                    }
                }
            }
        }
    }

    fn is_member(&self, instance: usize) -> bool {
        self.scope.members.as_ref().is_none_or(|members| members.contains(&instance))
    }

    fn argument(&mut self, path: &SignalPath) -> Expr {
        let netlist = self.cutter.netlist;
        let Some((&index, outer)) = path.instances.split_last() else {
            return self.scope_argument(path.signal);
        };
        let instance = &netlist[self.module_at(outer)].instances[index];
        let port = &netlist[instance.module][path.signal];
        let given = netlist.arguments(instance).find(|(id, _)| *id == path.signal);
        let given = given.map_or(Expr::constant(0, port.width), |(_, value)| value.clone());
        // With its ties left free, one proof serves all copies of a member.
        let is_tie = port.kind == SignalKind::Input && given.as_literal().is_some();
        if is_tie && outer.is_empty() && self.scope.members.is_some() {
            return match self.cutter.feeds[instance.module.0][path.signal.0] {
                Feed::Fixed => self.harness.any_constant(port.width),
                _ => self.harness.input(Source::Cut, port.width),
            };
        }
        self.translated(outer, given)
    }

    fn scope_argument(&mut self, port: SignalId) -> Expr {
        let module = &self.cutter.netlist[self.scope.module];
        if module[port].kind == SignalKind::Parameter
            && let Some(rank) =
                module.signals_of(SignalKind::Parameter).position(|(id, _)| id == port)
        {
            return self.scope.parameters[rank].clone();
        }
        match self.cutter.feeds[self.scope.module.0][port.0] {
            Feed::Reset => return self.harness.reset.clone(),
            Feed::Fixed => return self.harness.any_constant(module[port].width),
            Feed::Other => {}
        }
        let value = self.harness.input(Source::Port(port), module[port].width);
        if self.scope.module == self.cutter.netlist.top_id() {
            self.harness.assume_valid_codes(&value, &module[port]);
        }
        value
    }

    fn register(&mut self, path: &SignalPath, initial: &BigUint, width: u32) -> Expr {
        let register = self.harness.add(width, SignalKind::Register(initial.clone()));
        self.drive_earlier(Pending::Signal(path.clone(), register));
        let held = self.harness.module.read(register);
        let module = self.module_at(&path.instances);
        let free_bits =
            self.cutter.rtl.as_ref().map_or(0, |rtl| rtl.stored_bits(module, path.signal));
        if free_bits == 0 {
            return held;
        }
        let value = self.harness.powered_up(Source::PowerUp(path.clone()), free_bits, held);
        self.harness.assign(register, value.clone());
        value
    }

    /// `expr`, which stands in the instance at `instances`, over the cone's signals.
    fn translated(&mut self, instances: &[usize], mut expr: Expr) -> Expr {
        expr.walk_mut(&mut |part| match &mut part.kind {
            ExprKind::Signal(id) => *part = self.value(instances, *id),
            ExprKind::Read(..) if self.horizon == Some(0) => {
                *part = self.harness.input(Source::Cut, part.width)
            }
            ExprKind::Read(memory, _) => *memory = self.memory(instances, *memory),
            _ => {}
        });
        expr
    }

    fn memory(&mut self, instances: &[usize], own: MemoryId) -> MemoryId {
        let key = (instances.to_vec(), own);
        if let Some(known) = self.memories.get(&key) {
            return *known;
        }
        let id = MemoryId(self.harness.module.memories.len());
        let memory = &self.cutter.netlist[self.module_at(instances)].memories[own.0];
        self.harness.module.memories.push(memory.clone());
        self.drive_earlier(Pending::Memory(instances.to_vec(), own, id));
        self.memories.insert(key, id);
        id
    }

    fn drive_earlier(&mut self, state: Pending) {
        if self.horizon.is_some() { &mut self.earlier } else { &mut self.pending }.push(state);
    }

    /// Something to drive. It goes back a cycle when this one has nothing left.
    fn next_pending(&mut self) -> Option<Pending> {
        if self.pending.is_empty() && !self.earlier.is_empty() {
            self.pending.append(&mut self.earlier);
            self.horizon = self.horizon.map(|cycles| cycles - 1);
        }
        self.pending.pop()
    }

    /// Adds all that the cone so far depends on.
    fn complete(&mut self) -> Option<()> {
        while let Some(next) = self.next_pending() {
            match next {
                Pending::Signal(path, target) => self.drive(&path, target),
                Pending::Memory(instances, own, id) => {
                    let memory = &self.cutter.netlist[self.module_at(&instances)].memories[own.0];
                    let [enable, address, data] = [&memory.enable, &memory.address, &memory.data]
                        .map(|port| self.translated(&instances, port.clone()));
                    let copy = &mut self.harness.module.memories[id.0];
                    *copy = Memory { enable, address, data, ..copy.clone() };
                }
            }
            if self.harness.module.signals.len() > MOST_SIGNALS {
                return None;
            }
        }
        let bits = |memory: &Memory| u64::from(memory.data.width) << memory.address.width;
        (self.harness.module.memories.iter().map(bits).sum::<u64>() <= MOST_MEMORY_BITS)
            .then_some(())
    }

    fn drive(&mut self, path: &SignalPath, target: SignalId) {
        let drivers = self.cutter.drivers_of(self.module_at(&path.instances));
        if let Some(&(child, port)) = drivers.outputs.get(&path.signal) {
            let value = self.value(&[&path.instances[..], &[child]].concat(), port);
            return self.harness.assign(target, value);
        }
        for mut statement in drivers.statements.get(&path.signal).cloned().unwrap_or_default() {
            statement
                .each_expr_mut(&mut |expr| *expr = self.translated(&path.instances, expr.clone()));
            statement.each_target_mut(&mut |id| *id = target);
            self.harness.module.body.push(statement);
        }
    }
}
