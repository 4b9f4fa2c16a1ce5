//! Declares a cell's constants and variables, and lists the bits of them that nothing reads.

use std::collections::BTreeSet;

use num_bigint::BigUint;

use super::Cell;
use super::logic::Logic;
use super::print::Writer;
use super::rolling::Step;
use crate::netlist::limbs::ones;
use crate::netlist::{Expr, ExprKind, SignalId, SignalKind};
use crate::verilog::expression::masks;
use crate::verilog::interface::{self, Declaration, declare};
use crate::verilog::place::Place;
use crate::verilog::text::Text;

impl Cell {
    /// The bits of each variable that `logic` reads, and with `has_children` its instances and memories.
    pub(super) fn bits_read(&self, logic: &Logic, has_children: bool) -> Vec<BigUint> {
        let mut read = vec![BigUint::ZERO; self.places.len()];
        let mark = &mut |expr: &Expr| self.mark(expr, &mut read);
        logic.processes.iter().for_each(|process| process.each_expr(mark));
        logic.conditions.values().for_each(&mut *mark);
        let steps = [&logic.reset, &logic.running, &logic.free].into_iter().flatten();
        steps.flat_map(Step::statements).for_each(|statement| statement.each_expr(mark));
        if has_children {
            let memories = self.module.memories.iter();
            let instances = self.module.instances.iter();
            (memories.flat_map(|memory| [&memory.enable, &memory.address, &memory.data]))
                .chain(instances.flat_map(|child| child.inputs.iter().chain(&child.parameters)))
                .for_each(mark);
        }
        if let Some(reset) = self.reset.filter(|_| !logic.reset.is_empty()) {
            read[reset.0] = ones(1);
        }
        read
    }

    fn mark(&self, expr: &Expr, read: &mut [BigUint]) {
        let (whole, offset) = match &expr.kind {
            ExprKind::Slice(whole, offset) => (&**whole, *offset),
            _ => (expr, 0),
        };
        let Some(id) = whole.as_signal() else {
            return whole.operands().iter().for_each(|operand| self.mark(operand, read));
        };
        let Place { bits, stride, word, low, .. } = &self.places[id.0];
        read[self.variable_of(id).0] |= match low.clone().plus((*stride).into(), word).as_number() {
            Some(start) => ones(expr.width) << (start as u32 + offset),
            None => ones(*bits),
        };
    }
}

impl Writer<'_> {
    /// The named constants among what is `read`.
    pub(super) fn constants_in(&self, read: &[BigUint]) -> BTreeSet<SignalId> {
        let is_constant =
            |id: SignalId| matches!(self.cell.module[id].kind, SignalKind::Constant(_));
        (0..read.len())
            .map(SignalId)
            .filter(|&id| is_constant(id) && read[id.0].bits() > 0)
            .collect()
    }

    pub(super) fn is_declared_wire(&self, id: SignalId) -> bool {
        let signal = &self.cell.module[id];
        signal.kind == SignalKind::Wire && signal.width > 0 && self.cell.variable_of(id) == id
    }

    pub(super) fn wires_of(&self, logic: &Logic) -> BTreeSet<SignalId> {
        let variables = logic.processes.iter().flat_map(|process| process.variables(self.cell));
        variables.filter(|&id| self.is_declared_wire(id)).collect()
    }

    pub(super) fn declarations(
        &self,
        text: &mut Text,
        constants: &BTreeSet<SignalId>,
        logic: &Logic,
        wires: &BTreeSet<SignalId>,
    ) {
        let Cell { module, places, .. } = self.cell;
        let sizes = self.page.sizes;
        let masks = masks(&self.page.design.netlist[self.page.id]);
        let constant = |&id: &SignalId| {
            let signal = &module[id];
            let value = Expr::literal(signal.kind.constant().unwrap_or_default(), signal.width);
            let mask = self.printer.mask(&value).filter(|_| masks.contains(&id));
            let value = mask.unwrap_or_else(|| self.printer.print(&value));
            Declaration {
                keywords: format!("localparam [{}:0] ", signal.width - 1),
                rest: format!("{} = {value};", signal.name),
                doc: &signal.doc,
                is_circular: false,
            }
        };
        let variable = |&id: &SignalId| {
            let Place { name, bits, stride, .. } = &places[id.0];
            let is_reg = module[id].kind != SignalKind::Wire || self.procedural.contains(&id);
            let range = sizes.range((bits / stride) as usize, *stride);
            Declaration {
                keywords: format!("{} {range}", if is_reg { "reg " } else { "wire" }),
                rest: format!("{name};"),
                doc: &module[id].doc,
                is_circular: self.page.is_circular(id),
            }
        };
        // The variants of an enum have no origin. They follow the other constants, by their codes.
        let mut constants = Vec::from_iter(constants);
        constants.sort_by_key(|&&id| {
            let signal = &module[id];
            let first_word = signal.name.split('_').next();
            signal.origin.is_none().then(|| (first_word, signal.kind.constant()))
        });
        let lists: [Vec<_>; 3] = [
            constants.into_iter().map(constant).collect(),
            logic.registers.iter().map(variable).collect(),
            wires.iter().map(variable).collect(),
        ];
        for rows in lists {
            text.gap();
            declare(text, &rows);
        }
    }

    pub(super) fn unused(&mut self, text: &mut Text, read: &[BigUint], wires: &BTreeSet<SignalId>) {
        let Cell { logic, module, places, .. } = self.cell;
        let is_clocked = !logic.reset.is_empty()
            || !logic.free.is_empty()
            || module.memories.iter().any(|memory| memory.data.width > 0)
            || module.instances.iter().any(|child| self.page.design.clock(child.module).is_some());
        let clock = self.page.design.clock(self.page.id).filter(|_| !is_clocked);
        let mut unread = Vec::from_iter(clock.map(str::to_owned));
        let inputs = self.page.ports().iter().filter(|port| port.kind != SignalKind::Output);
        for id in
            inputs.map(|port| port.members[0]).chain(logic.registers.iter().chain(wires).copied())
        {
            let whole = Place::whole(&places[id.0].name, places[id.0].bits);
            let mut rest = &read[id.0] ^ ones(whole.bits);
            if module[id].kind == SignalKind::Parameter && read[id.0].bits() > 0 {
                continue;
            }
            let mut parts = Vec::new();
            while let Some(offset) = rest.trailing_zeros() {
                let width = (&rest >> offset).trailing_ones() as u32;
                parts.push(whole.select(offset as u32, width, self.page.sizes));
                rest ^= ones(width) << offset;
            }
            unread.extend(interface::few_or_whole(parts, &whole.name));
        }
        interface::unused(text, &self.namer.claim("unused"), &unread);
    }
}
