//! Gives every column its place and puts the schedule's steps in order.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::arena::{Arena, Column, Shape};
use super::design::{Design, Origin, Site};
use super::graph::{Kind, NodeId};
use super::kernels::{Instruction, Kernel, Processor};
use super::links::{Links, Wire};
use super::loops::Loop;
use super::operation::BLOCK;
use super::phase::{Phase, Scratch};
use super::ports::{Inputs, Tap, Taps};
use super::program::{LoopWires, Program, Settle, Step};
use super::schedule::{Schedule, Time};

struct Emitter<'a> {
    design: &'a Design<'a>,
    schedule: &'a Schedule,
    arena: Arena,
    scratch: Scratch,
    /// Every column that outlives a tile.
    columns: HashMap<Site, Column>,
    inputs: Inputs,
    /// The computed nodes of each time and group.
    phases: BTreeMap<(Time, usize), Vec<NodeId>>,
}

pub fn program(design: &Design, schedule: &Schedule, processor: Processor) -> Program {
    let mut arena = Arena::new();
    let inputs = Inputs::new(design, &mut arena);
    let mut emitter = Emitter {
        design,
        schedule,
        arena,
        scratch: Scratch::default(),
        columns: HashMap::new(),
        inputs,
        phases: BTreeMap::new(),
    };
    emitter.place_columns();

    let at_start = emitter.kernels(Time::Start);
    let mut arguments = vec![vec![]; schedule.stages];
    for (site, time) in schedule.sites() {
        if let (Time::Stage(stage), Kind::Argument(_)) = (time, design.node(site).kind) {
            arguments[stage].push(site);
        }
    }
    let mut before_sample = Vec::new();
    for (stage, arguments) in arguments.into_iter().enumerate() {
        before_sample.extend(emitter.link(&arguments));
        for (index, (_, found)) in
            schedule.loops.iter().enumerate().filter(|(_, entry)| entry.0 == stage)
        {
            before_sample.extend(emitter.loop_steps(index, found));
        }
        before_sample.extend(emitter.kernels(Time::Stage(stage)).into_iter().map(Step::Run));
    }
    let at_edge = emitter.kernels(Time::Edge).into_iter().map(Step::Run).collect();

    let [outputs, probes] = [&design.outputs, &design.probes]
        .map(|origins| Taps::new(origins.iter().map(|origin| emitter.tap(*origin))));
    let Emitter { mut arena, inputs, .. } = emitter;
    arena.seal();
    at_start.iter().for_each(|kernel| kernel.run(processor, arena.all_mut()));
    Program { arena, inputs, before_sample, outputs, probes, at_edge }
}

impl Emitter<'_> {
    fn place_columns(&mut self) {
        let (design, schedule) = (self.design, self.schedule);
        let mut lasting = schedule.exported.clone();
        for (site, time) in schedule.sites() {
            let logic = &design.groups[site.group].logic;
            let at_edge = match design.node(site).kind {
                Kind::Register(index) => vec![logic.registers[index].next],
                Kind::Memory(index) => logic.memories[index].write.into_iter().flatten().collect(),
                Kind::Computed(_) => {
                    self.phases.entry((time, site.group)).or_default().push(site.node);
                    lasting.extend(
                        design.operands(site).filter(|operand| schedule.time(*operand) != time),
                    );
                    continue;
                }
                _ => vec![],
            };
            let at_edge = at_edge.into_iter().map(|node| Site { node, ..site });
            lasting.extend(at_edge.filter(|need| schedule.time(*need) != Time::Edge));
            lasting.insert(site);
            self.phases.entry((Time::Edge, site.group)).or_default();
        }
        let mut constants = HashMap::new();
        for site in lasting {
            let column = match design.node(site).kind {
                Kind::Constant(_) => {
                    *constants.entry(design.node(site)).or_insert_with(|| self.place(site))
                }
                _ => self.place(site),
            };
            self.columns.insert(site, column);
        }
    }

    /// A column for `site`, holding its first values.
    fn place(&mut self, site: Site) -> Column {
        let (group, node) = (&self.design.groups[site.group], self.design.node(site));
        let (shape, lanes) = match node.kind {
            Kind::Memory(index) => {
                let memory = &group.logic.memories[index];
                let words = memory.contents.len();
                memory.write.map_or((Shape::Words(0), words), |_| {
                    (Shape::Words(words), words * group.leaves.len())
                })
            }
            Kind::Constant(_) => (Shape::Uniform, Column::uniform_lanes(node.lane)),
            _ if self.is_broadcast(site) => (Shape::Uniform, Column::uniform_lanes(node.lane)),
            _ => (Shape::Full, group.leaves.len()),
        };
        let column = self.arena.allocate(node.lane, shape, lanes);
        match node.kind {
            Kind::Constant(value) => self.arena.fill(column, 0..lanes, value),
            Kind::Register(index) => {
                self.arena.fill(column, 0..lanes, group.logic.registers[index].initial)
            }
            Kind::Memory(index) => {
                let words = group.logic.memories[index].contents.iter().cycle();
                (0..lanes)
                    .zip(words)
                    .for_each(|(place, value)| self.arena.set(column, place, *value));
            }
            _ => {}
        }
        for (origin, &lane) in self.design.feeds(site).zip(&group.lanes) {
            if let Origin::Constant(value) = origin {
                self.arena.set(column, lane, value);
            }
        }
        column
    }

    /// Whether `site` is an input that one wire drives in every member.
    fn is_broadcast(&self, site: Site) -> bool {
        let mut feeds = self.design.feeds(site);
        matches!(self.schedule.time(site), Time::Stage(_))
            && self.design.groups[site.group].leaves.len() > 1
            && feeds.next().is_some_and(|first| feeds.all(|other| other == first))
    }

    fn tap(&self, origin: Origin) -> Tap {
        match origin {
            Origin::Constant(value) => Tap::Constant(value),
            Origin::Input(number) => self.inputs.tap(number),
            Origin::Member(site, member) => match self.columns[&site] {
                column if column.shape == Shape::Uniform => Tap::Lane(column, 0),
                column => Tap::Lane(column, self.design.groups[site.group].lanes[member]),
            },
        }
    }

    /// The wire into each member's `site`, unless that is tied to a constant.
    fn wires(&self, site: Site) -> impl Iterator<Item = Option<Wire>> {
        let lanes = &self.design.groups[site.group].lanes;
        self.design.feeds(site).zip(lanes).map(|(origin, &lane)| match self.tap(origin) {
            Tap::Lane(from, source) => Some((lane, from, source)),
            Tap::Constant(_) => None,
        })
    }

    fn link(&mut self, sites: &[Site]) -> Vec<Step> {
        let mut links = Links::default();
        for &site in sites {
            let (to, wires) = (self.columns[&site], self.wires(site).flatten());
            if to.shape == Shape::Uniform {
                let members = self.design.groups[site.group].leaves.len();
                let lanes = 0..Column::uniform_lanes(to.lane).min(members);
                wires.take(1).for_each(|(_, from, source)| {
                    links.moves().fill(to, lanes.clone(), from, source)
                });
            } else {
                let wires = wires.collect();
                links.carry(&mut self.arena, to, wires);
            }
        }
        links.steps().collect()
    }

    /// Each group's instructions for one time.
    fn instructions(&mut self, time: Time) -> BTreeMap<usize, Arc<[Instruction]>> {
        let mut all = BTreeMap::new();
        for (&(_, group), nodes) in self.phases.range((time, 0)..=(time, usize::MAX)) {
            let logic = &self.design.groups[group].logic;
            let lasting = |node| self.columns.get(&Site { group, node }).copied();
            let phase = Phase::new(logic, nodes, &lasting, time == Time::Edge);
            let instructions = phase.emit(&mut self.arena, &mut self.scratch);
            if !instructions.is_empty() {
                all.insert(group, instructions.into());
            }
        }
        all
    }

    fn kernels(&mut self, time: Time) -> Vec<Kernel> {
        let all = self.instructions(time).into_iter();
        all.map(|(group, instructions)| {
            Kernel::new(instructions, 0..self.design.groups[group].leaves.len())
        })
        .collect()
    }

    fn loop_steps(&mut self, index: usize, found: &Loop) -> Vec<Step> {
        let Some(depths) = &found.depths else { return vec![self.settle(index, found)] };
        let mut levels = BTreeMap::<usize, BTreeMap<Site, Vec<Wire>>>::new();
        let mut spans = BTreeMap::<(usize, usize), (usize, usize)>::new();
        for (&site, depths) in found.arguments.iter().zip(depths) {
            let lanes = &self.design.groups[site.group].lanes;
            for ((wire, &level), &lane) in self.wires(site).zip(depths).zip(lanes) {
                levels.entry(level).or_default().entry(site).or_default().extend(wire);
                let span = spans.entry((level, site.group)).or_insert((lane, lane));
                *span = (span.0.min(lane), span.1.max(lane));
            }
        }
        // A lane that runs too early is run again later, and one that runs again does not change.
        let instructions = self.instructions(Time::Loop(index));
        let mut steps = Vec::new();
        for (level, sites) in levels {
            let mut links = Links::default();
            for (site, wires) in sites {
                links.carry(&mut self.arena, self.columns[&site], wires);
            }
            steps.extend(links.steps());
            for (&(_, group), &(first, last)) in spans.range((level, 0)..(level + 1, 0)) {
                let end =
                    (last + 1).next_multiple_of(BLOCK).min(self.design.groups[group].leaves.len());
                let kernel =
                    instructions.get(&group).map(|shared| Kernel::new(shared.clone(), first..end));
                steps.extend(kernel.map(Step::Run));
            }
        }
        steps
    }

    fn settle(&mut self, index: usize, found: &Loop) -> Step {
        // Each group sees what the one before it has just given, which halves the passes.
        let (instructions, mut steps) = (self.instructions(Time::Loop(index)), Vec::new());
        for sites in found.arguments.chunk_by(|a, b| a.group == b.group) {
            let members = 0..self.design.groups[sites[0].group].leaves.len();
            steps.extend(self.link(sites));
            steps.extend(
                instructions
                    .get(&sites[0].group)
                    .map(|own| Step::Run(Kernel::new(own.clone(), members))),
            );
        }
        let (design, mut names) = (self.design, HashMap::<usize, Arc<[String]>>::new());
        let describe = |&site: &Site| {
            let group = &design.groups[site.group];
            let instances = names.entry(site.group).or_insert_with(|| {
                let mut by_lane: Vec<_> = group.lanes.iter().zip(&group.leaves).collect();
                by_lane.sort();
                by_lane.into_iter().map(|(_, &leaf)| design.flat.leaf_name(leaf)).collect()
            });
            let port = match design.node(site).kind {
                Kind::Argument(input) => design.flat.input_name(group.leaves[0], input).to_owned(),
                _ => String::new(),
            };
            LoopWires { column: self.columns[&site], port, instances: instances.clone() }
        };
        Step::Settle(Settle { steps, wires: found.arguments.iter().map(describe).collect() })
    }
}
