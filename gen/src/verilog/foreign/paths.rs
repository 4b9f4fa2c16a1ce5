//! Finds which outputs of an imported module follow which inputs with no clock between.

use std::collections::{HashMap, HashSet};

use crate::netlist::{Module, ModuleId, Netlist, SignalId, SignalKind, drivers};

/// The combinational logic of one module.
struct Fanout {
    /// For each signal, the wires that read it.
    readers: Vec<Vec<SignalId>>,
    /// The place of each output among the outputs.
    ranks: HashMap<SignalId, usize>,
}

impl Fanout {
    fn of(module: &Module) -> Self {
        let mut readers = vec![vec![]; module.signals.len()];
        let is_wire = |id: SignalId| !matches!(module[id].kind, SignalKind::Register(_));
        for (wire, driver) in drivers(&module.body).into_iter().filter(|(id, _)| is_wire(*id)) {
            for statement in &driver {
                statement
                    .each_expr(&mut |expr| expr.each_signal(&mut |id| readers[id.0].push(wire)));
            }
        }
        let outputs = module.signals_of(SignalKind::Output).map(|(port, _)| port);
        Self { readers, ranks: outputs.zip(0..).collect() }
    }
}

/// Each such input of `import`, with the output.
pub fn combinational_paths(netlist: &Netlist, import: &Module) -> Vec<(SignalId, SignalId)> {
    let own = Fanout::of(import);
    let mut tiles = HashMap::<ModuleId, Fanout>::new();
    let mut pins = vec![vec![]; import.signals.len()];
    for (number, instance) in import.instances.iter().enumerate() {
        tiles.entry(instance.module).or_insert_with(|| Fanout::of(&netlist[instance.module]));
        for (port, value) in netlist.arguments(instance) {
            value.each_signal(&mut |id| pins[id.0].push((Some(number), port)));
        }
    }
    let mut paths = Vec::new();
    for (input, _) in import.signals_of(SignalKind::Input) {
        // A signal is one of some instance, or else of the import itself.
        let mut pending = vec![(None, input)];
        let mut reached = HashSet::new();
        while let Some((owner, signal)) = pending.pop() {
            if !reached.insert((owner, signal)) {
                continue;
            }
            let instance = owner.map(|number: usize| &import.instances[number]);
            let fanout = instance.map_or(&own, |instance| &tiles[&instance.module]);
            pending.extend(fanout.readers[signal.0].iter().map(|&wire| (owner, wire)));
            let rank = fanout.ranks.get(&signal);
            match instance {
                Some(instance) => pending.extend(rank.map(|&rank| (None, instance.outputs[rank]))),
                None => {
                    pending.extend(&pins[signal.0]);
                    paths.extend(rank.map(|_| (input, signal)));
                }
            }
        }
    }
    paths
}
