//! Puts the schedule's steps in order, for each shard.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::activity::{Activity, ShardSteps};
use super::arena::{Arena, Column, Shape};
use super::columns::{Columns, Persistent};
use super::design::{Design, Origin, Site};
use super::graph::{Kind, NodeId};
use super::kernels::{Instruction, Kernel, Processor, compile};
use super::links::Links;
use super::loops::Loop;
use super::operation::{BLOCK, Lane};
use super::phase::{Phase, Scratch};
use super::ports::{Inputs, Tap, Taps};
use super::program::{Exchange, LoopWires, Program, Settle, Step, run_kernels};
use super::schedule::{Schedule, Time};
use super::worker_pool::Plan;

/// An argument, and for some of a shard's members the lane and what drives it.
type Feeds = (Site, Vec<(usize, Origin)>);

/// Whether moves say when they change something.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Changes {
    Ignored,
    Flagged,
}

struct Shard<'a> {
    arena: Arena,
    scratch: Scratch,
    columns: Columns<'a>,
    inputs: Inputs,
    /// Set when a wire of circular wiring changes.
    change_flag: Column,
}

/// Every list of steps here has one list for each shard.
struct Emitter<'a> {
    design: &'a Design<'a>,
    processor: Processor,
    /// Straight code is quicker than a blend, but only a small design is sure to run as that.
    may_blend: bool,
    shards: Vec<Shard<'a>>,
    /// The computed nodes of each time and group.
    phases: BTreeMap<(Time, usize), Vec<NodeId>>,
    mailboxes: Vec<usize>,
}

/// With `may_skip` the plan also has the tables for skipping idle logic.
pub fn plan(design: &Design, schedule: &Schedule, processor: Processor, may_skip: bool) -> Plan {
    let persistent = Persistent::new(design, schedule);
    let shard = |shard: usize| {
        let mut arena = Arena::new();
        let (columns, inputs) = Columns::new(design, &persistent, shard, &mut arena);
        let change_flag = arena.allocate(Lane::Bit, Shape::Full, BLOCK);
        Shard { arena, scratch: Scratch::default(), columns, inputs, change_flag }
    };
    let mut emitter = Emitter {
        design,
        processor,
        may_blend: may_skip || !processor.compiles(),
        shards: (0..design.shards).map(shard).collect(),
        phases: BTreeMap::new(),
        mailboxes: vec![],
    };
    let mut arguments = vec![vec![]; schedule.stages];
    for (site, time) in schedule.sites() {
        emitter.phases.entry((Time::Edge, site.group)).or_default();
        match (time, design.node(site).kind) {
            (Time::Stage(stage), Kind::Argument(_)) => arguments[stage].push(site),
            (_, Kind::Computed(_)) => {
                emitter.phases.entry((time, site.group)).or_default().push(site.node)
            }
            _ => {}
        }
    }
    let [mut at_start, mut before_sample, mut at_edge] = [0; 3].map(|_| emitter.no_steps());
    emitter.compute(Time::Start, &mut at_start);
    for (stage, arguments) in arguments.into_iter().enumerate() {
        emitter.link_all(&arguments, Changes::Ignored, &mut before_sample);
        for (index, (_, found)) in
            schedule.loops.iter().enumerate().filter(|(_, entry)| entry.0 == stage)
        {
            match &found.depths {
                Some(depths) => emitter.level_by_level(index, found, depths, &mut before_sample),
                None => emitter.settle(index, found, &mut before_sample),
            }
        }
        emitter.compute(Time::Stage(stage), &mut before_sample);
    }
    emitter.compute(Time::Edge, &mut at_edge);

    let shards = emitter.shards.iter().zip(&before_sample).zip(&at_edge);
    let shards = Vec::from_iter(shards.map(|((shard, before_sample), at_edge)| ShardSteps {
        arena: &shard.arena,
        before_sample,
        at_edge,
    }));
    let activity = may_skip.then(|| Activity::new(&shards)).flatten();

    let steps = at_start.into_iter().zip(before_sample).zip(at_edge).map(|((a, b), c)| [a, b, c]);
    let program = |index: usize,
                   shard: Shard,
                   [at_start, before_sample, at_edge]: [Vec<Step>; 3]| {
        let Shard { mut arena, columns, inputs, .. } = shard;
        let is_own = |origin: &Origin| index == 0 || matches!(origin, Origin::Member(..));
        let [outputs, probes] = [&design.outputs, &design.probes].map(|origins| {
            Taps::new(origins.iter().map(|origin| columns.tap(*origin).filter(|_| is_own(origin))))
        });
        arena.seal();
        run_kernels(&at_start, &mut arena, processor);
        let [before_sample, at_edge] =
            [before_sample, at_edge].map(|steps| compile(steps, processor));
        Program { arena, inputs, before_sample, outputs, probes, at_edge }
    };
    let programs = emitter.shards.into_iter().zip(steps).enumerate();
    Plan {
        programs: programs.map(|(index, (shard, steps))| program(index, shard, steps)).collect(),
        mailboxes: emitter.mailboxes,
        activity,
    }
}

impl Emitter<'_> {
    fn no_steps(&self) -> Vec<Vec<Step>> {
        self.shards.iter().map(|_| vec![]).collect()
    }

    fn link_all(&mut self, sites: &[Site], changes: Changes, steps: &mut [Vec<Step>]) {
        let all = |shard: &Shard| {
            let feeds = |&site: &Site| {
                (site, shard.columns.feeds(site).map(|(_, lane, origin)| (lane, origin)).collect())
            };
            sites.iter().map(feeds).collect()
        };
        self.link(self.shards.iter().map(all).collect(), changes, steps);
    }

    /// Carries values to the arguments that each shard lists.
    fn link(&mut self, wanted: Vec<Vec<Feeds>>, changes: Changes, steps: &mut [Vec<Step>]) {
        let design = self.design;
        let imports = self.exchange(&wanted, steps);
        for (((shard, wanted), imports), steps) in
            self.shards.iter_mut().zip(wanted).zip(imports).zip(steps)
        {
            let mut links = Links::new(
                (changes == Changes::Flagged).then_some(shard.change_flag),
                self.may_blend,
            );
            for (site, feeds) in wanted {
                let to = shard.columns.placed[&site];
                let members = feeds.len();
                let wires = feeds.into_iter().filter_map(|(lane, origin)| {
                    match shard.columns.tap(origin).unwrap_or_else(|| imports[&origin]) {
                        Tap::Lane(from, source) => Some((lane, from, source)),
                        Tap::Constant(_) => None,
                    }
                });
                if to.shape == Shape::Uniform {
                    let vector = if to.lane == Lane::Bit { BLOCK } else { 256 / to.lane.bits() };
                    let lanes =
                        0..Column::uniform_lanes(to.lane).min(members.next_multiple_of(vector));
                    wires.take(1).for_each(|(_, from, source)| {
                        links.moves().fill(to, lanes.clone(), from, source)
                    });
                } else {
                    let wires = Vec::from_iter(wires);
                    if wires.len() == design.groups[site.group].size(shard.columns.shard)
                        && !wires.is_empty()
                    {
                        links.moves().pad(to, wires.len());
                    }
                    links.carry(&mut shard.arena, to, wires);
                }
            }
            steps.extend(links.steps());
        }
    }

    /// Has the shards send each other what they want. Returns where each then has those values.
    fn exchange(
        &mut self,
        wanted: &[Vec<Feeds>],
        steps: &mut [Vec<Step>],
    ) -> Vec<HashMap<Origin, Tap>> {
        let design = self.design;
        let first_mailbox = self.mailboxes.len();
        let mut exchanges: Vec<Exchange> = wanted.iter().map(|_| Exchange::default()).collect();
        let mut imports = vec![HashMap::new(); wanted.len()];
        for (receiver, wanted) in wanted.iter().enumerate() {
            let mut foreign = Vec::new();
            for &(_, origin) in wanted.iter().flat_map(|feeds| &feeds.1) {
                if let Origin::Member(site, member) = origin
                    && let group = &design.groups[site.group]
                    && group.shard_of(member) != receiver
                {
                    foreign.push((group.shard_of(member), site, group.lanes[member], member));
                }
            }
            foreign.sort_unstable();
            foreign.dedup();
            for values in foreign.chunk_by(|a, b| a.0 == b.0) {
                let sender = values[0].0;
                let mailbox = self.mailboxes.len();
                let origin = |place: usize| Origin::Member(values[place].1, values[place].3);
                let taps =
                    (0..values.len()).map(|place| self.shards[sender].columns.tap(origin(place)));
                let mut taps = Taps::new(taps);
                taps.compile(self.processor);
                exchanges[sender].sends.push((mailbox, taps));
                let lanes: Vec<_> =
                    values.iter().map(|value| design.node(value.1).lane).enumerate().collect();
                let found =
                    |place: usize, tap: Tap| _ = imports[receiver].insert(origin(place), tap);
                let mut inputs = Inputs::new(&mut self.shards[receiver].arena, &lanes, found);
                inputs.compile(self.processor);
                exchanges[receiver].receives.push((mailbox, inputs));
                self.mailboxes.push(values.len());
            }
        }
        if self.mailboxes.len() > first_mailbox {
            steps
                .iter_mut()
                .zip(exchanges)
                .for_each(|(steps, exchange)| steps.push(Step::Exchange(exchange)));
        }
        imports
    }

    /// For each shard, the instructions at one time of each group that it has members of.
    fn instructions(&mut self, time: Time) -> Vec<BTreeMap<usize, Arc<[Instruction]>>> {
        let of_shard = |(index, shard): (usize, &mut Shard)| {
            let mut all = BTreeMap::new();
            for (&(_, group), nodes) in self.phases.range((time, 0)..=(time, usize::MAX)) {
                let logic = &self.design.groups[group].logic;
                let members = self.design.groups[group].size(index);
                let persistent = |node| shard.columns.placed.get(&Site { group, node }).copied();
                let phase = (members > 0)
                    .then(|| Phase::new(logic, nodes, &persistent, time == Time::Edge));
                let instructions =
                    phase.map(|phase| phase.emit(members, &mut shard.arena, &mut shard.scratch));
                all.extend(
                    instructions.filter(|some| !some.is_empty()).map(|some| (group, some.into())),
                );
            }
            all
        };
        self.shards.iter_mut().enumerate().map(of_shard).collect()
    }

    fn compute(&mut self, time: Time, steps: &mut [Vec<Step>]) {
        for (shard, (groups, steps)) in self.instructions(time).into_iter().zip(steps).enumerate() {
            let kernel = |(group, instructions): (usize, _)| {
                Kernel::new(instructions, 0..self.design.groups[group].size(shard))
            };
            steps.extend(groups.into_iter().map(kernel).map(Step::Run));
        }
    }

    fn level_by_level(
        &mut self,
        index: usize,
        found: &Loop,
        depths: &[Vec<usize>],
        steps: &mut [Vec<Step>],
    ) {
        let count = depths.iter().flatten().max().map_or(0, |deepest| deepest + 1);
        let mut levels = vec![vec![Vec::<Feeds>::new(); self.shards.len()]; count];
        for (&site, depths) in found.arguments.iter().zip(depths) {
            for (number, shard) in self.shards.iter().enumerate() {
                for (member, lane, origin) in shard.columns.feeds(site) {
                    match &mut levels[depths[member]][number] {
                        wanted if wanted.last().is_none_or(|last| last.0 != site) => {
                            wanted.push((site, vec![(lane, origin)]))
                        }
                        wanted => wanted
                            .last_mut()
                            .into_iter()
                            .for_each(|last| last.1.push((lane, origin))),
                    }
                }
            }
        }
        // A lane that runs too early is run again later, and one that runs again does not change.
        let instructions = self.instructions(Time::Loop(index));
        for wanted in levels {
            let kernels = |(shard, wanted): (usize, &Vec<Feeds>)| {
                let kernel = |feeds: &[Feeds]| {
                    let group = feeds[0].0.group;
                    let lanes = || feeds.iter().flat_map(|one| &one.1).map(|feed| feed.0);
                    let end = (lanes().max()? + 1)
                        .next_multiple_of(BLOCK)
                        .min(self.design.groups[group].size(shard));
                    Some(Step::Run(Kernel::new(
                        instructions[shard].get(&group)?.clone(),
                        lanes().min()?..end,
                    )))
                };
                wanted.chunk_by(|a, b| a.0.group == b.0.group).filter_map(kernel).collect()
            };
            let kernels: Vec<Vec<Step>> = wanted.iter().enumerate().map(kernels).collect();
            self.link(wanted, Changes::Ignored, steps);
            steps.iter_mut().zip(kernels).for_each(|(steps, kernels)| steps.extend(kernels));
        }
    }

    fn settle(&mut self, index: usize, found: &Loop, steps: &mut [Vec<Step>]) {
        // Each group sees what the one before it has just given, which halves the passes.
        let instructions = self.instructions(Time::Loop(index));
        let mut passes = self.no_steps();
        for sites in found.arguments.chunk_by(|a, b| a.group == b.group) {
            let is_watched = sites.iter().any(|&site| self.is_from_last_pass(site));
            let changes = if is_watched { Changes::Flagged } else { Changes::Ignored };
            self.link_all(sites, changes, &mut passes);
            for (shard, (pass, own)) in passes.iter_mut().zip(&instructions).enumerate() {
                let members = 0..self.design.groups[sites[0].group].size(shard);
                pass.extend(
                    own.get(&sites[0].group)
                        .map(|own| Step::Run(Kernel::new(own.clone(), members))),
                );
            }
        }
        let longest_path =
            found.arguments.iter().map(|site| self.design.groups[site.group].leaves.len()).sum();
        for (shard, (pass, steps)) in passes.into_iter().zip(steps).enumerate() {
            let wires = found
                .arguments
                .chunk_by(|a, b| a.group == b.group)
                .flat_map(|sites| self.describe(shard, sites));
            steps.push(Step::Settle(Settle::new(
                compile(pass, self.processor),
                wires.collect(),
                longest_path,
                self.shards[shard].change_flag,
            )));
        }
    }

    /// The groups of a loop run in order, so what an earlier one gives follows from the other wires.
    fn is_from_last_pass(&self, site: Site) -> bool {
        let mut feeds = self.design.feeds(site);
        feeds
            .any(|origin| matches!(origin, Origin::Member(source, _) if source.group >= site.group))
    }

    /// One group's arguments on a loop.
    fn describe(&self, shard: usize, sites: &[Site]) -> Vec<LoopWires> {
        let flat = self.design.flat;
        let columns = &self.shards[shard].columns;
        let group = &self.design.groups[sites[0].group];
        let mut by_lane: Vec<(usize, usize)> =
            columns.feeds(sites[0]).map(|(member, lane, _)| (lane, group.leaves[member])).collect();
        by_lane.sort_unstable();
        let instances: Arc<[String]> =
            by_lane.into_iter().map(|(_, leaf)| flat.leaf_name(leaf)).collect();
        let wires = |&site: &Site| {
            let Kind::Argument(input) = self.design.node(site).kind else { return None };
            self.is_from_last_pass(site).then_some(())?;
            let port = flat.input_name(group.leaves[0], input).to_owned();
            Some(LoopWires { column: columns.placed[&site], port, instances: instances.clone() })
        };
        sites.iter().filter_map(wires).collect()
    }
}
