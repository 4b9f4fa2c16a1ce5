//! Turns one of Yosys's modules into ours. An X or a Z becomes 0 here.

mod division;
mod drivers;
mod memories;
mod operators;
mod registers;

use std::collections::HashMap;

use crate::builder::Builder;
use crate::circuit::{Bit, Bits, FIRST_NET, Module, Op, Origin, Wire, ZERO, resized};
use crate::json::{self, Direction};
use crate::nets::Aliases;
use crate::sharing::Shared;
use crate::{Options, Refusal};

const TRI_STATE_FIX: &str =
    "choose between the drivers with `?:`, and make the enable a signal of its own";
/// These serve only messages, proofs and timing.
const IGNORED: [&str; 12] = [
    "$print",
    "$check",
    "$assert",
    "$assume",
    "$cover",
    "$live",
    "$fair",
    "$specify2",
    "$specify3",
    "$specrule",
    "$scopeinfo",
    "$input_port",
];

/// A module that has been read, by Yosys's name for it.
pub type Known<'a> = HashMap<&'a str, Shared>;

struct Reader<'a> {
    builder: Builder<'a>,
    source: &'a json::Module,
    options: &'a Options<'a>,
    /// Each net's value at power-up, if the source gives one.
    initial: Vec<Option<Bit>>,
    /// For each cell, Yosys's nets of its output and the bits that were built for them.
    results: Vec<(&'a [json::Bit], Bits, Origin)>,
}

fn bit(bit: json::Bit) -> Bit {
    match bit {
        json::Bit::Net(net) => Bit(net as u32),
        json::Bit::Constant(digit) => (digit == '1').into(),
    }
}

fn bits(source: &[json::Bit]) -> Bits {
    source.iter().copied().map(bit).collect()
}

/// The constant whose `digits` have the highest first.
fn digits(digits: &str, width: usize) -> Bits {
    resized(
        &Bits::from_iter(digits.bytes().rev().map(|digit| (digit == b'1').into())),
        width,
        false,
    )
}

/// Whether the source gave this name. Yosys puts a `$` in those that it makes up.
pub fn is_source_name(name: &str) -> bool {
    !name.contains('$')
}

/// The source's name for the module that Yosys calls `name`.
pub fn source_module_name(name: &str) -> &str {
    let plain = name.split('\\').nth(1).unwrap_or(name);
    plain.split('$').find(|part| !part.is_empty()).unwrap_or(plain)
}

/// Sorts `tile[2]` before `tile[10]`, so that neighbours in a loop get neighbouring lanes.
fn natural_order(name: &str) -> Vec<(usize, &[u8])> {
    let parts = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    parts.map(|part| (if part[0].is_ascii_digit() { part.len() } else { 0 }, part)).collect()
}

/// The modules that it instantiates are in `known`, unless they are black boxes.
pub fn module(
    name: &str,
    design: &json::Netlist,
    known: &Known,
    options: &Options,
) -> Result<Module, Refusal> {
    let source = &design.modules[name];
    let mut module = Module::new(source_module_name(name));
    let all_bits = source.wires.values().flat_map(|wire| &wire.bits);
    module.net_count = all_bits.map(|&one| bit(one).0 + 1).fold(FIRST_NET, u32::max);
    let mut initial = vec![None; module.net_count as usize];
    for (name, wire) in &source.wires {
        for (&one, digit) in wire.bits.iter().zip(wire.attributes.init.bytes().rev()) {
            if b"01".contains(&digit) {
                initial[bit(one).index()] = Some((digit == b'1').into());
            }
        }
        if is_source_name(name) && !wire.bits.is_empty() {
            module.wires.push(Wire { name: name.clone(), bits: bits(&wire.bits) });
        }
    }
    let builder = Builder { module: &mut module, origin: Origin::default() };
    let mut reader = Reader { builder, source, options, initial, results: vec![] };
    reader.ports();
    reader.memories()?;
    let mut cells = Vec::from_iter(&source.cells);
    cells.sort_by_cached_key(|(name, _)| natural_order(name));
    for (order, (name, cell)) in (0..).zip(cells) {
        // A gate has no line of its own, but the wire that it drives has.
        let has_line = |src: &str| !src.is_empty() && !src.contains(":0.0");
        let driven = || {
            let mut wires = source.wires.values();
            wires.find(|wire| wire.bits == cell.port("Y") && has_line(&wire.attributes.src))
        };
        let is_gate = !has_line(&cell.attributes.src)
            && cell.inputs().any(|bit| bit == json::Bit::Constant('z'));
        let src =
            &is_gate.then(driven).flatten().map_or(&cell.attributes, |wire| &wire.attributes).src;
        reader.builder.origin = Origin { src: src.as_str().into(), scope: 0, order };
        match known.get(&*cell.kind) {
            Some(child) => reader.instance(name, cell, &design.modules[&cell.kind], child),
            None => reader.cell(cell)?,
        }
    }
    let aliases: Aliases = reader.join_drivers()?;
    aliases.apply(&mut module);
    Ok(module)
}

impl<'a> Reader<'a> {
    /// Says that the port `name` of `cell` has this value.
    fn give(&mut self, cell: &'a json::Cell, name: &str, value: Bits) {
        let nets = cell.port(name);
        self.results.push((nets, resized(&value, nets.len(), false), self.builder.origin.clone()));
    }

    fn give_refusal(&mut self, nets: &'a [json::Bit], predicate: String, fix: &'static str) {
        let output = self.builder.module.new_nets(nets.len());
        self.builder.refuse(output.clone(), predicate, fix);
        self.results.push((nets, output, self.builder.origin.clone()));
    }

    fn ports(&mut self) {
        for (name, port) in &self.source.ports {
            let declaration = self.source.wires.get(name).map_or("", |wire| &wire.attributes.src);
            self.builder.origin.src = declaration.into();
            match port.direction {
                Direction::Input => {
                    let nets = self.builder.module.add_input(name.clone(), port.bits.len());
                    self.results.push((&port.bits, nets, self.builder.origin.clone()));
                }
                Direction::Output => {
                    let port = Wire { name: name.clone(), bits: bits(&port.bits) };
                    self.builder.module.outputs.push(port);
                }
                Direction::Inout => self.give_refusal(
                    &port.bits,
                    "is an `inout`, and the engine has no tri-states".to_owned(),
                    "make it an input, an output and an enable",
                ),
            }
        }
    }

    fn instance(&mut self, name: &str, cell: &'a json::Cell, ports: &json::Module, child: &Shared) {
        let mut inputs = Vec::new();
        let mut output = Bits::new();
        for (name, port) in &ports.ports {
            let width = port.bits.len();
            match port.direction {
                Direction::Input => inputs.push(resized(&bits(cell.port(name)), width, false)),
                Direction::Output => {
                    let nets = self.builder.module.new_nets(width);
                    output.extend(&nets);
                    self.give(cell, name, nets);
                }
                Direction::Inout => self.give_refusal(
                    cell.port(name),
                    "is joined to an `inout`, and the engine has no tri-states".to_owned(),
                    TRI_STATE_FIX,
                ),
            }
        }
        inputs.extend(child.arguments.iter().cloned());
        let inputs = Vec::from_iter(inputs.iter().map(Vec::as_slice));
        self.builder.drive(
            Op::Instance { module: child.module, name: name.into() },
            &inputs,
            output,
        );
    }

    fn cell(&mut self, cell: &'a json::Cell) -> Result<(), Refusal> {
        let kind = &*cell.kind;
        let compares = matches!(kind, "$eq" | "$ne" | "$eqx" | "$nex");
        let floats = !compares && cell.inputs().any(|bit| bit == json::Bit::Constant('z'));
        if IGNORED.contains(&kind) || kind.starts_with("$meminit") || kind.starts_with("$memwr") {
            return Ok(());
        } else if kind == "$tribuf" || (floats && kind.ends_with("mux")) {
            let predicate = "is driven by a tri-state, and the engine has two states";
            self.give_refusal(cell.port("Y"), predicate.to_owned(), TRI_STATE_FIX);
        } else if kind.starts_with("$memrd") {
            self.read_port(cell);
        } else if !cell.port("Q").is_empty() && kind.starts_with('$') {
            self.register(cell);
        } else if let Some(value) = self.operator(cell) {
            self.give(cell, "Y", value);
        } else {
            self.unknown(cell)?;
        }
        Ok(())
    }

    fn unknown(&mut self, cell: &'a json::Cell) -> Result<(), Refusal> {
        let (predicate, fix) = match cell.kind.strip_prefix('$') {
            Some(kind) if !kind.starts_with("paramod") => (
                format!("comes from `${kind}`, which has no meaning in a simulation"),
                "leave it out, or drive the signal from an input",
            ),
            _ => (
                format!("comes from the black box `{}`", source_module_name(&cell.kind)),
                "give that module's logic",
            ),
        };
        let outputs = cell.connections.values().filter(|nets| {
            nets.first().is_some_and(|first| cell.outputs().any(|output| output == *first))
        });
        outputs.for_each(|nets| self.give_refusal(nets, predicate.clone(), fix));
        Ok(())
    }

    fn input(&self, cell: &json::Cell, port: &str) -> Bits {
        bits(cell.port(port))
    }

    /// A control of one bit, as an active-high one.
    fn control(&mut self, cell: &json::Cell, port: &str) -> Bit {
        let given = cell.port(port).first().copied().map_or(ZERO, bit);
        self.builder.with_polarity(given, cell.flag(&format!("{port}_POLARITY")))
    }
}
