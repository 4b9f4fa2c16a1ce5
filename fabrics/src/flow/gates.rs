//! Finds what the device cannot hold in synthesised Verilog, and names it as the source does.
//!
//! The gates say what is really left, and the circuit as it was written says where that came from.

use std::collections::{HashMap, HashSet};

use meshwright_input::{InputError, Location, quoted};
use meshwright_place::netlist::yosys_cell::{ASYNCHRONOUS, ONE_CLOCK, YosysCell};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use crate::verilog::Yosys;
use crate::verilog::json::{Bit, Cell, Direction, Module, Names};

/// The most nets of a loop that a message lists.
const MOST_LISTED: usize = 20;

pub struct Gates<'a> {
    module: &'a Module,
    names: Names<'a>,
    /// The `src` of the block that assigns each of the source's registers and memories.
    blocks: HashMap<&'a str, &'a str>,
    yosys: &'a Yosys,
}

impl<'a> Gates<'a> {
    pub fn new(module: &'a Module, written: &'a Module, yosys: &'a Yosys) -> Self {
        let names = written.names();
        let mut blocks = HashMap::new();
        for cell in written.cells.values() {
            let wires = cell.port("Q").iter().filter_map(|bit| names.get(bit)).flatten();
            let memory = cell.memory().filter(|_| cell.kind.starts_with("$memwr"));
            let stored = wires.map(|wire| wire.0).chain(memory);
            blocks.extend(stored.map(|name| (name, &*cell.attributes.src)));
        }
        Self { module, names: module.names(), blocks, yosys }
    }

    fn wires(&self, bits: &[Bit]) -> impl Iterator<Item = &'a str> {
        bits.iter().filter_map(|bit| self.names.get(bit)).flatten().map(|wire| wire.0)
    }

    /// The outermost name of `bits`.
    fn name(&self, bits: &[Bit]) -> Option<String> {
        self.wires(bits).min_by_key(|name| name.matches('.').count()).map(quoted)
    }

    fn locate(&self, src: &str) -> Location {
        self.yosys.locate(src).unwrap_or(self.yosys.whole.clone())
    }

    /// The source's name for a flip-flop or a latch, and the line that assigns it.
    fn register(&self, cell: &Cell) -> (String, Location) {
        // A memory's words are called `memory[3]`.
        let with_memory = |name: &'a str| [name, name.rsplit_once('[').unwrap_or_default().0];
        let mut names = self.wires(cell.port("Q")).flat_map(with_memory);
        match names.find_map(|name| self.blocks.get_key_value(name)) {
            Some((name, src)) => {
                let declared = self.module.wires.get(*name).map_or("", |wire| &wire.attributes.src);
                (quoted(name), self.yosys.locate(src).unwrap_or_else(|| self.locate(declared)))
            }
            None => (
                self.name(cell.port("Q")).unwrap_or("a register".to_owned()),
                self.locate(&cell.attributes.src),
            ),
        }
    }

    /// Refuses latches and falling edges. Returns a warning if a reset is asynchronous.
    pub fn check_registers(&self) -> Result<Option<String>, InputError> {
        let mut warning = None;
        for cell in self.module.cells.values() {
            match YosysCell::named(&cell.kind) {
                Some(YosysCell::Unsupported(why)) => {
                    let (name, at) = self.register(cell);
                    return Err(why.refuse(&name, &at));
                }
                Some(YosysCell::FlipFlop(flop)) if flop.is_asynchronous() && warning.is_none() => {
                    let (name, at) = self.register(cell);
                    warning = Some(format!("{at}: {name} {ASYNCHRONOUS}"));
                }
                _ => {}
            }
        }
        Ok(warning)
    }

    /// Refuses a second clock, and one that is not a plain input.
    pub fn check_clock(&self) -> Result<(), InputError> {
        let inputs: HashSet<Bit> = self.module.port_bits_except(Direction::Output).collect();
        let mut data: HashSet<Bit> = self.module.port_bits_except(Direction::Input).collect();
        let is_flop = |cell: &&Cell| !cell.port("Q").is_empty() && !cell.port("C").is_empty();
        for cell in self.module.cells.values() {
            match is_flop(&cell) {
                true => data.extend(["D", "E", "R", "S"].iter().flat_map(|port| cell.port(port))),
                false => data.extend(cell.inputs()),
            }
        }
        let mut first = None;
        for cell in self.module.cells.values().filter(is_flop) {
            let clock = cell.port("C")[0];
            let first = *first.get_or_insert(clock);
            let name = |bit| self.name(&[bit]).unwrap_or("logic".to_owned());
            let problem = if !inputs.contains(&clock) {
                "which is not an input".to_owned()
            } else if clock != first {
                format!("and others by {}: the device cannot hold several clocks", name(first))
            } else if data.contains(&clock) {
                "which is also used as data".to_owned()
            } else {
                continue;
            };
            let (register, at) = self.register(cell);
            let cause = format!("{register} is clocked by {}, {problem}", name(clock));
            return Err(at.refuse(cause, ONE_CLOCK));
        }
        Ok(())
    }

    pub fn check_loops(&self) -> Result<(), InputError> {
        let mut graph = DiGraph::<Bit, ()>::new();
        let mut nodes = HashMap::new();
        for cell in self.module.cells.values().filter(|cell| cell.port("Q").is_empty()) {
            for ends in cell.outputs().flat_map(|to| cell.inputs().map(move |from| [from, to])) {
                let [from, to] =
                    ends.map(|bit| *nodes.entry(bit).or_insert_with(|| graph.add_node(bit)));
                graph.add_edge(from, to, ());
            }
        }
        let mut rings = kosaraju_scc(&graph).into_iter();
        let ring = rings.find(|ring| ring.len() > 1 || graph.contains_edge(ring[0], ring[0]));
        let Some(ring) = ring else { return Ok(()) };
        let bits = Vec::from_iter(ring.iter().map(|&node| graph[node]));
        let mut names = Vec::from_iter(self.wires(&bits));
        names.sort_unstable();
        names.dedup();
        let at =
            self.locate(names.first().map_or("", |one| &self.module.wires[*one].attributes.src));
        let names = Vec::from_iter(names.into_iter().take(MOST_LISTED).map(quoted)).join(", ");
        let cause = format!("there is a combinational loop through {names}");
        Err(at.refuse(cause, "put a flip-flop in it"))
    }
}
