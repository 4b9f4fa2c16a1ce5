//! Decides when in a cycle each column is computed.
//!
//! Logic that another cell or the outside reads runs before the outputs are sampled, in stages:
//! each stage first carries values between groups, then computes what those allow. All other logic
//! runs at the clock edge, a whole cell at a time. Logic that nothing observes never runs.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::design::{Design, Origin, Site};
use super::graph::Kind;
use super::loops::Loop;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Time {
    Never,
    /// It depends only on constants, which may differ between instances.
    Start,
    /// It is state, or the same in all lanes and cycles, so it is always ready.
    Always,
    /// Before the sample, in this stage.
    Stage(usize),
    /// As part of this loop.
    Loop(usize),
    Edge,
}

pub struct Schedule {
    /// For each node of each group.
    pub times: Vec<Vec<Time>>,
    /// The columns that other groups or the outside read.
    pub exported: BTreeSet<Site>,
    /// Each loop, and the stage at whose start it runs.
    pub loops: Vec<(usize, Loop)>,
    pub stages: usize,
}

impl Schedule {
    pub fn time(&self, site: Site) -> Time {
        self.times[site.group][site.node]
    }

    fn set(&mut self, site: Site, time: Time) {
        self.times[site.group][site.node] = time;
    }

    /// Every column that is ever needed, with its time.
    pub fn sites(&self) -> impl Iterator<Item = (Site, Time)> {
        let groups = self.times.iter().enumerate();
        let all = groups.flat_map(|(group, times)| {
            times.iter().enumerate().map(move |(node, time)| (Site { group, node }, *time))
        });
        all.filter(|(_, time)| *time != Time::Never)
    }
}

fn columns_of(origins: impl Iterator<Item = Origin>) -> BTreeSet<Site> {
    let mut columns = BTreeSet::new();
    for origin in origins {
        if let Origin::Member(site, _) = origin {
            columns.insert(site);
        }
    }
    columns
}

pub fn plan(design: &Design) -> Schedule {
    let times = design.groups.iter().map(|group| vec![Time::Never; group.logic.graph.nodes.len()]);
    let mut schedule = Schedule {
        times: times.collect(),
        exported: columns_of(design.outputs.iter().chain(&design.probes).copied()),
        loops: vec![],
        stages: 1,
    };
    let sources = mark_observed(design, &mut schedule);
    mark_fixed(design, &mut schedule);
    assign_stages(design, &mut schedule, &sources);
    schedule
}

/// Gives a time to all that can affect an output or a probe. Returns each argument's sources.
fn mark_observed(design: &Design, schedule: &mut Schedule) -> BTreeMap<Site, BTreeSet<Site>> {
    let mut sources = BTreeMap::new();
    let mut pending: Vec<Site> = schedule.exported.iter().copied().collect();
    while let Some(site) = pending.pop() {
        if schedule.time(site) != Time::Never {
            continue;
        }
        schedule.set(site, Time::Edge);
        pending.extend(design.operands(site));
        let logic = &design.groups[site.group].logic;
        let own = |node| Site { node, ..site };
        match design.node(site).kind {
            Kind::Register(index) => pending.push(own(logic.registers[index].next)),
            Kind::Memory(index) => {
                pending.extend(logic.memories[index].write.into_iter().flatten().map(own))
            }
            Kind::Argument(_) => {
                let columns = columns_of(design.feeds(site));
                pending.extend(&columns);
                schedule.exported.extend(&columns);
                sources.insert(site, columns);
            }
            _ => {}
        }
    }
    sources
}

fn mark_fixed(design: &Design, schedule: &mut Schedule) {
    for (site, _) in schedule.sites().collect::<Vec<_>>() {
        let is_fixed = |operand: Site| match design.node(operand).kind {
            Kind::Constant(_) => true,
            Kind::Memory(index) => design.groups[site.group].logic.memories[index].write.is_none(),
            _ => schedule.time(operand) == Time::Start,
        };
        let time = match design.node(site).kind {
            Kind::Constant(_) | Kind::Register(_) | Kind::Memory(_) => Time::Always,
            Kind::Argument(_)
                if design.feeds(site).all(|origin| matches!(origin, Origin::Constant(_))) =>
            {
                Time::Start
            }
            Kind::Computed(_) if design.operands(site).all(is_fixed) => Time::Start,
            _ => continue,
        };
        schedule.set(site, time);
    }
}

fn assign_stages(
    design: &Design,
    schedule: &mut Schedule,
    sources: &BTreeMap<Site, BTreeSet<Site>>,
) {
    let needs =
        |site: Site| design.operands(site).chain(sources.get(&site).into_iter().flatten().copied());
    let mut graph = DiGraph::<Site, ()>::new();
    let mut vertices = BTreeMap::<Site, NodeIndex>::new();
    let mut pending: Vec<Site> = schedule.exported.iter().chain(sources.keys()).copied().collect();
    while let Some(site) = pending.pop() {
        if schedule.time(site) == Time::Edge && !vertices.contains_key(&site) {
            vertices.insert(site, graph.add_node(site));
            pending.extend(needs(site));
        }
    }
    for (&site, &vertex) in &vertices {
        needs(site)
            .filter_map(|need| vertices.get(&need))
            .for_each(|&need| _ = graph.add_edge(vertex, need, ()));
    }

    // Components come after all that they need.
    for component in kosaraju_scc(&graph) {
        let sites: BTreeSet<Site> = component.iter().map(|&vertex| graph[vertex]).collect();
        let ready =
            sites.iter().flat_map(|&site| needs(site)).map(|need| match schedule.time(need) {
                Time::Stage(stage) => stage + 1,
                Time::Loop(index) => schedule.loops[index].0 + 1,
                _ => 0,
            });
        // The first stage at whose start every need is met.
        let start = ready.max().unwrap_or(0);
        let first = graph[component[0]];
        let time = if component.len() > 1 || graph.contains_edge(component[0], component[0]) {
            schedule.loops.push((start, Loop::new(design, &sites)));
            Time::Loop(schedule.loops.len() - 1)
        } else if sources.contains_key(&first) {
            Time::Stage(start)
        } else {
            Time::Stage(start.saturating_sub(1))
        };
        sites.into_iter().for_each(|site| schedule.set(site, time));
        schedule.stages = schedule.stages.max(start + 1);
    }
}
