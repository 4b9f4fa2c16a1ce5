//! Tests that fix the ports' values in every cycle.

use std::collections::HashMap;
use std::ops::Range;

use meshwright_hdl::{RESET, Warning};
use num_bigint::BigUint;
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};
use rust_hdl_core::prelude::Bits;

use super::{Testbench, Vectors, check_known, differs, fail_if, fitted, frame, net_name, padded};
use crate::netlist::limbs::{LIMB_BITS, limb_count, limb_spans, to_bits, to_limbs};
use crate::netlist::{Module, Signal, SignalKind, mask};
use crate::verilog::{PowerUp, Style, Text};

/// The inputs of every cycle, and the outputs that a model expects in it.
#[derive(Clone, Debug)]
pub struct CycleTest {
    cycles: usize,
    /// The limbs of every input, cycle after cycle.
    inputs: Vec<u64>,
    expected: Vec<Expected>,
    expected_limbs: Vec<u64>,
    seed: u64,
    warnings: Vec<Warning>,
    /// The names and widths of the inputs, and of the outputs, that it was made for.
    ports: [Vec<(String, u32)>; 2],
}

/// One output's value in one cycle.
#[derive(Clone, Debug)]
pub struct Expected {
    /// The cycle, from 0.
    pub cycle: usize,
    /// Which of the design's outputs.
    pub output: usize,
    /// Where its value is in `expected_limbs`.
    limbs: Range<usize>,
}

/// A model named a port that the design lacks, or read one into a type that is too narrow.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct UnknownPort(String);

/// A port's place among those of its side.
#[derive(Clone, Copy)]
struct Place {
    index: usize,
    first_limb: usize,
    width: u32,
}

impl Place {
    fn limbs(self) -> Range<usize> {
        self.first_limb..self.first_limb + limb_count(self.width)
    }
}

/// One cycle of a test, as a model sees it.
///
/// The methods that end in `_bits` serve ports of any width. Their `N` need not be the port's.
pub struct Cycle<'a> {
    number: usize,
    inputs_by_name: &'a HashMap<&'a str, Place>,
    outputs_by_name: &'a HashMap<&'a str, Place>,
    inputs: &'a mut [u64],
    expected: &'a mut Vec<Expected>,
    expected_limbs: &'a mut Vec<u64>,
    mistake: &'a mut Option<UnknownPort>,
}

impl Cycle<'_> {
    /// Its number, from 0.
    pub fn number(&self) -> usize {
        self.number
    }

    /// The value of an input. If that does not fit 64 bits, making the test fails.
    pub fn input(&mut self, name: &str) -> u64 {
        self.read(name, |limbs| limbs[1..].iter().all(|limb| *limb == 0).then_some(limbs[0]))
    }

    /// The value of an input. If that does not fit `N` bits, making the test fails.
    pub fn input_bits<const N: usize>(&mut self, name: &str) -> Bits<N> {
        self.read(name, to_bits)
    }

    /// Gives an input the low bits of `value` in place of random ones. An input of more than 64
    /// bits gets zeros above them.
    pub fn set(&mut self, name: &str, value: u64) {
        if let Some(port) = self.input_port(name) {
            self.inputs[port.limbs()].fill(0);
            self.inputs[port.first_limb] = value & mask(port.width.min(LIMB_BITS));
        }
    }

    /// The same as [`Cycle::set`], for a value of any width.
    pub fn set_bits<const N: usize>(&mut self, name: &str, value: Bits<N>) {
        if let Some(port) = self.input_port(name) {
            let limbs = Vec::from_iter(to_limbs(&value.into(), port.width));
            self.inputs[port.limbs()].copy_from_slice(&limbs);
        }
    }

    /// Requires an output to have `value` just before the clock edge that ends this cycle. Give a
    /// negative number as `-3_i64 as u64`. Any other value that is too wide never matches. An
    /// output of more than 64 bits must have zeros above `value`, so that cannot be negative.
    pub fn expect(&mut self, name: &str, value: u64) {
        if let Some(port) = self.output_port(name) {
            let width = port.width.min(LIMB_BITS);
            let is_negative = value as i64 >> (width - 1) == -1;
            self.require(port, [if is_negative { value & mask(width) } else { value }]);
        }
    }

    /// Requires the whole of an output to be the unsigned number `value`, at the same moment as
    /// [`Cycle::expect`]. A value that is too large for the output never matches.
    pub fn expect_bits<const N: usize>(&mut self, name: &str, value: Bits<N>) {
        if let Some(port) = self.output_port(name) {
            self.require(port, BigUint::from(value).iter_u64_digits());
        }
    }

    fn require(&mut self, port: Place, limbs: impl IntoIterator<Item = u64>) {
        let start = self.expected_limbs.len();
        self.expected_limbs.extend(limbs);
        let end = self.expected_limbs.len().max(start + limb_count(port.width));
        self.expected_limbs.resize(end, 0);
        self.expected.push(Expected { cycle: self.number, output: port.index, limbs: start..end });
    }

    fn read<T: Default>(&mut self, name: &str, convert: fn(&[u64]) -> Option<T>) -> T {
        let Some(port) = self.input_port(name) else { return T::default() };
        convert(&self.inputs[port.limbs()]).unwrap_or_else(|| {
            let width = port.width;
            self.mistake.get_or_insert(UnknownPort(format!(
                "the input `{name}` has {width} bits, and its value does not fit the type that it \
                 is read into; use `input_bits::<{width}>`"
            )));
            T::default()
        })
    }

    fn input_port(&mut self, name: &str) -> Option<Place> {
        self.inputs_by_name.get(name).copied().or_else(|| self.lacks("input", name))
    }

    fn output_port(&mut self, name: &str) -> Option<Place> {
        self.outputs_by_name.get(name).copied().or_else(|| self.lacks("output", name))
    }

    fn lacks(&mut self, side: &str, name: &str) -> Option<Place> {
        self.mistake.get_or_insert(UnknownPort(format!("the design has no {side} named `{name}`")));
        None
    }
}

fn places<'a>(ports: &[&'a Signal]) -> impl Iterator<Item = (&'a str, Place)> {
    let mut end = 0;
    ports.iter().enumerate().map(move |(index, port)| {
        let place = Place { index, first_limb: end, width: port.width };
        end = place.limbs().end;
        (port.source_name(), place)
    })
}

fn ports(top: &Module, kind: SignalKind) -> Vec<&Signal> {
    top.signals_of(kind).map(|(_, signal)| signal).collect()
}

/// Appends the limbs of a random value that `port` can take.
fn draw(port: &Signal, random: &mut Xoshiro256PlusPlus, limbs: &mut Vec<u64>) {
    // Mistakes gather at the ends of a range, so those come up often, and in single limbs too.
    let start = limbs.len();
    let whole = random.next_u64() % 16;
    for (_, width) in limb_spans(port.width) {
        let style = if whole > 1 && port.width > LIMB_BITS { random.next_u64() % 8 } else { whole };
        limbs.push(match style {
            0 => 0,
            1 => mask(width),
            _ => random.next_u64() & mask(width),
        });
    }
    port.enums.iter().for_each(|field| field.make_valid(&mut limbs[start..]));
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
        let inputs = ports(top, SignalKind::Input);
        let inputs_by_name = places(&inputs).collect();
        let outputs_by_name = places(&ports(top, SignalKind::Output)).collect();
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut test = Self::empty(top, cycles, seed);
        let mut mistake = None;
        for number in 0..cycles {
            let start = test.inputs.len();
            for port in &inputs {
                match port.name == RESET {
                    true => test.inputs.push(u64::from(number == 0)),
                    false => draw(port, &mut random, &mut test.inputs),
                }
            }
            model(&mut Cycle {
                number,
                inputs_by_name: &inputs_by_name,
                outputs_by_name: &outputs_by_name,
                inputs: &mut test.inputs[start..],
                expected: &mut test.expected,
                expected_limbs: &mut test.expected_limbs,
                mistake: &mut mistake,
            });
        }
        mistake.map_or(Ok(test.reviewed()), Err)
    }

    /// The test that repeats a run: the limbs of each cycle's inputs, and the cycle, the output and
    /// the limbs of each value that was expected.
    #[doc(hidden)]
    pub fn of_run(
        top: &Module,
        seed: u64,
        cycles: usize,
        inputs: Vec<u64>,
        mut checks: Vec<(usize, usize, Vec<u64>)>,
    ) -> Self {
        let outputs = ports(top, SignalKind::Output);
        let mut test = Self { inputs, ..Self::empty(top, cycles, seed) };
        checks.sort_by_key(|(cycle, ..)| *cycle);
        for (cycle, output, mut value) in checks {
            value.resize(value.len().max(limb_count(outputs[output].width)), 0);
            let start = test.expected_limbs.len();
            test.expected.push(Expected { cycle, output, limbs: start..start + value.len() });
            test.expected_limbs.extend(value);
        }
        test.reviewed()
    }

    fn empty(top: &Module, cycles: usize, seed: u64) -> Self {
        Self {
            cycles,
            inputs: vec![],
            expected: vec![],
            expected_limbs: vec![],
            seed,
            warnings: vec![],
            ports: outline(top),
        }
    }

    /// The same with its warnings.
    fn reviewed(mut self) -> Self {
        if self.expected.is_empty() {
            let message = "the test compares no output, so any hardware passes it; call `expect`";
            self.warnings.push(Warning::new(message.to_owned()));
        }
        self
    }

    /// The limbs of each cycle's inputs, in port order.
    #[doc(hidden)]
    pub fn inputs(&self) -> impl Iterator<Item = &[u64]> {
        self.inputs.chunks((self.inputs.len() / self.cycles.max(1)).max(1))
    }

    /// Everything that is expected, in order of cycles.
    #[doc(hidden)]
    pub fn expected(&self) -> &[Expected] {
        &self.expected
    }

    /// The limbs of an expected value: as many as its output has, or more if it is too large.
    #[doc(hidden)]
    pub fn value_of(&self, expected: &Expected) -> &[u64] {
        &self.expected_limbs[expected.limbs.clone()]
    }

    /// What looks like a mistake in it, such as that it compares nothing.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The seed of its random inputs.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// `word_width` is that of the array `tb_expected`.
    fn check_outputs(&self, text: &mut Text, top: &Module, word_width: u32, style: Style) {
        let outputs = ports(top, SignalKind::Output);
        let count = self.expected.len();
        let low = if word_width > LIMB_BITS { "[63:0]" } else { "" };
        text.line(format!(
            "while (tb_next < {count} && tb_expected[3 * tb_next]{low} == tb_cycle) begin"
        ));
        text.indented(|text| {
            text.line("tb_value = tb_expected[3 * tb_next + 2];");
            let when = if style.is_exact_in_reset() { "" } else { "if (!rst) " };
            text.line(format!("{when}case (tb_expected[3 * tb_next + 1]{low})"));
            text.indented(|text| {
                for (index, Signal { name, width, .. }) in outputs.iter().enumerate() {
                    text.line(format!("64'd{index}:"));
                    let net = net_name(name);
                    let number = if *width > LIMB_BITS { "0x%0h" } else { "%0d" };
                    let message = format!("{name} is {number}, expected {number}");
                    let is_wrong = match allows_unknown(top, style) {
                        true => format!("tb_differs({})", padded(&net, *width, word_width)),
                        false => differs(&net, *width, "tb_value", word_width),
                    };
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

/// Where the user's own Verilog gives X, the engines' value is only one of those that it allows.
fn allows_unknown(top: &Module, style: Style) -> bool {
    top.foreign.is_some() && style.power_up == PowerUp::Initial
}

fn declare_comparison(text: &mut Text, width: u32) {
    text.line("integer tb_unknown = 0;");
    text.gap();
    text.comment("Bits that are X are not compared, but the values that have some are counted.");
    text.line(format!("function tb_differs(input [{}:0] tb_found);", width - 1));
    text.indented(|text| {
        text.block("begin", |text| {
            text.line("if (^tb_found !== 1'b0 && ^tb_found !== 1'b1) tb_unknown = tb_unknown + 1;");
            text.line("tb_differs = (|(tb_found ^ tb_value)) === 1'b1;");
        });
    });
    text.line("endfunction");
}

fn report_unknown(text: &mut Text) {
    fail_if(text, "tb_unknown > 0 && tb_unknown == tb_next", "every value had an X", &[]);
    text.line("if (tb_unknown > 0)");
    text.line("    $display(\"%0d of %0d values had an X.\", tb_unknown, tb_next);");
}

impl Testbench for CycleTest {
    fn files(&self, top: &Module, style: Style) -> Vec<(String, String)> {
        let purpose =
            "Applies each cycle's inputs, and compares the outputs with a software model's.";
        let inputs = ports(top, SignalKind::Input);
        let outputs = ports(top, SignalKind::Output);
        let names: Vec<&str> = inputs.iter().map(|port| port.name.as_str()).collect();
        let widest =
            |ports: &[&Signal]| ports.iter().map(|port| port.width).fold(LIMB_BITS, u32::max);
        let given =
            Vectors { name: "inputs", width: widest(&inputs), length: self.cycles * inputs.len() };
        let value_widths = self.expected.iter().map(|one| LIMB_BITS * one.limbs.len() as u32);
        let width = value_widths.fold(widest(&outputs), u32::max);
        let expected = Vectors { name: "expected", width, length: 3 * self.expected.len() };

        let input_words =
            self.inputs().flat_map(|row| places(&inputs).map(|(_, port)| &row[port.limbs()]));
        let keys =
            Vec::from_iter(self.expected.iter().map(|one| [one.cycle as u64, one.output as u64]));
        let rows = keys.iter().zip(&self.expected);
        let expected_words = rows.flat_map(|(key, one)| [&key[..1], &key[1..], self.value_of(one)]);
        let mut files = Vec::new();
        let bench = frame(top, style, purpose, |text| {
            files.push(given.declare(text, &names, input_words));
            files.push(expected.declare(text, &["cycle", "output", "value"], expected_words));
            text.line("integer tb_row = 0;");
            text.line("integer tb_next = 0;");
            text.line(format!("reg [{}:0] tb_value;", expected.width - 1));
            if allows_unknown(top, style) {
                declare_comparison(text, expected.width);
            }
            text.gap();
            text.line("initial begin");
            text.indented(|text| {
                text.line("#1;");
                given.check_loaded(text);
                expected.check_loaded(text);
                text.line(format!("repeat ({}) begin", self.cycles));
                text.indented(|text| {
                    for (index, port) in inputs.iter().enumerate() {
                        let word = fitted(
                            &format!("tb_inputs[tb_row + {index}]"),
                            given.width,
                            port.width,
                        );
                        text.line(format!("{} = {word};", net_name(&port.name)));
                    }
                    text.line(format!("tb_row = tb_row + {};", inputs.len()));
                    text.line("#3;");
                    if style.power_up == PowerUp::None {
                        text.block("if (!rst) begin", |text| check_known(text, top, style));
                    }
                    self.check_outputs(text, top, expected.width, style);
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
                if allows_unknown(top, style) {
                    report_unknown(text);
                }
                text.line("$display(\"PASS\");");
                text.line("$finish(0);");
            });
            text.line("end");
        });
        files.push(bench);
        files
    }
}
