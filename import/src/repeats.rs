//! Finds repeated logic between the tiles, as a `generate` loop makes it, and makes tiles of that.
//!
//! The logic is cut into cones: a register, a memory or a value with several readers, with all that
//! only it reads. Cones of one shape, which do not feed each other within a cycle, run side by side.

use std::collections::{BTreeMap, HashMap, HashSet};

use crate::circuit::{Bit, Bits, Cell, Module, Op, Wire, spans};
use crate::nets::Drivers;
use crate::sharing;

/// Fewer cones of a shape are quicker one by one.
const FEWEST_COPIES: usize = 8;

#[derive(Clone, Copy, PartialEq)]
enum Readers {
    None,
    Cone(usize),
    Several,
}

/// A cone as a module, with the nets of `top` at its ports.
struct Cone {
    cells: Vec<usize>,
    inputs: Vec<Bits>,
}

/// Replaces the repeated cones of `top` with instances of the modules that it returns, which are
/// numbered from `first_module`. A cell that drives one of `roots` starts a cone.
pub fn extract(top: &mut Module, roots: &HashSet<Bit>, first_module: usize) -> Vec<Module> {
    let drivers = Drivers::new(top);
    let mut modules = Vec::new();
    let mut instances = Vec::new();
    let mut is_taken = vec![false; top.cells.len()];
    for level in
        levels(top, &drivers, roots).into_values().filter(|level| level.len() >= FEWEST_COPIES)
    {
        let (mut shapes, cones): (Vec<Module>, Vec<Cone>) =
            level.into_iter().map(|cells| as_module(top, &drivers, cells)).unzip();
        let classes = sharing::classes(&mut shapes).into_iter();
        for mut members in classes.filter(|members| members.len() >= FEWEST_COPIES) {
            let root = |member: usize| &top.cells[cones[member].cells[0]];
            members.sort_by_key(|&member| (root(member).origin.scope, root(member).origin.order));
            let (merged, arguments) =
                sharing::merge(&Vec::from_iter(members.iter().map(|&one| &shapes[one])));
            for (member, arguments) in members.into_iter().zip(arguments) {
                let Cone { cells, inputs } = &cones[member];
                cells.iter().for_each(|&cell| is_taken[cell] = true);
                instances.push(Cell {
                    op: Op::Instance { module: first_module + modules.len(), name: "".into() },
                    inputs: [inputs.clone(), arguments].concat(),
                    output: cells.iter().flat_map(|&cell| top.cells[cell].output.clone()).collect(),
                    origin: root(member).origin.clone(),
                });
            }
            modules.push(merged);
        }
    }
    let mut taken = is_taken.into_iter();
    top.cells.retain(|_| taken.next() == Some(false));
    top.cells.append(&mut instances);
    modules
}

/// The cells of each cone, with its root first, by the length of the path of cones that leads to it.
fn levels(
    top: &Module,
    drivers: &Drivers,
    roots: &HashSet<Bit>,
) -> BTreeMap<usize, Vec<Vec<usize>>> {
    let mut is_live = vec![false; top.cells.len()];
    top.cone(top.output_bits()).into_iter().for_each(|cell| is_live[cell] = true);
    let mut order = top.combinational_order();
    order.retain(|&cell| is_live[cell]);
    order.sort_by_key(|&cell| !top.cells[cell].op.is_combinational());

    let mut readers = vec![Readers::None; top.cells.len()];
    drivers.cells(top.output_bits()).into_iter().for_each(|cell| readers[cell] = Readers::Several);
    let mut cones: Vec<Vec<usize>> = Vec::new();
    let mut homes = vec![None; top.cells.len()];
    let mut of_memory = HashMap::new();
    for &index in order.iter().rev() {
        let cell = &top.cells[index];
        let mut new_cone = || {
            cones.push(vec![]);
            cones.len() - 1
        };
        homes[index] = match (&cell.op, readers[index]) {
            (Op::Instance { .. }, _) => None,
            (&(Op::Read(memory) | Op::Write { memory, .. }), _) => {
                Some(*of_memory.entry(memory).or_insert_with(new_cone))
            }
            (op, Readers::Cone(cone))
                if op.is_combinational() && !roots.contains(&cell.output[0]) =>
            {
                Some(cone)
            }
            _ => Some(new_cone()),
        };
        homes[index].into_iter().for_each(|cone| cones[cone].push(index));
        let own = homes[index].map_or(Readers::Several, Readers::Cone);
        for source in drivers.cells(cell.input_bits()) {
            let is_first = readers[source] == Readers::None || readers[source] == own;
            readers[source] = if is_first { own } else { Readers::Several };
        }
    }

    let mut depths = vec![0; top.cells.len()];
    for &index in order.iter().filter(|&&index| top.cells[index].op.is_combinational()) {
        let after = |source: usize| depths[source] + usize::from(homes[source] != homes[index]);
        let sources = drivers.cells(top.cells[index].input_bits());
        depths[index] = sources.into_iter().map(after).max().unwrap_or(0);
    }
    let mut levels = BTreeMap::<usize, Vec<Vec<usize>>>::new();
    for cells in cones {
        levels.entry(depths[cells[0]]).or_default().push(cells);
    }
    levels
}

/// Every cell's result is an output, since a trace may show any.
fn as_module(top: &Module, drivers: &Drivers, cells: Vec<usize>) -> (Module, Cone) {
    let cells = from_root(top, drivers, &cells);
    let mut module = Module::new("repeated");
    let mut nets = HashMap::<Bit, Bit>::new();
    for &index in &cells {
        let own = &top.cells[index].output;
        let bits = module.new_nets(own.len());
        nets.extend(own.iter().copied().zip(bits.iter().copied()));
        module.outputs.push(Wire { name: String::new(), bits });
    }
    let mut inputs = Vec::new();
    for (place, &index) in cells.iter().enumerate() {
        let mut cell = top.cells[index].clone();
        for bits in &mut cell.inputs {
            let starts = |place: usize| !drivers.are_adjacent(bits[place - 1], bits[place]);
            for run in spans(bits.len(), starts) {
                let is_new = |bit: &Bit| !bit.is_constant() && !nets.contains_key(bit);
                let new = Bits::from_iter(bits[run].iter().copied().filter(is_new));
                if !new.is_empty() {
                    nets.extend(
                        new.iter().copied().zip(module.add_input(String::new(), new.len())),
                    );
                    inputs.push(new);
                }
            }
            bits.iter_mut().for_each(|bit| *bit = nets.get(bit).copied().unwrap_or(*bit));
        }
        if let Op::Read(memory) | Op::Write { memory, .. } = &mut cell.op {
            module.memories = vec![top.memories[*memory].clone()];
            *memory = 0;
        }
        cell.output = module.outputs[place].bits.clone();
        module.cells.push(cell);
    }
    (module, Cone { cells, inputs })
}

/// `cells` in an order that depends only on their wiring.
fn from_root(top: &Module, drivers: &Drivers, cells: &[usize]) -> Vec<usize> {
    let mut waiting = HashSet::<usize>::from_iter(cells.iter().copied());
    let mut ordered = Vec::new();
    let mut pending = Vec::from_iter(cells.iter().rev().copied());
    while let Some(cell) = pending.pop() {
        if waiting.remove(&cell) {
            ordered.push(cell);
            pending.extend(drivers.cells(top.cells[cell].input_bits()));
        }
    }
    ordered
}
