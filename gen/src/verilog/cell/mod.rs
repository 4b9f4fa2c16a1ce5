//! Reshapes a cell into what Verilog-2005 can say well.
//!
//! A wire gets a continuous assignment of its own where one expression can give it, since tools see
//! loops between signals that merely share an `always @*`. Loops, and variables that are assigned
//! again and again, get the smallest procedure that can hold them.

mod aliases;
mod choices;
mod declarations;
mod formal;
mod fusion;
mod logic;
mod order;
mod print;
mod procedures;
mod register_files;
mod resets;
mod rolling;
mod sequence;
mod vectorise;

use std::collections::{HashMap, HashSet};

use super::comparisons::{Setting, without_decided};
use super::design::Design;
use super::place::{Linear, Place};
use super::style::Feed;
use super::vectors::Vectors;
use crate::netlist::{
    Block, Expr, Module, ModuleId, SignalId, SignalKind, Statement, drivers, project,
};
use logic::{Logic, Process};
pub use procedures::Procedures;
use procedures::{Group, Wires};
pub use resets::Clocked;
use rolling::COUNTER_BITS;

/// A shorter run is written out.
const FEWEST_TURNS: usize = 3;

/// A cell that is ready to print.
pub struct Cell {
    /// At its narrowed widths, with no body. Signals that stand for parts of others are added.
    pub module: Module,
    vectors: Vectors,
    pub places: Vec<Place>,
    /// For each signal, the one under whose declaration it lies.
    variables: Vec<SignalId>,
    /// The counter of every loop.
    counter: SignalId,
    pub reset: Option<SignalId>,
    logic: Logic,
    /// What only its properties need.
    formal: Logic,
}

impl Cell {
    /// `settings` are the values that its parameters take, and `probed` must stay readable.
    pub fn new(
        design: &Design,
        id: ModuleId,
        settings: &[Setting],
        probed: &[SignalId],
        procedures: Procedures,
    ) -> Self {
        let mut module = without_decided(design.widths.narrowed(id), settings);
        let mut body = std::mem::take(&mut module.body);
        let mut cell = Self::declared(design, id, module);
        cell.find_register_files(&mut body);
        cell.connect_outputs_directly(&mut body);

        let is_register = |id: SignalId| matches!(cell.module[id].kind, SignalKind::Register(_));
        let mut wires =
            Wires::new(&cell, drivers(&project(&body, &|id| !is_register(id))), procedures);
        let registers = project(&body, &is_register);
        let feeds = &design.feeds[id.0];
        let mut clocked =
            Clocked::new(&cell.module, &cell.vectors, feeds, &wires.drivers, registers);
        clocked
            .blocks_mut()
            .into_iter()
            .for_each(|block| cell.keep_passing_values(block, &mut wires));

        let mut roots = probed.to_vec();
        roots.extend(cell.module.signals_of(SignalKind::Output).map(|(port, _)| port));
        cell.module.each_expr_mut(&mut |expr| expr.each_signal(&mut |read| roots.push(read)));
        let properties =
            cell.module.all_signals().filter(|(_, one)| one.property.is_some() || one.is_arbitrary);
        wires.read_elsewhere.extend(properties.map(|(wire, _)| wire).chain(roots.iter().copied()));
        wires
            .read_elsewhere
            .extend(clocked.blocks_mut().into_iter().flat_map(|block| reads_of(block)));

        let groups = wires.groups(&mut cell);
        let groups = order::for_reading(&cell, groups, &wires, body);
        for &wire in wires.drivers.keys() {
            let name = wires.named_as(&cell, wire);
            cell.places[wire.0] = cell.places[name.0].clone();
            cell.variables[wire.0] = cell.vectors.first(name);
        }
        let needed = cell.needed_by(&roots, &groups, &wires, &clocked);
        cell.logic = Logic::new(&mut cell, &groups, &wires, &clocked, &|id| needed.contains(&id));
        let mut formal =
            Logic::new(&mut cell, &groups, &wires, &clocked, &|id| !needed.contains(&id));
        formal.find_conditions(&cell);
        cell.formal = formal;
        cell
    }

    fn declared(design: &Design, id: ModuleId, module: Module) -> Self {
        let vectors = design.vectors[id.0].clone();
        let place = |(signal, described): (SignalId, &crate::netlist::Signal)| {
            let name = design.name_of(id, signal);
            match vectors.find(signal) {
                Some((vector, position)) => {
                    let word = Linear::number(position as i64);
                    Place::in_vector(name, vector.members.len(), described.width, word)
                }
                None => Place::whole(name, described.width),
            }
        };
        let mut cell = Self {
            places: module.all_signals().map(place).collect(),
            variables: module.all_signals().map(|(signal, _)| vectors.first(signal)).collect(),
            counter: SignalId(0),
            reset: design.feeds[id.0].iter().position(|feed| *feed == Feed::Reset).map(SignalId),
            logic: Logic::default(),
            formal: Logic::default(),
            module,
            vectors,
        };
        cell.counter = cell.add_wire("i", COUNTER_BITS);
        cell
    }

    pub fn variable_of(&self, id: SignalId) -> SignalId {
        self.variables[id.0]
    }

    fn add_wire(&mut self, name: &str, width: u32) -> SignalId {
        let name = self.vectors.namer.claim(name);
        self.places.push(Place::whole(&name, width));
        let id = self.module.add_signal(name, width, SignalKind::Wire);
        self.variables.push(id);
        id
    }

    /// A signal that stands for `width` bits of the variable of `base`, where `change` puts it.
    fn add_view(
        &mut self,
        base: SignalId,
        width: u32,
        change: impl FnOnce(&mut Place),
    ) -> SignalId {
        let mut place = self.places[base.0].clone();
        change(&mut place);
        self.places.push(place);
        self.variables.push(self.variable_of(base));
        self.module.add_signal(String::new(), width, SignalKind::Wire)
    }

    /// Where each register of an array reads a variable in its own turn of a loop, makes that loop
    /// keep those values in an array of wires.
    fn keep_passing_values(&mut self, block: &mut Block, wires: &mut Wires) {
        let mut drivers = drivers(block);
        let mut arrays = HashMap::new();
        for vector in self.vectors.list.clone() {
            let versions_read = |member: &SignalId| {
                let mut reads = drivers.get(member).map_or(vec![], |driver| reads_of(driver));
                let mut seen = HashSet::new();
                reads.retain(|&read| wires.is_version(read) && seen.insert(read));
                reads
            };
            let reads = Vec::from_iter(vector.members.iter().map(versions_read));
            if reads.iter().any(|list| list.len() != reads[0].len()) {
                continue;
            }
            for place in 0..reads[0].len() {
                let versions = Vec::from_iter(reads.iter().map(|list| list[place]));
                let name = wires.named_as(self, versions[0]);
                if !versions.iter().any(|&version| wires.is_passing(version))
                    || versions.iter().any(|&version| wires.named_as(self, version) != name)
                {
                    continue;
                }
                let name = format!("{}_at", self.places[name.0].name);
                let width = self.module[versions[0]].width;
                let kept = arrays
                    .entry(versions.clone())
                    .or_insert_with(|| self.add_vector(&name, versions.len(), width))
                    .clone();
                *block = project(block, &|id| self.vectors.first(id) != vector.members[0]);
                for ((register, version), copy) in vector.members.iter().zip(versions).zip(kept) {
                    wires
                        .drivers
                        .insert(copy, vec![Statement::Assign(copy, self.module.read(version))]);
                    let redirect =
                        &mut |id: &mut SignalId| *id = if *id == version { copy } else { *id };
                    for statement in drivers.entry(*register).or_default() {
                        statement.each_expr_mut(&mut |expr| expr.each_signal_mut(redirect));
                        block.push(statement.clone());
                    }
                }
            }
        }
    }

    fn add_vector(&mut self, name: &str, count: usize, width: u32) -> Vec<SignalId> {
        let first = self.add_wire(name, width);
        let name = self.module[first].name.clone();
        self.places[first.0] = Place::in_vector(&name, count, width, Linear::default());
        let later = (1..count as i64)
            .map(|word| self.add_view(first, width, |place| place.word = Linear::number(word)));
        let members = Vec::from_iter([first].into_iter().chain(later));
        self.vectors.add(name, vec![count], members.clone());
        members
    }

    /// The variables on which `roots` depend.
    fn needed_by(
        &self,
        roots: &[SignalId],
        groups: &[Group],
        wires: &Wires,
        clocked: &Clocked,
    ) -> HashSet<SignalId> {
        let mut reads = HashMap::<SignalId, Vec<SignalId>>::new();
        // A statement that a later one overrides is still printed, so what it reads is needed too.
        for block in [&clocked.reset, &clocked.running, &clocked.free] {
            let registers = drivers(block).into_keys().map(|id| self.variable_of(id));
            for register in HashSet::<_>::from_iter(registers) {
                let own = project(block, &|id| self.variable_of(id) == register);
                reads.entry(register).or_default().extend(reads_of(&own));
            }
        }
        for (&target, driver) in &wires.drivers {
            reads.entry(self.variable_of(target)).or_default().extend(reads_of(driver));
        }
        for pair in groups.iter().flat_map(|group| group.members.windows(2)) {
            reads.entry(self.variable_of(pair[0])).or_default().push(pair[1]);
            reads.entry(self.variable_of(pair[1])).or_default().push(pair[0]);
        }
        let mut needed = HashSet::new();
        let mut pending = roots.to_vec();
        while let Some(variable) = pending.pop().map(|id| self.variable_of(id)) {
            if needed.insert(variable) {
                pending.extend(reads.remove(&variable).unwrap_or_default());
            }
        }
        needed
    }

    /// The variables that procedures assign.
    pub fn procedural(&self) -> impl Iterator<Item = SignalId> {
        let processes = self.logic.processes.iter().chain(&self.formal.processes);
        let procedures = processes.filter(|process| matches!(process, Process::Procedure(_)));
        procedures.flat_map(|process| process.variables(self))
    }

    /// Each pair of variables of which the second follows the first with no clock between.
    pub fn dependencies(&self) -> Vec<(SignalId, SignalId)> {
        let mut pairs = Vec::new();
        for process in &self.logic.processes {
            let written = process.variables(self);
            let mut read = HashSet::new();
            process.each_expr(&mut |expr: &Expr| {
                expr.each_signal(&mut |id| _ = read.insert(self.variable_of(id)))
            });
            for from in read.into_iter().filter(|id| !written.contains(id)) {
                pairs.extend(written.iter().map(|&to| (from, to)));
            }
        }
        pairs
    }
}

/// Each mention of a signal in the expressions of `block`.
fn reads_of(block: &[Statement]) -> Vec<SignalId> {
    let mut reads = Vec::new();
    for statement in block {
        statement.each_expr(&mut |expr| expr.each_signal(&mut |id| reads.push(id)));
    }
    reads
}
