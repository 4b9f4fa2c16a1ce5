//! The module around the user's, which has our clock and reset.

use super::{core_name, escaped, escaped_path};
use crate::names::CLOCK;
use crate::netlist::{Foreign, SignalKind, Unset};
use crate::verilog::design::Page;
use crate::verilog::{PowerUp, ResetStyle, Text, interface};

/// Its ports and its body.
pub fn print(text: &mut Text, page: &Page, foreign: &Foreign) {
    let design = page.design;
    let module = &design.netlist[page.id];
    let ports = module.signals_of(SignalKind::Input).chain(module.signals_of(SignalKind::Output));
    let mut names = ports.map(|(port, _)| design.name_of(page.id, port).to_owned());
    let reset = names.next().unwrap_or_default();
    let is_low = page.style().reset == ResetStyle::AsyncLow && page.ports()[0].is_reset;
    let not = if is_low == foreign.is_reset_low { "" } else { "!" };
    let mut bound = Vec::new();
    let mut unread = Vec::new();
    for (port, not, name) in [(&foreign.clock, "", CLOCK), (&foreign.reset, not, &reset)] {
        match port {
            Some(port) => bound.push((port, format!("{not}{name}"))),
            None => unread.push(name.to_owned()),
        }
    }
    bound.extend(foreign.ports.iter().zip(names));
    let bound = bound.iter().map(|(port, value)| format!(".{}({value})", escaped(port)));

    let core = core_name(module);
    page.header(text, &|_| false);
    text.indented(|text| {
        text.gap();
        text.line(format!(
            "{} {core} (",
            Foreign::instantiation(&foreign.module, &foreign.parameters)
        ));
        text.list(&Vec::from_iter(bound));
        text.line(");");
        interface::unused(text, &design.vectors[page.id.0].namer.clone().claim("unused"), &unread);
        if page.style().power_up == PowerUp::Initial {
            start_at_zero(text, &core, &foreign.unset);
        }
    });
}

fn start_at_zero(text: &mut Text, core: &str, modules: &[Unset]) {
    let mut statements = Vec::new();
    let mut pending = Vec::from_iter(modules.last().map(|top| (core.to_owned(), top)));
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
