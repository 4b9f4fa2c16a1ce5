//! Names for the signals of every instance in a design.

use super::limbs::limb_count;
use super::{Instance, Module, ModuleId, Netlist, Signal, SignalId, SignalKind};

/// One signal of one instance.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SignalPath {
    /// The instance to enter at each level, from the top module down.
    pub instances: Vec<usize>,
    /// The signal in the module reached.
    pub signal: SignalId,
}

/// How a dotted name says that an instance is in an array.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Naming {
    /// As the source does: `tile_c1.key`.
    Source,
    /// As the `generate` loop does: `tile_c[1].u.key`.
    Verilog,
}

impl Naming {
    fn scopes(self, module: &Module, instance: usize) -> Vec<String> {
        match self {
            _ if module.foreign.is_some() => {
                let parts = module.instances[instance].name.split('.');
                parts.filter(|part| !part.is_empty()).map(str::to_owned).collect()
            }
            Self::Source => vec![module.instances[instance].name.clone()],
            Self::Verilog => module.scopes_of(instance),
        }
    }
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

    /// The scopes along `path`.
    pub fn scopes(&self, naming: Naming, path: &SignalPath) -> Vec<String> {
        let mut module = self.top();
        let mut scopes = Vec::new();
        for &index in &path.instances {
            scopes.extend(naming.scopes(module, index));
            module = &self[module.instances[index].module];
        }
        scopes
    }

    /// A name for any signal. A wire of a mesh has none of its own, and takes its driver's.
    pub fn wire_name(&self, module: ModuleId, wire: SignalId) -> String {
        let of_driver = self[module].instances.iter().find_map(|instance| {
            let number = instance.outputs.iter().position(|output| *output == wire)?;
            let (_, port) = self[instance.module].signals_of(SignalKind::Output).nth(number)?;
            Some(format!("{}_{}", instance.name, port.name))
        });
        let own = &self[module][wire].name;
        of_driver.filter(|_| own.is_empty()).unwrap_or_else(|| own.clone())
    }

    /// The module that holds the signal at `path`.
    pub fn module_at(&self, path: &SignalPath) -> ModuleId {
        let enter = |module: ModuleId, &index: &usize| self[module].instances[index].module;
        path.instances.iter().fold(self.top_id(), enter)
    }

    /// The width of the signal at `path`.
    pub fn width_of(&self, path: &SignalPath) -> u32 {
        self[self.module_at(path)][path.signal].width
    }

    /// How many limbs the signals at `paths` have together.
    pub fn limb_count(&self, paths: &[SignalPath]) -> usize {
        paths.iter().map(|path| limb_count(self.width_of(path))).sum()
    }

    /// The dotted name of `path`, below the top module.
    pub fn name_of(&self, path: &SignalPath) -> String {
        let (mut parts, signal) = self.follow(path);
        parts.retain(|part| !part.is_empty());
        parts.push(&signal.name);
        parts.join(".")
    }

    /// The scopes in which a trace shows `path`, and its name in the last of them.
    pub fn traced_as(&self, naming: Naming, path: &SignalPath) -> (Vec<String>, &str) {
        let mut scopes = self.scopes(naming, path);
        let mut parts = self[self.module_at(path)][path.signal].name.split('.');
        let name = parts.next_back().unwrap_or_default();
        scopes.extend(parts.map(str::to_owned));
        (scopes, name)
    }

    /// The same in either naming.
    pub fn name_in(&self, naming: Naming, path: &SignalPath) -> String {
        let mut parts = self.scopes(naming, path);
        parts.push(self[self.module_at(path)][path.signal].name.clone());
        parts.join(".")
    }

    /// The traceable signal with this dotted name, of either naming.
    pub fn find(&self, name: &str) -> Option<SignalPath> {
        let mut rest = name;
        let mut module = self.top();
        let mut instances = Vec::new();
        while let Some((first, _)) = rest.split_once('.').filter(|_| module.foreign.is_none()) {
            let naming = if first.ends_with(']') { Naming::Verilog } else { Naming::Source };
            let entered = |index| {
                let inside = rest
                    .strip_prefix(&naming.scopes(module, index).join("."))?
                    .strip_prefix('.')?;
                Some((index, inside))
            };
            let is_candidate =
                |&index: &usize| naming == Naming::Verilog || module.instances[index].name == first;
            let (index, inside) =
                (0..module.instances.len()).filter(is_candidate).find_map(entered)?;
            instances.push(index);
            module = &self[module.instances[index].module];
            rest = inside;
        }
        let named = |module, name| Some(traceable(module).find(|(_, one)| one.name == name)?.0);
        let in_tile = |(index, tile): (usize, &Instance)| {
            let inside = match &*tile.name {
                "" => rest,
                scope => rest.strip_prefix(scope)?.strip_prefix('.')?,
            };
            let signal = named(&self[tile.module], inside)?;
            Some(SignalPath { instances: [&instances[..], &[index]].concat(), signal })
        };
        match named(module, rest) {
            None if module.foreign.is_some() => {
                module.instances.iter().enumerate().find_map(in_tile)
            }
            signal => Some(SignalPath { signal: signal?, instances }),
        }
    }

    /// Sorts `paths` so that those of each scope stand together, in either naming.
    pub fn sort_by_scope(&self, paths: &mut [SignalPath]) {
        if self.foreign().next().is_some() {
            return paths.sort_by_cached_key(|path| self.traced_as(Naming::Verilog, path).0);
        }
        paths.sort_by_cached_key(|path| {
            let mut module = self.top();
            let mut key = Vec::new();
            for &index in &path.instances {
                let instance = &module.instances[index];
                let in_array = |(array, position): (usize, usize)| {
                    (module.instance_arrays[array].members[0], position)
                };
                key.push(instance.in_array.map_or((index, 0), in_array));
                module = &self[instance.module];
            }
            (key, path.signal)
        });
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

    /// Every traceable signal whose dotted name `wanted` accepts.
    pub fn search(&self, naming: Naming, wanted: &mut impl FnMut(&str) -> bool) -> Vec<SignalPath> {
        let mut found = Vec::new();
        self.search_in(naming, self.top(), &mut String::new(), &mut vec![], wanted, &mut found);
        found
    }

    fn search_in(
        &self,
        naming: Naming,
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
            name.extend(naming.scopes(module, index).into_iter().map(|scope| scope + "."));
            instances.push(index);
            self.search_in(naming, &self[instance.module], name, instances, wanted, found);
            instances.pop();
            name.truncate(prefix);
        }
    }
}
