//! Gives each signal the bits that it needs: those that can be set, and that reach an output, a
//! property or a probe. A constant, or a signal that reaches none of them, gets none.
//!
//! All instances of a module are taken together, and so are the signals that Verilog declares as one.

mod narrow;
mod rules;
mod values;

use std::collections::{HashMap, HashSet};

use num_bigint::BigUint;
use petgraph::unionfind::UnionFind;

use super::connections::is_wiring;
use super::fold::{Folder, Known, named_constant};
use super::vectors::{Vectors, declared_count};
use crate::netlist::{
    Expr, ExprKind, Module, ModuleId, Netlist, SignalId, SignalKind, Statement, without_overridden,
};
use rules::{Node, Rule, Rules};

pub struct Widths<'a> {
    netlist: &'a Netlist,
    rules: Rules,
    is_wiring: Vec<bool>,
    /// For each node, the one that stands for all that are declared with it.
    leaders: Vec<Node>,
    /// By leader, as are the next three.
    members: Vec<Vec<Node>>,
    known: Vec<Known>,
    widths: Vec<u32>,
    /// An output is read from outside its module.
    is_exported: Vec<bool>,
    /// The leaders whose widths have grown.
    grown: Vec<Node>,
}

impl<'a> Widths<'a> {
    pub fn new(netlist: &'a Netlist, vectors: &[Vectors], probes: &[(ModuleId, SignalId)]) -> Self {
        let rules = Rules::new(netlist);
        let mut known = values::solve(netlist, &rules);
        let leaders = leaders(netlist, vectors, &rules);
        for (index, module) in netlist.modules.iter().enumerate() {
            // Of a memory's reads, only those that are always 0 are folded.
            for node in
                (0..module.memories.len()).map(|number| rules.memory(ModuleId(index), number))
            {
                known[node] = known[node].or(&Known::Constant(BigUint::ZERO));
            }
        }
        let mut members = vec![vec![]; leaders.len()];
        for (node, &leader) in leaders.iter().enumerate() {
            known[leader] = known[leader].or(&known[node]);
            members[leader].push(node);
        }
        let widths = vec![0; leaders.len()];
        let is_exported = vec![false; leaders.len()];
        let mut this = Self {
            netlist,
            rules,
            is_wiring: netlist.modules.iter().map(is_wiring).collect(),
            leaders,
            members,
            known,
            widths,
            is_exported,
            grown: vec![],
        };
        for &(module, signal) in probes {
            if this.constant(module, signal).is_none() {
                this.need(this.rules.signal(module, signal), u32::MAX);
            }
        }
        for (node, width) in this.rules.foreign_ports(netlist) {
            this.need(node, width);
        }
        for index in (0..netlist.modules.len()).rev() {
            this.keep(ModuleId(index));
        }
        for outputs in std::mem::take(&mut this.rules.sibling_outputs) {
            if outputs.iter().any(|&node| this.is_exported[this.leaders[node]]) {
                outputs.into_iter().for_each(|node| this.export(node));
            }
        }
        this.spread();
        this.give_wires_to_outputs();
        this
    }

    /// A sub-block's output that stays a port needs a wire in its cell, even if it is constant.
    fn give_wires_to_outputs(&mut self) {
        let netlist = self.netlist;
        for (index, module) in netlist.modules.iter().enumerate() {
            let children = if self.is_wiring[index] { &[] } else { &module.instances[..] };
            for child in children {
                let ports = netlist[child.module].signals_of(SignalKind::Output);
                for ((port, _), &wire) in ports.zip(&child.outputs) {
                    let leader = self.leaders[self.rules.signal(ModuleId(index), wire)];
                    if self.widths[leader] == 0 && self.is_port(child.module, port) {
                        self.widths[leader] = self.of(child.module, port);
                    }
                }
            }
        }
    }

    fn export(&mut self, output: Node) {
        self.is_exported[self.leaders[output]] = true;
        self.need(output, u32::MAX);
    }

    /// Keeps the properties of a module. If nothing reads it, as with the top one, keeps its outputs.
    fn keep(&mut self, id: ModuleId) {
        let module = &self.netlist[id];
        let outputs = Vec::from_iter(module.signals_of(SignalKind::Output).map(|(port, _)| port));
        let is_top = id == self.netlist.top_id();
        if is_top || !outputs.iter().any(|&port| self.is_port(id, port)) {
            outputs.into_iter().for_each(|port| self.export(self.rules.signal(id, port)));
        }
        for (signal, described) in module.all_signals().take(declared_count(module)) {
            let node = self.rules.signal(id, signal);
            if described.property.is_some() {
                self.need(node, 1);
            } else if is_top && matches!(described.kind, SignalKind::Input | SignalKind::Output) {
                self.widths[self.leaders[node]] = described.width;
            }
        }
        self.spread();
    }

    /// Widens all that the grown signals read.
    fn spread(&mut self) {
        while let Some(leader) = self.grown.pop() {
            let rules = self.members[leader].iter().flat_map(|&node| &self.rules.by_target[node]);
            for rule in rules.filter(|_| matches!(self.known[leader], Known::Bits(_))) {
                if let Rule::Copy(source) = rule {
                    self.is_exported[self.leaders[*source]] = true;
                }
            }
            for (node, bits) in self.reads(leader) {
                self.need(node, bits);
            }
        }
    }

    fn need(&mut self, node: Node, bits: u32) {
        let leader = self.leaders[node];
        let bits = bits.min(self.known[leader].bits().max(1));
        if bits > self.widths[leader] {
            self.widths[leader] = bits;
            self.grown.push(leader);
        }
    }

    /// What the signals under `leader` read at their present width.
    fn reads(&self, leader: Node) -> Vec<(Node, u32)> {
        let mut reads = Vec::new();
        let width = self.widths[leader];
        let rules = self.members[leader].iter().flat_map(|&node| &self.rules.by_target[node]);
        for rule in rules.filter(|_| !self.is_constant(leader)) {
            let mut read = |module, expr: &Expr| {
                self.rules.each_read(module, expr, &mut |node, bits| reads.push((node, bits)));
            };
            match rule {
                Rule::Copy(source) => reads.push((*source, width)),
                Rule::Logic(module, block) => {
                    let block =
                        self.folding(*module, |folder| folder.narrow_block(block, &|_| width));
                    for statement in without_overridden(block) {
                        statement.each_expr(&mut |expr| read(*module, expr));
                    }
                }
                Rule::Address(module, address) => {
                    read(
                        *module,
                        &self.folding(*module, |folder| folder.narrow(address, address.width)),
                    );
                }
            }
        }
        reads.retain(|(node, _)| !self.is_constant(*node));
        reads
    }

    fn is_constant(&self, node: Node) -> bool {
        matches!(self.known[self.leaders[node]], Known::Constant(_))
    }

    fn folding<T>(&self, module: ModuleId, use_it: impl FnOnce(&Folder) -> T) -> T {
        let known = |node: Node| &self.known[self.leaders[node]];
        use_it(&Folder {
            module: &self.netlist[module],
            signal: &|signal| known(self.rules.signal(module, signal)).clone(),
            memory: &|memory| known(self.rules.memory(module, memory)).bits(),
        })
    }

    /// The width of a signal that is not a wire of a mesh. With 0 it is not in the Verilog.
    pub fn of(&self, module: ModuleId, signal: SignalId) -> u32 {
        self.widths[self.leaders[self.rules.signal(module, signal)]]
    }

    /// Whether `module` has only ports, instances and wires. Finding that out takes a pass over them.
    pub fn is_wiring(&self, module: ModuleId) -> bool {
        self.is_wiring[module.0]
    }

    /// Whether a port remains one. An output that only its own cell reads becomes a wire.
    pub fn is_port(&self, module: ModuleId, port: SignalId) -> bool {
        let is_inner = !self.is_wiring(module)
            && !self.is_exported[self.leaders[self.rules.signal(module, port)]];
        self.of(module, port) > 0
            && !(self.netlist[module][port].kind == SignalKind::Output && is_inner)
    }

    /// Whether a register or a memory of this cell remains.
    pub fn has_state(&self, id: ModuleId) -> bool {
        let module = &self.netlist[id];
        let mut registers = module
            .all_signals()
            .filter(|(_, signal)| matches!(signal.kind, SignalKind::Register(_)));
        registers.any(|(register, _)| self.of(id, register) > 0)
            || (0..module.memories.len())
                .any(|number| self.widths[self.rules.memory(id, number)] > 0)
    }

    /// Its value, if it has only one.
    pub fn constant(&self, module: ModuleId, signal: SignalId) -> Option<&BigUint> {
        match &self.known[self.leaders[self.rules.signal(module, signal)]] {
            Known::Constant(value) => Some(value),
            Known::Bits(_) => None,
        }
    }

    /// A cell at these widths. Its signals, memories and arguments keep their places, and those that
    /// are gone have a width of 0.
    pub fn narrowed(&self, id: ModuleId) -> Module {
        let source = &self.netlist[id];
        let mut module = source.clone();
        self.folding(id, |folder| {
            let varying = |signal| self.constant(id, signal).map_or(self.of(id, signal), |_| 0);
            module.body = folder.narrow_block(&source.body, &varying);
            let fitted = |expr: &Expr, width| match width {
                0 => Expr { width, kind: ExprKind::Constant(BigUint::ZERO) },
                _ => folder.narrow(expr, width),
            };
            for (number, memory) in module.memories.iter_mut().enumerate() {
                let width = self.widths[self.rules.memory(id, number)];
                memory.enable = fitted(&memory.enable, width.min(1));
                memory.address = fitted(&memory.address, width.min(1) * memory.address.width);
                memory.data = fitted(&memory.data, width);
            }
            for instance in &mut module.instances {
                let ports = Vec::from_iter(self.netlist.arguments(instance).map(|(port, _)| port));
                let values = instance.parameters.iter_mut().chain(&mut instance.inputs);
                for (port, value) in ports.into_iter().zip(values) {
                    *value = fitted(value, self.of(instance.module, port));
                }
            }
        });
        let from_children =
            HashSet::<_>::from_iter(source.instances.iter().flat_map(|one| &one.outputs));
        for (index, signal) in module.signals.iter_mut().enumerate() {
            signal.width = self.of(id, SignalId(index));
            if signal.kind == SignalKind::Output && !self.is_port(id, SignalId(index)) {
                signal.kind = SignalKind::Wire;
            }
            let is_wire = matches!(signal.kind, SignalKind::Wire | SignalKind::Output)
                && !from_children.contains(&SignalId(index));
            let value = self.constant(id, SignalId(index)).filter(|_| is_wire && signal.width > 0);
            let value = value.map(|value| Expr::literal(value.clone(), signal.width));
            module.body.extend(value.map(|value| Statement::Assign(SignalId(index), value)));
        }
        resize_reads(&mut module);
        module
    }
}

/// Makes each read of a signal or a memory as wide as that now is. A named constant takes the width
/// of its widest use.
fn resize_reads(module: &mut Module) {
    let mut signals = std::mem::take(&mut module.signals);
    module.each_expr_mut(&mut |expr| {
        expr.walk_mut(&mut |part| {
            if let Some(id) = part.as_signal().filter(|id| named_constant(&signals[id.0]).is_some())
            {
                signals[id.0].width = signals[id.0].width.max(part.width);
            }
        });
    });
    let memories = Vec::from_iter(module.memories.iter().map(|memory| memory.data.width));
    module.each_expr_mut(&mut |expr| {
        expr.walk_mut(&mut |part| {
            let wanted = part.width;
            let (width, value) = match &part.kind {
                ExprKind::Signal(id) => (signals[id.0].width, named_constant(&signals[id.0])),
                ExprKind::Read(memory, _) => (memories[memory.0], None),
                ExprKind::Slice(whole, offset) => {
                    return *part = whole.clone().slice(*offset, wanted);
                }
                _ => return,
            };
            *part = match value {
                _ if width == wanted => return,
                Some(value) => Expr::literal(value.clone(), wanted),
                // Only an assignment that a later one overrides reads bits that are gone.
                None if width == 0 => Expr::constant(0, wanted),
                None => Expr { width, kind: part.kind.clone() }.resize(wanted),
            };
        });
    });
    module.signals = signals;
}

fn leaders(netlist: &Netlist, vectors: &[Vectors], rules: &Rules) -> Vec<Node> {
    let mut sets = UnionFind::new(rules.by_target.len());
    for (index, (module, vectors)) in netlist.modules.iter().zip(vectors).enumerate() {
        let node = |signal| rules.signal(ModuleId(index), signal);
        let mut variables = HashMap::new();
        for (id, signal) in module.all_signals().take(declared_count(module)) {
            sets.union(node(id), node(vectors.first(id)));
            if let Some(version) = signal.version {
                sets.union(node(id), node(*variables.entry(version.variable).or_insert(id)));
            }
        }
        if is_wiring(module) {
            continue;
        }
        for instance in &module.instances {
            let ports = netlist[instance.module].signals_of(SignalKind::Output);
            for ((port, _), &wire) in ports.zip(&instance.outputs) {
                sets.union(node(wire), rules.signal(instance.module, port));
            }
        }
    }
    sets.into_labeling()
}
