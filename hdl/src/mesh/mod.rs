//! Composes parts into a mesh, and checks its wiring.

mod ends;

use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::atomic::{AtomicUsize, Ordering};

use num_bigint::BigUint;

use crate::Warning;
use crate::limbs::WIDEST;
use crate::part::{Body, Element, Part, Placed, Port, Side, Source, Wiring};
use crate::wiring::Drives;
pub(crate) use ends::End;
pub use ends::{Instance, Pin};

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
    /// One entry for each port; inputs stay empty.
    drivers: Vec<Option<Source>>,
    wide_constants: Vec<BigUint>,
    defaults: HashMap<String, Pin>,
    /// The broadcasts that have reached no input so far.
    unheard: BTreeSet<String>,
    allows_loops: bool,
    packs_ports: bool,
    warnings: Vec<Warning>,
    mistake: Option<String>,
}

#[derive(Debug)]
struct Draft {
    handle: Instance,
    element: Option<Element>,
    /// One entry for each port; outputs stay empty.
    drivers: Vec<Option<Source>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct MeshId(usize);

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
            drivers: vec![],
            wide_constants: vec![],
            defaults: HashMap::new(),
            unheard: BTreeSet::new(),
            allows_loops: false,
            packs_ports: false,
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

    /// Makes each array of its ports one vector in the Verilog even if it is the top module. Tests
    /// and traces still name the elements.
    #[doc(hidden)]
    pub fn pack_ports(&mut self) {
        self.packs_ports = true;
    }

    /// Adds an input of 1 to 4,096 bits.
    pub fn input(&mut self, name: &str, width: u32) -> Pin {
        Pin::at(self.add_port(Port::new(name, width, Side::Input)))
    }

    /// Adds an output, driven by `from`.
    pub fn output(&mut self, name: &str, from: Pin) {
        let outcome = self.end_of(&from).and_then(|from| {
            let width = self.source(from)?.1;
            let width =
                width.ok_or_else(|| format!("output `{name}` is a constant of no width"))?;
            let output = self.add_port(Port::new(name, width, Side::Output));
            self.try_wire(from, output)
        });
        self.note(outcome);
    }

    /// Adds an instance of `part`, whose ports are then found by name.
    pub fn add(&mut self, name: &str, part: &Part) -> Instance {
        self.add_element(name, None, part)
    }

    pub(crate) fn add_element(
        &mut self,
        name: &str,
        element: Option<Element>,
        part: &Part,
    ) -> Instance {
        self.claim(name);
        let index = self.instances.len();
        let handle = Instance { mesh: self.id, index, name: name.into(), part: part.clone() };
        let drivers = vec![None; part.ports().len()];
        self.instances.push(Draft { handle: handle.clone(), element, drivers });
        handle
    }

    /// Drives `to` with `from`. They are a [`Driver`](crate::wiring::Driver) and a
    /// [`Sink`](crate::wiring::Sink), the two ends of a bundle, arrays of those, or two [`Pin`]s.
    pub fn connect<To>(&mut self, from: impl Drives<To>, to: To) {
        from.drive(to, self);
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
        let is_undriven = |(port, driver): &(&Port, &Option<Source>)| {
            port.side == Side::Output && driver.is_none()
        };
        if let Some((port, _)) = self.ports.iter().zip(&self.drivers).find(is_undriven) {
            self.note(Err(format!("output `{}` is not connected", port.name)));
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
            outputs: self.drivers.into_iter().flatten().collect(),
            wide_constants: self.wide_constants,
            allows_loops: self.allows_loops,
            packs_ports: self.packs_ports,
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
                    let label = self.label(handle.end(number));
                    format!("input {label} is not connected; tie it with `Pin::constant` if unused")
                })?;
                self.try_wire(self.end_of(&from)?, handle.end(number))?;
            }
            inputs.extend(self.instances[index].drivers[number]);
        }
        let element = self.instances[index].element.take();
        Ok(Placed { name: handle.name.to_string(), element, part: handle.part, inputs })
    }

    fn default_for(&mut self, port: &str) -> Option<Pin> {
        if port == RESET && !self.defaults.contains_key(RESET) {
            let is_reset = |port: &Port| port.name == RESET && port.side == Side::Input;
            let reset = match self.ports.iter().position(is_reset) {
                Some(declared) => Pin::at(End::Own(self.id, declared)),
                None => self.input(RESET, 1),
            };
            self.broadcast(reset, RESET);
        }
        self.unheard.remove(port);
        self.defaults.get(port).cloned()
    }

    pub(crate) fn add_port(&mut self, port: Port) -> End {
        let Port { name, width, side, .. } = &port;
        self.claim(name);
        if !(1..=WIDEST).contains(width) {
            self.note(Err(format!("port `{name}` has {width} bits; a signal has 1 to {WIDEST}")));
        }
        if name == "clk" || (name == RESET && (*width, *side) != (1, Side::Input)) {
            self.note(Err("`clk` is the implicit clock and `rst` a one-bit input".to_owned()));
        }
        self.ports.push(port);
        self.drivers.push(None);
        End::Own(self.id, self.ports.len() - 1)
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

    pub(crate) fn note(&mut self, outcome: Result<(), String>) {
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
