//! Finds the wires on the loops of meshes that allow them, so that only those carry a waiver.

use std::collections::HashSet;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::netlist::{Expr, Netlist, SignalId, SignalKind, drivers};

/// For each module, the names of its signals that lie on such a loop in some instance. All
/// instances of a module are taken together, which errs only towards too many.
pub fn circular_signals(netlist: &Netlist) -> Vec<HashSet<&str>> {
    let mut names = vec![HashSet::new(); netlist.modules.len()];
    if !netlist.modules.iter().any(|module| module.allows_loops) {
        return names;
    }
    let mut graph = DiGraph::<(usize, usize), ()>::new();
    let mut firsts = Vec::new();
    for (index, module) in netlist.modules.iter().enumerate() {
        firsts.push(graph.node_count());
        (0..module.signals.len()).for_each(|signal| _ = graph.add_node((index, signal)));
        let node = |module: usize, signal: SignalId| NodeIndex::new(firsts[module] + signal.0);
        let mut feed = |value: &Expr, target| {
            value.each_signal(&mut |read| _ = graph.add_edge(node(index, read), target, ()))
        };
        for (target, driver) in drivers(&module.body) {
            if !matches!(module[target].kind, SignalKind::Register(_)) {
                driver
                    .iter()
                    .for_each(|one| one.each_expr(&mut |value| feed(value, node(index, target))));
            }
        }
        for instance in &module.instances {
            let inputs = netlist[instance.module].signals_of(SignalKind::Input);
            inputs
                .zip(&instance.inputs)
                .for_each(|((port, _), value)| feed(value, node(instance.module.0, port)));
        }
        for instance in &module.instances {
            for ((port, _), &wire) in
                netlist[instance.module].signals_of(SignalKind::Output).zip(&instance.outputs)
            {
                graph.add_edge(node(instance.module.0, port), node(index, wire), ());
            }
        }
    }
    let is_allowed = |knot: &Vec<NodeIndex>| {
        knot.len() > 1 && knot.iter().any(|&node| netlist.modules[graph[node].0].allows_loops)
    };
    for (module, signal) in
        kosaraju_scc(&graph).into_iter().filter(is_allowed).flatten().map(|node| graph[node])
    {
        names[module].insert(&*netlist.modules[module].signals[signal].name);
    }
    names
}
