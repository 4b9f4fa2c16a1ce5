//! Names for the signals of every instance in a design.

use super::limbs::limb_count;
use super::{Module, Netlist, Signal, SignalId, SignalKind};

/// One signal of one instance.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SignalPath {
    /// The instance to enter at each level, from the top module down.
    pub instances: Vec<usize>,
    /// The signal in the module reached.
    pub signal: SignalId,
}

fn traceable(module: &Module) -> impl Iterator<Item = (SignalId, &Signal)> {
    module.all_signals().filter(|(_, signal)| {
        signal.origin.is_some()
            && !matches!(signal.kind, SignalKind::Constant(_) | SignalKind::Parameter)
    })
}

impl Netlist {
    /// The instances' names along `path`, and its signal.
    pub fn follow(&self, path: &SignalPath) -> (Vec<&str>, &Signal) {
        let mut module = self.top();
        let mut scopes = Vec::new();
        for &index in &path.instances {
            scopes.push(module.instances[index].name.as_str());
            module = &self[module.instances[index].module];
        }
        (scopes, &module[path.signal])
    }

    /// The width of the signal at `path`.
    pub fn width_of(&self, path: &SignalPath) -> u32 {
        let enter = |module: &Module, &index: &usize| &self[module.instances[index].module];
        path.instances.iter().fold(self.top(), enter)[path.signal].width
    }

    /// How many limbs the signals at `paths` have together.
    pub fn limb_count(&self, paths: &[SignalPath]) -> usize {
        paths.iter().map(|path| limb_count(self.width_of(path))).sum()
    }

    /// The dotted name of `path`, below the top module.
    pub fn name_of(&self, path: &SignalPath) -> String {
        let (mut parts, signal) = self.follow(path);
        parts.push(&signal.name);
        parts.join(".")
    }

    /// The traceable signal with this dotted name.
    pub fn find(&self, name: &str) -> Option<SignalPath> {
        let mut parts: Vec<&str> = name.split('.').collect();
        let last = parts.pop()?;
        let mut module = self.top();
        let mut instances = Vec::new();
        for part in parts {
            let index = module.instances.iter().position(|instance| instance.name == part)?;
            instances.push(index);
            module = &self[module.instances[index].module];
        }
        let (signal, _) = traceable(module).find(|(_, signal)| signal.name == last)?;
        Some(SignalPath { instances, signal })
    }

    /// How many traceable signals all instances have together.
    pub fn signal_count(&self) -> usize {
        self.total(|module| traceable(module).count())
    }

    /// How many cells the design has, not counting their sub-blocks.
    pub fn cell_count(&self) -> usize {
        let cells = |mesh: &Module| {
            let children = mesh.instances.iter();
            children.filter(|child| mesh.is_mesh && !self[child.module].is_mesh).count()
        };
        self.total(cells).max(1)
    }

    fn total(&self, own: impl Fn(&Module) -> usize) -> usize {
        let mut totals: Vec<usize> = Vec::new();
        for module in &self.modules {
            let inside: usize = module.instances.iter().map(|child| totals[child.module.0]).sum();
            totals.push(own(module) + inside);
        }
        totals[self.top_id().0]
    }

    /// The wire of every assertion in every instance.
    pub fn assertions(&self) -> Vec<SignalPath> {
        let mut of_modules: Vec<Vec<SignalPath>> = Vec::new();
        for module in &self.modules {
            let own = module.all_signals().filter(|(_, signal)| signal.assertion.is_some());
            let mut paths: Vec<_> =
                own.map(|(signal, _)| SignalPath { instances: vec![], signal }).collect();
            for (index, instance) in module.instances.iter().enumerate() {
                paths.extend(of_modules[instance.module.0].iter().map(|inner| SignalPath {
                    instances: [&[index], &inner.instances[..]].concat(),
                    signal: inner.signal,
                }));
            }
            of_modules.push(paths);
        }
        of_modules.pop().unwrap_or_default()
    }

    /// Every traceable signal whose dotted name `wanted` accepts.
    pub fn search(&self, wanted: &mut impl FnMut(&str) -> bool) -> Vec<SignalPath> {
        let mut found = Vec::new();
        self.search_in(self.top(), &mut String::new(), &mut vec![], wanted, &mut found);
        found
    }

    fn search_in(
        &self,
        module: &Module,
        name: &mut String,
        instances: &mut Vec<usize>,
        wanted: &mut impl FnMut(&str) -> bool,
        found: &mut Vec<SignalPath>,
    ) {
        let prefix = name.len();
        for (id, signal) in traceable(module) {
            name.push_str(&signal.name);
            if wanted(name) {
                found.push(SignalPath { instances: instances.clone(), signal: id });
            }
            name.truncate(prefix);
        }
        for (index, instance) in module.instances.iter().enumerate() {
            name.extend([&instance.name, "."]);
            instances.push(index);
            self.search_in(&self[instance.module], name, instances, wanted, found);
            instances.pop();
            name.truncate(prefix);
        }
    }
}
