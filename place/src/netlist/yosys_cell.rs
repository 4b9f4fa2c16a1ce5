//! Yosys's own one-bit storage cells, whose names spell their function, as in `$_SDFFE_PP0P_`.

use meshwright_input::{InputError, Location};

/// Follows the name of a flip-flop with an asynchronous input, in a warning.
pub const ASYNCHRONOUS: &str = "is set or reset asynchronously, which the device's flip-flops \
    are not; it and any like it show a reset at once, but keep it only if it lasts to a clock edge";
pub const ONE_CLOCK: &str = "clock every flip-flop straight from one input, and use enables";

pub enum YosysCell {
    FlipFlop(FlipFlop),
    Unsupported(Unsupported),
}

#[derive(Clone, Copy)]
pub enum Unsupported {
    FallingEdge,
    Latch,
    TriState,
}

/// A flip-flop on the rising edge of `C`, from `D` to `Q`. In each list the first that acts wins.
pub struct FlipFlop {
    pub(super) asynchronous: Vec<Control>,
    pub(super) synchronous: Vec<Control>,
}

/// While `port` is at `level`, the flip-flop takes `value`.
#[derive(Clone, Copy)]
pub(super) struct Control {
    pub port: &'static str,
    pub level: bool,
    pub value: Value,
}

#[derive(Clone, Copy)]
pub(super) enum Value {
    Constant(bool),
    Port(&'static str),
}

impl Unsupported {
    /// `name` is that of the net that it drives, in quotes.
    pub fn refuse(self, name: &str, at: &Location) -> InputError {
        let (problem, fix) = match self {
            Self::FallingEdge => (
                "uses a falling edge, and the device has only rising-edge flip-flops",
                "clock it on the rising edge",
            ),
            Self::Latch => (
                "is a latch, and the device has only rising-edge flip-flops",
                "give it a value in every case, or clock it on the rising edge",
            ),
            Self::TriState => (
                "is driven by a tri-state, and the device has no tri-states",
                "use a multiplexer, or make the enable an output of its own",
            ),
        };
        at.refuse(format!("{name} {problem}"), fix)
    }
}

impl YosysCell {
    pub fn named(name: &str) -> Option<Self> {
        let name = name.strip_prefix("$_")?.strip_suffix('_')?;
        let (family, letters) = name.split_once('_').unwrap_or((name, ""));
        let flag = |letter| match letter {
            'P' | '1' => Some(true),
            'N' | '0' => Some(false),
            _ => None,
        };
        let flags: Vec<bool> = letters.chars().map(flag).collect::<Option<_>>()?;
        let force = |port, level, value| Control { port, level, value: Value::Constant(value) };
        let hold = |enable: bool| Control { port: "E", level: !enable, value: Value::Port("Q") };
        let load = |level| Control { port: "L", level, value: Value::Port("AD") };
        let (asynchronous, synchronous) = match (family, flags.get(1..).unwrap_or_default()) {
            ("DLATCH" | "DLATCHSR" | "SR", _) => {
                return Some(Self::Unsupported(Unsupported::Latch));
            }
            ("TBUF", _) => return Some(Self::Unsupported(Unsupported::TriState)),
            ("DFF", []) => (vec![], vec![]),
            ("DFFE", &[enable]) => (vec![], vec![hold(enable)]),
            ("SDFF", &[reset, to]) => (vec![], vec![force("R", reset, to)]),
            ("SDFFE", &[reset, to, enable]) => (vec![], vec![force("R", reset, to), hold(enable)]),
            ("SDFFCE", &[reset, to, enable]) => (vec![], vec![hold(enable), force("R", reset, to)]),
            ("DFF", &[reset, to]) => (vec![force("R", reset, to)], vec![]),
            ("DFFE", &[reset, to, enable]) => (vec![force("R", reset, to)], vec![hold(enable)]),
            ("DFFSR", &[set, reset]) => {
                (vec![force("R", reset, false), force("S", set, true)], vec![])
            }
            ("DFFSRE", &[set, reset, enable]) => {
                (vec![force("R", reset, false), force("S", set, true)], vec![hold(enable)])
            }
            ("ALDFF", &[level]) => (vec![load(level)], vec![]),
            ("ALDFFE", &[level, enable]) => (vec![load(level)], vec![hold(enable)]),
            _ => return None,
        };
        Some(match flags.first()? {
            true => Self::FlipFlop(FlipFlop { asynchronous, synchronous }),
            false => Self::Unsupported(Unsupported::FallingEdge),
        })
    }
}

impl FlipFlop {
    pub fn is_asynchronous(&self) -> bool {
        !self.asynchronous.is_empty()
    }
}

/// The ports and the rows of a cover that gives the value of the first of `controls` that acts, or
/// else that of the port `otherwise`.
pub(super) fn cover(
    controls: &[Control],
    otherwise: &'static str,
) -> (Vec<&'static str>, Vec<String>) {
    let mut ports = vec![otherwise];
    for control in controls {
        ports.push(control.port);
        if let Value::Port(port) = control.value {
            ports.push(port);
        }
    }
    let gives_one = |pattern: &usize| {
        let level = |port| {
            ports.iter().position(|&one| one == port).is_some_and(|at| pattern >> at & 1 == 1)
        };
        let acting = controls.iter().find(|control| level(control.port) == control.level);
        match acting.map_or(Value::Port(otherwise), |control| control.value) {
            Value::Constant(value) => value,
            Value::Port(port) => level(port),
        }
    };
    let row = |pattern: usize| (0..ports.len()).map(|at| ['0', '1'][pattern >> at & 1]).collect();
    let rows = (0..1 << ports.len()).filter(gives_one).map(row).collect();
    (ports, rows)
}
