//! Prints one module.

use std::collections::HashSet;

use meshwright_hdl::RESET;

use super::BANNER;
use super::expression::{bits, choices, literal, print as print_expr, wide_literal};
use super::prepare::Prepared;
use super::statement::Clocked;
use super::text::{Text, range};
use crate::netlist::limbs::ones;
use crate::netlist::{Instance, Module, Netlist, Signal, SignalId, SignalKind, Statement, mask};

/// `circular` names the signals that are on loops.
pub fn print(netlist: &Netlist, mut prepared: Prepared, circular: &HashSet<&str>) -> String {
    let [unused, address] = ["unused", "address"].map(|name| prepared.namer.claim(name));
    let mut functions = Vec::new();
    for (id, _) in prepared.wires.iter().filter(|wire| matches!(wire.1[..], [Statement::Case(..)]))
    {
        let mut claim =
            |suffix| prepared.namer.claim(&format!("{}_{suffix}", prepared.module[*id].name));
        functions.push([claim("at"), claim("index")]);
    }
    let printer = Printer { netlist, module: &prepared.module, prepared: &prepared, circular };
    let mut text = Text::default();
    text.line(BANNER);
    text.line("`timescale 1ns / 1ps");
    text.line("`default_nettype none");
    text.gap();
    printer.header(&mut text);
    text.indented(|text| {
        printer.declarations(text);
        printer.wires(text, &functions);
        printer.module.instances.iter().for_each(|instance| printer.instance(text, instance));
        printer.power_up(text, &address);
        printer.clocked(text);
        printer.unused(text, &unused);
    });
    text.gap();
    text.line("endmodule");
    text.gap();
    text.line("`default_nettype wire");
    text.finish()
}

struct Printer<'a> {
    netlist: &'a Netlist,
    module: &'a Module,
    prepared: &'a Prepared,
    circular: &'a HashSet<&'a str>,
}

/// A module's inputs and outputs in the order of printing: the reset comes first.
fn ports(module: &Module) -> Vec<(SignalId, &Signal)> {
    let is_port = |signal: &Signal| matches!(signal.kind, SignalKind::Input | SignalKind::Output);
    let mut ports: Vec<_> = module.all_signals().filter(|(_, signal)| is_port(signal)).collect();
    ports.sort_by_key(|(_, signal)| signal.name != RESET);
    ports
}

/// Declarations with their names in one column, each with its comment.
fn declare(text: &mut Text, rows: &[(String, String, &str)], circular: &HashSet<&str>) {
    let column = rows.iter().map(|row| row.0.len()).max().unwrap_or(0);
    for (keywords, rest, doc) in rows {
        text.waive_loops(circular.contains(rest.trim_end_matches([',', ';'])));
        let line = format!("{keywords:column$}{rest}");
        let mut comment = Text::default();
        comment.comment(doc);
        let beside = format!("{line}  {}", comment.finish().trim_end());
        if doc.contains('\n') || !text.fits(&beside) {
            text.comment(doc);
            text.line(line);
        } else {
            text.line(beside);
        }
    }
    text.waive_loops(false);
}

impl Printer<'_> {
    fn header(&self, text: &mut Text) {
        let module = self.module;
        text.comment(&module.doc);
        let parameters = module.signals_of(SignalKind::Parameter).map(|(_, signal)| {
            format!(
                "parameter [{}:0] {} = {}",
                signal.width - 1,
                signal.name,
                literal(0, signal.width)
            )
        });
        let parameters: Vec<String> = parameters.collect();
        if parameters.is_empty() {
            text.line(format!("module {} (", module.name));
        } else {
            text.line(format!("module {} #(", module.name));
            text.list(&parameters);
            text.line(") (");
        }
        let clock = module.clock.iter().map(|name| ("input  wire ".to_owned(), name.clone(), ""));
        let others = ports(module).into_iter().map(|(_, signal)| {
            let side = if signal.kind == SignalKind::Input { "input " } else { "output" };
            let keywords = format!("{side} wire {}", range(signal.width));
            (keywords, signal.name.clone(), signal.doc.as_str())
        });
        let mut rows: Vec<_> = clock.chain(others).collect();
        rows.iter_mut().rev().skip(1).for_each(|row| row.1.push(','));
        text.indented(|text| declare(text, &rows, self.circular));
        text.line(");");
    }

    fn declarations(&self, text: &mut Text) {
        let mut constants = Vec::new();
        let mut registers = Vec::new();
        let mut wires = Vec::new();
        for signal in &self.module.signals {
            let Signal { name, width, doc, .. } = signal;
            let row =
                |keyword| (format!("{keyword} {}", range(*width)), format!("{name};"), &**doc);
            match &signal.kind {
                SignalKind::Constant(value) => constants.push((
                    format!("localparam [{}:0] ", width - 1),
                    format!("{name} = {};", wide_literal(value, *width)),
                    &**doc,
                )),
                SignalKind::Register(_) => registers.push(row("reg")),
                SignalKind::Wire => wires.push(row("wire")),
                _ => {}
            }
        }
        for memory in &self.module.memories {
            let rest = format!("{} [0:{}];", memory.name, mask(memory.address.width));
            registers.push((format!("reg {}", range(memory.data.width)), rest, ""));
        }
        for rows in [constants, registers, wires] {
            text.gap();
            declare(text, &rows, self.circular);
        }
    }

    /// `functions` names each table and its argument.
    fn wires(&self, text: &mut Text, functions: &[[String; 2]]) {
        let mut functions = functions.iter();
        text.gap();
        for (id, driver) in &self.prepared.wires {
            text.waive_loops(self.circular.contains(&*self.module[*id].name));
            if let [Statement::Assign(_, value)] = &driver[..] {
                let opening = format!("assign {} =", self.module[*id].name);
                let mut lines = choices(self.module, value);
                let whole = format!("{opening} {};", lines.join(" "));
                if lines.len() == 1 || text.fits(&whole) {
                    text.wrapped(whole);
                } else {
                    lines.last_mut().into_iter().for_each(|last| last.push(';'));
                    text.line(opening);
                    text.indented(|text| lines.iter().for_each(|line| text.wrapped(line)));
                }
            } else if let Some(names) = functions.next() {
                self.table(text, &self.module[*id], &driver[0], names);
            }
        }
        text.waive_loops(false);
    }

    fn table(
        &self,
        text: &mut Text,
        wire: &Signal,
        case: &Statement,
        [function, index]: &[String; 2],
    ) {
        let Statement::Case(selector, arms, default) = case else { return };
        let labelled = arms.iter().map(|(label, block)| (print_expr(self.module, label), block));
        text.gap();
        text.line(format!(
            "function {}{function}(input {}{index});",
            range(wire.width),
            range(selector.width)
        ));
        text.line(format!("    case ({index})"));
        for (label, block) in labelled.chain([("default".to_owned(), default)]) {
            if let [Statement::Assign(_, value)] = &block[..] {
                text.line(format!(
                    "        {label}: {function} = {};",
                    print_expr(self.module, value)
                ));
            }
        }
        text.line("    endcase");
        text.line("endfunction");
        text.wrapped(format!(
            "assign {} = {function}({});",
            wire.name,
            print_expr(self.module, selector)
        ));
        text.gap();
    }

    fn instance(&self, text: &mut Text, instance: &Instance) {
        let child = &self.netlist[instance.module];
        let bind = |port: &str, value: &str| format!(".{port}({value})");
        let parameters = child.signals_of(SignalKind::Parameter).zip(&instance.parameters);
        let parameters: Vec<String> = parameters
            .map(|((_, parameter), value)| bind(&parameter.name, &print_expr(self.module, value)))
            .collect();
        text.gap();
        if parameters.is_empty() {
            text.line(format!("{} {} (", child.name, instance.name));
        } else {
            text.line(format!("{} #(", child.name));
            text.list(&parameters);
            text.line(format!(") {} (", instance.name));
        }
        let mut values = vec![String::new(); child.signals.len()];
        for ((id, _), value) in child.signals_of(SignalKind::Input).zip(&instance.inputs) {
            values[id.0] = print_expr(self.module, value);
        }
        for ((id, _), wire) in child.signals_of(SignalKind::Output).zip(&instance.outputs) {
            values[id.0].clone_from(&self.module[*wire].name);
        }
        let clock = child.clock.iter().zip(&self.module.clock).map(|(port, own)| bind(port, own));
        let others = ports(child).into_iter().map(|(id, port)| bind(&port.name, &values[id.0]));
        text.list(&clock.chain(others).collect::<Vec<_>>());
        text.line(");");
    }

    fn power_up(&self, text: &mut Text, index: &str) {
        let mut lines = Vec::new();
        for signal in &self.module.signals {
            if let SignalKind::Register(value) = &signal.kind {
                lines.push(format!("{} = {};", signal.name, wide_literal(value, signal.width)));
            }
        }
        for memory in &self.module.memories {
            let name = &memory.name;
            let width = memory.data.width;
            let last = mask(memory.address.width);
            lines.push(format!("for ({index} = 0; {index} <= {last}; {index} = {index} + 1)"));
            lines.push(format!("    {name}[{index}] = {};", wide_literal(&memory.fill, width)));
            let word =
                |(at, value): &(u64, _)| format!("{name}[{at}] = {};", wide_literal(value, width));
            lines.extend(memory.contents.iter().map(word));
        }
        if !lines.is_empty() {
            text.gap();
            if !self.module.memories.is_empty() {
                text.line(format!("integer {index};"));
            }
            text.line("initial begin");
            text.indented(|text| lines.iter().for_each(|line| text.line(line)));
            text.line("end");
        }
    }

    fn is_clocked(&self) -> bool {
        !self.prepared.clocked.is_empty() || !self.module.memories.is_empty()
    }

    fn clocked(&self, text: &mut Text) {
        let Some(clock) = self.module.clock.as_ref().filter(|_| self.is_clocked()) else { return };
        text.gap();
        text.line(format!("always @(posedge {clock}) begin"));
        Clocked { module: self.module }.block(text, &self.prepared.clocked);
        for memory in &self.module.memories {
            let [enable, address, data] = [&memory.enable, &memory.address, &memory.data]
                .map(|expr| print_expr(self.module, expr));
            text.indented(|text| {
                text.line(format!("if ({enable}) begin"));
                text.line(format!("    {}[{address}] <= {data};", memory.name));
                text.line("end");
            });
        }
        text.line("end");
    }

    /// Lists each bit that nothing reads, so that linters know it is meant and check all others.
    fn unused(&self, text: &mut Text, name: &str) {
        let read = self.prepared.bits_read();
        let mut children = self.module.instances.iter();
        let needs_clock =
            self.is_clocked() || children.any(|child| self.netlist[child.module].clock.is_some());
        let mut unread: Vec<String> =
            self.module.clock.iter().filter(|_| !needs_clock).cloned().collect();
        for (id, signal) in self.module.all_signals() {
            let is_fixed = matches!(signal.kind, SignalKind::Constant(_) | SignalKind::Parameter);
            let mut rest = &read[id.0] ^ ones(signal.width);
            if read[id.0].bits() == 0 && signal.kind != SignalKind::Output {
                unread.push(signal.name.clone());
            } else if signal.kind != SignalKind::Output && !is_fixed {
                while let Some(offset) = rest.trailing_zeros() {
                    let width = (&rest >> offset).trailing_ones() as u32;
                    unread.push(bits(&signal.name, offset as u32, width));
                    rest ^= ones(width) << offset;
                }
            }
        }
        if !unread.is_empty() {
            text.gap();
            text.wrapped(format!("wire {name} = &{{1'b0, {}}};", unread.join(", ")));
        }
    }
}
