//! A design as groups of identical instances.

use std::collections::HashMap;

use meshwright_gen::netlist::{Inlined, ModuleId, Netlist, Role, SignalKind, SignalPath};

use super::graph::{Kind, Node, NodeId};
use super::operation::Lane;
use super::translate::Logic;
use crate::SimError;
use crate::flat::{Flat, Net, Place};

/// A node of one group: a column.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Site {
    pub group: usize,
    pub node: NodeId,
}

/// Where one value comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    Constant(u64),
    Input(usize),
    /// A column, and a member of its group.
    Member(Site, usize),
}

/// All instances of one module.
pub struct Group {
    pub logic: Logic,
    /// Each member's leaf.
    pub leaves: Vec<usize>,
    /// Each member's lane in its shard.
    pub lanes: Vec<usize>,
    /// Each member's shard, and how many members each shard has.
    homes: Vec<u16>,
    sizes: Vec<usize>,
}

impl Group {
    pub fn shard_of(&self, member: usize) -> usize {
        self.homes[member].into()
    }

    /// Its members in one shard.
    pub fn size(&self, shard: usize) -> usize {
        self.sizes.get(shard).copied().unwrap_or(0)
    }

    /// Gives each of `shards` an equal stretch of `members`, which lists them all.
    pub fn deal(&mut self, members: &[usize], shards: usize) {
        self.sizes = vec![0; shards];
        for (rank, &member) in members.iter().enumerate() {
            let shard = rank * shards / members.len();
            self.homes[member] = shard as u16;
            self.sizes[shard] += 1;
        }
    }
}

pub struct Design<'a> {
    pub flat: &'a Flat<'a>,
    pub groups: Vec<Group>,
    /// The parts into which it is split, one for each thread.
    pub shards: usize,
    /// Each leaf's group, and which member it is.
    members: Vec<(usize, usize)>,
    /// For each output that only passes an input on, the start of its chain.
    bypasses: HashMap<Net, Net>,
    pub input_lanes: Vec<Lane>,
    pub outputs: Vec<Origin>,
    pub probes: Vec<Origin>,
}

/// Which modules to run as one cell. A mesh that is small and much repeated, such as a tile, is
/// one: its columns are still long, and the wires inside it need no copying.
pub fn leaf_modules(netlist: &Netlist) -> Vec<bool> {
    let mut copies = vec![0; netlist.modules.len()];
    copies[netlist.top_id().0] = 1;
    for (index, module) in netlist.modules.iter().enumerate().rev() {
        module.instances.iter().for_each(|child| copies[child.module.0] += copies[index]);
    }
    let mut is_leaf = Vec::new();
    // For each module, how many times its most repeated cell occurs in it.
    let mut repeats: Vec<usize> = Vec::new();
    for (index, module) in netlist.modules.iter().enumerate() {
        let mut counts = vec![0; index];
        module.instances.iter().for_each(|child| counts[child.module.0] += repeats[child.module.0]);
        let most = counts.into_iter().max().filter(|_| module.is_mesh).unwrap_or(1);
        let worthwhile =
            copies[index] >= most.max(2) && (most <= 8 || (most <= 64 && copies[index] >= 256));
        repeats.push(most);
        is_leaf.push(
            !module.is_mesh
                || (worthwhile && Inlined::new(&netlist.modules, ModuleId(index)).is_ok()),
        );
    }
    is_leaf
}

impl<'a> Design<'a> {
    pub fn new(netlist: &Netlist, flat: &'a Flat, probes: &[SignalPath]) -> Result<Self, SimError> {
        let mut group_of = vec![None; netlist.modules.len()];
        let mut grouped: Vec<Vec<usize>> = Vec::new();
        let mut members = Vec::new();
        for (index, leaf) in flat.leaves.iter().enumerate() {
            let group = *group_of[leaf.module.0].get_or_insert_with(|| {
                grouped.push(vec![]);
                grouped.len() - 1
            });
            members.push((group, grouped[group].len()));
            grouped[group].push(index);
        }

        let mut groups = Vec::new();
        let mut modules = Vec::new();
        for leaves in grouped {
            let module = Inlined::new(&netlist.modules, flat.leaves[leaves[0]].module)
                .map_err(|found| SimError::Oscillation { signal: found.0.join(", ") })?;
            let fixed = |argument: usize| match flat.argument(leaves[0], argument) {
                first @ Net::Constant(value) => leaves
                    .iter()
                    .all(|&leaf| flat.argument(leaf, argument) == first)
                    .then_some(value),
                _ => None,
            };
            let logic = Logic::new(&module, fixed);
            let homes = vec![0; leaves.len()];
            let sizes = vec![leaves.len()];
            groups.push(Group { logic, lanes: (0..leaves.len()).collect(), leaves, homes, sizes });
            modules.push(module);
        }

        let inputs = netlist.top().signals_of(SignalKind::Input);
        let input_lanes = inputs.map(|(_, port)| Lane::of(port.width)).collect();
        let mut design = Self {
            flat,
            groups,
            shards: 1,
            members,
            bypasses: HashMap::new(),
            input_lanes,
            outputs: vec![],
            probes: vec![],
        };
        design.find_bypasses(&modules);
        design.outputs = flat.outputs.iter().map(|net| design.origin(*net)).collect();
        let probe = |path| match flat.locate(path) {
            Place::Net(net) => design.origin(net),
            Place::Inside(leaf, instances, signal) => {
                design.signal(leaf, modules[design.members[leaf].0].locate(instances, signal).0)
            }
        };
        design.probes = probes.iter().map(probe).collect();
        Ok(design)
    }

    /// What drives the input that `net` passes on, if it does no more.
    fn passed_on(&self, net: Net) -> Option<Net> {
        let Net::Leaf(leaf, signal) = net else { return None };
        let logic = &self.groups[self.members[leaf as usize].0].logic;
        match logic.graph.nodes[logic.signals[signal as usize].node].kind {
            Kind::Argument(number) => Some(self.flat.argument(leaf as usize, number)),
            _ => None,
        }
    }

    fn find_bypasses(&mut self, modules: &[Inlined]) {
        let mut bypasses = HashMap::new();
        let arguments = self.groups.iter().zip(modules).flat_map(|(group, module)| {
            let count =
                module.signals.iter().filter(|one| matches!(one.1, Role::Argument(_))).count();
            group.leaves.iter().flat_map(move |&leaf| (0..count).map(move |number| (leaf, number)))
        });
        let used = arguments.map(|(leaf, number)| self.flat.argument(leaf, number));
        for mut net in used.chain(self.flat.outputs.iter().copied()) {
            let mut chain = Vec::new();
            // Wires may run in a circle, which then ends where it was entered.
            while let Some(earlier) = self.passed_on(net) {
                if let Some(&start) = bypasses.get(&net) {
                    net = start;
                    break;
                }
                bypasses.insert(net, net);
                chain.push(std::mem::replace(&mut net, earlier));
            }
            bypasses.extend(chain.into_iter().map(|link| (link, net)));
        }
        self.bypasses = bypasses;
    }

    fn origin(&self, net: Net) -> Origin {
        match self.passed_on(net).and_then(|_| self.bypasses.get(&net).copied()).unwrap_or(net) {
            Net::Constant(value) => Origin::Constant(value),
            Net::Input(number) => Origin::Input(number as usize),
            Net::Leaf(leaf, signal) => self.signal(leaf as usize, signal as usize),
        }
    }

    fn signal(&self, leaf: usize, signal: usize) -> Origin {
        let (group, member) = self.members[leaf];
        let logic = &self.groups[group].logic;
        let word = logic.signals[signal];
        logic
            .graph
            .value_of(word)
            .map_or(Origin::Member(Site { group, node: word.node }, member), Origin::Constant)
    }

    /// Follows `origin` back through cells' inputs to what computes it.
    pub fn source_of(&self, origin: Origin) -> Origin {
        let earlier = |origin: &Origin| match *origin {
            Origin::Member(site, member) => {
                let Kind::Argument(number) = self.node(site).kind else { return None };
                Some(
                    self.origin(self.flat.argument(self.groups[site.group].leaves[member], number)),
                )
            }
            _ => None,
        };
        // Wires may run in a circle, and any of them will do.
        std::iter::successors(Some(origin), earlier).take(16).last().unwrap_or(origin)
    }

    pub fn node(&self, site: Site) -> &Node {
        &self.groups[site.group].logic.graph.nodes[site.node]
    }

    /// The columns that `site` is computed from.
    pub fn operands(&self, site: Site) -> impl DoubleEndedIterator<Item = Site> {
        self.node(site).operands.iter().map(move |&node| Site { node, ..site })
    }

    /// If `site` is an argument, what drives it in each member; otherwise nothing.
    pub fn feeds(&self, site: Site) -> impl Iterator<Item = Origin> {
        let (leaves, argument) = match self.node(site).kind {
            Kind::Argument(argument) => (&self.groups[site.group].leaves[..], argument),
            _ => (&[][..], 0),
        };
        leaves.iter().map(move |&leaf| self.origin(self.flat.argument(leaf, argument)))
    }
}
