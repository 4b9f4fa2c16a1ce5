//! The user's own files, and a module around theirs that has our clock and reset.

use std::path::{Component, Path};

use super::{BANNER, Text, range};
use crate::names::CLOCK;
use crate::netlist::{Foreign, Module, Netlist, SignalKind, SignalPath, SourceFile, Unset};

/// The instance of the user's module in the one around it.
pub const CORE: &str = "core";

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

/// Each file's name and text, in the order in which tools must read them. `module` is the import.
pub fn files(module: &Module, foreign: &Foreign) -> Vec<(String, String)> {
    let define = |(name, text): &(String, String)| format!("`define {name} {text}\n");
    let defines = String::from_iter(foreign.defines.iter().map(define));
    let opening = format!("{BANNER}\n`timescale 1ns / 1ps\n{defines}");
    let mut files = vec![(format!("{}__defines.v", module.name), opening)];
    files.extend(foreign.sources.iter().map(|file| (file.name.clone(), file.text.clone())));
    files.push((format!("{}.v", module.name), wrapper(module, foreign)));
    files
}

/// An expression for `width` bits from `offset` up of a signal of an imported design, in an instance
/// of that which is named `top`.
pub fn probe(netlist: &Netlist, top: &str, path: &SignalPath, offset: u32, width: u32) -> String {
    let name = netlist.name_of(path);
    let whole = match path.instances.is_empty() {
        true => format!("{top}.{name}"),
        false => format!("{top}.{CORE}.{}", escaped_path(&name)),
    };
    // A shift serves for any declared range.
    format!("({{{whole}}} >> {offset} & {{{width}{{1'b1}}}})")
}

fn wrapper(module: &Module, foreign: &Foreign) -> String {
    let inputs = module.signals_of(SignalKind::Input).map(|(_, port)| ("input ", port));
    let outputs = module.signals_of(SignalKind::Output).map(|(_, port)| ("output", port));
    let ports = Vec::from_iter(inputs.chain(outputs));
    let declared =
        ports.iter().map(|(side, port)| format!("{side} wire {}{}", range(port.width), port.name));
    let not = if foreign.is_reset_low { "!" } else { "" };
    let clock = foreign.clock.iter().map(|port| (port, CLOCK.to_owned()));
    let reset = foreign.reset.iter().map(|port| (port, format!("{not}{}", ports[0].1.name)));
    let others = foreign.ports.iter().zip(ports[1..].iter().map(|(_, port)| port.name.clone()));
    let bound = clock
        .chain(reset)
        .chain(others)
        .map(|(port, value)| format!(".{}({value})", escaped(port)));

    let mut text = Text::default();
    text.line(BANNER);
    text.line("`timescale 1ns / 1ps");
    text.gap();
    text.line(format!("module {} (", module.name));
    text.list(&Vec::from_iter([format!("input  wire {CLOCK}")].into_iter().chain(declared)));
    text.line(");");
    text.indented(|text| {
        text.line(format!(
            "{} {CORE} (",
            Foreign::instantiation(&foreign.module, &foreign.parameters)
        ));
        text.list(&Vec::from_iter(bound));
        text.line(");");
        start_at_zero(text, &foreign.unset);
    });
    text.line("endmodule");
    text.finish()
}

fn start_at_zero(text: &mut Text, modules: &[Unset]) {
    let mut statements = Vec::new();
    let mut pending = Vec::from_iter(modules.last().map(|top| (CORE.to_owned(), top)));
    while let Some((scope, unset)) = pending.pop() {
        let path = |name: &str| format!("{scope}.{}", escaped_path(name));
        statements.extend(unset.registers.iter().map(|name| format!("{} = 0;", path(name))));
        statements.extend(unset.memories.iter().map(|(name, addresses)| {
            let word = format!("{}[unset$address]", path(name));
            format!(
                "for (unset$address = {}; unset$address < {}; unset$address = unset$address + 1) \
                 if (^{word} === 1'bx) {word} = 0;",
                addresses.start, addresses.end
            )
        }));
        pending.extend(
            unset.instances.iter().rev().map(|(name, module)| (path(name), &modules[*module])),
        );
    }
    if !statements.is_empty() {
        text.gap();
        text.line("// State with no initial value starts at 0, as it does in a simulator with two states.");
        text.line("`ifdef __ICARUS__");
        text.line("integer unset$address;");
        text.block("initial #0 begin", |text| statements.iter().for_each(|line| text.line(line)));
        text.line("`endif");
    }
}
