//! What there is to prove in a design, and what it assumes.

use std::collections::HashMap;

use meshwright_gen::netlist::{Property, PropertyKind, SignalPath, Stated};

use super::monitors::{CAN_BE_MET, Monitored};

/// One line of the report.
pub struct Goal {
    pub name: String,
    pub property: Property,
    /// For a rule of one stream, the top module's instance that states it.
    pub monitor: Option<usize>,
}

impl Goal {
    pub fn is_cover(&self) -> bool {
        self.property.kind == PropertyKind::Cover
    }

    /// Whether the proof of `later` may rest on it.
    fn is_lemma_of(&self, later: &Self) -> bool {
        let [own, other] = [self, later].map(|goal| goal.name.split(':').next());
        self.monitor.is_none() && !self.is_cover() && !later.is_cover() && own == other
    }

    /// Whether the wire at `path`, which has `property`, is one of its own.
    pub fn owns(&self, path: &SignalPath, property: Property) -> bool {
        self.property == property && self.monitor.is_none_or(|monitor| path.instances == [monitor])
    }
}

/// Every property, with each cell's in the order of its source, and then the streams'.
///
/// The output streams share one cover point, since a design may leave some of them idle.
pub fn all(design: &Monitored) -> Vec<Goal> {
    let netlist = &design.netlist;
    let mut of_streams: Vec<Goal> = Vec::new();
    let mut first_goals = HashMap::new();
    for (stream, monitor) in design.streams.iter().zip(design.first_monitor..) {
        let module = &netlist[netlist.top().instances[monitor].module];
        for property in module.signals.iter().filter_map(|signal| signal.property) {
            let named = |owner: &str| format!("{owner}: {}", property.source);
            let is_shared = property.kind == PropertyKind::Cover;
            let first = *first_goals.entry(property).or_insert(of_streams.len());
            match of_streams.get_mut(first).filter(|_| is_shared) {
                Some(shared) => shared.name = named("some output stream"),
                None => of_streams.push(Goal {
                    name: named(&stream.name),
                    property,
                    monitor: (!is_shared).then_some(monitor),
                }),
            }
        }
    }
    let of_cells = netlist.properties().into_iter().filter(|stated| {
        stated.property.kind != PropertyKind::Episode && !first_goals.contains_key(&stated.property)
    });
    let goal =
        |stated: Stated| Goal { name: stated.name, property: stated.property, monitor: None };
    let mut goals = Vec::from_iter(of_cells.map(goal));
    goals.append(&mut of_streams);
    goals
}

/// The goals whose names are wanted, and those on which their proofs may rest.
pub fn needed(mut goals: Vec<Goal>, is_wanted: impl Fn(&str) -> bool) -> Vec<Goal> {
    let is_asked = |goal: &&Goal| goal.property != CAN_BE_MET && is_wanted(&goal.name);
    let has_any = goals.iter().any(|goal| is_asked(&goal));
    let is_needed = |(number, goal): (usize, &Goal)| {
        let mut later = goals[number + 1..].iter().filter(is_asked);
        is_asked(&goal)
            || has_any && goal.property == CAN_BE_MET
            || later.any(|one| goal.is_lemma_of(one))
    };
    let mut flags = Vec::from_iter(goals.iter().enumerate().map(is_needed)).into_iter();
    goals.retain(|_| flags.next() == Some(true));
    goals
}
