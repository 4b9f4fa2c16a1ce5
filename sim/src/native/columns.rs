//! Gives every persistent column of one shard its place and its first values.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::arena::{Arena, CACHE_LINE, Column, Shape};
use super::design::{Design, Origin, Site};
use super::graph::Kind;
use super::operation::Lane;
use super::ports::{Inputs, Tap};
use super::schedule::{Schedule, Time};

pub struct Columns<'a> {
    design: &'a Design<'a>,
    pub shard: usize,
    pub placed: HashMap<Site, Column>,
    /// The top module's inputs that this shard uses.
    inputs: Vec<Option<Tap>>,
}

/// The columns that outlive a tile, and of those the inputs that one wire drives in every member.
pub struct Persistent {
    all: BTreeSet<Site>,
    broadcast: HashSet<Site>,
}

impl Persistent {
    pub fn new(design: &Design, schedule: &Schedule) -> Self {
        let mut all = schedule.exported.clone();
        let mut broadcast = HashSet::new();
        for (site, time) in schedule.sites() {
            let group = &design.groups[site.group];
            let mut feeds = design.feeds(site);
            let at_edge = match design.node(site).kind {
                Kind::Register(index) => vec![group.logic.registers[index].next],
                Kind::Memory(index) => {
                    group.logic.memories[index].write.into_iter().flatten().collect()
                }
                Kind::Computed(_) => {
                    all.extend(
                        design.operands(site).filter(|operand| schedule.time(*operand) != time),
                    );
                    continue;
                }
                _ => vec![],
            };
            let at_edge = at_edge.into_iter().map(|node| Site { node, ..site });
            all.extend(at_edge.filter(|need| schedule.time(*need) != Time::Edge));
            all.insert(site);
            if matches!(time, Time::Stage(_))
                && group.leaves.len() > 1
                && feeds.next().is_some_and(|first| feeds.all(|other| other == first))
            {
                broadcast.insert(site);
            }
        }
        Self { all, broadcast }
    }
}

/// The words from one member's memory to the next. Members often use the same address, and large
/// memories a power of two apart would then all compete for one cache set.
fn memory_stride(words: usize, lane: Lane) -> usize {
    let line = 8 * CACHE_LINE / lane.bits();
    if words >= 8 * line { words + line } else { words }
}

impl<'a> Columns<'a> {
    pub fn new(
        design: &'a Design,
        persistent: &Persistent,
        shard: usize,
        arena: &mut Arena,
    ) -> (Self, Inputs) {
        let mut columns = Self {
            design,
            shard,
            placed: HashMap::new(),
            inputs: vec![None; design.input_lanes.len()],
        };
        let inputs = columns.place_inputs(persistent, arena);
        let mut constants = HashMap::new();
        for &site in &persistent.all {
            let mut place = || columns.place(site, persistent.broadcast.contains(&site), arena);
            let column = match design.node(site).kind {
                Kind::Constant(_) => *constants.entry(design.node(site)).or_insert_with(place),
                _ => place(),
            };
            columns.placed.insert(site, column);
        }
        (columns, inputs)
    }

    /// What drives `site` in each of this shard's members, and that member's lane.
    pub fn feeds(&self, site: Site) -> impl Iterator<Item = (usize, usize, Origin)> + use<'a> {
        let group = &self.design.groups[site.group];
        let shard = self.shard;
        let own = self
            .design
            .feeds(site)
            .enumerate()
            .filter(move |(member, _)| group.shard_of(*member) == shard);
        own.map(|(member, origin)| (member, group.lanes[member], origin))
    }

    /// Inputs that feed one port of every member of a group lie in the members' order, so that
    /// they reach it in one shifted copy. The first shard also has those that are only watched.
    fn place_inputs(&mut self, persistent: &Persistent, arena: &mut Arena) -> Inputs {
        let mut first_use = vec![None; self.inputs.len()];
        let fed = persistent.all.iter().flat_map(|&site| {
            self.feeds(site).map(move |(_, lane, origin)| (Some((site, lane)), origin))
        });
        let watched =
            self.design.outputs.iter().chain(&self.design.probes).filter(|_| self.shard == 0);
        for (user, origin) in fed.chain(watched.map(|&origin| (None, origin))) {
            if let Origin::Input(number) = origin {
                first_use[number].get_or_insert(user);
            }
        }
        let used = (0..first_use.len()).filter(|&number| first_use[number].is_some());
        let mut wanted: Vec<_> =
            used.map(|number| (number, self.design.input_lanes[number])).collect();
        wanted.sort_by_key(|one| first_use[one.0]);
        Inputs::new(arena, &wanted, |number, tap| self.inputs[number] = Some(tap))
    }

    /// A column for `site`, holding its first values.
    fn place(&self, site: Site, is_broadcast: bool, arena: &mut Arena) -> Column {
        let group = &self.design.groups[site.group];
        let node = self.design.node(site);
        let (shape, lanes) = match node.kind {
            Kind::Memory(index) => {
                let memory = &group.logic.memories[index];
                let words = memory.contents.len();
                let stride = memory_stride(words, node.lane);
                memory.write.map_or((Shape::Words(0), words), |_| {
                    (Shape::Words(stride), stride * group.size(self.shard))
                })
            }
            Kind::Constant(_) => (Shape::Uniform, Column::uniform_lanes(node.lane)),
            _ if is_broadcast => (Shape::Uniform, Column::uniform_lanes(node.lane)),
            _ => (Shape::Full, group.size(self.shard)),
        };
        let column = arena.allocate(node.lane, shape, lanes);
        match node.kind {
            _ if lanes == 0 => {}
            Kind::Constant(value) => arena.fill(column, 0..lanes, value),
            Kind::Register(index) => {
                arena.fill(column, 0..lanes, group.logic.registers[index].initial)
            }
            Kind::Memory(index) => {
                let contents = &group.logic.memories[index].contents;
                // A new column is all zeros.
                for (address, &value) in contents.iter().enumerate().filter(|word| *word.1 != 0) {
                    let places = (address..lanes).step_by(memory_stride(contents.len(), node.lane));
                    places.for_each(|place| arena.set(column, place, value));
                }
            }
            _ => {}
        }
        for (_, lane, origin) in self.feeds(site) {
            if let Origin::Constant(value) = origin {
                arena.set(column, lane, value);
            }
        }
        column
    }

    /// Where a value is, unless another shard has it.
    pub fn tap(&self, origin: Origin) -> Option<Tap> {
        match origin {
            Origin::Constant(value) => Some(Tap::Constant(value)),
            Origin::Input(number) => self.inputs[number],
            Origin::Member(site, member) => {
                let group = &self.design.groups[site.group];
                let column = self.placed[&site];
                let lane = if column.shape == Shape::Uniform { 0 } else { group.lanes[member] };
                (group.shard_of(member) == self.shard).then_some(Tap::Lane(column, lane))
            }
        }
    }
}
