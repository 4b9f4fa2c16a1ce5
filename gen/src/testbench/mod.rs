//! Self-checking tests. One description serves both the emitted Verilog and the engines.

mod cycles;
mod streams;

pub use cycles::{Cycle, CycleTest, Expected, UnknownPort};
pub use streams::{MonitoredTest, Stream, StreamTest};

use crate::netlist::{Module, Signal, SignalKind};
use crate::verilog::{BANNER, Text, literal, range};

/// A test that can be written as Verilog.
pub trait Testbench {
    /// `tb/tb.v` and its vector files for the design whose top module is `top`, by path.
    fn files(&self, top: &Module) -> Vec<(String, String)>;
}

/// The module `tb`: a clock, the design, and tasks that end the run. `body` does the testing.
fn frame(top: &Module, purpose: &str, body: impl FnOnce(&mut Text)) -> (String, String) {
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
                _ => continue,
            }
            bindings.push(format!(".{name}({net})"));
        }
        text.gap();
        text.line(format!("{} tb_design (", top.name));
        text.list(&bindings);
        text.line(");");
        text.gap();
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

/// The bits of the 64-bit `word` that fit a port. Verilator warns of any implicit change of width.
fn narrowed(word: &str, width: u32) -> String {
    format!("{word}[{}:0]", width - 1)
}

/// The condition that `net` is not the 64-bit `word`. A word too large for it always differs.
fn differs(net: &str, width: u32, word: &str) -> String {
    match 64 - width {
        0 => format!("{net} !== {word}"),
        padding => format!("{{{padding}'d0, {net}}} !== {word}"),
    }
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

/// Declares the array `name` and loads it. Returns its file: a line of `columns` for each row.
fn vectors(text: &mut Text, name: &str, columns: &[&str], words: &[u64]) -> (String, String) {
    let path = format!("tb/{name}.hex");
    // An array cannot be empty, so a word of padding ends each.
    text.line(format!("reg [63:0] tb_{name} [0:{}];", words.len()));
    text.line("initial begin");
    // Without this, a simulator that has no X would show the padding even if it was never read.
    text.line(format!("    tb_{name}[{}] = 64'd1;", words.len()));
    text.line(format!("    $readmemh(\"{path}\", tb_{name});"));
    text.line("end");
    let mut contents = format!("// {}\n", columns.join(" "));
    for row in words.chunks(columns.len().max(1)) {
        let digits: Vec<String> = row.iter().map(|word| format!("{word:x}")).collect();
        contents += &(digits.join(" ") + "\n");
    }
    (path, contents + "// end\n0\n")
}

/// Writes a check that the array `name` of `length` words was loaded to its end.
fn check_loaded(text: &mut Text, name: &str, length: usize) {
    let message = format!("tb/{name}.hex is missing or short");
    fail_if(text, &format!("tb_{name}[{length}] !== 64'd0"), &message, &[]);
}
