//! Joins the tiles, and one more cell with the logic between them, into a mesh of the netlist.
//!
//! A wire of a mesh is a whole word. So each tile's inputs are cut wherever one of its instances
//! passes from one source to another, and each source gives exactly the words that are asked of it.

use std::collections::HashMap;
use std::ops::Range;

use indexmap::IndexSet;
use meshwright_gen::netlist::{self, Expr, Instance, ModuleId, SignalId, SignalKind, Statement};

use crate::circuit::{Bit, Bits, Cell, Module, Op, Wire, spans, value_of};
use crate::loops::Feedback;
use crate::nets::{Drivers, Word};
use crate::words;

/// A module with no instances, and no loops.
pub struct Tile {
    pub module: Module,
    pub feedback: Vec<Feedback>,
}

/// What drives a port.
enum Source {
    Constant(Expr),
    Input(usize),
    /// An instance, and one of its outputs.
    Output(usize, usize),
}

struct Assembler<'a> {
    top: &'a Module,
    /// How many of its inputs come from outside.
    ports: usize,
    drivers: Drivers,
    /// The top module's instances. The logic between them is one more, after those.
    instances: Vec<&'a Cell>,
    instance_of_cell: HashMap<usize, usize>,
    /// For each tile, the nets that its instances' outputs stand for, and their drivers.
    insides: Vec<(Bits, Drivers)>,
    /// For each tile and then for the logic, the words that are asked of it.
    asked: Vec<IndexSet<Bits>>,
}

fn tile_of(instance: &Cell) -> (usize, &str) {
    match &instance.op {
        Op::Instance { module, name } => (*module, name),
        _ => unreachable!("only instances are listed"),
    }
}

/// The mesh comes last. It has the first `ports` inputs of `top`, and its outputs.
pub fn assemble(top: &Tile, ports: usize, tiles: &[Tile]) -> Vec<netlist::Module> {
    let mut assembler = Assembler::new(&top.module, ports, tiles);
    let mut members = vec![vec![]; tiles.len()];
    (0..).zip(&assembler.instances).for_each(|(index, cell)| members[tile_of(cell).0].push(index));
    let mut arguments = Vec::from_iter((0..=assembler.instances.len()).map(|_| vec![]));
    let inputs = tiles
        .iter()
        .zip(&members)
        .map(|(tile, members)| assembler.wire(tile, members, &mut arguments));
    let mut inputs = Vec::from_iter(inputs);
    let outputs =
        Vec::from_iter(top.module.outputs.iter().map(|port| assembler.source(&port.bits)));
    let logic = assembler.instances.len();
    inputs.push(assembler.wire_logic(top, &mut arguments[logic]));

    let mut modules = Vec::new();
    let sources = tiles.iter().chain([top]).map(|tile| &tile.module);
    for ((source, inputs), asked) in sources.zip(inputs).zip(&assembler.asked) {
        let outputs = asked.iter().map(|bits| Wire { name: String::new(), bits: bits.clone() });
        let mut module = Module { inputs, outputs: outputs.collect(), ..source.clone() };
        module.cells.retain(|cell| !matches!(cell.op, Op::Instance { .. }));
        // The mesh shows these itself.
        let is_port = |wire: &Wire| {
            let mut ports = source.inputs[..ports].iter().chain(&source.outputs);
            ports.any(|port| port.name == wire.name)
        };
        module.wires.retain(|wire| {
            modules.len() < tiles.len() || wire.name.contains('.') || !is_port(wire)
        });
        modules.push(words::write(&module));
    }
    let placed = assembler.instances.iter().map(|cell| tile_of(cell)).chain([(tiles.len(), "")]);
    let mesh = mesh(&top.module, ports, &modules, &Vec::from_iter(placed), &arguments, &outputs);
    modules.push(mesh);
    modules
}

impl<'a> Assembler<'a> {
    fn new(top: &'a Module, ports: usize, tiles: &[Tile]) -> Self {
        let instances = top.cells.iter().enumerate();
        let instances = instances.filter(|(_, cell)| matches!(cell.op, Op::Instance { .. }));
        let inside =
            |tile: &Tile| (tile.module.output_bits().collect(), Drivers::new(&tile.module));
        Self {
            top,
            ports,
            drivers: Drivers::new(top),
            instance_of_cell: instances.clone().map(|(cell, _)| cell).zip(0..).collect(),
            instances: instances.map(|(_, cell)| cell).collect(),
            insides: tiles.iter().map(inside).collect(),
            asked: vec![IndexSet::new(); tiles.len() + 1],
        }
    }

    /// If an instance drives `bit`: that instance, its tile, and the net inside it.
    fn inside(&self, bit: Bit) -> Option<(usize, usize, Bit)> {
        let (Word::Cell(cell), place) = self.drivers.of(bit)? else { return None };
        let (tile, _) = matches!(self.top.cells[cell as usize].op, Op::Instance { .. })
            .then(|| tile_of(&self.top.cells[cell as usize]))?;
        Some((self.instance_of_cell[&(cell as usize)], tile, self.insides[tile].0[place]))
    }

    /// Whether two bits are neighbours in a word that some cell computes.
    fn are_adjacent(&self, lower: Bit, upper: Bit) -> bool {
        match (self.inside(lower), self.inside(upper)) {
            (Some((instance, tile, lower)), Some((other, _, upper))) => {
                instance == other && self.insides[tile].1.are_adjacent(lower, upper)
            }
            (None, None) => self.drivers.are_adjacent(lower, upper),
            _ => false,
        }
    }

    fn runs(&self, bits: &[Bit]) -> Vec<Range<usize>> {
        spans(bits.len(), |place| !self.are_adjacent(bits[place - 1], bits[place]))
    }

    fn ask(&mut self, instance: usize, tile: usize, bits: Bits) -> Source {
        Source::Output(instance, self.asked[tile].insert_full(bits).0)
    }

    /// Where `bits` of the top module come from as one word.
    fn source(&mut self, bits: &[Bit]) -> Source {
        if let Some(value) = value_of(bits) {
            return Source::Constant(Expr::literal(value, bits.len() as u32));
        } else if let Some((Word::Input(port), 0)) = self.drivers.of(bits[0])
            && self.top.inputs[port as usize].bits == bits
            && (port as usize) < self.ports
        {
            return Source::Input(port as usize);
        }
        let inner = Option::<Vec<_>>::from_iter(bits.iter().map(|&bit| self.inside(bit)));
        match inner.filter(|inner| inner.iter().all(|one| one.0 == inner[0].0)) {
            Some(inner) => {
                self.ask(inner[0].0, inner[0].1, inner.iter().map(|one| one.2).collect())
            }
            None => self.ask(self.instances.len(), self.insides.len(), bits.to_vec()),
        }
    }

    /// Gives `members`, the instances of `tile`, their arguments. Returns the tile's inputs.
    fn wire(&mut self, tile: &Tile, members: &[usize], arguments: &mut [Vec<Source>]) -> Vec<Wire> {
        let mut is_read = vec![false; tile.module.net_count as usize];
        tile.module.uses().flatten().for_each(|bit| is_read[bit.index()] = true);
        let mut inputs = Vec::new();
        for (index, port) in tile.module.inputs.iter().enumerate() {
            if let Some(feedback) = tile.feedback.iter().find(|feedback| feedback.input == index) {
                for &member in members {
                    let (tile, _) = tile_of(self.instances[member]);
                    arguments[member].push(self.ask(member, tile, feedback.value.clone()));
                }
                inputs.push(port.clone());
                continue;
            }
            let given =
                Vec::from_iter(members.iter().map(|&member| &self.instances[member].inputs[index]));
            let starts = |place: usize| {
                given.iter().any(|bits| !self.are_adjacent(bits[place - 1], bits[place]))
            };
            let mut fields = spans(port.bits.len(), starts);
            fields.retain(|field| port.bits[field.clone()].iter().any(|bit| is_read[bit.index()]));
            for field in fields {
                for (&member, bits) in members.iter().zip(&given) {
                    arguments[member].push(self.source(&bits[field.clone()]));
                }
                inputs.push(Wire { name: port.name.clone(), bits: port.bits[field].to_vec() });
            }
        }
        inputs
    }

    /// The same for the logic between the tiles.
    fn wire_logic(&mut self, top: &Tile, arguments: &mut Vec<Source>) -> Vec<Wire> {
        let mut inputs = top.module.inputs.clone();
        arguments.extend((0..self.ports).map(Source::Input));
        for feedback in &top.feedback {
            arguments.push(self.source(&feedback.value));
        }
        let mut is_read = vec![false; top.module.net_count as usize];
        let logic = top.module.cells.iter().filter(|cell| !matches!(cell.op, Op::Instance { .. }));
        let named = top.module.wires.iter().map(|wire| &wire.bits);
        let read =
            logic.flat_map(|cell| &cell.inputs).chain(named).chain(&self.asked[self.insides.len()]);
        read.flatten().for_each(|bit| is_read[bit.index()] = true);
        for instance in self.instances.clone() {
            for bits in self.runs(&instance.output).into_iter().map(|run| &instance.output[run]) {
                if bits.iter().any(|bit| is_read[bit.index()]) {
                    arguments.push(self.source(bits));
                    inputs.push(Wire { name: tile_of(instance).1.to_owned(), bits: bits.to_vec() });
                }
            }
        }
        inputs
    }
}

/// `placed` has each instance's module and name.
fn mesh(
    top: &Module,
    ports: usize,
    modules: &[netlist::Module],
    placed: &[(usize, &str)],
    arguments: &[Vec<Source>],
    outputs: &[Source],
) -> netlist::Module {
    let mut mesh = netlist::Module { name: top.name.clone(), is_mesh: true, ..Default::default() };
    let mut add_port = |port: &Wire, kind| {
        let id = mesh.add_signal(port.name.clone(), port.bits.len() as u32, kind);
        mesh.signals[id.0].origin = Some(port.name.clone());
        id
    };
    top.inputs[..ports].iter().for_each(|port| _ = add_port(port, SignalKind::Input));
    let targets = Vec::from_iter(top.outputs.iter().map(|port| add_port(port, SignalKind::Output)));
    let widths = |module: &netlist::Module| {
        Vec::from_iter(module.signals_of(SignalKind::Output).map(|(_, port)| port.width))
    };
    let widths = Vec::from_iter(modules.iter().map(widths));
    let mut driven: Vec<Vec<SignalId>> = Vec::new();
    for &(module, _) in placed {
        let wire = |&width| mesh.add_signal(String::new(), width, SignalKind::Wire);
        driven.push(widths[module].iter().map(wire).collect());
    }
    let value = |source: &Source| match *source {
        Source::Constant(ref value) => value.clone(),
        Source::Input(port) => mesh.read(SignalId(port)),
        Source::Output(instance, port) => mesh.read(driven[instance][port]),
    };
    let body =
        targets.into_iter().zip(outputs).map(|(id, source)| Statement::Assign(id, value(source)));
    let instance = |(index, &(module, name)): (usize, &(usize, &str))| Instance {
        name: name.to_owned(),
        origin: name.to_owned(),
        element: None,
        in_array: None,
        module: ModuleId(module),
        parameters: vec![],
        inputs: arguments[index].iter().map(value).collect(),
        outputs: driven[index].clone(),
    };
    let instances = placed.iter().enumerate().map(instance).collect();
    netlist::Module { body: body.collect(), instances, ..mesh }
}
