//! Combinational loops, and paths that only look circular at the level of words.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::Refusal;
use crate::checks::Named;
use crate::circuit::{Bits, Cell, Module, spans};
use crate::nets::{Aliases, Drivers};

/// A word on a loop through several instances. The engine repeats such a loop until it settles.
pub struct Feedback {
    /// The input that its readers now read.
    pub input: usize,
    pub value: Bits,
}

/// The cells that are on a loop of the wires that `counts` accepts.
fn on_loops(module: &Module, counts: impl Fn(&Cell, &Cell) -> bool) -> Vec<usize> {
    let drivers = Drivers::new(module);
    let mut graph = DiGraph::<(), ()>::new();
    module.cells.iter().for_each(|_| _ = graph.add_node(()));
    let logic = module.cells.iter().enumerate().filter(|(_, cell)| cell.op.is_combinational());
    for (index, cell) in logic {
        let sources = drivers.cells(cell.input_bits()).into_iter();
        for source in sources.filter(|&source| counts(&module.cells[source], cell)) {
            graph.add_edge(NodeIndex::new(source), NodeIndex::new(index), ());
        }
    }
    let components = kosaraju_scc(&graph).into_iter();
    let loops =
        components.filter(|nodes| nodes.len() > 1 || graph.contains_edge(nodes[0], nodes[0]));
    loops.flatten().map(NodeIndex::index).collect()
}

/// Cuts the cells `looped`: where an operand passes from one word to another, or into single bits.
/// Returns whether any was cut.
fn split(module: &mut Module, looped: &[usize], into_bits: bool) -> bool {
    let drivers = Drivers::new(module);
    let count = module.cells.len();
    for &index in looped {
        let cell = &module.cells[index];
        let Some(operands) = cell.op.bitwise_inputs() else { continue };
        let starts = |place: usize| {
            let mut operands = cell.inputs[operands.clone()].iter();
            into_bits || operands.any(|bits| !drivers.are_adjacent(bits[place - 1], bits[place]))
        };
        let parts = spans(cell.output.len(), starts).into_iter().map(|span| cell.part(span));
        let mut parts = Vec::from_iter(parts);
        module.cells[index] = parts.swap_remove(0);
        module.cells.append(&mut parts);
    }
    module.cells.len() > count
}

/// Leaves `module` with no loop. What remains circular goes out and comes back as an input.
pub fn open(module: &mut Module) -> Result<Vec<Feedback>, Refusal> {
    /// One cut makes others possible further along the loop.
    const ROUNDS_BY_FIELD: usize = 8;
    let mut looped = on_loops(module, |_, _| true);
    for round in 0..=ROUNDS_BY_FIELD {
        if !looped.is_empty() && split(module, &looped, round == ROUNDS_BY_FIELD) {
            looped = on_loops(module, |_, _| true);
        }
    }
    if looped.is_empty() {
        return Ok(vec![]);
    }
    if let Some(&cell) = on_loops(module, |a, b| a.origin.scope == b.origin.scope).first() {
        let Named { name, src } = module.describe(cell);
        let cause =
            format!("`{name}` depends on itself within a cycle, so it is a latch or oscillates");
        return Err(Refusal::new(&src, cause, "put a register in the loop"));
    }
    Ok(cut(module))
}

/// Cuts each wire that leads back to an earlier cell.
fn cut(module: &mut Module) -> Vec<Feedback> {
    let drivers = Drivers::new(module);
    let mut is_done = vec![false; module.cells.len()];
    let mut is_cut = is_done.clone();
    let mut aliases = Aliases::new(module);
    let mut feedback = Vec::new();
    for index in module.combinational_order() {
        if !module.cells[index].op.is_combinational() {
            continue;
        }
        for source in drivers.cells(module.cells[index].input_bits()) {
            let is_later = !is_done[source] && module.cells[source].op.is_combinational();
            if is_later && !std::mem::replace(&mut is_cut[source], true) {
                let value = module.cells[source].output.clone();
                let name = module.name_of(value[0]).unwrap_or("loop").to_owned();
                let input = module.inputs.len();
                aliases.join_all(&value, &module.add_input(name, value.len()));
                feedback.push(Feedback { input, value });
            }
        }
        is_done[index] = true;
    }
    aliases.apply(module);
    feedback
}
