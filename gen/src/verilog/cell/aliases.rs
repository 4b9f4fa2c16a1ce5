//! Lets an instance drive the wire that merely copies its output.

use std::collections::{BTreeMap, HashSet};

use super::Cell;
use crate::netlist::{Block, SignalId, SignalKind, Statement, drivers, project};

impl Cell {
    /// Gives each such output the place of its first copy, whose assignment leaves `body`.
    pub fn connect_outputs_directly(&mut self, body: &mut Block) {
        let outputs = self.module.instances.iter().flat_map(|child| &child.outputs);
        let outputs = HashSet::<_>::from_iter(outputs.copied());
        let is_single = |id: SignalId| {
            let signal = &self.module[id];
            matches!(signal.kind, SignalKind::Wire | SignalKind::Output)
                && signal.version.is_none()
                && signal.property.is_none()
                && self.vectors.find(id).is_none()
        };
        let mut copies = BTreeMap::new();
        for (copy, driver) in drivers(body) {
            if let [Statement::Assign(_, value)] = &driver[..]
                && let Some(output) = value.as_signal().filter(|id| outputs.contains(id))
                && self.module[copy].origin.is_some()
                && is_single(copy)
                && is_single(output)
            {
                copies.entry(output).or_insert(copy);
            }
        }
        let replaced = HashSet::<_>::from_iter(copies.values().copied());
        *body = project(body, &|id| !replaced.contains(&id));
        for (output, copy) in copies {
            self.places[output.0] = self.places[copy.0].clone();
            self.variables[output.0] = copy;
        }
    }
}
