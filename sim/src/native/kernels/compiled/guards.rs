//! Orders a kernel's instructions, and finds those that a block of lanes can often skip.
//!
//! What only one side of a select reads is not needed in a block where no lane takes that side.
//! Nor is the update of a register or a memory that no lane enables. A value that was skipped
//! holds anything, and no lane that matters reads it.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::super::super::operation::{Lane, Operation};
use super::super::{Instruction, Role};
use super::order::depth_first;

/// In machine instructions: the least that is worth a branch. One that depends on many lanes is
/// harder to predict.
const LEAST_SKIPPED: usize = 32;
const LEAST_SKIPPED_BY_ONE_BIT: usize = 8;
const DEEPEST: usize = 16;
const DEEPEST_GATE: usize = 4;

/// A condition on a block: that some lane of one source of an instruction is `level`.
#[derive(Clone, Copy)]
pub struct Guard {
    pub reader: usize,
    pub source: usize,
    pub level: bool,
}

pub enum Item {
    Run(usize),
    /// The items up to the matching `Close` run only if the guard holds.
    Open(Guard),
    Close,
}

/// A kernel's instructions as a graph.
pub struct Dataflow<'a> {
    pub instructions: &'a [Instruction],
    /// For each source of each instruction, the instruction that computes it.
    pub producers: Vec<[Option<usize>; 3]>,
    /// For each instruction, those that read what it overwrites.
    earlier_readers: Vec<Vec<usize>>,
    /// Whether each result is the same in all lanes.
    is_uniform: Vec<bool>,
}

/// Instructions that are needed under the same guards.
struct Region {
    guard: Option<Guard>,
    /// The regions that hold it, from the outermost, and then itself. The whole kernel is left out.
    path: Vec<usize>,
}

impl<'a> Dataflow<'a> {
    pub fn new(instructions: &'a [Instruction]) -> Self {
        let mut flow =
            Self { instructions, producers: vec![], earlier_readers: vec![], is_uniform: vec![] };
        let mut writers = HashMap::new();
        let mut readers = HashMap::<usize, Vec<usize>>::new();
        for (index, instruction) in instructions.iter().enumerate() {
            let mut producers = [None; 3];
            for (source, producer) in instruction.sources().iter().zip(&mut producers) {
                *producer = writers.get(&source.offset).copied();
                if source.role == Role::Lasting {
                    readers.entry(source.offset).or_default().push(index);
                }
            }
            flow.producers.push(producers);
            let mut sources = 0..instruction.sources().len();
            flow.is_uniform.push(sources.all(|source| flow.is_source_uniform(index, source)));
            let mut earlier = readers.remove(&instruction.result_byte()).unwrap_or_default();
            earlier.retain(|&reader| reader != index);
            flow.earlier_readers.push(earlier);
            writers.insert(instruction.result_byte(), index);
        }
        flow
    }

    pub fn is_source_uniform(&self, index: usize, source: usize) -> bool {
        let role = self.instructions[index].sources()[source].role;
        let is_given = matches!(role, Role::Uniform | Role::Constant(_));
        self.producers[index][source].map_or(is_given, |producer| self.is_uniform[producer])
    }

    /// What tells one source's value from another's.
    pub fn identity(&self, index: usize, source: usize) -> (Option<usize>, usize) {
        (self.producers[index][source], self.instructions[index].sources()[source].offset)
    }

    /// The level of its first source without which an instruction changes nothing.
    fn enabling_level(&self, index: usize) -> Option<bool> {
        let Instruction { operation, operands: [result, _, set, clear], .. } =
            &self.instructions[index];
        match operation {
            Operation::Write(_) => Some(true),
            Operation::Select if result.role != Role::Lasting => None,
            Operation::Select if clear.offset == result.offset => Some(true),
            Operation::Select if set.offset == result.offset => Some(false),
            _ => None,
        }
    }

    /// A guard on a uniform column that holds whenever `guard` does. One branch on such a signal,
    /// like the strobe of a bus, can skip many registers and their decoders.
    fn uniform_part(&self, guard: Guard, depth: usize) -> Option<Guard> {
        let reader = self.producers[guard.reader][guard.source].filter(|_| depth < DEEPEST_GATE)?;
        let gate = &self.instructions[reader];
        let levels = match (gate.operation, guard.level) {
            (Operation::And, true) => [true, true],
            (Operation::AndNot, true) => [true, false],
            _ => return None,
        };
        let parts = [0, 1].map(|source| Guard { reader, source, level: levels[source] });
        let is_uniform = |part: &Guard| gate.sources()[part.source].role == Role::Uniform;
        // A reset, which is seldom high, is no help.
        let direct = parts.into_iter().find(|part| part.level && is_uniform(part));
        direct.or_else(|| parts.into_iter().find_map(|part| self.uniform_part(part, depth + 1)))
    }

    /// The regions, and the innermost that holds all uses of each instruction.
    fn regions(&self) -> (Vec<Region>, Vec<usize>) {
        let mut regions = vec![Region { guard: None, path: vec![] }];
        let mut known = HashMap::new();
        let mut within = |regions: &mut Vec<Region>, outer: usize, guard: Guard| {
            if regions[outer].path.len() == DEEPEST {
                return outer;
            }
            let key = (outer, self.identity(guard.reader, guard.source), guard.level);
            *known.entry(key).or_insert_with(|| {
                let path = [&regions[outer].path[..], &[regions.len()]].concat();
                regions.push(Region { guard: Some(guard), path });
                regions.len() - 1
            })
        };
        let mut homes = vec![None; self.instructions.len()];
        for (reader, instruction) in self.instructions.iter().enumerate().rev() {
            let is_lasting = instruction.operands[0].role == Role::Lasting;
            let mut outer = homes[reader].filter(|_| !is_lasting).unwrap_or(0);
            let enabled = self.enabling_level(reader).filter(|_| homes[reader].is_none());
            let enable = enabled.map(|level| Guard { reader, source: 0, level });
            if let Some(shared) = enable.and_then(|enable| self.uniform_part(enable, 0)) {
                outer = within(&mut regions, outer, shared);
            }
            let own = enable.map(|enable| within(&mut regions, outer, enable));
            homes[reader] = own.or(Some(outer));
            for (source, producer) in self.producers[reader].into_iter().enumerate() {
                let Some(producer) = producer else { continue };
                let used = match (source, instruction.operation) {
                    (1.., Operation::Select) => {
                        within(&mut regions, outer, Guard { reader, source: 0, level: source == 1 })
                    }
                    (1.., _) => own.unwrap_or(outer),
                    _ => outer,
                };
                let other = &regions[homes[producer].unwrap_or(used)].path;
                let shared = other.iter().zip(&regions[used].path).take_while(|(a, b)| a == b);
                homes[producer] = Some(shared.last().map_or(0, |pair| *pair.0));
            }
        }
        (regions, homes.into_iter().flatten().collect())
    }

    /// The order in which a block of `lanes` runs the instructions.
    pub fn items(&self, lanes: usize) -> Vec<Item> {
        let (regions, homes) = self.regions();
        let costs = Vec::from_iter(self.instructions.iter().map(|one| cost(one, lanes)));
        let mut plan =
            Plan { flow: self, lanes, regions, costs, paths: vec![], needs: vec![], items: vec![] };
        plan.choose_guards(&homes);
        plan.add(&Vec::from_iter(0..homes.len()), 0);
        plan.items
    }
}

/// In machine instructions, roughly.
fn cost(instruction: &Instruction, lanes: usize) -> usize {
    let vectors = |lane: Lane| (lanes * lane.bits()).div_ceil(256);
    let own = vectors(instruction.lane);
    match instruction.operation {
        Operation::Write(_) => LEAST_SKIPPED,
        _ if lanes == 1 || instruction.lane == Lane::Bit => 2,
        Operation::Read(_) => 2 * lanes,
        Operation::Select => 4 * own,
        Operation::Convert(from, _) => 2 * own.max(vectors(from)),
        other if other.is_comparison() => 2 * own + 3,
        _ => 3 * own / 2,
    }
}

struct Plan<'a> {
    flow: &'a Dataflow<'a>,
    lanes: usize,
    regions: Vec<Region>,
    /// For each instruction: its cost, the regions round it that are worth a branch, and the
    /// instructions that must run before it.
    costs: Vec<usize>,
    paths: Vec<Vec<usize>>,
    needs: Vec<Vec<usize>>,
    items: Vec<Item>,
}

/// One instruction, or some of one region that can run with no other between them.
struct Unit {
    region: Option<usize>,
    members: Vec<usize>,
}

impl Plan<'_> {
    fn guard_if_worthwhile(&self, region: usize, cost: usize) -> Option<Guard> {
        let guard = self.regions[region].guard?;
        let is_one_bit = self.lanes == 1 || self.flow.is_source_uniform(guard.reader, guard.source);
        let least = if is_one_bit { LEAST_SKIPPED_BY_ONE_BIT } else { LEAST_SKIPPED };
        (cost >= least).then_some(guard)
    }

    fn choose_guards(&mut self, homes: &[usize]) {
        let mut costs = vec![0; self.regions.len()];
        homes.iter().zip(&self.costs).for_each(|(&home, cost)| costs[home] += cost);
        let mut guards = vec![None; costs.len()];
        for region in (1..costs.len()).rev() {
            guards[region] = self.guard_if_worthwhile(region, costs[region]);
            let outer = self.regions[region].path.iter().rev().nth(1).copied().unwrap_or(0);
            // What has a branch of its own may be skipped anyway.
            costs[outer] += costs[region] / if guards[region].is_some() { 4 } else { 1 };
        }
        for (index, &home) in homes.iter().enumerate() {
            let mut path = self.regions[home].path.clone();
            path.retain(|&region| guards[region].is_some());
            let tests = path.iter().filter_map(|&one| {
                guards[one].and_then(|guard| self.flow.producers[guard.reader][guard.source])
            });
            let sources = self.flow.producers[index].into_iter().flatten();
            let readers = self.flow.earlier_readers[index].iter().copied();
            self.needs.push(sources.chain(tests).chain(readers).collect());
            self.paths.push(path);
        }
    }

    /// Adds `members`, whose paths agree on their first `depth` regions.
    fn add(&mut self, members: &[usize], depth: usize) {
        let units = self.units(members, depth);
        let mut owners = HashMap::new();
        for (place, unit) in units.iter().enumerate() {
            owners.extend(unit.members.iter().map(|&member| (member, place)));
        }
        let needs = Vec::from_iter(units.iter().enumerate().map(|(place, unit)| {
            let needs = unit.members.iter().flat_map(|&member| &self.needs[member]);
            let others = needs.filter_map(|need| owners.get(need).copied());
            Vec::from_iter(others.filter(|&other| other != place))
        }));
        let mut is_last = vec![true; units.len()];
        needs.iter().flatten().for_each(|&need| is_last[need] = false);
        let mut roots = Vec::from_iter((0..units.len()).filter(|&place| is_last[place]));
        roots.sort_by_key(|&place| units[place].members[0]);
        for place in depth_first(needs, roots) {
            let Unit { region, members } = &units[place];
            let Some(region) = *region else {
                self.items.push(Item::Run(members[0]));
                continue;
            };
            let cost = members.iter().map(|&member| self.costs[member]).sum();
            let guard = self.guard_if_worthwhile(region, cost);
            self.items.extend(guard.map(Item::Open));
            self.add(members, depth + 1);
            self.items.extend(guard.map(|_| Item::Close));
        }
    }

    /// Splits `members` into units, each after those that it needs. A region is cut only where
    /// no region can run whole.
    fn units(&self, members: &[usize], depth: usize) -> Vec<Unit> {
        let region_of = |member: usize| self.paths[member].get(depth).copied();
        let mut unmet = HashMap::<usize, usize>::from_iter(members.iter().map(|&one| (one, 0)));
        let mut followers = HashMap::<usize, Vec<usize>>::new();
        // For each region, its unmet needs outside itself.
        let mut awaited = HashMap::<Option<usize>, usize>::new();
        for &member in members {
            for &need in &self.needs[member] {
                if unmet.contains_key(&need) {
                    *unmet.entry(member).or_default() += 1;
                    followers.entry(need).or_default().push(member);
                    *awaited.entry(region_of(member)).or_default() +=
                        usize::from(region_of(need) != region_of(member));
                }
            }
        }
        let mut ready = BTreeMap::<Option<usize>, Vec<usize>>::new();
        for &member in members.iter().filter(|member| unmet[member] == 0) {
            ready.entry(region_of(member)).or_default().push(member);
        }
        // Regions are numbered from the kernel's end.
        let rank = |region: Option<usize>, awaited: &HashMap<_, usize>| {
            let waits = awaited.get(&region).is_some_and(|&count| count > 0);
            (region.is_some(), waits, Reverse(region))
        };
        let mut queue = BTreeSet::from_iter(ready.keys().map(|&region| rank(region, &awaited)));
        let mut units = Vec::new();
        while let Some((.., Reverse(region))) = queue.pop_first() {
            let mut taken = Vec::new();
            while let Some(member) = ready.get_mut(&region).and_then(Vec::pop) {
                taken.push(member);
                for &follower in followers.get(&member).into_iter().flatten() {
                    let other = region_of(follower);
                    if *unmet.entry(follower).and_modify(|count| *count -= 1).or_default() == 0 {
                        ready.entry(other).or_default().push(follower);
                    }
                    if other != region {
                        awaited.entry(other).and_modify(|count| *count -= 1);
                        queue.insert(rank(other, &awaited));
                    }
                }
            }
            match region {
                None => units.extend(taken.iter().map(|&one| Unit { region, members: vec![one] })),
                Some(_) if taken.is_empty() => {}
                Some(_) => units.push(Unit { region, members: taken }),
            }
        }
        units
    }
}
