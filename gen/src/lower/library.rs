//! Keeps one module for each shape of block.
//!
//! Every `Constant` is lowered as a parameter, so that blocks which differ only in constants are
//! one module. At the end, those on which all instances agree become plain constants again.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::hash::{BuildHasher, RandomState};

use num_bigint::BigUint;

use crate::names::Namer;
use crate::netlist::{Expr, Module, ModuleId, Signal, SignalId, SignalKind};

/// A module, and the values of its parameters in one instance.
#[derive(Clone, Debug)]
pub struct Use {
    pub module: ModuleId,
    pub values: Vec<BigUint>,
}

#[derive(Default)]
pub struct Library {
    modules: Vec<Module>,
    /// By the name that they must have, and the hash of all else in them.
    by_shape: HashMap<(String, u64), Vec<ModuleId>>,
    hasher: RandomState,
    /// For each parameter of each module, its value if every use so far has the same.
    agreed: Vec<Vec<Option<BigUint>>>,
    /// The type's name of each sub-block that several fields share.
    shared: BTreeMap<ModuleId, String>,
    pub warnings: BTreeSet<String>,
}

impl Library {
    pub fn modules(&self) -> &[Module] {
        &self.modules
    }

    /// Adds `module` unless it is known. A sub-block has no name of its own but that of its
    /// field, so if it comes with a `type_name`, an equal module of another name will do.
    pub fn intern(
        &mut self,
        mut module: Module,
        values: Vec<BigUint>,
        type_name: Option<String>,
    ) -> Use {
        let name = std::mem::take(&mut module.name);
        let own_name = if type_name.is_some() { String::new() } else { name.clone() };
        let alike = self.by_shape.entry((own_name, self.hasher.hash_one(&module))).or_default();
        let known = alike.iter().copied().find(|id| {
            module.name.clone_from(&self.modules[id.0].name);
            module == self.modules[id.0]
        });
        let is_shared = |id: &ModuleId| self.modules[id.0].name != name;
        self.shared.extend(known.filter(is_shared).zip(type_name));
        let id = known.unwrap_or_else(|| {
            alike.push(ModuleId(self.modules.len()));
            self.modules.push(Module { name, ..module });
            self.agreed.push(values.iter().cloned().map(Some).collect());
            ModuleId(self.modules.len() - 1)
        });
        for (agreed, value) in self.agreed[id.0].iter_mut().zip(&values) {
            agreed.take_if(|first| first != value);
        }
        Use { module: id, values }
    }

    /// Binds the constants and gives the modules their final names.
    pub fn finish(mut self) -> Vec<Module> {
        for (id, name) in std::mem::take(&mut self.shared) {
            if !name.is_empty() && self.modules.iter().all(|module| module.name != name) {
                self.modules[id.0].name = name;
            }
        }
        let mut namer = Namer::default();
        // The emitted testbench's module.
        namer.claim("tb");
        let top = self.modules.len() - 1;
        let prefix = namer.claim(&self.modules[top].name);
        for (index, module) in self.modules.iter_mut().enumerate() {
            module.name = match index == top {
                true => prefix.clone(),
                // With one underscore, `noc` would clash with a design named `noc_router`.
                false => namer.claim(&format!("{prefix}__{}", module.name)),
            };
            for instance in &mut module.instances {
                let mut agreed = self.agreed[instance.module.0].iter();
                instance.parameters.retain(|_| agreed.next() == Some(&None));
            }
            if !module.is_mesh {
                bind(module, &self.agreed[index]);
            }
        }
        self.modules
    }
}

fn bind(module: &mut Module, agreed: &[Option<BigUint>]) {
    let parameters =
        module.signals.iter_mut().filter(|signal| signal.kind == SignalKind::Parameter);
    for (signal, value) in parameters.zip(agreed) {
        signal.kind = value.clone().map_or(SignalKind::Parameter, SignalKind::Constant);
    }
    for argument in module.instances.iter_mut().flat_map(|instance| &mut instance.parameters) {
        if let Some(id) = argument.as_signal()
            && let Some(value) = module.signals[id.0].kind.constant()
        {
            *argument = Expr::literal(value, argument.width);
        }
    }
    let read = read_signals(module);
    let unread_constant = |(id, signal): (SignalId, &Signal)| {
        matches!(signal.kind, SignalKind::Constant(_)) && !read[id.0]
    };
    let dropped: Vec<bool> = module.all_signals().map(unread_constant).collect();
    remove_signals(module, &dropped);
}

/// Whether anything reads each signal.
pub fn read_signals(module: &mut Module) -> Vec<bool> {
    let mut read = vec![false; module.signals.len()];
    module.each_expr_mut(&mut |expr| expr.each_signal(&mut |id| read[id.0] = true));
    read
}

/// Removes signals that nothing mentions, keeping the order of the rest.
pub fn remove_signals(module: &mut Module, dropped: &[bool]) {
    let mut kept = 0;
    let count_before = |&gone: &bool| {
        kept += usize::from(!gone);
        SignalId(kept.saturating_sub(1))
    };
    let new_ids: Vec<SignalId> = dropped.iter().map(count_before).collect();
    module.rename_signals(&|id| new_ids[id.0]);
    let mut flags = dropped.iter();
    module.signals.retain(|_| flags.next() == Some(&false));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::netlist::Statement;

    #[test]
    fn a_constant_stays_a_parameter_only_if_instances_disagree() {
        let mut cell = Module { name: "cell".to_owned(), ..Module::default() };
        for name in ["SAME", "VARIED"] {
            let parameter = cell.add_signal(name.to_owned(), 4, SignalKind::Parameter);
            let output = cell.add_signal(name.to_lowercase(), 4, SignalKind::Output);
            cell.body.push(Statement::Assign(output, cell.read(parameter)));
        }
        let mut library = Library::default();
        let uses = [1_u8, 2]
            .map(|varied| library.intern(cell.clone(), vec![9_u8.into(), varied.into()], None));
        assert_eq!(uses[0].module, uses[1].module);
        library.intern(Module { name: "top".to_owned(), ..Module::default() }, vec![], None);

        let cell = &library.finish()[0];
        assert_eq!(cell.name, "top__cell");
        assert_eq!(cell.signals[0].kind, SignalKind::Constant(9_u8.into()));
        assert_eq!(cell.signals[2].kind, SignalKind::Parameter);
    }
}
