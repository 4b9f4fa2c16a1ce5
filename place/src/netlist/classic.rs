//! Reads the `.net` format of VPR 4.30, with one LUT and flip-flop in each block.

use std::collections::{HashMap, HashSet};

use meshwright_constraints::LUT_INPUTS;
use meshwright_input::{InputError, TextFile, quoted};
use petgraph::graph::NodeIndex;

use super::{Block, Graph, Kind, Netlist};
use crate::statements::{Statement, statements};

const OPEN: &str = "open";
const CLOCK_PIN: usize = LUT_INPUTS + 1;

/// A block's pins, and their line.
type Pins<'a> = (Vec<&'a str>, usize);

pub fn read(file: &TextFile) -> Result<Netlist, InputError> {
    let mut graph = Graph::new();
    let mut pins = Vec::<Pins>::new();
    let mut globals = HashSet::new();
    let mut lines = HashMap::new();
    for Statement { line, words, .. } in statements(file) {
        let refuse = |cause: String, fix: &str| Err(file.at(line).refuse(cause, fix));
        let kind = match (&*words[0].to_lowercase(), &words[1..]) {
            (".input", [_]) => Kind::Input,
            (".output", [_]) => Kind::Output,
            (".clb", [_]) => Kind::Logic { table: None, flop: None },
            (".global", nets) => {
                globals.extend(nets.iter().copied());
                continue;
            }
            ("pinlist:", nets) if pins.len() + 1 == graph.node_count() => {
                let needed =
                    if graph[NodeIndex::new(pins.len())].is_pad() { 1 } else { CLOCK_PIN + 1 };
                if nets.len() != needed {
                    let fix = "list a pad's net, or a block's 4 inputs, output and clock, with `open` for none";
                    return refuse(format!("this lists {} pins, not {needed}", nets.len()), fix);
                }
                pins.push((nets.to_vec(), line));
                continue;
            }
            ("subblock:", _) if !pins.is_empty() => continue,
            _ => {
                let cause = format!("{} does not belong here", quoted(&words.join(" ")));
                return refuse(
                    cause,
                    "write `.input`, `.output` or `.clb` with a name, and then `pinlist:`",
                );
            }
        };
        check_pinlists(file, &graph, pins.len())?;
        if let Some(first) = lines.insert(words[1], line) {
            return refuse(
                format!("the block {} is also on line {first}", quoted(words[1])),
                "rename one",
            );
        }
        graph.add_node(Block {
            name: words[1].to_owned(),
            net: String::new(),
            kind,
            is_global: false,
            line,
        });
    }
    check_pinlists(file, &graph, pins.len())?;
    let clock = connect(file, &mut graph, &pins, &globals)?;
    Netlist::new(file, graph, clock)
}

fn check_pinlists(file: &TextFile, graph: &Graph, count: usize) -> Result<(), InputError> {
    let Some(block) = graph.node_weight(NodeIndex::new(count)) else { return Ok(()) };
    let cause = format!("the block {} has no `pinlist:`", quoted(&block.name));
    Err(file.at(block.line).refuse(cause, "add one, or check that the file is whole"))
}

/// Adds the edges, and returns the block that drives the first clock.
fn connect(
    file: &TextFile,
    graph: &mut Graph,
    pins: &[Pins],
    globals: &HashSet<&str>,
) -> Result<Option<usize>, InputError> {
    let mut drivers = HashMap::new();
    for (index, (block, (nets, line))) in graph.node_weights_mut().zip(pins).enumerate() {
        let net = nets[if block.is_pad() { 0 } else { LUT_INPUTS }];
        if net == OPEN {
            continue;
        }
        block.net = net.to_owned();
        block.is_global = block.kind != Kind::Output && globals.contains(net);
        if block.kind != Kind::Output
            && let Some(first) = drivers.insert(net, index)
        {
            let cause =
                format!("the net {} is driven here and on line {}", quoted(net), pins[first].1);
            return Err(file.at(*line).refuse(cause, "remove or rename one driver"));
        }
    }
    let mut clock = None;
    for (sink, (nets, line)) in graph.node_indices().zip(pins) {
        let is_input = graph[sink].kind == Kind::Input;
        let used = nets
            .iter()
            .enumerate()
            .filter(|&(pin, &net)| !is_input && pin != LUT_INPUTS && net != OPEN);
        for (pin, net) in used {
            let refuse = |cause: &str, fix: &str| {
                file.at(*line).refuse(format!("{cause} {}", quoted(net)), fix)
            };
            let driver = drivers.get(net).copied();
            match (pin, globals.contains(net)) {
                (CLOCK_PIN, false) => {
                    return Err(refuse("no `.global` line lists the clock", "add one"));
                }
                (CLOCK_PIN, true) => {
                    graph[sink].kind = Kind::Logic { table: None, flop: Some(false) };
                    clock = clock.or(driver);
                }
                (_, false) => {
                    let undriven = || refuse("nothing drives the net", "drive it, or write `open`");
                    graph.add_edge(NodeIndex::new(driver.ok_or_else(undriven)?), sink, pin as u8);
                }
                (_, true) => {}
            }
        }
    }
    Ok(clock)
}
