//! Rewrites each register's next value as one select between new data and the value that it holds.
//!
//! The selects that only passed the old value on become operations on bits, which are far cheaper,
//! and a block in which no lane is enabled can skip all the rest.

use super::graph::{Graph, NodeId, Word};
use super::operation::{Lane, Operation};
use super::translate::Logic;

/// Selects further down are taken as data.
const DEEPEST: usize = 64;

pub fn extract(logic: &mut Logic) {
    let mut uses = vec![0; logic.graph.nodes.len()];
    let nexts = logic.registers.iter().map(|register| register.next);
    let writes = logic.memories.iter().flat_map(|memory| memory.write).flatten();
    nexts.chain(writes).for_each(|node| uses[node] += 1);
    for (id, node) in logic.graph.nodes.iter().enumerate().rev() {
        if uses[id] > 0 {
            node.operands.iter().for_each(|&operand| uses[operand] += 1);
        }
    }
    for register in &mut logic.registers {
        let lane = logic.graph.nodes[register.node].lane;
        let held = Word { node: register.node, width: lane.bits() as u32 };
        if lane != Lane::Bit {
            let mut splitter = Splitter { graph: &mut logic.graph, uses: &uses, held };
            let (enable, data) = splitter.split(register.next, 0);
            register.next = logic.graph.select(enable, data.unwrap_or(held), held).node;
        }
    }
}

struct Splitter<'a> {
    graph: &'a mut Graph,
    uses: &'a [usize],
    held: Word,
}

impl Splitter<'_> {
    /// Whether `node` is anything but the held value, and what it is then.
    fn split(&mut self, node: NodeId, depth: usize) -> (Word, Option<Word>) {
        let word = Word { node, ..self.held };
        match self.graph.made_by(word, Operation::Select) {
            _ if word == self.held => (self.graph.constant(0, 1), None),
            // A select that has other uses would be computed twice.
            Some(&[test, then, otherwise]) if self.uses[node] == 1 && depth < DEEPEST => {
                let test = Word { node: test, width: 1 };
                let [then, otherwise] = [then, otherwise].map(|side| self.split(side, depth + 1));
                let data = match (then.1, otherwise.1) {
                    (Some(then), Some(otherwise)) => Some(self.graph.select(test, then, otherwise)),
                    (then, otherwise) => then.or(otherwise),
                };
                (self.graph.select(test, then.0, otherwise.0), data)
            }
            _ => (self.graph.constant(1, 1), Some(word)),
        }
    }
}
