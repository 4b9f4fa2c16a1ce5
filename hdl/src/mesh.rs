//! Composes parts into a mesh, and checks its wiring.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::Warning;
use crate::part::{Body, Part, Placed, Port, Side, Source, Wiring};

/// The synchronous reset. An input of this name that is left unconnected joins the mesh's own.
pub const RESET: &str = "rst";

/// A mesh under construction: instances of parts, and the wires between them.
///
/// Every cell shares one clock, which needs no wiring; nor does an input named `rst`. The first
/// mistake is reported by [`Mesh::finish`].
#[derive(Debug)]
pub struct Mesh {
    id: MeshId,
    name: String,
    doc: String,
    ports: Vec<Port>,
    names: HashSet<String>,
    instances: Vec<Draft>,
    outputs: Vec<Source>,
    defaults: HashMap<String, Pin>,
    /// The broadcasts that have reached no input so far.
    unheard: BTreeSet<String>,
    allows_loops: bool,
    warnings: Vec<Warning>,
    mistake: Option<String>,
}

#[derive(Debug)]
struct Draft {
    handle: Instance,
    /// One entry for each port; outputs stay empty.
    drivers: Vec<Option<Source>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct MeshId(usize);

/// An instance in a mesh.
#[derive(Clone, Debug)]
pub struct Instance {
    mesh: MeshId,
    index: usize,
    name: Arc<str>,
    part: Part,
}

/// One end of a wire: an input of the mesh, a port of an instance, or a constant.
#[derive(Clone, Debug)]
pub struct Pin(End);

#[derive(Clone, Debug)]
enum End {
    Input(MeshId, usize),
    Port(Instance, usize),
    Missing(Instance, String),
    Constant(u64),
}

/// A mistake in a mesh's wiring.
#[derive(Debug, thiserror::Error)]
#[error("mesh `{mesh}`: {mistake}")]
pub struct MeshError {
    mesh: String,
    mistake: String,
}

impl MeshError {
    #[doc(hidden)]
    pub fn new(mesh: &str, mistake: &str) -> Self {
        Self { mesh: mesh.to_owned(), mistake: mistake.to_owned() }
    }
}

impl Instance {
    /// The port with this name. Element 2 of a vector `data` is `data_2`.
    pub fn port(&self, name: &str) -> Pin {
        Pin(match self.part.port_index(name) {
            Some(port) => End::Port(self.clone(), port),
            None => End::Missing(self.clone(), name.to_owned()),
        })
    }

    fn label(&self, port: usize) -> String {
        format!("`{}.{}`", self.name, self.part.ports()[port].name)
    }
}

impl Pin {
    /// A fixed value, as wide as the input that it drives.
    pub fn constant(value: u64) -> Self {
        Self(End::Constant(value))
    }
}

/// Whether `name` is letters, digits and underscores, and starts with no digit.
pub fn is_identifier(name: &str) -> bool {
    name.starts_with(|first: char| !first.is_ascii_digit())
        && name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
}

impl Mesh {
    /// An empty mesh.
    pub fn new(name: &str) -> Self {
        static MESHES: AtomicUsize = AtomicUsize::new(0);
        Self {
            id: MeshId(MESHES.fetch_add(1, Ordering::Relaxed)),
            name: name.to_owned(),
            doc: String::new(),
            ports: vec![],
            names: HashSet::new(),
            instances: vec![],
            outputs: vec![],
            defaults: HashMap::new(),
            unheard: BTreeSet::new(),
            allows_loops: false,
            warnings: vec![],
            mistake: check_spelling(name).err(),
        }
    }

    /// Sets the comment above its Verilog module.
    pub fn describe(&mut self, text: &str) {
        text.clone_into(&mut self.doc);
    }

    /// Says that its wiring is circular on purpose, as with switches. In the Verilog, the wires on
    /// those loops then carry a waiver of Verilator's `UNOPTFLAT`.
    pub fn allow_loops(&mut self) {
        self.allows_loops = true;
    }

    /// Adds an input of 1 to 64 bits.
    pub fn input(&mut self, name: &str, width: u32) -> Pin {
        self.add_port(name, width, Side::Input);
        Pin(End::Input(self.id, self.ports.len() - 1))
    }

    /// Adds an output, driven by `from`.
    pub fn output(&mut self, name: &str, from: Pin) {
        match self.source(&from) {
            Ok((source, Some(width))) => {
                self.add_port(name, width, Side::Output);
                self.outputs.push(source);
            }
            Ok((_, None)) => self.note(Err(format!("output `{name}` is a constant of no width"))),
            Err(mistake) => self.note(Err(mistake)),
        }
    }

    /// Adds an instance of `part`.
    pub fn add(&mut self, name: &str, part: &Part) -> Instance {
        self.claim(name);
        let index = self.instances.len();
        let handle = Instance { mesh: self.id, index, name: name.into(), part: part.clone() };
        let drivers = vec![None; part.ports().len()];
        self.instances.push(Draft { handle: handle.clone(), drivers });
        handle
    }

    /// Drives `to`, an input of an instance, with `from`.
    pub fn connect(&mut self, from: Pin, to: Pin) {
        let outcome = self.try_connect(&from, &to);
        self.note(outcome);
    }

    /// Makes each port of `instance` whose name starts with `prefix` a port of the mesh. If there is
    /// none, the finished part has a [warning](Part::warnings).
    pub fn expose(&mut self, instance: &Instance, prefix: &str) {
        if !instance.part.ports().iter().any(|port| port.name.starts_with(prefix)) {
            let name = &instance.name;
            self.warn(&format!(
                "no port of `{name}` starts with `{prefix}`, so `expose` does nothing"
            ));
        }
        for port in instance.part.ports().iter().filter(|port| port.name.starts_with(prefix)) {
            match port.side {
                Side::Input => {
                    let input = self.input(&port.name, port.width);
                    self.connect(input, instance.port(&port.name));
                }
                Side::Output => self.output(&port.name, instance.port(&port.name)),
            }
        }
    }

    /// Drives with `from` every instance's input named `port` that nothing else drives. If there is
    /// none, the finished part has a [warning](Part::warnings).
    pub fn broadcast(&mut self, from: Pin, port: &str) {
        self.unheard.insert(port.to_owned());
        self.offer(from, port);
    }

    /// The same, for a port that only some designs have.
    #[doc(hidden)]
    pub fn offer(&mut self, from: Pin, port: &str) {
        if self.defaults.insert(port.to_owned(), from).is_some() {
            self.note(Err(format!("`{port}` is broadcast twice")));
        }
    }

    /// Checks the wiring and returns the mesh as a part, which other meshes can hold.
    pub fn finish(mut self) -> Result<Part, MeshError> {
        let mut instances = Vec::with_capacity(self.instances.len());
        for index in 0..self.instances.len() {
            match self.complete(index) {
                Ok(placed) => instances.push(placed),
                Err(mistake) => self.note(Err(mistake)),
            }
        }
        for port in std::mem::take(&mut self.unheard) {
            self.warn(&format!("no free input is named `{port}`, so its `broadcast` does nothing"));
        }
        for warning in instances.iter().flat_map(|placed| placed.part.warnings()) {
            if !self.warnings.contains(warning) {
                self.warnings.push(warning.clone());
            }
        }
        if let Some(mistake) = self.mistake {
            return Err(MeshError { mesh: self.name, mistake });
        }
        let wiring = Wiring {
            instances,
            outputs: self.outputs,
            allows_loops: self.allows_loops,
            warnings: self.warnings,
        };
        Ok(Part::new(self.name, self.doc, self.ports, Body::Mesh(wiring)))
    }

    fn complete(&mut self, index: usize) -> Result<Placed, String> {
        let handle = self.instances[index].handle.clone();
        let mut inputs = Vec::new();
        for (number, port) in handle.part.ports().iter().enumerate() {
            if port.side == Side::Output {
                continue;
            }
            if self.instances[index].drivers[number].is_none() {
                let from = self.default_for(&port.name).ok_or_else(|| {
                    let label = handle.label(number);
                    format!("input {label} is not connected; tie it with `Pin::constant` if unused")
                })?;
                self.try_connect(&from, &Pin(End::Port(handle.clone(), number)))?;
            }
            inputs.extend(self.instances[index].drivers[number]);
        }
        Ok(Placed { name: handle.name.to_string(), part: handle.part, inputs })
    }

    fn default_for(&mut self, port: &str) -> Option<Pin> {
        if port == RESET && !self.defaults.contains_key(RESET) {
            let is_reset = |port: &Port| port.name == RESET && port.side == Side::Input;
            let reset = match self.ports.iter().position(is_reset) {
                Some(declared) => Pin(End::Input(self.id, declared)),
                None => self.input(RESET, 1),
            };
            self.broadcast(reset, RESET);
        }
        self.unheard.remove(port);
        self.defaults.get(port).cloned()
    }

    fn try_connect(&mut self, from: &Pin, to: &Pin) -> Result<(), String> {
        let (source, source_width) = self.source(from)?;
        self.check_pin(to)?;
        let (instance, port) = match &to.0 {
            End::Port(instance, port) if instance.part.ports()[*port].side == Side::Input => {
                (instance, *port)
            }
            _ => return Err(format!("{} is not an input of an instance", self.label(to))),
        };
        let width = instance.part.ports()[port].width;
        let fits = match source {
            Source::Constant(value) => value.checked_shr(width).unwrap_or(0) == 0,
            _ => source_width == Some(width),
        };
        if !fits {
            let size = source_width.map(|bits| format!(" ({bits} bits)")).unwrap_or_default();
            let (from, to) = (self.label(from), self.label(to));
            return Err(format!("{from}{size} does not fit {to} ({width} bits)"));
        }
        match self.instances[instance.index].drivers[port].replace(source) {
            Some(_) => Err(format!("input {} has two drivers", self.label(to))),
            None => Ok(()),
        }
    }

    /// What `pin` drives a wire with, and its width if it has one.
    fn source(&self, pin: &Pin) -> Result<(Source, Option<u32>), String> {
        self.check_pin(pin)?;
        match &pin.0 {
            End::Input(_, port) => Ok((Source::Input(*port), Some(self.ports[*port].width))),
            End::Constant(value) => Ok((Source::Constant(*value), None)),
            End::Port(instance, port) if instance.part.ports()[*port].side == Side::Output => {
                let width = instance.part.ports()[*port].width;
                Ok((Source::Output(instance.index, *port), Some(width)))
            }
            _ => Err(format!("{} is an input, so it cannot drive a wire", self.label(pin))),
        }
    }

    fn check_pin(&self, pin: &Pin) -> Result<(), String> {
        match &pin.0 {
            End::Input(mesh, _) if *mesh != self.id => {
                Err("an input of another mesh is used in this one".to_owned())
            }
            End::Port(instance, _) if instance.mesh != self.id => {
                Err(format!("`{}` is an instance in another mesh", instance.name))
            }
            End::Missing(instance, name) => {
                let ports: Vec<&str> = instance.part.ports().iter().map(|p| &*p.name).collect();
                let (instance, ports) = (&instance.name, ports.join(", "));
                Err(format!("`{instance}` has no port `{name}`; its ports are {ports}"))
            }
            _ => Ok(()),
        }
    }

    fn label(&self, pin: &Pin) -> String {
        match &pin.0 {
            End::Input(_, port) => format!("`{}`", self.ports[*port].name),
            End::Port(instance, port) => instance.label(*port),
            End::Missing(instance, name) => format!("`{}.{name}`", instance.name),
            End::Constant(value) => format!("the constant {value}"),
        }
    }

    fn add_port(&mut self, name: &str, width: u32, side: Side) {
        self.claim(name);
        if !(1..=64).contains(&width) {
            self.note(Err(format!("port `{name}` has {width} bits; a signal has 1 to 64")));
        }
        if name == "clk" || (name == RESET && (width, side) != (1, Side::Input)) {
            self.note(Err("`clk` is the implicit clock and `rst` a one-bit input".to_owned()));
        }
        self.ports.push(Port { name: name.to_owned(), width, side });
    }

    fn claim(&mut self, name: &str) {
        self.note(check_spelling(name));
        if !self.names.insert(name.to_owned()) {
            self.note(Err(format!("the name `{name}` is used twice")));
        }
    }

    fn warn(&mut self, cause: &str) {
        let message = format!("mesh `{}`: {cause}; check the name, or remove the call", self.name);
        self.warnings.push(Warning::new(message));
    }

    fn note(&mut self, outcome: Result<(), String>) {
        if self.mistake.is_none() {
            self.mistake = outcome.err();
        }
    }
}

fn check_spelling(name: &str) -> Result<(), String> {
    match is_identifier(name) {
        true => Ok(()),
        false => Err(format!("{name:?} is not a name; use ASCII letters, digits and underscores")),
    }
}
