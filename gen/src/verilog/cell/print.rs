//! Prints a cell.

use std::collections::HashSet;

use super::Cell;
use super::logic::{Logic, Process};
use super::rolling::{Loop, Step};
use crate::names::Namer;
use crate::netlist::{Expr, Instance, SignalId, SignalKind, Statement};
use crate::verilog::design::Page;
use crate::verilog::expression::{Printer, masks};
use crate::verilog::interface::{Port, declare};
use crate::verilog::statement::{Procedural, assignment};
use crate::verilog::text::Text;
use crate::verilog::{PowerUp, ResetStyle, memory};

pub(super) struct Writer<'a> {
    pub cell: &'a Cell,
    pub page: &'a Page<'a>,
    pub printer: Printer<'a>,
    pub namer: Namer,
    pub procedural: HashSet<SignalId>,
}

impl Cell {
    /// Its ports and its body.
    pub fn print(&self, text: &mut Text, page: &Page) {
        let is_low = page.style().reset == ResetStyle::AsyncLow;
        let printer = Printer {
            places: &self.places,
            memories: &self.module.memories,
            sizes: page.sizes,
            inverted: self.reset.filter(|_| is_low),
        };
        let procedural = self.procedural().collect();
        let mut writer =
            Writer { cell: self, page, printer, namer: self.vectors.namer.clone(), procedural };
        page.header(text, &|port| writer.procedural.contains(&port));
        text.indented(|text| writer.body(text));
    }
}

impl Writer<'_> {
    fn body(&mut self, text: &mut Text) {
        let Cell { logic, module, .. } = self.cell;
        let read = self.cell.bits_read(logic, true);
        let own_constants = self.constants_in(&read);
        let outputs = module.instances.iter().flat_map(|instance| &instance.outputs);
        let mut wires = self.wires_of(logic);
        let outputs = outputs.map(|&id| self.cell.variable_of(id));
        wires.extend(outputs.filter(|&id| self.is_declared_wire(id)));

        self.declarations(text, &own_constants, logic, &wires);
        let memories = || module.memories.iter().filter(|memory| memory.data.width > 0);
        declare(
            text,
            &Vec::from_iter(memories().map(|one| memory::declaration(one, self.page.sizes))),
        );
        self.processes(text, logic);
        module.instances.iter().for_each(|instance| self.instance(text, instance));
        self.registers(text, logic);
        for one in memories() {
            memory::print(text, one, self.printer, self.page.style().power_up, &mut self.namer);
        }
        self.unused(text, &read, &wires);
        self.formal_block(text, &own_constants);
    }

    pub(super) fn processes(&mut self, text: &mut Text, logic: &Logic) {
        text.gap();
        for process in &logic.processes {
            let variables = process.variables(self.cell);
            text.waive_loops(variables.iter().any(|&id| self.page.is_circular(id)));
            match process {
                Process::Assign(wire, _) if self.is_left_free(*wire, logic) => {
                    text.line(format!("assign {} = $anyseq;", self.printer.signal(*wire, 1)));
                }
                Process::Assign(wire, value) => {
                    let opening = format!("assign {} =", self.printer.signal(*wire, value.width));
                    assignment(text, self.printer, &opening, value);
                }
                Process::Table(wire, case) => self.table(text, *wire, case),
                Process::Procedure(steps) => {
                    let name = variables.first().map_or("", |id| &self.cell.places[id.0].name);
                    text.gap();
                    let wake = self.may_never_start(process).then(|| self.wake(text));
                    self.opening(text, "always @*", &format!("find_{name}"), &[steps]);
                    if let Some(wake) = &wake {
                        text.line(format!("    if ({wake}) begin end"));
                    }
                    text.indented(|text| self.steps(text, steps, "="));
                    text.line("end");
                    text.gap();
                }
            }
        }
        text.waive_loops(false);
    }

    /// An `always @*` waits for a change, and a testbench's inputs may have their first values before
    /// it starts to wait. Registers get theirs later.
    fn may_never_start(&self, process: &Process) -> bool {
        let Page { loops, id, .. } = self.page;
        let written = process.variables(self.cell);
        let mut may = true;
        process.each_expr(&mut |expr| {
            expr.each_signal(&mut |read| {
                let variable = self.cell.variable_of(read);
                may &= loops.is_exposed(*id, variable)
                    || written.contains(&variable)
                    || variable == self.cell.counter
                    || matches!(
                        self.cell.module[variable].kind,
                        SignalKind::Constant(_) | SignalKind::Parameter
                    );
            });
        });
        may
    }

    /// Declares a variable that changes at time 0, and returns its name.
    fn wake(&mut self, text: &mut Text) -> String {
        let name = self.namer.claim("has_started");
        text.comment(
            "Makes a simulator run the block below at time 0, even if no input changes then.",
        );
        if self.page.style().power_up == PowerUp::None {
            text.line(format!("wire {name} = 1'b1;"));
        } else {
            text.line(format!("reg {name};"));
            text.line(format!("initial {name} = 1'b1;"));
        }
        name
    }

    /// Begins a procedure. One with a loop has a name, and a counter of its own.
    fn opening(&mut self, text: &mut Text, keywords: &str, name: &str, lists: &[&[Step]]) {
        if lists.iter().copied().flatten().any(Step::is_loop) {
            text.line(format!("{keywords} begin : {}", self.namer.claim(name)));
            text.line(format!("    integer {};", self.cell.places[self.cell.counter.0].name));
        } else {
            text.line(format!("{keywords} begin"));
        }
    }

    fn steps(&self, text: &mut Text, steps: &[Step], operator: &'static str) {
        let procedural = Procedural { printer: self.printer, operator };
        for step in steps {
            let Step::For(Loop { first, last, body }) = step else {
                procedural.block(text, step.statements());
                continue;
            };
            let i = &self.cell.places[self.cell.counter.0].name;
            let bound = |last: i64| self.page.sizes.count(last as usize + 1);
            let header = match first < last {
                true => format!("{i} = {first}; {i} < {}; {i} = {i} + 1", bound(*last)),
                false => format!("{i} = {} - 1; {i} >= {last}; {i} = {i} - 1", bound(*first)),
            };
            text.block(format!("for ({header}) begin"), |text| procedural.block(text, body));
        }
    }

    fn table(&mut self, text: &mut Text, wire: SignalId, case: &Statement) {
        let Statement::Case(selector, arms, default) = case else { return };
        let signal = &self.cell.module[wire];
        let function = self.namer.claim(&format!("{}_at", self.cell.places[wire.0].name));
        let index = self.namer.claim(&format!("{}_index", self.cell.places[wire.0].name));
        let labelled = arms.iter().map(|(label, block)| (self.printer.print(label), block));
        let [result, argument] =
            [signal.width, selector.width].map(|width| self.page.sizes.range(1, width));
        text.gap();
        text.line(format!("function {result}{function}(input {argument}{index});"));
        text.line(format!("    case ({index})"));
        for (label, block) in labelled.chain([("default".to_owned(), default)]) {
            if let [Statement::Assign(_, value)] = &block[..] {
                text.line(format!("        {label}: {function} = {};", self.printer.print(value)));
            }
        }
        text.line("    endcase");
        text.line("endfunction");
        let target = self.printer.signal(wire, signal.width);
        text.wrapped(format!("assign {target} = {function}({});", self.printer.print(selector)));
        text.gap();
    }

    fn instance(&self, text: &mut Text, instance: &Instance) {
        let design = self.page.design;
        let value = |port: &Port| {
            let words = port.members.iter().map(|&member| match port.kind {
                SignalKind::Output => self.cell.module.read(design.wire_of(instance, member)),
                _ => design.argument(instance, member).clone(),
            });
            let words = Vec::from_iter(words);
            let is_mask = port.kind == SignalKind::Parameter
                && masks(&design.netlist[instance.module]).contains(&port.members[0]);
            match (words[0].as_signal(), self.printer.mask(&words[0])) {
                (Some(reset), _) if port.is_reset => self.printer.signal(reset, 1),
                (_, Some(mask)) if is_mask => mask,
                _ => self.joined(&words),
            }
        };
        let values = Vec::from_iter(design.ports[instance.module.0].iter().map(value));
        text.gap();
        self.page.instance(text, instance.module, &instance.name, &values);
    }

    /// `words` side by side, with the first lowest.
    fn joined(&self, words: &[Expr]) -> String {
        let vector = words[0].as_signal().and_then(|id| self.cell.vectors.find(id));
        let is_whole = |members: &[SignalId]| {
            members.iter().copied().map(Some).eq(words.iter().map(Expr::as_signal))
        };
        match (words, vector) {
            ([word], _) => self.printer.print(word),
            (_, Some((vector, _))) if is_whole(&vector.members) => vector.name.clone(),
            _ => format!(
                "{{{}}}",
                Vec::from_iter(words.iter().rev().map(|word| self.printer.print(word))).join(", ")
            ),
        }
    }

    pub(super) fn registers(&mut self, text: &mut Text, logic: &Logic) {
        let style = self.page.style();
        if style.power_up == PowerUp::Initial && !logic.power_up.is_empty() {
            text.gap();
            self.opening(text, "initial", "power_up", &[&logic.power_up]);
            text.indented(|text| self.steps(text, &logic.power_up, "="));
            text.line("end");
        }
        let clock = self.cell.module.clock.as_deref().unwrap_or_default();
        if let Some(reset) = self.cell.reset.filter(|_| !logic.reset.is_empty()) {
            let name = self.printer.signal(reset, 1);
            let events = match style.reset {
                ResetStyle::Sync => format!("always @(posedge {clock})"),
                ResetStyle::Async => format!("always @(posedge {clock} or posedge {name})"),
                ResetStyle::AsyncLow => format!("always @(posedge {clock} or negedge {name})"),
            };
            text.gap();
            self.opening(text, &events, "reset_registers", &[&logic.reset, &logic.running]);
            text.indented(|text| self.reset_or_running(text, reset, logic));
            text.line("end");
        }
        if !logic.free.is_empty() {
            text.gap();
            self.opening(text, &format!("always @(posedge {clock})"), "registers", &[&logic.free]);
            text.indented(|text| self.steps(text, &logic.free, "<="));
            text.line("end");
        }
    }

    fn reset_or_running(&self, text: &mut Text, reset: SignalId, logic: &Logic) {
        text.line(format!("if ({}) begin", self.printer.print(&Expr::signal(reset, 1))));
        text.indented(|text| self.steps(text, &logic.reset, "<="));
        if logic.running.iter().any(Step::is_loop) {
            text.block("end else begin", |text| self.steps(text, &logic.running, "<="));
        } else {
            let block = Vec::from_iter(logic.running.iter().flat_map(Step::statements).cloned());
            Procedural { printer: self.printer, operator: "<=" }.otherwise(text, &block);
        }
    }
}
