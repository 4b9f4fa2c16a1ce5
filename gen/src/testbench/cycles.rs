//! Tests that fix the ports' values in every cycle.

use std::collections::HashMap;

use meshwright_hdl::{RESET, Warning};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};

use super::{Testbench, check_loaded, differs, fail_if, frame, narrowed, net_name, vectors};
use crate::netlist::{Module, Signal, SignalKind, mask};
use crate::verilog::Text;

/// The inputs of every cycle, and the outputs that a model expects in it.
#[derive(Clone, Debug)]
pub struct CycleTest {
    cycles: usize,
    inputs: Vec<u64>,
    expected: Vec<Expected>,
    seed: u64,
    warnings: Vec<Warning>,
    /// The names and widths of the inputs, and of the outputs, that it was made for.
    ports: [Vec<(String, u32)>; 2],
}

/// One output's value in one cycle.
#[derive(Clone, Copy, Debug)]
pub struct Expected {
    /// The cycle, from 0.
    pub cycle: usize,
    /// Which of the design's outputs.
    pub output: usize,
    /// Its value just before the clock edge that ends the cycle.
    pub value: u64,
}

/// A model named a port that the design lacks.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct UnknownPort(String);

/// One cycle of a test, as a model sees it.
pub struct Cycle<'a> {
    number: usize,
    ports: &'a [HashMap<&'a str, (usize, u32)>; 2],
    inputs: &'a mut [u64],
    expected: &'a mut Vec<Expected>,
    unknown: &'a mut Option<UnknownPort>,
}

impl Cycle<'_> {
    /// Its number, from 0.
    pub fn number(&self) -> usize {
        self.number
    }

    /// The value of an input.
    pub fn input(&mut self, name: &str) -> u64 {
        self.port(0, name).map_or(0, |(index, _)| self.inputs[index])
    }

    /// Gives an input the low bits of `value` in place of random ones.
    pub fn set(&mut self, name: &str, value: u64) {
        if let Some((index, width)) = self.port(0, name) {
            self.inputs[index] = value & mask(width);
        }
    }

    /// Requires an output to have `value` just before the clock edge that ends this cycle. Give a
    /// negative number as `-3_i64 as u64`. Any other value that is too wide never matches.
    pub fn expect(&mut self, name: &str, value: u64) {
        if let Some((output, width)) = self.port(1, name) {
            let is_negative = value as i64 >> (width - 1) == -1;
            let value = if is_negative { value & mask(width) } else { value };
            self.expected.push(Expected { cycle: self.number, output, value });
        }
    }

    fn port(&mut self, side: usize, name: &str) -> Option<(usize, u32)> {
        let found = self.ports[side].get(name).copied();
        if found.is_none() {
            let side = ["input", "output"][side];
            self.unknown
                .get_or_insert(UnknownPort(format!("the design has no {side} named `{name}`")));
        }
        found
    }
}

fn ports(top: &Module, kind: SignalKind) -> Vec<&Signal> {
    top.signals_of(kind).map(|(_, signal)| signal).collect()
}

/// A random value that `port` can take.
fn draw(port: &Signal, random: &mut Xoshiro256PlusPlus) -> u64 {
    // Mistakes gather at the ends of a range, so those come up often.
    let word = match random.next_u64() % 16 {
        0 => 0,
        1 => mask(port.width),
        _ => random.next_u64() & mask(port.width),
    };
    port.enums.iter().fold(word, |word, field| field.made_valid(word))
}

fn outline(top: &Module) -> [Vec<(String, u32)>; 2] {
    [SignalKind::Input, SignalKind::Output]
        .map(|kind| ports(top, kind).iter().map(|port| (port.name.clone(), port.width)).collect())
}

impl CycleTest {
    /// Fails unless `top` has exactly the ports that the test was made for.
    #[doc(hidden)]
    pub fn check_ports(&self, top: &Module) -> Result<(), UnknownPort> {
        match outline(top) == self.ports {
            true => Ok(()),
            false => {
                Err(UnknownPort("the test was made for a circuit with other ports".to_owned()))
            }
        }
    }

    /// Calls `model` for each of `cycles` cycles. Inputs are random, but for `rst`, which is high
    /// in cycle 0 only.
    #[doc(hidden)]
    pub fn record(
        top: &Module,
        cycles: usize,
        seed: u64,
        mut model: impl FnMut(&mut Cycle),
    ) -> Result<Self, UnknownPort> {
        let sides = [SignalKind::Input, SignalKind::Output].map(|kind| ports(top, kind));
        let by_name = sides.each_ref().map(|side| {
            let numbered = side.iter().enumerate();
            numbered.map(|(index, port)| (port.source_name(), (index, port.width))).collect()
        });
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut test = Self {
            cycles,
            inputs: vec![],
            expected: vec![],
            seed,
            warnings: vec![],
            ports: outline(top),
        };
        let mut unknown = None;
        for number in 0..cycles {
            let start = test.inputs.len();
            test.inputs.extend(sides[0].iter().map(|port| match port.name == RESET {
                true => u64::from(number == 0),
                false => draw(port, &mut random),
            }));
            let (inputs, expected) = (&mut test.inputs[start..], &mut test.expected);
            model(&mut Cycle { number, ports: &by_name, inputs, expected, unknown: &mut unknown });
        }
        if test.expected.is_empty() {
            let message = "the test compares no output, so any hardware passes it; call `expect`";
            test.warnings.push(Warning::new(message.to_owned()));
        }
        unknown.map_or(Ok(test), Err)
    }

    /// Each cycle's inputs, in port order.
    #[doc(hidden)]
    pub fn inputs(&self) -> impl Iterator<Item = &[u64]> {
        self.inputs.chunks((self.inputs.len() / self.cycles.max(1)).max(1))
    }

    /// Everything that is expected, in order of cycles.
    #[doc(hidden)]
    pub fn expected(&self) -> &[Expected] {
        &self.expected
    }

    /// What looks like a mistake in it, such as that it compares nothing.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The seed of its random inputs.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    fn check_outputs(&self, text: &mut Text, outputs: &[&Signal]) {
        let count = self.expected.len();
        text.line(format!(
            "while (tb_next < {count} && tb_expected[3 * tb_next] == tb_cycle) begin"
        ));
        text.indented(|text| {
            text.line("tb_value = tb_expected[3 * tb_next + 2];");
            text.line("case (tb_expected[3 * tb_next + 1])");
            text.indented(|text| {
                for (index, Signal { name, width, .. }) in outputs.iter().enumerate() {
                    text.line(format!("64'd{index}:"));
                    let net = net_name(name);
                    let message = format!("{name} is %0d, expected %0d");
                    let is_wrong = differs(&net, *width, "tb_value");
                    text.indented(|text| fail_if(text, &is_wrong, &message, &[&net, "tb_value"]));
                }
                text.line("default: ;");
            });
            text.line("endcase");
            text.line("tb_next = tb_next + 1;");
        });
        text.line("end");
    }
}

impl Testbench for CycleTest {
    fn files(&self, top: &Module) -> Vec<(String, String)> {
        let purpose =
            "Applies each cycle's inputs, and compares the outputs with a software model's.";
        let (inputs, outputs) = (ports(top, SignalKind::Input), ports(top, SignalKind::Output));
        let names: Vec<&str> = inputs.iter().map(|port| port.name.as_str()).collect();
        let row = |one: &Expected| [one.cycle as u64, one.output as u64, one.value];
        let expected: Vec<u64> = self.expected.iter().flat_map(row).collect();
        let mut files = Vec::new();
        let bench = frame(top, purpose, |text| {
            files.push(vectors(text, "inputs", &names, &self.inputs));
            files.push(vectors(text, "expected", &["cycle", "output", "value"], &expected));
            text.line("integer tb_row = 0;");
            text.line("integer tb_next = 0;");
            text.line("reg [63:0] tb_value;");
            text.gap();
            text.line("initial begin");
            text.indented(|text| {
                text.line("#1;");
                check_loaded(text, "inputs", self.inputs.len());
                check_loaded(text, "expected", expected.len());
                text.line(format!("repeat ({}) begin", self.cycles));
                text.indented(|text| {
                    for (index, port) in inputs.iter().enumerate() {
                        let word = narrowed(&format!("tb_inputs[tb_row + {index}]"), port.width);
                        text.line(format!("{} = {word};", net_name(&port.name)));
                    }
                    text.line(format!("tb_row = tb_row + {};", inputs.len()));
                    text.line("#3;");
                    self.check_outputs(text, &outputs);
                    text.line("#7;");
                });
                text.line("end");
                let message = "only %0d values were compared";
                fail_if(
                    text,
                    &format!("tb_next !== {}", self.expected.len()),
                    message,
                    &["tb_next"],
                );
                text.line("$display(\"PASS\");");
                text.line("$finish(0);");
            });
            text.line("end");
        });
        files.push(bench);
        files
    }
}
