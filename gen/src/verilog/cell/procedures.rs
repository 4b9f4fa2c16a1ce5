//! Groups the wires of a cell by the block that must assign them, and makes the versions of a
//! variable that one variable again.
//!
//! A wire that reads a version which a later one replaces is assigned in the same procedure, between
//! the two. Where no order allows that, the version keeps a name of its own.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::choices::{as_expression, is_signal_slice};
use super::{Cell, FEWEST_TURNS, reads_of};
use crate::netlist::{
    Block, Expr, Signal, SignalId, SignalKind, Statement, Version, without_overridden,
};
use crate::verilog::fold::assuming;

/// A longer chain of versions is not made into one expression.
const MOST_INLINED: usize = 6;

/// Whether a cell's wires may be assigned in an `always @*`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Procedures {
    Allowed,
    /// For a cell on a combinational loop. A procedure's passing values would run round that loop for
    /// ever, and tools take all that it assigns to depend on all that it reads.
    Avoided,
}

/// The wires that are assigned together.
pub struct Group {
    pub members: Vec<SignalId>,
    /// Their statements in order, if they read each other.
    pub sequence: Option<Block>,
}

/// The wires of a cell while they are being grouped.
pub struct Wires {
    pub drivers: BTreeMap<SignalId, Block>,
    /// The versions that are still to share a name, by variable and in order.
    chains: BTreeMap<u32, Vec<SignalId>>,
    pub(super) versions: HashMap<SignalId, Version>,
    procedures: Procedures,
    /// What is read other than by a wire.
    pub read_elsewhere: HashSet<SignalId>,
}

impl Wires {
    pub fn new(cell: &Cell, drivers: BTreeMap<SignalId, Block>, procedures: Procedures) -> Self {
        let versions = drivers.keys().filter_map(|&id| Some((id, cell.module[id].version?)));
        let mut wires = Self {
            versions: versions.collect(),
            drivers,
            procedures,
            chains: BTreeMap::new(),
            read_elsewhere: HashSet::new(),
        };
        wires.separate(&[]);
        wires
    }

    /// Gives `signals` names of their own.
    fn separate(&mut self, signals: &[SignalId]) {
        signals.iter().for_each(|signal| _ = self.versions.remove(signal));
        self.chains.clear();
        for (&id, version) in &self.versions {
            self.chains.entry(version.variable).or_default().push(id);
        }
        self.chains.retain(|_, chain| chain.len() > 1 || self.versions.remove(&chain[0]).is_none());
        self.chains.values_mut().for_each(|chain| chain.sort_by_key(|id| self.versions[id].order));
    }

    pub(super) fn chain_of(&self, id: SignalId) -> Option<&[SignalId]> {
        Some(&self.chains[&self.versions.get(&id)?.variable])
    }

    pub fn is_version(&self, id: SignalId) -> bool {
        self.versions.contains_key(&id)
    }

    /// Whether a later version replaces it.
    pub fn is_passing(&self, id: SignalId) -> bool {
        self.chain_of(id).is_some_and(|chain| chain.last() != Some(&id))
    }

    /// The signal whose name it takes: the source's, or else the first version's.
    pub fn named_as(&self, cell: &Cell, id: SignalId) -> SignalId {
        let Some(chain) = self.chain_of(id) else { return id };
        let last = chain[chain.len() - 1];
        let is_of_source = cell.module[last].origin.is_some() || cell.vectors.find(last).is_some();
        if is_of_source { last } else { chain[0] }
    }

    /// Makes a chain of each wire whose statements read several versions of a variable, so that they
    /// can stand between those.
    fn chain_readers(&mut self, cell: &mut Cell) {
        let is_spread = |(id, driver): &(&SignalId, &Block)| {
            let reads_passing = |statement| {
                reads_of(std::slice::from_ref(statement)).iter().any(|&read| self.is_passing(read))
            };
            !self.versions.contains_key(id)
                && driver.iter().filter(|statement| reads_passing(statement)).count() > 1
        };
        for wire in Vec::from_iter(self.drivers.iter().filter(is_spread).map(|(id, _)| *id)) {
            let Signal { name, width, .. } = cell.module[wire].clone();
            let driver = self.drivers.remove(&wire).unwrap_or_default();
            let count = driver.len();
            let mut before = Expr::constant(0, width);
            for (order, mut statement) in driver.into_iter().enumerate() {
                let version = if order + 1 == count {
                    wire
                } else {
                    cell.add_wire(&format!("{name}_step{order}"), width)
                };
                statement.each_target_mut(&mut |id| *id = version);
                self.drivers.insert(
                    version,
                    without_overridden(vec![Statement::Assign(version, before), statement]),
                );
                self.versions.insert(
                    version,
                    Version { variable: u32::MAX - wire.0 as u32, order: order as u32 },
                );
                before = cell.module.read(version);
            }
        }
        self.separate(&[]);
    }

    pub fn groups(&mut self, cell: &mut Cell) -> Vec<Group> {
        if self.procedures == Procedures::Allowed {
            self.chain_readers(cell);
        }
        let mut apart =
            Vec::from_iter(self.read_elsewhere.iter().copied().filter(|&id| self.is_passing(id)));
        loop {
            self.separate(&apart);
            self.inline(cell, &apart);
            apart.clear();
            let mut groups = Vec::new();
            for (members, is_entangled) in self.components(cell) {
                let sequence = is_entangled.then(|| self.sequence(cell, &members, &mut apart));
                if sequence.as_ref().is_some_and(|block| !cell.has_loop(block, FEWEST_TURNS)) {
                    let chains = members
                        .iter()
                        .filter_map(|&id| self.chain_of(id).filter(|chain| chain[0] == id));
                    apart.extend(
                        chains.filter(|chain| self.reads_better_apart(cell, chain)).flatten(),
                    );
                }
                if !self.suits_a_procedure(cell, &members) {
                    apart.extend(members.iter().filter(|id| self.versions.contains_key(id)));
                }
                groups.push(Group { members, sequence });
            }
            if apart.is_empty() {
                return groups;
            }
        }
    }

    /// A procedure that reads only constants would never run.
    pub fn suits_a_procedure(&self, cell: &Cell, members: &[SignalId]) -> bool {
        let inside = HashSet::<_>::from_iter(members);
        let is_fixed = |id: &SignalId| {
            matches!(cell.module[*id].kind, SignalKind::Constant(_) | SignalKind::Parameter)
        };
        let mut reads = members.iter().flat_map(|member| reads_of(&self.drivers[member]));
        self.procedures == Procedures::Allowed
            && reads.any(|id| !inside.contains(&id) && !is_fixed(&id))
    }

    fn read_counts(&self) -> HashMap<SignalId, usize> {
        let mut counts = HashMap::new();
        for id in self.drivers.values().flat_map(|driver| reads_of(driver)) {
            *counts.entry(id).or_default() += 1;
        }
        counts
    }

    /// Whether its versions are unrelated, or would make one short expression.
    fn reads_better_apart(&self, cell: &Cell, chain: &[SignalId]) -> bool {
        let inside = HashSet::<_>::from_iter(chain);
        let reads = Vec::from_iter(chain.iter().flat_map(|id| reads_of(&self.drivers[id])));
        let is_inlined = |id: &SignalId| {
            let value = as_expression(&self.drivers[id], cell.module[*id].width);
            let readers = || {
                self.drivers.values().flat_map(|driver| reads_of(driver)).filter(|read| read == id)
            };
            value.is_some_and(|value| value.operands().is_empty() || readers().count() <= 1)
        };
        !reads.iter().any(|id| inside.contains(id))
            || chain.len() <= MOST_INLINED && chain[..chain.len() - 1].iter().all(is_inlined)
    }

    /// Replaces the wires that the source does not name with their values, if those are mere copies or slices,
    /// or if the wires are among `separated` and are read once. Drops those that nothing reads.
    fn inline(&mut self, cell: &mut Cell, separated: &[SignalId]) {
        let separated = HashSet::<_>::from_iter(separated);
        loop {
            let counts = self.read_counts();
            let is_spare = |id: &SignalId| {
                !self.read_elsewhere.contains(id)
                    && !self.versions.contains_key(id)
                    && cell.vectors.find(*id).is_none()
            };
            let mut values = HashMap::new();
            let mut unread = Vec::new();
            for (&id, driver) in self.drivers.iter().filter(|(id, _)| is_spare(id)) {
                let count = counts.get(&id).copied().unwrap_or(0);
                let is_once = count == 1 && separated.contains(&id);
                let is_copy = |value: &Expr| value.operands().is_empty() || is_signal_slice(value);
                let value = as_expression(driver, cell.module[id].width)
                    .filter(|value| is_copy(value) || is_once)
                    .filter(|_| cell.module[id].origin.is_none());
                match count {
                    0 => unread.push(id),
                    _ => values.extend(value.map(|value| (id, value))),
                }
            }
            // Those that read others wait for a later pass.
            let waiting = HashSet::<_>::from_iter(values.keys().copied());
            values.retain(|id, _| {
                !reads_of(&self.drivers[id]).iter().any(|read| waiting.contains(read))
            });
            if values.is_empty() && unread.is_empty() {
                return;
            }
            for id in unread.iter().chain(values.keys()) {
                self.drivers.remove(id);
                cell.module.signals[id.0].width = 0;
            }
            self.drivers.values_mut().for_each(|driver| substitute(cell, driver, &values));
        }
    }

    /// The sets of wires that are assigned together, and whether they read each other.
    fn components(&self, cell: &Cell) -> Vec<(Vec<SignalId>, bool)> {
        let variable = |id| cell.vectors.first(self.named_as(cell, id));
        let mut graph = DiGraph::<Vec<SignalId>, ()>::new();
        let mut nodes = HashMap::new();
        for &id in self.drivers.keys() {
            let node = *nodes.entry(variable(id)).or_insert_with(|| graph.add_node(vec![]));
            graph[node].push(id);
        }
        let mut edges = BTreeSet::new();
        for (&id, driver) in &self.drivers {
            for read in reads_of(driver).into_iter().filter(|read| self.drivers.contains_key(read))
            {
                let [from, to] = [read, id].map(|signal| nodes[&variable(signal)]);
                edges.insert((from, to));
                edges.extend(self.is_passing(read).then_some((to, from)));
            }
        }
        graph.extend_with_edges(&edges);
        let described = |component: Vec<_>| {
            let members = Vec::from_iter(component.iter().flat_map(|&node| &graph[node]).copied());
            let is_entangled = component.len() > 1
                || edges.contains(&(component[0], component[0]))
                || members.iter().any(|id| self.versions.contains_key(id));
            (members, is_entangled)
        };
        kosaraju_scc(&graph).into_iter().map(described).collect()
    }
}

fn substitute(cell: &Cell, driver: &mut Block, values: &HashMap<SignalId, Expr>) {
    if !reads_of(driver).iter().any(|id| values.contains_key(id)) {
        return;
    }
    for statement in driver.iter_mut() {
        statement.each_expr_mut(&mut |expr| expr.substitute(values));
    }
    *driver = assuming(&cell.module, &|_| None, |folder| folder.block(driver));
}
