//! Tests of a design that takes and gives AXI4-Streams, whatever its timing.

use super::{Testbench, check_loaded, fail_if, frame, vectors};
use crate::netlist::Module;
use crate::verilog::Text;

/// The transfers on one AXI4-Stream.
#[derive(Clone, Debug)]
pub struct Stream {
    /// What stands before `_tvalid` and `_tready`.
    pub name: String,
    /// The ports that each transfer sets or is checked on.
    pub ports: Vec<String>,
    /// A value for each of those ports, transfer after transfer.
    pub words: Vec<u64>,
}

/// What to send, and what must come back.
#[derive(Clone, Debug)]
pub struct StreamTest {
    /// Into the design.
    pub source: Stream,
    /// Out of it.
    pub sink: Stream,
    /// How often the source pauses and the sink refuses.
    pub stall_percent: u32,
    /// The most cycles that may pass without a transfer.
    pub patience: u64,
    /// Seeds the stalls.
    pub seed: u64,
}

impl Stream {
    /// A stream with no transfers yet.
    pub fn new(name: &str, ports: &[&str]) -> Self {
        let ports = ports.iter().map(|port| (*port).to_owned()).collect();
        Self { name: name.to_owned(), ports, words: vec![] }
    }

    /// How many transfers it has.
    pub fn transfers(&self) -> usize {
        self.words.len() / self.ports.len()
    }

    /// The values of one transfer.
    pub fn transfer(&self, index: usize) -> Option<&[u64]> {
        self.words.chunks(self.ports.len()).nth(index)
    }

    /// The value of the `port`th port in every transfer.
    pub fn column(&self, port: usize) -> impl Iterator<Item = u64> {
        self.words.iter().skip(port).step_by(self.ports.len()).copied()
    }

    fn declare(&self, text: &mut Text) -> (String, String) {
        let columns: Vec<&str> = self.ports.iter().map(String::as_str).collect();
        vectors(text, &self.name, &columns, &self.words)
    }

    fn word(&self, counter: &str, port: usize) -> String {
        format!("tb_{}[{} * {counter} + {port}]", self.name, self.ports.len())
    }
}

impl StreamTest {
    /// Cycles of reset at the start.
    pub const RESET_CYCLES: u64 = 2;
    /// Cycles to watch for a stray transfer at the end.
    pub const QUIET_CYCLES: u64 = 16;

    fn stalls(&self) -> String {
        format!("$unsigned($random(tb_seed)) % 100 < {}", self.stall_percent)
    }

    fn drive_source(&self, text: &mut Text) {
        let name = &self.source.name;
        text.line(format!("if ({name}_tvalid && {name}_tready) begin"));
        text.line("    tb_sent = tb_sent + 1;");
        text.line("    tb_idle = 0;");
        text.line("end");
        text.line(format!("if (!{name}_tvalid || {name}_tready) begin"));
        text.indented(|text| {
            let (count, stalls) = (self.source.transfers(), self.stalls());
            text.line(format!("{name}_tvalid <= tb_sent < {count} && !({stalls});"));
            text.line(format!("if (tb_sent < {count}) begin"));
            for (index, port) in self.source.ports.iter().enumerate() {
                text.line(format!("    {port} <= {};", self.source.word("tb_sent", index)));
            }
            text.line("end");
        });
        text.line("end");
    }

    fn check_sink(&self, text: &mut Text) {
        let name = &self.sink.name;
        text.line(format!("if ({name}_tvalid) begin"));
        text.indented(|text| {
            let count = self.sink.transfers();
            fail_if(text, &format!("tb_received == {count}"), "an extra transfer", &[]);
            for (index, port) in self.sink.ports.iter().enumerate() {
                let expected = self.sink.word("tb_received", index);
                let message = format!("transfer %0d: {port} is %0d, expected %0d");
                fail_if(
                    text,
                    &format!("{port} !== {expected}"),
                    &message,
                    &["tb_received", port, &expected],
                );
            }
            text.line(format!("if ({name}_tready) begin"));
            text.line("    tb_received = tb_received + 1;");
            text.line("    tb_idle = 0;");
            text.line("end");
        });
        text.line("end");
        fail_if(text, &format!("tb_waiting && !{name}_tvalid"), "a transfer was withdrawn", &[]);
        text.line(format!("tb_waiting = {name}_tvalid && !{name}_tready;"));
        text.line(format!("{name}_tready <= !({});", self.stalls()));
    }

    fn each_cycle(&self, text: &mut Text) {
        let (source, sink) = (&self.source, &self.sink);
        check_loaded(text, &source.name, source.words.len());
        check_loaded(text, &sink.name, sink.words.len());
        let handshakes = format!("^{{{}_tready, {}_tvalid}} === 1'bx", source.name, sink.name);
        fail_if(text, &handshakes, "a handshake signal is X or Z", &[]);
        text.line("tb_idle = tb_idle + 1;");
        self.drive_source(text);
        self.check_sink(text);
        let complete =
            format!("tb_sent == {} && tb_received == {}", source.transfers(), sink.transfers());
        text.line(format!("if ({complete}) begin"));
        text.indented(|text| {
            text.line(format!("if (tb_idle >= {}) begin", Self::QUIET_CYCLES));
            text.line("    $display(\"PASS\");");
            text.line("    $finish(0);");
            text.line("end");
        });
        text.line("end else begin");
        text.indented(|text| {
            let message = "time-out with %0d transfers sent and %0d received";
            fail_if(
                text,
                &format!("tb_idle > 64'd{}", self.patience),
                message,
                &["tb_sent", "tb_received"],
            );
        });
        text.line("end");
    }
}

impl Testbench for StreamTest {
    fn files(&self, top: &Module) -> Vec<(String, String)> {
        let purpose = "Streams the stimulus in with random stalls on both sides, and compares\n\
                       every transfer that comes out with the software reference's.";
        let mut files = Vec::new();
        let bench = frame(top, purpose, |text| {
            files.push(self.source.declare(text));
            files.push(self.sink.declare(text));
            text.gap();
            text.line(format!("integer tb_seed = {};", self.seed % (1 << 31)));
            text.line("integer tb_sent = 0;");
            text.line("integer tb_received = 0;");
            text.line("reg [63:0] tb_idle = 0;");
            text.line("reg tb_waiting = 1'b0;");
            text.gap();
            text.line("initial #1 rst = 1'b1;");
            text.line(format!(
                "always @(posedge clk) rst <= tb_cycle + 1 < {};",
                Self::RESET_CYCLES
            ));
            text.gap();
            text.line("always @(posedge clk) if (!rst) begin");
            text.indented(|text| self.each_cycle(text));
            text.line("end");
        });
        files.push(bench);
        files
    }
}
