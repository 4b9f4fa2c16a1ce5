//! An imported module is written as the user's own files and a wrapper. To the rest of the writer
//! it reads every bit of its inputs, and may set every bit of its outputs.

mod paths;
mod sources;
pub(super) mod wrapper;

use std::path::{Component, Path};

pub(super) use paths::combinational_paths;
pub use sources::{Listed, Sources};

use crate::names::Namer;
use crate::netlist::{Foreign, Module, Naming, Netlist, SignalKind, SignalPath, SourceFile};

/// `name` as Verilog must spell it.
pub fn escaped(name: &str) -> String {
    let is_plain = meshwright_hdl::is_identifier(&name.replace('$', "_")) && !name.starts_with('$');
    if is_plain { name.to_owned() } else { format!("\\{name} ") }
}

/// The same for a dotted name, whose parts may end in indices.
pub fn escaped_path(path: &str) -> String {
    let part = |part: &str| {
        let (name, indices) = part.split_at(part.find('[').unwrap_or(part.len()));
        let is_index =
            indices.chars().all(|letter| letter.is_ascii_digit() || "[]:-".contains(letter));
        if is_index { escaped(name) + indices } else { escaped(part) }
    };
    Vec::from_iter(path.split('.').map(part)).join(".")
}

impl Foreign {
    /// The start of an instance of the user's module, up to its name.
    pub fn instantiation(module: &str, parameters: &[(String, String)]) -> String {
        let given = parameters.iter().map(|(name, value)| format!(".{name}({value})"));
        match Vec::from_iter(given).join(", ") {
            list if list.is_empty() => escaped(module),
            list => format!("{} #({list})", escaped(module)),
        }
    }

    /// How many folders the farthest of the named files lies above the one where tools run.
    pub fn climb(&self) -> usize {
        let ups = |file: &SourceFile| {
            Path::new(&file.name).components().filter(|part| *part == Component::ParentDir).count()
        };
        self.named_files.iter().map(ups).max().unwrap_or(0)
    }
}

/// The instance of the user's module in the one around it, which is `import`.
fn core_name(import: &Module) -> String {
    let mut namer = Namer::default();
    let ports = import.signals.iter().filter(|signal| signal.kind != SignalKind::Wire);
    ports.for_each(|port| _ = namer.claim(&port.name));
    namer.claim("core")
}

/// If `path` leads into an imported module, an expression for `width` bits of it from `offset` up,
/// in an instance of the design that is named `top`.
pub(super) fn probe(
    netlist: &Netlist,
    top: &str,
    path: &SignalPath,
    offset: u32,
    width: u32,
) -> Option<String> {
    // An import holds only tiles.
    let (&tile, outer) = path.instances.split_last()?;
    let outer = SignalPath { instances: outer.to_vec(), signal: path.signal };
    let import = &netlist[netlist.module_at(&outer)];
    import.foreign.as_ref()?;
    let tile = &import.instances[tile];
    let name = [&*tile.name, &netlist[tile.module][path.signal].name].join(".");
    let mut parts = vec![top.to_owned()];
    parts.extend(netlist.scopes(Naming::Verilog, &outer));
    parts.extend([core_name(import), escaped_path(name.trim_start_matches('.'))]);
    // A shift serves for any declared range.
    Some(format!("({{{}}} >> {offset} & {{{width}{{1'b1}}}})", parts.join(".")))
}
