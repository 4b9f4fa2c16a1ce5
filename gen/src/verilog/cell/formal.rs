//! Prints a cell's properties, and the logic that only they need, for formal tools.

use std::collections::BTreeSet;

use super::logic::Logic;
use super::print::Writer;
use crate::names::property_name;
use crate::netlist::{Expr, Property, PropertyKind, SignalId, UnaryOp};
use crate::verilog::statement::opposite;
use crate::verilog::text::Text;
use crate::verilog::{PowerUp, ResetStyle};

impl Writer<'_> {
    /// The constants in `declared` are there already.
    pub(super) fn formal_block(&mut self, text: &mut Text, declared: &BTreeSet<SignalId>) {
        let formal = &self.cell.formal;
        let signals = self.cell.module.all_signals();
        let mut properties =
            Vec::from_iter(signals.filter_map(|(id, signal)| Some((id, signal.property?))));
        // An assertion that the widths alone decide would read `assert (1'b1)`.
        properties.retain(|(wire, property)| {
            matches!(property.kind, PropertyKind::Cover | PropertyKind::Episode)
                || formal.conditions.get(wire).and_then(Expr::as_constant) != Some(0)
        });
        if properties.is_empty() {
            return;
        }
        text.gap();
        text.comment(
            "The rest is for formal tools: the properties, and the logic that only they read.",
        );
        text.line("`ifdef FORMAL");
        let constants = &self.constants_in(&self.cell.bits_read(formal, false)) - declared;
        self.declarations(text, &constants, formal, &self.wires_of(formal));
        self.processes(text, formal);
        self.registers(text, formal);
        text.gap();
        let reset = self.reset().filter(|_| self.page.style().power_up == PowerUp::None);
        if let Some(reset) = reset {
            text.line(format!(
                "always @* if ($initstate) assume ({});",
                self.printer.print(&reset)
            ));
        }
        let (assumed, checked): (Vec<_>, Vec<_>) =
            properties.into_iter().partition(|(_, one)| one.kind == PropertyKind::Assumption);
        for (guard, list) in [(String::new(), assumed), (self.guard(), checked)] {
            if !list.is_empty() {
                text.block(format!("always @* {guard}begin"), |text| {
                    list.iter().for_each(|(wire, property)| self.statement(text, *wire, property));
                });
            }
        }
        text.line("`endif");
    }

    /// Whether `wire`, which `logic` drives, is an arbitrary bit that only properties read.
    pub(super) fn is_left_free(&self, wire: SignalId, logic: &Logic) -> bool {
        self.cell.module[wire].is_arbitrary && std::ptr::eq(logic, &self.cell.formal)
    }

    fn reset(&self) -> Option<Expr> {
        let reset = self.cell.reset.filter(|reset| self.cell.module[*reset].width > 0);
        reset.map(|reset| Expr::signal(reset, 1))
    }

    /// Leaves out the cycles in which registers hold no value yet, or lose it between clock edges.
    fn guard(&self) -> String {
        let style = self.page.style();
        match self.reset().filter(|_| style.reset != ResetStyle::Sync) {
            Some(reset) => format!("if ({}) ", self.printer.print(&reset.unary(UnaryOp::Not))),
            None if style.power_up == PowerUp::None => "if (!$initstate) ".to_owned(),
            None => String::new(),
        }
    }

    /// Its label is the name by which a formal tool reports it.
    fn statement(&mut self, text: &mut Text, wire: SignalId, property: &Property) {
        if property.name.is_none() {
            text.comment(property.source);
        }
        let condition = self.cell.formal.conditions.get(&wire);
        let fires = condition.cloned().unwrap_or(Expr::signal(wire, 1));
        let (keyword, value) = match property.kind {
            PropertyKind::Cover | PropertyKind::Episode => ("cover", fires),
            PropertyKind::Assumption => ("assume", opposite(&fires)),
            _ => ("assert", opposite(&fires)),
        };
        let label = self.namer.claim(&property_name(property));
        let check = format!("{keyword} ({});", self.printer.print(&value));
        if text.fits(&format!("{label}: {check}")) {
            text.line(format!("{label}: {check}"));
        } else {
            text.line(format!("{label}:"));
            text.indented(|text| text.wrapped(check));
        }
    }
}
