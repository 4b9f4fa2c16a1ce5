//! How each signal of each module gets its value, with all instances of a module taken together.

use std::collections::{BTreeMap, HashSet};

use num_bigint::BigUint;

use crate::netlist::{
    Block, Expr, ExprKind, Module, ModuleId, Netlist, SignalId, SignalKind, Statement,
    assigns_on_every_path, drivers,
};
use crate::verilog::connections::{Connections, Origin, is_wiring};
use crate::verilog::sharing::stem;
use crate::verilog::vectors::declared_count;

/// A signal or a memory of some module. The wires of a mesh are not nodes.
pub type Node = usize;

pub enum Rule {
    /// The target has the value of another node.
    Copy(Node),
    /// It has a value that these statements of this module assign, to whichever signal.
    Logic(ModuleId, Block),
    /// The target, a memory, is written at this address.
    Address(ModuleId, Expr),
}

pub struct Rules {
    /// Each module's first node and the node of its first memory.
    starts: Vec<(Node, Node)>,
    pub by_target: Vec<Vec<Rule>>,
    /// For each node, values that it has in some instance, or at power-up.
    pub constants: Vec<(Node, BigUint)>,
    /// Each set is the same output in several sizes of a cell.
    pub sibling_outputs: Vec<Vec<Node>>,
}

impl Rules {
    pub fn new(netlist: &Netlist) -> Self {
        let mut rules =
            Self { starts: vec![], by_target: vec![], constants: vec![], sibling_outputs: vec![] };
        let is_imported = netlist.imported_tiles();
        for (index, module) in netlist.modules.iter().enumerate() {
            let first = rules.by_target.len();
            let first_memory = first + declared_count(module);
            rules.starts.push((first, first_memory));
            rules.by_target.resize_with(first_memory + module.memories.len(), Vec::new);
            match is_wiring(module) {
                _ if module.foreign.is_some() || is_imported[index] => {}
                true => rules.add_mesh(netlist, ModuleId(index)),
                false => rules.add_cell(netlist, ModuleId(index)),
            }
        }
        rules.link_siblings(netlist);
        rules
    }

    /// Each port of each imported module, with its width. The user's Verilog decides what they do.
    pub fn foreign_ports(&self, netlist: &Netlist) -> Vec<(Node, u32)> {
        let mut ports = Vec::new();
        for (index, module) in netlist.modules.iter().enumerate() {
            let count = module.foreign.as_ref().map_or(0, |_| declared_count(module));
            let signals = module.all_signals().take(count);
            ports.extend(signals.map(|(id, port)| (self.signal(ModuleId(index), id), port.width)));
        }
        ports
    }

    /// Keeps a one-bit port in all sizes of a cell if one of them needs it, so that they can still
    /// share a module.
    fn link_siblings(&mut self, netlist: &Netlist) {
        let mut families = BTreeMap::<_, Vec<Node>>::new();
        for (index, module) in
            netlist.modules.iter().enumerate().filter(|(_, module)| !module.is_mesh)
        {
            let name = stem(&module.name);
            for kind in [SignalKind::Input, SignalKind::Output] {
                let is_input = kind == SignalKind::Input;
                for (id, port) in module
                    .signals_of(kind)
                    .filter(|(_, port)| port.width == 1 && port.element.is_none())
                {
                    let family = (is_input, name.clone(), &module.doc, &port.name);
                    families.entry(family).or_default().push(self.signal(ModuleId(index), id));
                }
            }
        }
        for ((is_input, ..), nodes) in families.into_iter().filter(|(_, nodes)| nodes.len() > 1) {
            if !is_input {
                self.sibling_outputs.push(nodes);
                continue;
            }
            for pair in nodes.windows(2) {
                self.by_target[pair[0]].push(Rule::Copy(pair[1]));
                self.by_target[pair[1]].push(Rule::Copy(pair[0]));
            }
        }
    }

    pub fn signal(&self, module: ModuleId, id: SignalId) -> Node {
        self.starts[module.0].0 + id.0
    }

    pub fn memory(&self, module: ModuleId, number: usize) -> Node {
        self.starts[module.0].1 + number
    }

    /// Visits the nodes that `expr` reads, with the number of low bits that hold what it reads.
    pub fn each_read(&self, module: ModuleId, expr: &Expr, visit: &mut impl FnMut(Node, u32)) {
        let (whole, bits) = match &expr.kind {
            ExprKind::Slice(whole, offset) => (&**whole, offset + expr.width),
            _ => (expr, expr.width),
        };
        match whole.kind {
            ExprKind::Signal(id) => visit(self.signal(module, id), bits),
            ExprKind::Read(memory, _) => visit(self.memory(module, memory.0), bits),
            _ => {}
        }
        whole.operands().iter().for_each(|operand| self.each_read(module, operand, visit));
    }

    fn add_mesh(&mut self, netlist: &Netlist, id: ModuleId) {
        let module = &netlist[id];
        let connections = Connections::new(netlist, module);
        let mut copies = HashSet::new();
        let mut constants = HashSet::new();
        let mut connect = |rules: &mut Self, origin, target: Node| {
            let source = match origin {
                Origin::Constant(value) => {
                    if constants.insert((target, value)) {
                        rules.constants.push((target, BigUint::clone(value)));
                    }
                    return;
                }
                Origin::Input(port) => rules.signal(id, port),
                Origin::Output(child, port) => rules.signal(module.instances[child].module, port),
            };
            let is_last =
                matches!(rules.by_target[target].last(), Some(Rule::Copy(last)) if *last == source);
            if !is_last && copies.insert((source, target)) {
                rules.by_target[target].push(Rule::Copy(source));
            }
        };
        for (port, _) in module.signals_of(SignalKind::Output) {
            let target = self.signal(id, port);
            connect(self, connections.of_signal(port), target);
        }
        for instance in &module.instances {
            for (port, value) in netlist.arguments(instance) {
                let target = self.signal(instance.module, port);
                connect(self, connections.of(value), target);
            }
        }
    }

    fn add_cell(&mut self, netlist: &Netlist, id: ModuleId) {
        let module = &netlist[id];
        let assigned = |value: &Expr| vec![Statement::Assign(SignalId(0), value.clone())];
        for instance in &module.instances {
            for (port, value) in netlist.arguments(instance) {
                let target = self.signal(instance.module, port);
                self.by_target[target].push(Rule::Logic(id, assigned(value)));
            }
            let ports = netlist[instance.module].signals_of(SignalKind::Output);
            for ((port, _), &wire) in ports.zip(&instance.outputs) {
                let source = self.signal(instance.module, port);
                let target = self.signal(id, wire);
                self.by_target[target].push(Rule::Copy(source));
            }
        }
        self.add_signals(module, id);
        for (number, memory) in module.memories.iter().enumerate() {
            let target = self.memory(id, number);
            let write = Statement::If(memory.enable.clone(), assigned(&memory.data), vec![]);
            self.by_target[target] =
                vec![Rule::Logic(id, vec![write]), Rule::Address(id, memory.address.clone())];
            let words = memory.contents.iter().map(|(_, word)| word).chain([&memory.fill]);
            self.constants.extend(words.map(|word| (target, word.clone())));
        }
    }

    fn add_signals(&mut self, module: &Module, id: ModuleId) {
        let mut drivers = drivers(&module.body);
        for (signal, described) in module.all_signals() {
            let target = self.signal(id, signal);
            let driver = drivers.remove(&signal).unwrap_or_default();
            let is_driven = assigns_on_every_path(&driver) || !self.by_target[target].is_empty();
            match &described.kind {
                SignalKind::Register(value) | SignalKind::Constant(value) => {
                    self.constants.push((target, value.clone()));
                }
                SignalKind::Wire | SignalKind::Output if !is_driven => {
                    self.constants.push((target, BigUint::ZERO));
                }
                _ => {}
            }
            if !driver.is_empty() {
                self.by_target[target].push(Rule::Logic(id, driver));
            }
        }
    }
}
