//! The user's own Verilog, of which a module is the import.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use meshwright_hdl::{Body, Part, Port, Side, Warning};

use super::{Module, Netlist, SignalKind};
use crate::names::{CLOCK, Namer};

/// A module of the user's Verilog, with all that another tool needs to build it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Foreign {
    /// Its name in the source.
    pub module: String,
    /// Those of all the modules that the sources declare.
    pub module_names: BTreeSet<String>,
    /// The parameters that are overridden, each with its value as Verilog.
    pub parameters: Vec<(String, String)>,
    /// Each macro's name and text.
    pub defines: Vec<(String, String)>,
    /// In the order in which they are read.
    pub sources: Vec<SourceFile>,
    /// What they include, and the contents of memories, under the names that the sources use.
    pub named_files: Vec<SourceFile>,
    /// Its clock's port.
    pub clock: Option<String>,
    /// Its reset's port.
    pub reset: Option<String>,
    /// Whether that is active low.
    pub is_reset_low: bool,
    /// The source's name for each input of the import after `rst`, and then for each output.
    pub ports: Vec<String>,
    /// For each module of the source, the top one last.
    pub unset: Vec<Unset>,
}

/// A file as the user wrote it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SourceFile {
    /// A relative path.
    pub name: String,
    /// What it holds.
    pub text: String,
}

/// The state of one module that has no first value in the source, and so starts at 0.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Unset {
    /// Its variables.
    pub registers: Vec<String>,
    /// Each with its addresses. Some of their words may have a value.
    pub memories: Vec<(String, Range<i64>)>,
    /// Each instance, and its module's place in the same list.
    pub instances: Vec<(String, usize)>,
}

/// What a part that was imported holds.
#[derive(Debug)]
pub struct Import {
    /// The last is a mesh of the others, and has its [`Foreign`].
    pub modules: Vec<Module>,
}

impl Import {
    /// The part `name` that `modules` make. Their ports still have the source's names, with `rst` first.
    pub fn part(
        name: &str,
        mut modules: Vec<Module>,
        mut foreign: Foreign,
        warnings: Vec<Warning>,
    ) -> Part {
        let mut namer = Namer::default();
        namer.claim(CLOCK);
        let mut ports = Vec::new();
        let top = modules.len() - 1;
        for signal in &mut modules[top].signals {
            let side = match signal.kind {
                SignalKind::Input => Side::Input,
                SignalKind::Output => Side::Output,
                _ => continue,
            };
            foreign.ports.extend((!ports.is_empty()).then(|| signal.name.clone()));
            signal.name = namer.claim_spelt(&signal.name);
            signal.origin = Some(signal.name.clone());
            ports.push(Port::new(&signal.name, signal.width, side));
        }
        let name = Namer::default().claim_spelt(name);
        modules[top].doc = format!("A wrapper around the Verilog module `{}`.", foreign.module);
        modules[top].clock = Some(CLOCK.to_owned());
        modules[top].foreign = Some(Arc::new(foreign));
        Part::new(name, String::new(), ports, Body::Imported(Box::new(Self { modules }), warnings))
    }

    /// That of `part`, if it was imported.
    pub fn of(part: &Part) -> Option<&Self> {
        match part.body() {
            Body::Imported(import, _) => import.downcast_ref(),
            _ => None,
        }
    }
}

impl Netlist {
    /// The user's Verilog that it holds.
    pub fn foreign(&self) -> impl Iterator<Item = &Foreign> {
        self.modules.iter().filter_map(|module| module.foreign.as_deref())
    }

    /// For each module, whether it is logic inside an import. The user's sources stand for those.
    pub fn imported_tiles(&self) -> Vec<bool> {
        let mut is_tile = vec![false; self.modules.len()];
        for import in self.modules.iter().filter(|module| module.foreign.is_some()) {
            import.instances.iter().for_each(|tile| is_tile[tile.module.0] = true);
        }
        is_tile
    }
}
