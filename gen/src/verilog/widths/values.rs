//! Finds the signals that are constant, and the high bits that are never set.

use std::collections::VecDeque;

use num_bigint::BigUint;

use super::rules::{Node, Rule, Rules};
use crate::netlist::{ModuleId, Netlist, SignalKind, Statement, without_overridden};
use crate::verilog::fold::{Folder, Known};

struct Solver<'a> {
    netlist: &'a Netlist,
    rules: &'a Rules,
    known: Vec<Option<Known>>,
    /// For each node, the rules that read it, as their targets and their places there.
    readers: Vec<Vec<(Node, usize)>>,
    queue: VecDeque<(Node, usize)>,
    is_queued: Vec<Vec<bool>>,
}

/// What is known of each node. Every value starts as its first, and widens until all rules hold.
pub fn solve(netlist: &Netlist, rules: &Rules) -> Vec<Known> {
    let count = rules.by_target.len();
    let mut solver = Solver {
        netlist,
        rules,
        known: vec![None; count],
        readers: vec![vec![]; count],
        queue: VecDeque::new(),
        is_queued: rules.by_target.iter().map(|list| vec![true; list.len()]).collect(),
    };
    for (target, list) in rules.by_target.iter().enumerate() {
        for (place, rule) in list.iter().enumerate() {
            solver.queue.push_back((target, place));
            reads(rules, rule)
                .into_iter()
                .for_each(|read| solver.readers[read].push((target, place)));
        }
    }
    for (node, value) in &rules.constants {
        solver.widen(*node, Known::Constant(value.clone()));
    }
    for (id, port) in netlist.top().signals_of(SignalKind::Input) {
        solver.widen(rules.signal(netlist.top_id(), id), Known::Bits(port.width));
    }
    for (index, module) in netlist.modules.iter().enumerate() {
        for (id, _) in module.all_signals().filter(|(_, signal)| signal.is_arbitrary) {
            solver.widen(rules.signal(ModuleId(index), id), Known::Bits(1));
        }
    }
    for (node, width) in rules.foreign_ports(netlist) {
        solver.widen(node, Known::Bits(width));
    }
    solver.run();
    // What is left waits on circular wiring, which settles from zero.
    for node in 0..count {
        if solver.known[node].is_none() {
            solver.widen(node, Known::Constant(BigUint::ZERO));
        }
    }
    solver.run();
    solver.known.into_iter().flatten().collect()
}

fn reads(rules: &Rules, rule: &Rule) -> Vec<Node> {
    let mut nodes = Vec::new();
    match rule {
        Rule::Copy(source) => nodes.push(*source),
        Rule::Logic(module, block) => block.iter().for_each(|statement| {
            statement.each_expr(&mut |expr| {
                rules.each_read(*module, expr, &mut |node, _| nodes.push(node))
            });
        }),
        Rule::Address(..) => {}
    }
    nodes
}

impl Solver<'_> {
    fn widen(&mut self, node: Node, value: Known) {
        let wider = Some(self.known[node].as_ref().map_or(value.clone(), |old| old.or(&value)));
        if wider != self.known[node] {
            self.known[node] = wider;
            for &(target, place) in &self.readers[node] {
                if !std::mem::replace(&mut self.is_queued[target][place], true) {
                    self.queue.push_back((target, place));
                }
            }
        }
    }

    fn run(&mut self) {
        while let Some((target, place)) = self.queue.pop_front() {
            self.is_queued[target][place] = false;
            if let Some(value) = self.value(&self.rules.by_target[target][place]) {
                self.widen(target, value);
            }
        }
    }

    fn value(&self, rule: &Rule) -> Option<Known> {
        let (id, block) = match rule {
            Rule::Copy(source) => return self.known[*source].clone(),
            Rule::Logic(id, block) => (*id, block),
            Rule::Address(..) => return None,
        };
        if reads(self.rules, rule).iter().any(|&node| self.known[node].is_none()) {
            return None;
        }
        let known = |node: Node| self.known[node].clone().unwrap_or(Known::Bits(u32::MAX));
        let folder = Folder {
            module: &self.netlist[id],
            signal: &|signal| known(self.rules.signal(id, signal)),
            memory: &|memory| known(self.rules.memory(id, memory)).bits(),
        };
        assigned(&folder, &without_overridden(folder.block(block)))
    }
}

/// What holds for every value that `block` assigns.
fn assigned(folder: &Folder, block: &[Statement]) -> Option<Known> {
    let of_statement = |statement: &Statement| match statement {
        Statement::Assign(_, value) => vec![folder.known(value)],
        _ => statement.branches().into_iter().filter_map(|inner| assigned(folder, inner)).collect(),
    };
    block.iter().flat_map(of_statement).reduce(|all, one| all.or(&one))
}
