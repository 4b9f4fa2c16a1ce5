//! Turns a long chain of one operation, such as the sum of every tile's output, into a tree whose
//! branches can run side by side.

use std::collections::HashSet;

use crate::builder::Builder;
use crate::circuit::{Bit, Bits, Cell, Module, Op, resized, significant, spans};
use crate::nets::{Aliases, Drivers};

const FEWEST_TERMS: usize = 32;
const FAN_IN: usize = 4;

/// Returns the first output net of each branch.
pub fn rebalance(module: &mut Module) -> HashSet<Bit> {
    let drivers = Drivers::new(module);
    let live = module.cone(module.output_bits());
    let mut readers = vec![0; module.cells.len()];
    let operands = live.iter().flat_map(|&index| &module.cells[index].inputs);
    for bits in operands.chain(module.outputs.iter().map(|port| &port.bits)) {
        drivers.cells(bits.iter().copied()).into_iter().for_each(|source| readers[source] += 1);
    }
    let mut is_inner = vec![false; module.cells.len()];
    let mut aliases = Aliases::new(module);
    let mut branches = HashSet::new();
    let mut is_live = is_inner.clone();
    live.iter().for_each(|&index| is_live[index] = true);
    for root in module.combinational_order().into_iter().rev().filter(|&index| is_live[index]) {
        let cell = module.cells[root].clone();
        let terms = match cell.op {
            _ if is_inner[root] => continue,
            Op::And | Op::Or | Op::Xor | Op::Add => {
                chain(&module.cells, &drivers, &readers, root, &mut is_inner)
            }
            Op::Any | Op::All | Op::Parity => {
                let bits = &cell.inputs[0];
                let runs =
                    spans(bits.len(), |place| !drivers.are_adjacent(bits[place - 1], bits[place]));
                runs.into_iter().map(|run| bits[run].to_vec()).collect()
            }
            _ => continue,
        };
        if terms.len() >= FEWEST_TERMS {
            let mut builder = Builder { module, origin: cell.origin.clone() };
            aliases.join_all(&cell.output, &tree(&mut builder, &cell, terms, &mut branches));
        }
    }
    aliases.apply(module);
    module.drop_unused();
    branches
}

/// The terms that `root` joins, through like cells that nothing else reads.
fn chain(
    cells: &[Cell],
    drivers: &Drivers,
    readers: &[usize],
    root: usize,
    is_inner: &mut [bool],
) -> Vec<Bits> {
    let Cell { op, output, .. } = &cells[root];
    let continues = |bits: &Bits| {
        let source = drivers.cell(bits[0]).filter(|&source| source != root)?;
        let cell = &cells[source];
        // A narrower sum is part of the chain only if it cannot overflow.
        let fits = || {
            let longest = cell.inputs.iter().map(|side| significant(side).len()).max();
            *op != Op::Add || cell.output.len() == output.len() || longest < Some(cell.output.len())
        };
        (cell.op == *op && readers[source] == 1 && significant(bits) == cell.output && fits())
            .then_some(source)
    };
    let mut terms = Vec::new();
    let mut pending = Vec::from_iter(cells[root].inputs.iter().rev());
    while let Some(bits) = pending.pop() {
        match continues(bits) {
            Some(source) => {
                is_inner[source] = true;
                pending.extend(cells[source].inputs.iter().rev());
            }
            None => terms.push(resized(bits, output.len(), false)),
        }
    }
    terms
}

/// A branch takes terms that lie far apart, so that neighbouring terms go to neighbouring lanes.
fn tree(
    builder: &mut Builder,
    root: &Cell,
    mut terms: Vec<Bits>,
    branches: &mut HashSet<Bit>,
) -> Bits {
    let op = match root.op {
        Op::Any => Op::Or,
        Op::All => Op::And,
        Op::Parity => Op::Xor,
        ref other => other.clone(),
    };
    for term in terms.iter_mut().filter(|term| op != root.op && term.len() > 1) {
        *term = builder.cell(root.op.clone(), &[term], 1);
    }
    while terms.len() > 1 {
        let count = terms.len().div_ceil(FAN_IN);
        let mut branch = |first: usize| {
            builder.origin.order += 1;
            let own = terms[first..].iter().step_by(count).cloned();
            let result = own
                .reduce(|all, term| builder.word(op.clone(), &[&all, &term]))
                .unwrap_or_default();
            branches.insert(result[0]);
            result
        };
        terms = (0..count).map(&mut branch).collect();
    }
    terms.swap_remove(0)
}
