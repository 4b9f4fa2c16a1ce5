//! A page of Markdown on the top module's ports and protocol.

use std::collections::HashMap;

use crate::netlist::{Foreign, Netlist, SignalKind};
use crate::verilog::{BANNER, PowerUp, ResetStyle, TopPort};

/// The data sheet of an export.
pub const DATASHEET: &str = "datasheet.md";

const STREAMS: &str = "\
Each stream is AXI4-Stream. A transfer happens at a rising edge at which `tvalid` and `tready` are
both high. A source holds `tvalid` and its data until then, and either side may pause at any time.
There is no `tkeep`: a transfer is one word, whatever its width. `tlast` marks a frame's last.
";

const NO_INITIAL_VALUES: &str = "\
No register has an initial value, so assert the reset from power-up. Outputs mean nothing until it
has ended, and data means nothing while its `valid` is low: a simulator may show X there.
";

const IMPORTS: &str = "\
The sources are in `rtl/source`. Run tools in this folder, from which they find the files that the
sources read. A name of such a file has `parent` where the original has `..`.
";

fn reset_rule(style: ResetStyle) -> &'static str {
    match style {
        ResetStyle::Sync => {
            "`rst` is synchronous and active high. Hold it for at least one cycle before the first use.\n"
        }
        ResetStyle::Async => {
            "`rst` is asynchronous and active high: it acts with no clock edge. Hold it for at least one cycle\n\
             before the first use, with the clock running, and release it in step with the clock.\n"
        }
        ResetStyle::AsyncLow => {
            "`rst_n` is asynchronous and active low: it acts with no clock edge. Hold it for at least one cycle\n\
             before the first use, with the clock running, and release it in step with the clock.\n"
        }
    }
}

/// What the wrapper of each imported module does.
fn imports(netlist: &Netlist) -> String {
    let mut text = String::new();
    for module in &netlist.modules {
        let Some(foreign) = &module.foreign else { continue };
        let mut lines = vec![Foreign::instantiation(&foreign.module, &foreign.parameters)];
        let level = if foreign.is_reset_low { "low" } else { "high" };
        let reset = foreign.reset.as_ref().map(|port| format!("{port}, active {level}"));
        lines.push(format!("clock: {}", foreign.clock.as_deref().unwrap_or("none")));
        lines.push(format!("reset: {}", reset.as_deref().unwrap_or("none")));
        lines.extend(foreign.defines.iter().map(|(name, text)| format!("`define {name} {text}")));
        lines.extend(foreign.named_files.iter().map(|file| format!("reads: {}", file.name)));
        text += &format!("\n`{}` holds:\n\n", module.name);
        text.extend(lines.iter().map(|line| format!("    {line}\n")));
    }
    if text.is_empty() { text } else { format!("\n## Imported Verilog\n\n{IMPORTS}{text}") }
}

pub fn datasheet(netlist: &Netlist) -> String {
    let top = netlist.top();
    let style = netlist.style;
    let mut text = format!("<!-- {} -->\n# `{}`\n\n", BANNER.trim_start_matches("// "), top.name);
    if !top.doc.is_empty() {
        // Indented, it stays plain text whatever it holds.
        text.extend(top.doc.lines().map(|line| format!("{}\n", format!("    {line}").trim_end())));
        text += "\n";
    }
    let ports = TopPort::all(top);
    text += "## Ports\n\n";
    if let Some(clock) = &top.clock {
        text += &format!("Every register changes at the rising edge of `{clock}`.\n");
    }
    if top.foreign.is_some() {
        let level = if style.reset == ResetStyle::AsyncLow { "low" } else { "high" };
        let port = style.reset.port();
        text +=
            &format!("`{port}` is active {level}, and drives the source's reset if it has one.\n");
    } else if ports.iter().any(|port| port.name == "rst") {
        text += reset_rule(style.reset);
    }
    text += if style.power_up == PowerUp::None { NO_INITIAL_VALUES } else { "" };
    let direction = |port: &TopPort| if port.kind == SignalKind::Input { "in" } else { "out" };
    let clock = top.clock.iter().map(|name| (&**name, "in | 1".to_owned()));
    let rows = ports
        .iter()
        .map(|port| (style.port(&port.name), format!("{} | {}", direction(port), port.width)));
    text += &format!("\n| Port | Direction | Bits |\n|---|---|---|\n{}", table(clock.chain(rows)));

    let streams = ports.iter().filter_map(|port| {
        let role = if port.kind == SignalKind::Input { "sink" } else { "source" };
        Some((port.name.strip_suffix("_tvalid")?, role.to_owned()))
    });
    let rows = table(streams);
    // The names of the user's own ports promise no protocol.
    if !rows.is_empty() && top.foreign.is_none() {
        text += &format!(
            "\n## Streams\n\n{STREAMS}\n| Prefix | The module is its |\n|---|---|\n{rows}"
        );
    }
    text + &imports(netlist)
}

/// Names that differ only in a last number, which counts up from 0, share a row as `x{0..7}_y`.
fn table<'a>(entries: impl Iterator<Item = (&'a str, String)>) -> String {
    let mut rows = Vec::<(&str, _, usize)>::new();
    let mut places = HashMap::new();
    for (name, rest) in entries {
        let (stem, end) =
            name.split_at(name.rfind(|one: char| one.is_ascii_digit()).map_or(0, |at| at + 1));
        let (start, number) =
            stem.split_at(stem.trim_end_matches(|one: char| one.is_ascii_digit()).len());
        let family = (start, end, rest);
        match places.get(&family).map(|&place: &usize| &mut rows[place].2) {
            Some(count) if count.to_string() == number => *count += 1,
            _ => {
                places.extend((number == "0").then(|| (family.clone(), rows.len())));
                rows.push((name, family, 1));
            }
        }
    }
    let row = |(name, (start, end, rest), count)| match count {
        1 => format!("| `{name}` | {rest} |\n"),
        _ => format!("| `{start}{{0..{}}}{end}` | {rest} |\n", count - 1),
    };
    rows.into_iter().map(row).collect()
}
