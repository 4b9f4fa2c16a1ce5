//! Self-checking tests. One description serves both the emitted Verilog and the engines.

mod cycles;
mod streams;

pub use cycles::{Cycle, CycleTest, Expected, UnknownPort};
pub use streams::{MonitoredTest, Stream, StreamTest};

use crate::netlist::limbs::{LIMB_BITS, from_limbs};
use crate::netlist::{Module, Signal, SignalKind};
use crate::verilog::{BANNER, PowerUp, Style, Text, TopPort, literal, range};

/// A test that can be written as Verilog.
pub trait Testbench {
    /// `tb/tb.v` and its vector files for the design whose top module is `top`, by path.
    fn files(&self, top: &Module, style: Style) -> Vec<(String, String)>;
}

/// The module `tb`: a clock, the design, and tasks that end the run. `body` does the testing.
fn frame(
    top: &Module,
    style: Style,
    purpose: &str,
    body: impl FnOnce(&mut Text),
) -> (String, String) {
    let mut text = Text::default();
    text.line(BANNER);
    text.line("`timescale 1ns / 1ps");
    text.gap();
    text.comment(purpose);
    text.comment("\nRun it in the folder above, where it prints its verdict:");
    text.comment("    iverilog -g2012 -o tb.vvp -f files.f tb/tb.v && vvp tb.vvp");
    // Verilator takes a comment that starts with its name for a directive.
    text.comment(
        "or: verilator --binary --timing --top-module tb -f files.f tb/tb.v && obj_dir/Vtb",
    );
    text.line("module tb;");
    text.indented(|text| {
        text.gap();
        text.line("reg clk = 1'b0;");
        text.line("always #5 clk = !clk;");
        text.gap();
        let mut bindings = vec![".clk(clk)".to_owned()];
        for signal in &top.signals {
            let Signal { name, width, .. } = signal;
            let net = net_name(name);
            match signal.kind {
                SignalKind::Input => {
                    text.line(format!("reg  {}{net} = {};", range(*width), literal(0, *width)))
                }
                SignalKind::Output => text.line(format!("wire {}{net};", range(*width))),
                _ => {}
            }
        }
        let ports = TopPort::all(top);
        bindings.extend(ports.iter().map(|port| port.binding(style, |id| net_name(&top[id].name))));
        text.gap();
        text.line(format!("{} tb_design (", top.name));
        text.list(&bindings);
        text.line(");");
        text.gap();
        if style.power_up == PowerUp::None {
            text.comment(
                "Random settings could close a loop of wires, unless the reset is on at once.",
            );
            text.line("initial rst = 1'b1;");
            text.gap();
        }
        text.line("reg [63:0] tb_cycle = 0;");
        text.line("always @(posedge clk) tb_cycle <= tb_cycle + 1;");
        text.gap();
        body(text);
    });
    text.gap();
    text.line("endmodule");
    ("tb/tb.v".to_owned(), text.finish())
}

/// The testbench's net for a port. Names that start with `tb_` are the testbench's own.
fn net_name(port: &str) -> String {
    if port.starts_with("tb_") { format!("tb_port_{port}") } else { port.to_owned() }
}

/// `value`, of `own_width` bits, with zeros above it if `width` is more.
fn padded(value: &str, own_width: u32, width: u32) -> String {
    match width.saturating_sub(own_width) {
        0 => value.to_owned(),
        padding => format!("{{{padding}'d0, {value}}}"),
    }
}

/// `word` cut or padded to a port's `width`. Verilator warns of any implicit change of width.
fn fitted(word: &str, word_width: u32, width: u32) -> String {
    padded(&format!("{word}[{}:0]", width.min(word_width) - 1), word_width, width)
}

/// The condition that `net` is not `word`. A word too large for it always differs.
fn differs(net: &str, width: u32, word: &str, word_width: u32) -> String {
    format!("{} !== {}", padded(net, width, word_width), padded(word, word_width, width))
}

/// Writes a check that ends the run with a failure if `condition` holds.
fn fail_if(text: &mut Text, condition: &str, message: &str, arguments: &[&str]) {
    let arguments: String = arguments.iter().map(|argument| format!(", {argument}")).collect();
    text.wrapped(format!("if ({condition}) begin"));
    text.indented(|text| {
        text.line(format!("$display(\"FAIL: cycle %0d: {message}\","));
        text.line(format!("    tb_cycle{arguments});"));
        text.line("$fatal(1);");
    });
    text.line("end");
}

/// Where there are no initial values, writes checks that no output is X while it is valid.
fn check_known(text: &mut Text, top: &Module, style: Style) {
    if style.power_up == PowerUp::Initial {
        return;
    }
    for (output, valid) in top.qualified_outputs() {
        let name = &top[output].name;
        let when = valid.map_or(String::new(), |id| format!("{} && ", net_name(&top[id].name)));
        let is_unknown = format!("{when}^{} === 1'bx", net_name(name));
        fail_if(text, &is_unknown, &format!("{name} is X or Z"), &[]);
    }
}

/// An array of the testbench that is loaded from a file.
struct Vectors<'a> {
    name: &'a str,
    /// The bits in each of its words.
    width: u32,
    length: usize,
}

impl<'a> Vectors<'a> {
    /// An array of words of 64 bits.
    fn narrow(name: &'a str, length: usize) -> Self {
        Self { name, width: LIMB_BITS, length }
    }

    /// Declares and loads it. Returns its file: a line of `columns` for each row of `words`, each
    /// of which is given as its limbs.
    fn declare<'w>(
        &self,
        text: &mut Text,
        columns: &[&str],
        words: impl Iterator<Item = &'w [u64]>,
    ) -> (String, String) {
        let Self { name, width, length } = self;
        let path = format!("tb/{name}.hex");
        // An array cannot be empty, so a word of padding ends each.
        text.line(format!("reg [{}:0] tb_{name} [0:{length}];", width - 1));
        text.line("initial begin");
        // Without this, a simulator that has no X would show the padding even if it was never read.
        text.line(format!("    tb_{name}[{length}] = {width}'d1;"));
        text.line(format!("    $readmemh(\"{path}\", tb_{name});"));
        text.line("end");
        let mut contents = format!("// {}\n", columns.join(" "));
        for (word, count) in words.zip(1_usize..) {
            contents += &match word {
                [only] => format!("{only:x}"),
                _ => format!("{:x}", from_limbs(word)),
            };
            contents.push(if count.is_multiple_of(columns.len().max(1)) { '\n' } else { ' ' });
        }
        (path, contents + "// end\n0\n")
    }

    /// Writes a check that it was loaded to its end.
    fn check_loaded(&self, text: &mut Text) {
        let Self { name, width, length } = self;
        let message = format!("tb/{name}.hex is missing or short");
        fail_if(text, &format!("tb_{name}[{length}] !== {width}'d0"), &message, &[]);
    }
}
