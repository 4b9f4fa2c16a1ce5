//! Groups a module's signals into what Verilog declares: single words, and vectors that hold arrays.

use std::collections::{BTreeMap, HashSet};

use super::connections::is_wiring;
use crate::names::Namer;
use crate::netlist::{Module, Numbered, Signal, SignalId, SignalKind, filled_box};

/// Fewer ports than this, whose names alone are numbered, need not be meant as an array.
const FEWEST_NUMBERED: usize = 3;

/// An array of signals of one kind and width. The first is in the lowest bits.
#[derive(Clone, Debug)]
pub struct Vector {
    pub name: String,
    /// The length of each dimension, the outermost first.
    pub sizes: Vec<usize>,
    pub members: Vec<SignalId>,
}

#[derive(Clone, Default)]
pub struct Vectors {
    pub list: Vec<Vector>,
    /// The vector and the position of each signal. In a mesh, only ports are listed.
    places: Vec<Option<(usize, usize)>>,
    /// Holds the names of these vectors, of the signals in none, and of all else in the module.
    pub namer: Namer,
}

/// How many of its first signals a module declares under their own names.
pub fn declared_count(module: &Module) -> usize {
    let is_port = |signal: &Signal| signal.kind != SignalKind::Wire;
    match is_wiring(module) {
        true => module.signals.iter().rposition(is_port).map_or(0, |last| last + 1),
        false => module.signals.len(),
    }
}

/// The name of the array that `signal` is in, and its index there.
fn array_of(signal: &Signal, is_of_mesh: bool) -> Option<(String, Vec<usize>)> {
    if let Some(element) = &signal.element {
        // The `c` of `c2_up` goes with its number.
        let is_kept =
            |word: &&str| word.len() > 1 || signal.name.split('_').any(|one| one == *word);
        let name = Vec::from_iter(element.array.split('_').filter(is_kept)).join("_");
        let name = if name.is_empty() { element.array.clone() } else { name };
        return Some((name, element.index.clone()));
    }
    let numbered = Numbered::of(&signal.name);
    let all = Vec::from_iter(0..numbered.numbers.len());
    (is_of_mesh && !all.is_empty()).then(|| (numbered.without(&all).0, numbered.numbers))
}

impl Vectors {
    /// The ports of the top module keep their own names, in a vector or not.
    pub fn of(module: &Module, is_top: bool) -> Self {
        let signals = &module.signals[..declared_count(module)];
        let is_of_mesh = is_wiring(module);
        let from_instances: HashSet<_> = match is_of_mesh {
            true => HashSet::new(),
            false => module.instances.iter().flat_map(|child| &child.outputs).collect(),
        };
        let mut families = BTreeMap::<_, Vec<(Vec<usize>, SignalId)>>::new();
        for (id, signal) in module.all_signals().take(signals.len()) {
            let role = match signal.kind {
                SignalKind::Input | SignalKind::Output if is_top && !is_of_mesh => continue,
                SignalKind::Input => 0,
                SignalKind::Output if is_top && !module.packs_ports => continue,
                SignalKind::Output => 1,
                SignalKind::Register(_) => 2,
                SignalKind::Wire => 3,
                SignalKind::Constant(_) | SignalKind::Parameter => continue,
            };
            if let Some((name, index)) = array_of(signal, is_of_mesh && module.foreign.is_none()) {
                let family = (role, name, signal.width, from_instances.contains(&id));
                families.entry(family).or_default().push((index, id));
            }
        }
        let mut vectors = Self { places: vec![None; signals.len()], ..Self::default() };
        for ((_, name, ..), mut family) in families {
            family.sort();
            let is_meant = module[family[0].1].element.is_some() || family.len() >= FEWEST_NUMBERED;
            let is_distinct = family.windows(2).all(|pair| pair[0].0 != pair[1].0);
            let ranges = filled_box(family.iter().map(|(index, _)| &index[..]));
            if let Some(ranges) = ranges.filter(|_| is_meant && is_distinct) {
                let sizes =
                    ranges.iter().map(|range| range.len()).filter(|size| *size > 1).collect();
                vectors.add(name, sizes, family.into_iter().map(|(_, id)| id).collect());
            }
        }
        vectors.claim_names(module, is_top);
        vectors
    }

    fn claim_names(&mut self, module: &Module, is_top: bool) {
        let alone = module.signals.iter().zip(&self.places);
        let alone = alone.filter(|(_, place)| is_top || place.is_none());
        let flat = module.instances.iter().filter(|instance| instance.in_array.is_none());
        let axes = module.instance_arrays.iter().flat_map(|array| &array.axes);
        let names = (alone.map(|(signal, _)| &signal.name))
            .chain(&module.clock)
            .chain(flat.map(|instance| &instance.name))
            .chain(axes.map(|axis| &axis.label))
            .chain(module.memories.iter().map(|memory| &memory.name))
            .chain([&module.name]);
        for name in names {
            self.namer.claim(name);
        }
        for vector in &mut self.list {
            vector.name = self.namer.claim(&vector.name);
        }
    }

    pub fn add(&mut self, name: String, sizes: Vec<usize>, members: Vec<SignalId>) {
        for (position, member) in members.iter().enumerate() {
            self.places.resize(self.places.len().max(member.0 + 1), None);
            self.places[member.0] = Some((self.list.len(), position));
        }
        self.list.push(Vector { name, sizes, members });
    }

    /// The vector that holds `id`, and its position there.
    pub fn find(&self, id: SignalId) -> Option<(&Vector, usize)> {
        let (vector, position) = (*self.places.get(id.0)?)?;
        Some((&self.list[vector], position))
    }

    /// The first signal of the vector that holds `id`, or else `id`.
    pub fn first(&self, id: SignalId) -> SignalId {
        self.find(id).map_or(id, |(vector, _)| vector.members[0])
    }
}
