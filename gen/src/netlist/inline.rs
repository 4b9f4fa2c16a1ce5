//! One module with all of its instances dissolved into it.

use num_bigint::BigUint;
use petgraph::algo::{kosaraju_scc, toposort};
use petgraph::graph::{DiGraph, NodeIndex};

use super::{Block, Expr, ExprKind, Memory, Module, ModuleId, SignalId, SignalKind, Statement};

/// A module without hierarchy. The root's signals keep their ids.
#[derive(Debug, Default)]
pub struct Inlined {
    /// Each signal's width and role.
    pub signals: Vec<(u32, Role)>,
    /// What assigns each signal.
    pub drivers: Vec<Block>,
    /// Every memory.
    pub memories: Vec<Memory>,
    /// All signals, each wire after those that it reads.
    pub order: Vec<SignalId>,
    scopes: Vec<Scope>,
}

/// What a signal of an inlined module is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Role {
    /// One of the root's inputs, or after those, of its parameters.
    Argument(usize),
    /// A fixed value.
    Constant(BigUint),
    /// State, with its value at power-up.
    Register(BigUint),
    /// A function of other signals.
    Wire,
}

#[derive(Debug)]
struct Scope {
    module: ModuleId,
    first_signal: usize,
    children: Vec<usize>,
}

/// Signals that depend on each other within one cycle.
#[derive(Debug)]
pub struct CombinationalLoop(pub Vec<String>);

impl Inlined {
    /// Dissolves the instances in `modules[root]`.
    pub fn new(modules: &[Module], root: ModuleId) -> Result<Self, CombinationalLoop> {
        let mut inlined = Self::default();
        inlined.add(modules, root);
        let module = &modules[root.0];
        let arguments =
            module.signals_of(SignalKind::Input).chain(module.signals_of(SignalKind::Parameter));
        for (index, (id, _)) in arguments.enumerate() {
            inlined.signals[id.0].1 = Role::Argument(index);
        }
        inlined.order = inlined.sort(modules)?;
        Ok(inlined)
    }

    /// Where `signal` of the module at the end of `instances` went.
    pub fn locate(&self, instances: &[usize], signal: SignalId) -> SignalId {
        let scope = instances.iter().fold(0, |scope, &child| self.scopes[scope].children[child]);
        SignalId(self.scopes[scope].first_signal + signal.0)
    }

    fn add(&mut self, modules: &[Module], id: ModuleId) -> usize {
        let first_signal = self.signals.len();
        let first_memory = self.memories.len();
        let scope = self.scopes.len();
        self.scopes.push(Scope { module: id, first_signal, children: vec![] });

        let mut module = modules[id.0].clone();
        module.rename_signals(&|signal| SignalId(first_signal + signal.0));
        module.each_expr_mut(&mut |expr| {
            expr.walk_mut(&mut |part| {
                if let ExprKind::Read(memory, _) = &mut part.kind {
                    memory.0 += first_memory;
                }
            });
        });
        self.signals.extend(module.signals.iter().map(|signal| match signal.kind.clone() {
            SignalKind::Register(initial) => (signal.width, Role::Register(initial)),
            SignalKind::Constant(value) => (signal.width, Role::Constant(value)),
            _ => (signal.width, Role::Wire),
        }));
        self.drivers.resize(self.signals.len(), vec![]);
        for (target, driver) in super::drivers(&module.body) {
            self.drivers[target.0] = driver;
        }
        self.memories.append(&mut module.memories);

        for instance in module.instances {
            let child_scope = self.add(modules, instance.module);
            self.scopes[scope].children.push(child_scope);
            let base = self.scopes[child_scope].first_signal;
            let child = &modules[instance.module.0];
            let ports = |kind| child.signals_of(kind).map(|(port, _)| SignalId(base + port.0));
            let inward = ports(SignalKind::Input).zip(instance.inputs);
            for (port, value) in inward.chain(ports(SignalKind::Parameter).zip(instance.parameters))
            {
                self.drivers[port.0] = vec![Statement::Assign(port, value)];
            }
            for (port, wire) in ports(SignalKind::Output).zip(instance.outputs) {
                let value = Expr::signal(port, self.signals[port.0].0);
                self.drivers[wire.0] = vec![Statement::Assign(wire, value)];
            }
        }
        scope
    }

    fn sort(&self, modules: &[Module]) -> Result<Vec<SignalId>, CombinationalLoop> {
        let mut graph = DiGraph::<(), ()>::new();
        self.signals.iter().for_each(|_| _ = graph.add_node(()));
        for (target, driver) in self.drivers.iter().enumerate() {
            if self.signals[target].1 == Role::Wire {
                let mut depend = |read: SignalId| {
                    graph.add_edge(NodeIndex::new(read.0), NodeIndex::new(target), ());
                };
                for statement in driver {
                    statement.each_expr(&mut |expr| expr.each_signal(&mut depend));
                }
            }
        }
        match toposort(&graph, None) {
            Ok(order) => Ok(order.into_iter().map(|node| SignalId(node.index())).collect()),
            Err(_) => {
                let mut members = kosaraju_scc(&graph)
                    .into_iter()
                    .find(|nodes| nodes.len() > 1 || graph.contains_edge(nodes[0], nodes[0]))
                    .unwrap_or_default();
                members.sort();
                let names = members.iter().map(|node| self.name(modules, node.index()));
                Err(CombinationalLoop(names.collect()))
            }
        }
    }

    fn name(&self, modules: &[Module], signal: usize) -> String {
        let owner = self.scopes.partition_point(|scope| scope.first_signal <= signal) - 1;
        let scope = &self.scopes[owner];
        modules[scope.module.0].signals[signal - scope.first_signal].name.clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wires_come_after_what_they_read_and_a_loop_is_named() {
        let mut module = Module::default();
        let [late, early] =
            ["late", "early"].map(|name| module.add_signal(name.to_owned(), 1, SignalKind::Wire));
        module.body = vec![
            Statement::Assign(late, module.read(early)),
            Statement::Assign(early, Expr::constant(1, 1)),
        ];
        assert_eq!(Inlined::new(&[module.clone()], ModuleId(0)).unwrap().order, [early, late]);
        module.body.push(Statement::Assign(early, module.read(late)));
        assert_eq!(Inlined::new(&[module], ModuleId(0)).unwrap_err().0, ["late", "early"]);
    }
}
