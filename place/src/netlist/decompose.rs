//! Turns a circuit into pads, LUTs and flip-flops, each a block of its own.

use std::collections::HashSet;

use meshwright_constraints::LUT_INPUTS;
use meshwright_input::{InputError, TextFile};
use petgraph::graph::NodeIndex;

use super::{Block, Circuit, Graph, Kind, check_size};

/// The table of a LUT that passes its first input on.
pub const BUFFER: u16 = 0xaaaa;
/// Up to this many inputs, splitting on one gives fewer LUTs than a sum of many products.
const MOST_SPLIT: usize = 8;

/// A block's output, or its inverse if the flag is false.
type Literal = (NodeIndex, bool);

pub struct Unpacked {
    pub graph: Graph,
    pub clock: Option<NodeIndex>,
    /// The blocks that are only a flip-flop.
    pub flops: Vec<NodeIndex>,
    /// Says how many covers were too wide for one LUT, if any was.
    pub warning: Option<String>,
}

struct Mapper<'a> {
    graph: Graph,
    taken: HashSet<&'a str>,
    /// The name and line of the cover in hand.
    origin: (&'a str, usize),
}

pub fn to_luts(file: &TextFile, circuit: &Circuit) -> Result<Unpacked, InputError> {
    let taken = circuit.names.iter().map(String::as_str).collect();
    let mut mapper = Mapper { graph: Graph::new(), taken, origin: ("", 0) };
    let mut drivers = vec![NodeIndex::end(); circuit.names.len()];
    let block = |net: usize, kind, line| {
        let name = circuit.names[net].clone();
        let is_global = circuit.clock == Some(net);
        Block { net: name.clone(), name, kind, is_global, line }
    };
    for &(net, line) in &circuit.inputs {
        drivers[net] = mapper.graph.add_node(block(net, Kind::Input, line));
    }
    let mut pads = Vec::new();
    for &(net, line) in &circuit.outputs {
        let name = mapper.unique(format!("out:{}", circuit.names[net]));
        pads.push(mapper.graph.add_node(Block { name, ..block(net, Kind::Output, line) }));
    }
    for latch in &circuit.latches {
        let kind = Kind::Logic { table: Some(BUFFER), flop: Some(latch.initial) };
        drivers[latch.output] = mapper.graph.add_node(block(latch.output, kind, latch.line));
    }
    let mut splits = Vec::new();
    for cover in &circuit.covers {
        if cover.is_alias {
            drivers[cover.output] = drivers[cover.inputs[0]];
            continue;
        }
        let product = |row: &String| {
            let literals = cover.inputs.iter().zip(row.bytes()).filter(|literal| literal.1 != b'-');
            literals.map(|(&net, digit)| (drivers[net], digit == b'1')).collect()
        };
        mapper.origin = (&circuit.names[cover.output], cover.line);
        let before = mapper.graph.node_count();
        let root = mapper.sum(cover.rows.iter().map(product).collect(), cover.gives);
        mapper.graph[root] = block(cover.output, mapper.graph[root].kind, cover.line);
        drivers[cover.output] = root;
        if let luts @ 2.. = mapper.graph.node_count() - before {
            splits.push((cover.line, luts));
        }
        check_size(file, mapper.graph.node_count())?;
    }
    let flops: Vec<NodeIndex> = circuit.latches.iter().map(|latch| drivers[latch.output]).collect();
    let sources = circuit
        .latches
        .iter()
        .map(|latch| latch.input)
        .chain(circuit.outputs.iter().map(|port| port.0));
    for (net, &sink) in sources.zip(flops.iter().chain(&pads)) {
        mapper.graph.add_edge(drivers[net], sink, 0);
    }
    let warning = splits.iter().min().map(|&(line, _)| {
        format!(
            "{}: LUTs of more than {LUT_INPUTS} inputs were split, {} into {}; for fewer, remap \
             with ABC's `strash; if -K {LUT_INPUTS} -a` or Yosys's `synth -lut {LUT_INPUTS}`",
            file.at(line),
            splits.len(),
            splits.iter().map(|split| split.1).sum::<usize>()
        )
    });
    let clock = circuit.clock.map(|net| drivers[net]);
    Ok(Unpacked { graph: mapper.graph, clock, flops, warning })
}

impl Mapper<'_> {
    fn unique(&self, mut name: String) -> String {
        while self.taken.contains(&*name) {
            name.push('\'');
        }
        name
    }

    /// A new LUT, whose output is `rule` of a test of its inputs.
    fn lut(
        &mut self,
        inputs: &[NodeIndex],
        rule: impl Fn(&dyn Fn(&Literal) -> bool) -> bool,
    ) -> NodeIndex {
        let output = |pattern: u16| {
            let bit = |block| inputs.iter().position(|&input| input == block).unwrap_or_default();
            rule(&|&(block, value)| (pattern >> bit(block) & 1 == 1) == value)
        };
        let table = Some((0..16).map(|pattern| u16::from(output(pattern)) << pattern).sum());
        let name = self.unique(format!("{}~{}", self.origin.0, self.graph.node_count()));
        let kind = Kind::Logic { table, flop: None };
        let line = self.origin.1;
        let block =
            self.graph.add_node(Block { net: name.clone(), name, kind, is_global: false, line });
        inputs.iter().zip(0..).for_each(|(&input, pin)| _ = self.graph.add_edge(input, block, pin));
        block
    }

    /// A new LUT that is `gives` when one of `products` holds, with whatever others that needs.
    fn sum(&mut self, products: Vec<Vec<Literal>>, gives: bool) -> NodeIndex {
        let mut seen = HashSet::new();
        let blocks = products.iter().flatten().map(|literal| literal.0);
        let inputs: Vec<NodeIndex> = blocks.filter(|&block| seen.insert(block)).collect();
        if inputs.len() <= LUT_INPUTS {
            return self
                .lut(&inputs, |holds| products.iter().any(|all| all.iter().all(holds)) == gives);
        }
        let smaller = if inputs.len() <= MOST_SPLIT && products.len() > 2 {
            let cofactor = |value: bool| {
                let kept = products.iter().filter(|all| !all.contains(&(inputs[0], !value)));
                let rest =
                    kept.map(|all| all.iter().copied().filter(|one| one.0 != inputs[0]).collect());
                vec![(inputs[0], value), (self.sum(rest.collect(), true), true)]
            };
            [false, true].map(cofactor).into()
        } else if let [literals] = &products[..] {
            vec![literals.chunks(LUT_INPUTS).map(|some| self.term(vec![some.to_vec()])).collect()]
        } else if products.iter().all(|all| all.len() <= 1) {
            products.chunks(LUT_INPUTS).map(|some| vec![self.term(some.to_vec())]).collect()
        } else {
            products.into_iter().map(|all| vec![self.term(vec![all])]).collect()
        };
        self.sum(smaller, gives)
    }

    fn term(&mut self, products: Vec<Vec<Literal>>) -> Literal {
        match &products[..] {
            [only] if only.len() == 1 => only[0],
            _ => (self.sum(products, true), true),
        }
    }
}
