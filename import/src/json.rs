//! A netlist as Yosys's `write_json` gives it.

use std::collections::{BTreeMap, HashMap};
use std::fmt;

use indexmap::IndexMap;
use serde::de::{self, Visitor};
use serde::{Deserialize, Deserializer};

#[derive(Deserialize)]
pub struct Netlist {
    pub modules: BTreeMap<String, Module>,
}

#[derive(Deserialize)]
pub struct Module {
    pub attributes: Attributes,
    /// In the order of the source.
    pub ports: IndexMap<String, Port>,
    pub cells: BTreeMap<String, Cell>,
    #[serde(default)]
    pub memories: BTreeMap<String, Memory>,
    #[serde(rename = "netnames")]
    pub wires: BTreeMap<String, Wire>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Attributes {
    pub src: String,
    /// A wire's first value, with its highest bit first.
    pub init: String,
    /// The name of a wire's type, if that is the user's own.
    pub wiretype: String,
    pub blackbox: String,
    top: String,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Bit {
    Net(usize),
    /// `0`, `1`, `x` or `z`.
    Constant(char),
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Direction {
    Input,
    Output,
    Inout,
}

#[derive(Deserialize)]
pub struct Port {
    pub direction: Direction,
    pub bits: Vec<Bit>,
}

#[derive(Deserialize)]
pub struct Cell {
    #[serde(rename = "type")]
    pub kind: String,
    pub attributes: Attributes,
    /// A number is in binary, with its highest bit first.
    pub parameters: BTreeMap<String, String>,
    #[serde(default)]
    port_directions: BTreeMap<String, Direction>,
    pub connections: BTreeMap<String, Vec<Bit>>,
}

#[derive(Deserialize)]
pub struct Memory {
    pub width: usize,
    /// Its lowest address.
    pub start_offset: i64,
    pub size: usize,
    pub attributes: Attributes,
}

#[derive(Deserialize)]
pub struct Wire {
    hide_name: u8,
    pub bits: Vec<Bit>,
    #[serde(default)]
    offset: i64,
    #[serde(default)]
    upto: u8,
    pub attributes: Attributes,
}

/// The wires that the user named, for each bit that is in one.
pub type Names<'a> = HashMap<Bit, Vec<(&'a str, &'a Wire)>>;

/// Written out, since a derived reader would try each variant in turn on millions of bits.
impl<'de> Deserialize<'de> for Bit {
    fn deserialize<Source: Deserializer<'de>>(source: Source) -> Result<Self, Source::Error> {
        source.deserialize_any(BitVisitor)
    }
}

struct BitVisitor;

impl Visitor<'_> for BitVisitor {
    type Value = Bit;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a net or a constant")
    }

    fn visit_u64<Error: de::Error>(self, net: u64) -> Result<Bit, Error> {
        Ok(Bit::Net(net as usize))
    }

    fn visit_str<Error: de::Error>(self, constant: &str) -> Result<Bit, Error> {
        constant.parse().map(Bit::Constant).map_err(Error::custom)
    }
}

impl Netlist {
    pub fn parse(text: &[u8]) -> Result<Self, serde_json::Error> {
        serde_json::from_str(&String::from_utf8_lossy(text))
    }

    pub fn top(&self) -> Option<(&String, &Module)> {
        self.modules.iter().find(|(_, module)| module.attributes.top.contains('1'))
    }
}

impl Module {
    pub fn names(&self) -> Names<'_> {
        let mut names = Names::new();
        for (name, wire) in self.wires.iter().filter(|(_, wire)| wire.hide_name == 0) {
            for &bit in wire.bits.iter().filter(|bit| matches!(bit, Bit::Net(_))) {
                names.entry(bit).or_default().push((name, wire));
            }
        }
        names
    }

    /// The bits of all ports but those of one direction.
    pub fn port_bits_except(&self, direction: Direction) -> impl Iterator<Item = Bit> {
        let ports = self.ports.values().filter(move |port| port.direction != direction);
        ports.flat_map(|port| port.bits.iter().copied())
    }
}

impl Cell {
    fn bits(&self, direction: Direction) -> impl Iterator<Item = Bit> {
        let ports = self.port_directions.iter().filter(move |port| *port.1 == direction);
        ports.flat_map(|(name, _)| self.port(name).iter().copied())
    }

    pub fn inputs(&self) -> impl Iterator<Item = Bit> {
        self.bits(Direction::Input)
    }

    pub fn outputs(&self) -> impl Iterator<Item = Bit> {
        self.bits(Direction::Output)
    }

    /// Empty if it has no such port.
    pub fn port(&self, name: &str) -> &[Bit] {
        self.connections.get(name).map_or(&[], |bits| bits)
    }

    /// The memory that it reads, writes or fills.
    pub fn memory(&self) -> Option<&str> {
        self.parameters.get("MEMID").map(|name| name.trim_start_matches('\\'))
    }

    /// A parameter's digits. It is empty if there is none of that name.
    pub fn parameter(&self, name: &str) -> &str {
        self.parameters.get(name).map_or("", |digits| digits)
    }

    pub fn flag(&self, name: &str) -> bool {
        self.parameter(name).contains('1')
    }
}

impl Wire {
    /// The index by which the source knows the bit at `position`.
    pub fn index(&self, position: usize) -> i64 {
        let position = if self.upto == 0 { position } else { self.bits.len() - 1 - position };
        self.offset + position as i64
    }
}
