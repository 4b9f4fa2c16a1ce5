//! Makes one module of those that differ only in constants, such as tiles that know their place.
//!
//! The constants that differ become inputs, which each instance ties. This comes before any
//! constant is folded, since that would give the modules different shapes.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;

use crate::circuit::{Bit, Bits, Module, Op, address_width, constant, spans};

/// A module of the library, and the constants for its last inputs.
#[derive(Clone)]
pub struct Shared {
    pub module: usize,
    pub arguments: Vec<Bits>,
}

/// All that must agree for two modules to be one, once they are in canonical form.
#[derive(PartialEq, Hash)]
struct Shape<'a> {
    names: Vec<&'a str>,
    operations: Vec<&'a Op>,
    /// The sizes of the memories, ports and results, and every use with its constants as 0.
    numbers: Vec<u32>,
}

impl<'a> Shape<'a> {
    fn of(module: &'a Module) -> Self {
        let wires = module.inputs.iter().chain(&module.outputs).chain(&module.wires);
        let memories = module.memories.iter();
        let sizes = memories.flat_map(|one| [one.width, one.words, one.images.len()]);
        let inputs = module.inputs.iter().map(|port| port.bits.len());
        let cells = module.cells.iter().flat_map(|cell| [cell.inputs.len(), cell.output.len()]);
        let counts = [module.inputs.len(), module.outputs.len(), module.memories.len()];
        let lengths = counts.into_iter().chain(sizes).chain(inputs).chain(cells);
        let mut numbers = Vec::from_iter(lengths.map(|length| length as u32));
        for bits in module.uses() {
            numbers.push(bits.len() as u32);
            numbers.extend(bits.iter().map(|bit| if bit.is_constant() { 0 } else { bit.0 }));
        }
        Self {
            names: wires.map(|wire| &*wire.name).collect(),
            operations: module.cells.iter().map(|cell| &cell.op).collect(),
            numbers,
        }
    }
}

/// Orders the cells and numbers the nets by the wiring alone. Undriven nets come last.
fn make_canonical(module: &mut Module) {
    module.drop_unused();
    let mut numbers: Vec<Option<Bit>> = vec![None; module.net_count as usize];
    let mut count = crate::circuit::FIRST_NET;
    let mut renumber = |bits: &mut Bits| {
        for bit in bits.iter_mut().filter(|bit| !bit.is_constant()) {
            *bit = *numbers[bit.index()].get_or_insert_with(|| {
                count += 1;
                Bit(count - 1)
            });
        }
    };
    module.inputs.iter_mut().for_each(|port| renumber(&mut port.bits));
    module.cells.iter_mut().for_each(|cell| renumber(&mut cell.output));
    module.uses_mut().for_each(&mut renumber);
    module.net_count = count;
}

/// The places in `modules` of those of each shape.
pub fn classes(modules: &mut [Module]) -> Vec<Vec<usize>> {
    modules.iter_mut().for_each(make_canonical);
    let mut classes: Vec<(Shape, Vec<usize>)> = Vec::new();
    let mut by_hash = HashMap::<u64, Vec<usize>>::new();
    for (index, module) in modules.iter().enumerate() {
        let shape = Shape::of(module);
        let mut hasher = DefaultHasher::new();
        shape.hash(&mut hasher);
        let alike = by_hash.entry(hasher.finish()).or_default();
        match alike.iter().find(|&&class| classes[class].0 == shape) {
            Some(&class) => classes[class].1.push(index),
            None => {
                alike.push(classes.len());
                classes.push((shape, vec![index]));
            }
        }
    }
    classes.into_iter().map(|(_, members)| members).collect()
}

/// Adds one module for each shape of `modules` to `library`, and says what became of each.
pub fn share(mut modules: Vec<Module>, library: &mut Vec<Module>) -> Vec<Shared> {
    let mut shared = vec![Shared { module: 0, arguments: vec![] }; modules.len()];
    for members in classes(&mut modules) {
        let (merged, arguments) = merge(&Vec::from_iter(members.iter().map(|&one| &modules[one])));
        for (member, arguments) in members.into_iter().zip(arguments) {
            shared[member] = Shared { module: library.len(), arguments };
        }
        library.push(merged);
    }
    shared
}

/// One module that serves for all `members`, and the arguments that make it each of them.
pub fn merge(members: &[&Module]) -> (Module, Vec<Vec<Bits>>) {
    let mut merged = members[0].clone();
    let mut parameters = Parameters::default();
    let mut others = Vec::from_iter(members.iter().map(|member| member.uses()));
    let mut replacements = Vec::new();
    for (index, bits) in members[0].uses().enumerate() {
        let all = Vec::from_iter(others.iter_mut().filter_map(Iterator::next));
        for span in differing_spans(bits, &all) {
            let values = all.iter().map(|own| own[span.clone()].to_vec()).collect();
            replacements.push((index, span, parameters.input(values, &mut merged)));
        }
    }
    let mut uses = Vec::from_iter(merged.uses_mut());
    for (index, span, nets) in replacements {
        uses[index][span].copy_from_slice(&nets);
    }
    for index in 0..merged.memories.len() {
        merge_images(members, index, &mut merged, &mut parameters);
    }
    let arguments =
        |member: usize| parameters.values.iter().map(|all| all[member].clone()).collect();
    (merged, (0..members.len()).map(arguments).collect())
}

/// In each run of constants, the bits up to the highest that is not the same in `all`.
fn differing_spans(bits: &[Bit], all: &[&Bits]) -> Vec<Range<usize>> {
    if all.iter().all(|own| *own == bits) {
        return vec![];
    }
    let runs =
        spans(bits.len(), |place| bits[place].is_constant() != bits[place - 1].is_constant());
    let differs = |place: &usize| all.iter().any(|own| own[*place] != bits[*place]);
    runs.into_iter().filter_map(|run| Some(run.start..run.rev().find(differs)? + 1)).collect()
}

fn merge_images(
    members: &[&Module],
    index: usize,
    merged: &mut Module,
    parameters: &mut Parameters,
) {
    let mut images = Vec::new();
    let mut known = HashMap::new();
    let mut numbers = Vec::new();
    for image in members.iter().map(|member| &member.memories[index].images[0]) {
        numbers.push(*known.entry(image).or_insert_with(|| {
            images.push(image.clone());
            images.len() as u64 - 1
        }));
    }
    if images.len() > 1 {
        let width = address_width(images.len());
        let values = numbers.into_iter().map(|number| constant(number, width)).collect();
        merged.memories[index].image = parameters.input(values, merged);
        merged.memories[index].images = images;
    }
}

#[derive(Default)]
struct Parameters {
    /// For each new input, its value in each member.
    values: Vec<Vec<Bits>>,
    nets: HashMap<Vec<Bits>, Bits>,
}

impl Parameters {
    /// The input that has these `values`, which is added to `module` if it is new.
    fn input(&mut self, values: Vec<Bits>, module: &mut Module) -> Bits {
        let add = |values: &Vec<Bits>| {
            self.values.push(values.clone());
            module.add_input(String::new(), values[0].len())
        };
        self.nets.entry(values).or_insert_with_key(add).clone()
    }
}
