//! Seeks the smallest part of a design in which a property holds whatever that part is fed.
//!
//! It tries the property's own cell, then each mesh around it, and last the whole design. So a
//! cell's contract is proved once for any number of copies, and only a run of the whole design
//! counts as a failure.

use std::collections::{BTreeSet, HashSet};
use std::time::Instant;

use meshwright_gen::netlist::{
    Expr, Module, ModuleId, Netlist, Property, PropertyKind, SignalPath,
};

use super::Error;
use super::abc::{Abc, Answer, Obstacle};
use super::cone::{Cutter, Question, Scope, SpareLemmas};
use super::goals::Goal;
use super::monitors::Monitored;
use super::replay::Run;
use super::solver::{Method, Solver};

/// A cell whose copies have more sets of constants than this is taken in its mesh.
const MOST_VARIANTS: usize = 32;
/// Where a whole cone is too large, these many cycles of it are tried in turn.
const HORIZONS: [u32; 3] = [2, 4, 8];

/// Whether a goal's property can fire in the design.
pub enum Outcome {
    /// It cannot, as was shown in the modules with these names.
    Never(BTreeSet<String>),
    In(Run),
    Open(Obstacle),
}

pub struct Search<'a> {
    netlist: &'a Netlist,
    /// The top module's instances from this one on are monitors.
    first_monitor: usize,
    solver: Solver,
    depth: Option<u32>,
    cutter: Cutter<'a>,
    /// The wire of each assumption in each module, with those of its instances.
    assumptions: Vec<Vec<SignalPath>>,
    /// The assertions that hold in every instance.
    lemmas: HashSet<Property>,
}

impl<'a> Search<'a> {
    pub fn new(design: &'a Monitored, abc: Abc, depth: Option<u32>) -> Self {
        let &Monitored { ref netlist, first_monitor, .. } = design;
        let mut assumptions = Vec::new();
        for module in &netlist.modules {
            assumptions
                .push(wires(module, &assumptions, |one| one.kind == PropertyKind::Assumption));
        }
        let cutter = Cutter::new(netlist);
        Self {
            netlist,
            first_monitor,
            solver: Solver::new(abc),
            depth,
            cutter,
            assumptions,
            lemmas: HashSet::new(),
        }
    }

    pub fn decide(&mut self, goal: &Goal, deadline: Instant) -> Result<Outcome, Error> {
        let mut proved_in = BTreeSet::new();
        let open = match goal.monitor {
            Some(monitor) => self.open_at_stream(goal, monitor, &mut proved_in, deadline)?,
            None => self.open_in_cells(goal, &mut proved_in, deadline)?,
        };
        if !open.is_empty() {
            let scope = Scope { module: self.netlist.top_id(), parameters: vec![], members: None };
            match self.ask(&scope, &open, deadline)? {
                Outcome::Never(_) => proved_in = BTreeSet::from(["the whole design".to_owned()]),
                other => return Ok(other),
            }
        }
        self.lemmas.extend((goal.monitor.is_none() && !goal.is_cover()).then_some(goal.property));
        Ok(Outcome::Never(proved_in))
    }

    /// The wires of `goal` that no module below the top one accounts for.
    fn open_in_cells(
        &mut self,
        goal: &Goal,
        proved_in: &mut BTreeSet<String>,
        deadline: Instant,
    ) -> Result<Vec<SignalPath>, Error> {
        let netlist = self.netlist;
        let mut open = Vec::new();
        for (index, module) in netlist.modules.iter().enumerate() {
            let mut own = wires(module, &open, |property| *property == goal.property);
            let is_candidate = !own.is_empty() && !goal.is_cover() && index != netlist.top_id().0;
            if is_candidate && self.holds_alone(ModuleId(index), &own, deadline)? {
                proved_in.insert(self.name_of(ModuleId(index)));
                own.clear();
            }
            open.push(own);
        }
        Ok(open.pop().unwrap_or_default())
    }

    fn holds_alone(
        &mut self,
        module: ModuleId,
        targets: &[SignalPath],
        deadline: Instant,
    ) -> Result<bool, Error> {
        let instances = self.netlist.modules.iter().flat_map(|parent| &parent.instances);
        let mut variants: Vec<&Vec<Expr>> = Vec::new();
        for instance in instances.filter(|instance| instance.module == module) {
            if !variants.contains(&&instance.parameters) {
                variants.push(&instance.parameters);
            }
            if variants.len() > MOST_VARIANTS
                || instance.parameters.iter().any(|one| one.as_literal().is_none())
            {
                return Ok(false);
            }
        }
        for parameters in variants {
            let scope = Scope { module, parameters: parameters.clone(), members: None };
            if !matches!(self.ask(&scope, targets, halfway_to(deadline))?, Outcome::Never(_)) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The wire of a stream's rule, unless the instances that drive the stream keep it on their own.
    fn open_at_stream(
        &mut self,
        goal: &Goal,
        monitor: usize,
        proved_in: &mut BTreeSet<String>,
        deadline: Instant,
    ) -> Result<Vec<SignalPath>, Error> {
        let top = self.netlist.top_id();
        let instances = &self.netlist.top().instances;
        let targets = self.beside(top, &[monitor], |property| property == goal.property);
        let ports = instances[monitor].inputs.iter().filter_map(Expr::as_signal);
        let drivers =
            BTreeSet::from_iter(ports.filter_map(|port| self.cutter.driving_instance(top, port)));
        let members = Some(drivers.iter().copied().chain([monitor]).collect());
        let scope = Scope { module: top, parameters: vec![], members };
        if !matches!(self.ask(&scope, &targets, halfway_to(deadline))?, Outcome::Never(_)) {
            return Ok(targets);
        }
        proved_in.extend(drivers.iter().map(|&driver| self.name_of(instances[driver].module)));
        Ok(vec![])
    }

    fn name_of(&self, module: ModuleId) -> String {
        let name = &self.netlist[module].name;
        format!(
            "`{}`",
            name.strip_prefix(&format!("{}__", self.netlist.top().name)).unwrap_or(name)
        )
    }

    /// The wires of the properties that `wanted` accepts in one instance below `scope`.
    fn beside(
        &self,
        scope: ModuleId,
        instances: &[usize],
        wanted: impl Fn(Property) -> bool,
    ) -> Vec<SignalPath> {
        let module = instances
            .iter()
            .fold(scope, |module, &index| self.netlist[module].instances[index].module);
        let own = self.netlist[module]
            .all_signals()
            .filter(|(_, signal)| signal.property.is_some_and(&wanted));
        own.map(|(signal, _)| SignalPath { instances: instances.to_vec(), signal }).collect()
    }

    /// What each of `targets` has before it in its cell, among the properties that `wanted` accepts.
    fn before(
        &self,
        scope: &Scope,
        targets: &[SignalPath],
        wanted: impl Fn(Property) -> bool,
    ) -> Vec<SignalPath> {
        let earlier = |target: &SignalPath| {
            let mut wires = self.beside(scope.module, &target.instances, &wanted);
            wires.retain(|wire| wire.signal < target.signal);
            wires
        };
        targets.iter().flat_map(earlier).collect()
    }

    fn ask(
        &mut self,
        scope: &Scope,
        targets: &[SignalPath],
        deadline: Instant,
    ) -> Result<Outcome, Error> {
        if Instant::now() >= deadline {
            return Ok(Outcome::Open(Obstacle::Time));
        }
        let is_inside = |path: &&SignalPath| {
            scope
                .members
                .as_ref()
                .zip(path.instances.first())
                .is_none_or(|(members, first)| members.contains(first))
        };
        let lemmas = self.before(scope, targets, |one| self.lemmas.contains(&one));
        let assumptions =
            Vec::from_iter(self.assumptions[scope.module.0].iter().filter(is_inside).cloned());
        let episodes = self.before(scope, targets, |one| {
            one.kind == PropertyKind::Episode && self.depth.is_none()
        });
        let is_monitor =
            |path: &SignalPath| matches!(path.instances[..], [one] if one >= self.first_monitor);
        let is_of_stream = scope.module == self.netlist.top_id() && is_monitor(&targets[0]);
        let question = Question {
            scope,
            targets,
            assumptions: &assumptions,
            lemmas: &lemmas,
            proved: &self.lemmas,
            spare_lemmas: if is_of_stream { SpareLemmas::OfRegisters } else { SpareLemmas::None },
            episodes: &episodes,
            horizon: None,
        };
        let method = match self.depth {
            Some(depth) => Method::Bounded(depth),
            None if is_of_stream => Method::Lookahead,
            None if episodes.is_empty() => Method::Direct,
            None => Method::Episode,
        };
        let never = Ok(Outcome::Never(BTreeSet::new()));

        let step = Question { spare_lemmas: SpareLemmas::OfCells, horizon: Some(1), ..question };
        if let Some(cone) = self.cutter.cone(&step)
            && self.solver.is_inductive(&cone.model, halfway_to(deadline))?
        {
            return never;
        }

        let Some(cone) = self.cutter.cone(&question) else {
            for horizon in HORIZONS.map(Some).into_iter().take_while(|_| Instant::now() < deadline)
            {
                let Some(cone) = self.cutter.cone(&Question { horizon, ..question }) else { break };
                if matches!(self.solver.answer(&cone.model, method, deadline)?, Answer::Never) {
                    return never;
                }
            }
            return Ok(Outcome::Open(Obstacle::Size));
        };
        let is_whole = scope.module == self.netlist.top_id() && scope.members.is_none();
        Ok(match self.solver.answer(&cone.model, method, deadline)? {
            Answer::Never => return never,
            Answer::With(witness) if is_whole => {
                Outcome::In(Run::of_witness(self.netlist, &cone, &witness))
            }
            Answer::With(_) => Outcome::In(Run::default()),
            Answer::Open(obstacle) => Outcome::Open(obstacle),
        })
    }
}

/// A part may be harder to prove than the whole, so it leaves some time for that.
fn halfway_to(deadline: Instant) -> Instant {
    let now = Instant::now();
    now + deadline.saturating_duration_since(now) / 2
}

/// The wires of the properties of `module` that `wanted` accepts, and what each of its instances
/// has in `below`, which has a list for each earlier module.
fn wires(
    module: &Module,
    below: &[Vec<SignalPath>],
    wanted: impl Fn(&Property) -> bool,
) -> Vec<SignalPath> {
    let own =
        module.all_signals().filter(|(_, signal)| signal.property.as_ref().is_some_and(&wanted));
    let mut paths = Vec::from_iter(own.map(|(signal, _)| SignalPath { instances: vec![], signal }));
    for (index, instance) in module.instances.iter().enumerate() {
        paths.extend(below[instance.module.0].iter().map(|inner| SignalPath {
            instances: [&[index], &inner.instances[..]].concat(),
            signal: inner.signal,
        }));
    }
    paths
}
