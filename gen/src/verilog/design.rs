//! What is decided for the whole design before any module is printed.

use super::interface::{self, Header, Port, Written};
use super::loops::Loops;
use super::place::Sizes;
use super::style::{Feed, Style, feeds};
use super::text::Text;
use super::vectors::{Vectors, declared_count};
use super::widths::Widths;
use crate::netlist::{Expr, Instance, ModuleId, Netlist, SignalId, SignalKind};

/// Each list has an entry for each module.
pub struct Design<'a> {
    pub netlist: &'a Netlist,
    /// It is a tile of an import, and is not written.
    pub is_imported: Vec<bool>,
    pub vectors: Vec<Vectors>,
    pub widths: Widths<'a>,
    pub feeds: Vec<Vec<Feed>>,
    /// The ports and parameters that remain, with the reset first.
    pub ports: Vec<Vec<Port>>,
    /// The name of its reset.
    resets: Vec<String>,
    /// For each signal, its place among those of its kind.
    ranks: Vec<Vec<usize>>,
    is_clocked: Vec<bool>,
}

impl<'a> Design<'a> {
    pub fn new(netlist: &'a Netlist, probes: &[(ModuleId, SignalId)]) -> Self {
        let modules = netlist.modules.iter().enumerate();
        let mut vectors = Vec::from_iter(
            modules.map(|(index, module)| Vectors::of(module, index == netlist.top_id().0)),
        );
        let port = netlist.style.reset.port();
        let reset = |vectors: &mut Vectors| match port {
            meshwright_hdl::RESET => port.to_owned(),
            _ => vectors.namer.claim(port),
        };
        let mut design = Self {
            netlist,
            is_imported: netlist.imported_tiles(),
            widths: Widths::new(netlist, &vectors, probes),
            feeds: feeds(netlist),
            resets: vectors.iter_mut().map(reset).collect(),
            vectors,
            ports: vec![],
            ranks: vec![],
            is_clocked: vec![],
        };
        for (index, module) in netlist.modules.iter().enumerate() {
            let id = ModuleId(index);
            design.ports.push(design.ports_of(id));
            let mut ranks = vec![0; declared_count(module)];
            for kind in [SignalKind::Parameter, SignalKind::Input, SignalKind::Output] {
                module
                    .signals_of(kind)
                    .enumerate()
                    .for_each(|(rank, (port, _))| ranks[port.0] = rank);
            }
            design.ranks.push(ranks);
            let is_clocked = id == netlist.top_id()
                || module.foreign.is_some()
                || !design.widths.is_wiring(id) && design.widths.has_state(id)
                || module.instances.iter().any(|child| design.is_clocked[child.module.0]);
            design.is_clocked.push(is_clocked);
        }
        design
    }

    fn ports_of(&self, id: ModuleId) -> Vec<Port> {
        let module = &self.netlist[id];
        let mut ports = Vec::new();
        for (signal, described) in module.all_signals().take(declared_count(module)) {
            let vector = self.vector_of(id, signal);
            let is_port = matches!(
                described.kind,
                SignalKind::Input | SignalKind::Output | SignalKind::Parameter
            );
            if is_port
                && self.widths.is_port(id, signal)
                && vector.is_none_or(|vector| vector.members[0] == signal)
            {
                ports.push(Port {
                    name: self.name_of(id, signal).to_owned(),
                    kind: described.kind.clone(),
                    members: vector.map_or(vec![signal], |vector| vector.members.clone()),
                    sizes: vector.map_or(vec![], |vector| vector.sizes.clone()),
                    width: self.widths.of(id, signal),
                    doc: described.doc.clone(),
                    is_reset: self.feeds[id.0][signal.0] == Feed::Reset,
                });
            }
        }
        ports.sort_by_key(|port| !port.is_reset);
        ports
    }

    /// The vector that is declared for `signal`. The top mesh declares none for its ports, unless
    /// it packs them.
    pub fn vector_of(&self, id: ModuleId, signal: SignalId) -> Option<&super::vectors::Vector> {
        let is_top_mesh = id == self.netlist.top_id() && self.widths.is_wiring(id);
        let is_flat = is_top_mesh && !self.netlist[id].packs_ports;
        self.vectors[id.0].find(signal).filter(|_| !is_flat).map(|(vector, _)| vector)
    }

    /// The first signal of what is declared for `signal`.
    pub fn first(&self, id: ModuleId, signal: SignalId) -> SignalId {
        self.vector_of(id, signal).map_or(signal, |vector| vector.members[0])
    }

    /// The name under which `signal` is declared.
    pub fn name_of(&self, id: ModuleId, signal: SignalId) -> &str {
        match self.vector_of(id, signal) {
            _ if self.feeds[id.0][signal.0] == Feed::Reset => &self.resets[id.0],
            Some(vector) => &vector.name,
            None => &self.netlist[id][signal].name,
        }
    }

    /// The name of a module's clock, if it still needs one.
    pub fn clock(&self, id: ModuleId) -> Option<&'a str> {
        self.netlist[id].clock.as_deref().filter(|_| self.is_clocked[id.0])
    }

    /// What `instance` gives to the input or parameter `port`.
    pub fn argument<'b>(&self, instance: &'b Instance, port: SignalId) -> &'b Expr {
        let rank = self.ranks[instance.module.0][port.0];
        match self.netlist[instance.module][port].kind {
            SignalKind::Parameter => &instance.parameters[rank],
            _ => &instance.inputs[rank],
        }
    }

    /// What the output `port` of `instance` drives.
    pub fn wire_of(&self, instance: &Instance, port: SignalId) -> SignalId {
        instance.outputs[self.ranks[instance.module.0][port.0]]
    }
}

/// One module that is being printed.
pub struct Page<'a> {
    pub design: &'a Design<'a>,
    pub loops: &'a Loops,
    /// For each module below it, what was written.
    pub written: &'a [Written],
    pub id: ModuleId,
    pub sizes: Sizes,
}

impl Page<'_> {
    pub fn style(&self) -> Style {
        self.design.netlist.style
    }

    pub fn ports(&self) -> &[Port] {
        &self.design.ports[self.id.0]
    }

    /// Whether this variable lies on a combinational loop.
    pub fn is_circular(&self, variable: SignalId) -> bool {
        self.loops.is_circular(self.id, variable)
    }

    /// The list of ports.
    pub fn header(&self, text: &mut Text, is_procedural: &dyn Fn(SignalId) -> bool) {
        let clock = self.design.clock(self.id);
        let is_circular = &|port| self.is_circular(port);
        Header { clock, ports: self.ports(), sizes: self.sizes, is_procedural, is_circular }
            .print(text);
    }

    /// An instance of `child`, with a value for each of its ports.
    pub fn instance(&self, text: &mut Text, child: ModuleId, name: &str, values: &[String]) {
        let module = (&self.written[child.0], self.sizes);
        interface::instance(
            text,
            module,
            name,
            self.design.clock(child),
            &self.design.ports[child.0],
            values,
        );
    }
}
