//! Icarus Verilog. A request is a flag that asks for the probes, then the inputs, in hexadecimal;
//! the reply has one line for each limb. That is in binary if X is allowed.

use std::io::{self, BufRead, Write};
use std::process::Command;

use meshwright_gen::FILE_LIST;
use meshwright_gen::netlist::{Netlist, SignalPath};
use meshwright_gen::verilog::PowerUp;

use super::process::{Package, Server, run};
use super::{
    HARNESS, Sample, Source, Workspace, input_bits, input_limbs, instance, unnamed_blocks,
};
use crate::engine::Unknown;
use crate::{Engine, SimError};

const PACKAGE: Package = Package("iverilog", "icarus-verilog");
/// Comes before each value.
const REPLY: &str = "meshwright=";
/// In nanoseconds. A delay in a non-blocking assignment must be over by then.
const HALF_CYCLE: u32 = 1_000_000;

pub struct Icarus {
    server: Server,
    /// The names of the outputs' limbs, then of the probes'.
    names: Vec<String>,
    output_limbs: usize,
    allows_unknown: bool,
    powers_up_unknown: bool,
    /// For each of those limbs that the last step sampled, the bits that were X.
    unknown: Vec<u64>,
}

impl Icarus {
    pub fn start(netlist: &Netlist, probes: &[SignalPath]) -> Result<Self, SimError> {
        let source = Source::new(netlist, probes);
        let is_foreign = netlist.foreign().next().is_some();
        let powers_up_unknown = netlist.style.power_up == PowerUp::None;
        let allows_unknown = powers_up_unknown || is_foreign;
        let harness = harness(netlist, &source.samples, if allows_unknown { "%b" } else { "%h" });
        let folder = Workspace::new(netlist, &source, &[("harness.v", &harness)])?;
        let compile = |top: &[&str]| {
            let compile_as = |language: &str| {
                let arguments = [language, "-o", "model.vvp", "-f", FILE_LIST, "-s"];
                run(Command::new("iverilog").args(arguments).args(top), &folder.path, PACKAGE)
            };
            // The user's Verilog may be SystemVerilog, or use its keywords as names.
            match is_foreign {
                true => {
                    compile_as("-g2012").or_else(|first| compile_as("-g2005").map_err(|_| first))
                }
                false => compile_as("-g2005"),
            }
        };
        if let Err(error) = compile(&[HARNESS, "harness.v"]) {
            let model = || {
                compile(&[&netlist.top().name]).ok()?;
                let bytes = std::fs::read(folder.path.join("model.vvp")).ok()?;
                Some(String::from_utf8_lossy(&bytes).into_owned())
            };
            unnamed_blocks::rename(&folder.path, &source.files, model).ok_or(error)?;
            compile(&[HARNESS, "harness.v"])?;
        }
        let samples = source.samples;
        let server = Server::start(Command::new("vvp").args(["-n", "model.vvp"]), folder, PACKAGE)?;
        Ok(Self {
            server,
            output_limbs: samples[0].len(),
            allows_unknown,
            powers_up_unknown,
            unknown: vec![],
            names: samples.into_iter().flatten().map(|sample| sample.name).collect(),
        })
    }

    fn request(&mut self, inputs: &[u64], with_probes: bool) -> io::Result<()> {
        let requests = &mut self.server.requests;
        write!(requests, "{}", u8::from(with_probes))?;
        inputs.iter().try_for_each(|input| write!(requests, " {input:x}"))?;
        writeln!(requests)?;
        requests.flush()
    }
}

impl Engine for Icarus {
    fn peak_memory(&self) -> Option<u64> {
        self.server.peak_memory()
    }

    fn unknown(&self) -> Option<Unknown<'_>> {
        let (outputs, probes) = self.unknown.split_at_checked(self.output_limbs)?;
        self.unknown.iter().any(|bits| *bits != 0).then_some(Unknown { outputs, probes })
    }

    fn step(
        &mut self,
        inputs: &[u64],
        outputs: &mut [u64],
        probes: &mut [u64],
    ) -> Result<(), SimError> {
        self.request(inputs, !probes.is_empty()).map_err(|cause| self.server.failure(&cause))?;
        self.unknown.clear();
        for (value, name) in outputs.iter_mut().chain(probes).zip(&self.names) {
            let line =
                reply(&mut self.server.replies).map_err(|cause| self.server.failure(&cause))?;
            if self.allows_unknown {
                *value = bits_where(&line, |digit| digit == b'1');
                self.unknown.push(bits_where(&line, |digit| !digit.is_ascii_digit()));
            } else {
                *value = u64::from_str_radix(line.trim(), 16)
                    .map_err(|_| SimError::Undefined { signal: name.clone() })?;
            }
        }
        if self.powers_up_unknown {
            outputs.iter_mut().zip(&self.unknown).for_each(|(value, unknown)| *value |= unknown);
        }
        Ok(())
    }
}

/// The next value. The user's Verilog may print lines of its own.
fn reply(replies: &mut impl BufRead) -> io::Result<String> {
    for line in replies.split(b'\n') {
        if let Some((_, digits)) = String::from_utf8_lossy(&line?).rsplit_once(REPLY) {
            return Ok(digits.to_owned());
        }
    }
    Err(io::ErrorKind::UnexpectedEof.into())
}

/// The places of the binary `digits` that `accepts`.
fn bits_where(digits: &str, accepts: impl Fn(u8) -> bool) -> u64 {
    digits.trim().bytes().fold(0, |bits, digit| bits << 1 | u64::from(accepts(digit)))
}

fn harness(netlist: &Netlist, samples: &[Vec<Sample>; 2], radix: &str) -> String {
    let [outputs, probes] = samples.each_ref().map(|list| -> String {
        list.iter()
            .map(|sample| format!("$display(\"{REPLY}{radix}\", {});\n", sample.expression))
            .collect()
    });
    let count = input_limbs(netlist);
    let design = instance(netlist, |_, port| input_bits(port));
    format!(
        "`timescale 1ns / 1ps
module {HARNESS};
localparam STDIN = 32'h8000_0000;
reg clk = 0;
reg [63:0] in [0:{count}];
reg [63:0] word;
integer with_probes, index;
{design}
initial begin
#1 while ($fscanf(STDIN, \"%d\", with_probes) == 1) begin
for (index = 0; index < {count}; index = index + 1)
    if ($fscanf(STDIN, \"%h\", word) == 1) in[index] = word;
#{HALF_CYCLE} {outputs}
if (with_probes) begin
{probes}end
$fflush;
clk = 1;
#{HALF_CYCLE} clk = 0;
end
$finish(0);
end
endmodule
"
    )
}
