//! Checks the cells' properties in simulation, and counts their cover points.

use meshwright_gen::netlist::{Netlist, Property, PropertyKind, SignalPath, Stated};

use crate::wrapper::Wrapper;
use crate::{Engine, EngineOptions, SimError};

/// How often a simulation has reached a cover point.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Coverage {
    /// Its cell's name and its own, as in `buffer: fills up`.
    pub name: String,
    /// The cycles in which some instance reached it.
    pub cycles: u64,
}

/// What the properties that fire mean for a run.
pub struct Scoreboard {
    has_all: bool,
    covers: Vec<Count>,
    cycle: u64,
}

struct Count {
    cover: Stated,
    cycles: u64,
    last_cycle: Option<u64>,
}

impl Scoreboard {
    pub fn new(netlist: &Netlist, options: &EngineOptions) -> Self {
        let stated = if options.all_properties { netlist.properties() } else { vec![] };
        let covers = stated.into_iter().filter(|one| one.property.kind == PropertyKind::Cover);
        let covers = covers.map(|cover| Count { cover, cycles: 0, last_cycle: None }).collect();
        Self { has_all: options.all_properties, covers, cycle: 0 }
    }

    fn includes(&self, property: &Property) -> bool {
        property.kind != PropertyKind::Episode && (self.has_all || !property.kind.is_on_request())
    }

    /// Takes what fired in one cycle, each with its instance. The first that is broken is an error.
    pub fn end_cycle<'a>(
        &mut self,
        fired: impl Iterator<Item = (&'a str, &'a Property)>,
    ) -> Result<(), SimError> {
        let cycle = self.cycle;
        self.cycle += 1;
        let mut failure = None;
        for (instance, property) in fired {
            if let Some(count) = self.covers.iter_mut().find(|one| one.cover.property == *property)
            {
                count.cycles += u64::from(count.last_cycle.replace(cycle) != Some(cycle));
            } else if self.includes(property) && property.kind.is_rule() {
                failure.get_or_insert_with(|| SimError::Cell {
                    instance: instance.to_owned(),
                    cause: format!("in cycle {cycle}, {} fails", property.source),
                });
            }
        }
        failure.map_or(Ok(()), Err)
    }

    pub fn coverage(&self) -> Vec<Coverage> {
        let coverage = |one: &Count| Coverage { name: one.cover.name.clone(), cycles: one.cycles };
        self.covers.iter().map(coverage).collect()
    }
}

/// Wraps an engine that runs the netlist or its Verilog, and whose probes end with the properties' wires.
pub struct Checking {
    /// The instance and the property of each of those wires.
    wires: Vec<(String, Property)>,
    probes: Vec<u64>,
    scoreboard: Scoreboard,
}

impl Checking {
    /// The engine that `start` makes for some probes, watching `probes` and the properties.
    pub fn around(
        netlist: &Netlist,
        probes: &[SignalPath],
        scoreboard: Scoreboard,
        start: impl FnOnce(&[SignalPath]) -> Result<Box<dyn Engine>, SimError>,
    ) -> Result<Box<dyn Engine>, SimError> {
        let wires = netlist.property_wires(|property| scoreboard.includes(property));
        if wires.is_empty() {
            return start(probes);
        }
        let describe = |path: &SignalPath| {
            let (instances, wire) = netlist.follow(path);
            Some((instances.join("."), wire.property?))
        };
        let checking = Self {
            wires: wires.iter().filter_map(describe).collect(),
            probes: vec![0; netlist.limb_count(probes) + wires.len()],
            scoreboard,
        };
        Ok(checking.wrap(start(&[probes, &wires].concat())?))
    }
}

impl Wrapper for Checking {
    fn step(
        &mut self,
        engine: &mut dyn Engine,
        inputs: &[u64],
        outputs: &mut [u64],
        probes: &mut [u64],
    ) -> Result<(), SimError> {
        engine.step(inputs, outputs, &mut self.probes)?;
        let (watched, levels) = self.probes.split_at(self.probes.len() - self.wires.len());
        probes.copy_from_slice(&watched[..probes.len()]);
        let fired = self.wires.iter().zip(levels).filter(|(_, level)| **level != 0);
        self.scoreboard.end_cycle(fired.map(|((instance, property), _)| (&**instance, property)))
    }

    fn coverage(&self, _: &dyn Engine) -> Vec<Coverage> {
        self.scoreboard.coverage()
    }
}
