//! The `hopfield` fabric: its design keys, and the router that they describe.

mod bench;
mod families;
mod messages;
mod picture;
mod topology;
mod topology_file;
mod yardsticks;

use meshwright_hdl_hopfield::{Config, Rule};

use super::{Bench, Fabric, STALL_PERCENT};
use crate::design::{Design, Key, Kind};
use crate::failure::Failure;
use meshwright_input::{InputError, Warning};
use topology::{MOST_PORTS, Topology};

const MOST_NEURONS: usize = 150_000;
const MOST_BYTES: u64 = 4 << 20;
const PORT_COUNT: Kind = Kind::Whole(1, MOST_PORTS as u64);

const NETWORK: Key = Key::new(
    "network",
    Kind::ChoiceOrFile(&["clos", "benes", "omega"]),
    "clos",
    "The network to route in.",
);
const PORTS: Key =
    Key::new("ports", PORT_COUNT, "16", "Its inputs, and its outputs. A file gives its own.");
const SWITCH_SIZE: Key = Key::optional(
    "switch_size",
    PORT_COUNT,
    "4",
    "Inputs of a switch; by default near the root of `ports` for clos, and otherwise 2.",
);
const MIDDLE_SWITCHES: Key = Key::optional(
    "middle_switches",
    PORT_COUNT,
    "4",
    "Switches in a clos network's middle stage; by default `switch_size`.",
);
const RULE: Key = Key::new(
    "rule",
    Kind::Choice(&["repair", "paper"]),
    "repair",
    "How the neurons work: the rule that routes nearly everything, or the published one.",
);
const ITERATIONS: Key = Key::optional(
    "iterations",
    Kind::Whole(1, 65_535),
    "256",
    "Iterations before it gives up on a message; by default 256 for paper, and by size for repair.",
);
const INPUT: Key = Key::optional(
    "input",
    Kind::File,
    "messages.txt",
    "Lines of `source destination` or `dead stage port`; without it, sets are random.",
);
const MESSAGES: Key = Key::optional(
    "messages",
    PORT_COUNT,
    "12",
    "Messages in a random set; by default as many as fit.",
);
const TRIALS: Key = Key::optional(
    "trials",
    Kind::Whole(1, 1_000_000),
    "1000",
    "Sets to route; by default 100, or 1 with `input`.",
);
const FAULTS: Key = Key::new(
    "faults",
    Kind::Whole(0, 8192),
    "0",
    "Inner ports that are dead, drawn anew for each set.",
);
const YARDSTICKS: Key = Key::new(
    "yardsticks",
    Kind::Choice(&["greedy", "all"]),
    "greedy",
    "What else to run on the same sets; all adds the floating-point network and exact search.",
);

pub const FABRIC: Fabric = Fabric {
    name: "hopfield",
    summary: "A Hopfield neural network that routes messages through a multistage network.",
    keys: &[
        NETWORK,
        PORTS,
        SWITCH_SIZE,
        MIDDLE_SWITCHES,
        RULE,
        ITERATIONS,
        INPUT,
        MESSAGES,
        TRIALS,
        FAULTS,
        YARDSTICKS,
        STALL_PERCENT,
    ],
    prepare,
};

fn prepare(design: &Design, seed: u64) -> Result<Box<dyn Bench>, Failure> {
    let topology = topology(design)?;
    let rule = if design.choice(&RULE) == "paper" { Rule::Paper } else { Rule::Repair };
    let mut config =
        Config { links: topology.links(), outputs: topology.outputs(), rule, limit: 0 };
    let usual = match rule {
        Rule::Paper => 256,
        Rule::Repair => (4 * config.inputs() * config.stages().pow(2)).clamp(256, 16_384),
    };
    config.limit = design.count_or(&ITERATIONS, usual);
    let neurons: usize = (0..config.inputs())
        .flat_map(|source| config.neurons(source))
        .map(|column| column.len())
        .sum();
    if neurons > MOST_NEURONS {
        let cause =
            format!("this network needs {neurons} neurons, and the limit is {MOST_NEURONS}");
        return Err(design
            .blame(&[&PORTS, &NETWORK])
            .refuse(cause, "use fewer ports, or larger switches in fewer stages")
            .into());
    }
    let sets = messages::sets(design, &config, seed)?;
    Ok(Box::new(bench::Router::new(design, topology, config, sets, seed)))
}

fn unused_keys(design: &Design) -> Vec<Warning> {
    let mut warnings = Vec::new();
    if NETWORK.names_file(design.text(&NETWORK)) {
        warnings.extend(design.unused(&[&PORTS, &SWITCH_SIZE], "when a file gives the network"));
    }
    if design.is_set(&INPUT) {
        warnings.extend(design.unused(&[&MESSAGES], "when `input` gives the messages"));
    }
    warnings
}

fn topology(design: &Design) -> Result<Topology, InputError> {
    let family = design.choice(&NETWORK);
    let ports = design.count(&PORTS);
    let refuse =
        |cause: String, fix: &str| design.blame(&[&SWITCH_SIZE, &PORTS]).refuse(cause, fix);
    if family != "clos" && design.is_set(&MIDDLE_SWITCHES) {
        return Err(design
            .blame(&[&MIDDLE_SWITCHES])
            .refuse("only a clos network has `middle_switches`", "remove it"));
    }
    match &*family {
        "clos" => {
            let near_root =
                (1..=ports.isqrt()).rfind(|size| ports.is_multiple_of(*size)).unwrap_or(1);
            let size = design.count_or(&SWITCH_SIZE, near_root);
            let middle = design.count_or(&MIDDLE_SWITCHES, size);
            if !ports.is_multiple_of(size) {
                return Err(refuse(
                    format!("switches of {size} do not divide {ports} ports"),
                    "make `ports` a multiple of `switch_size`",
                ));
            }
            if middle * ports / size > MOST_PORTS {
                let cause = format!(
                    "a stage would have {} ports, and the limit is {MOST_PORTS}",
                    middle * ports / size
                );
                return Err(design
                    .blame(&[&MIDDLE_SWITCHES])
                    .refuse(cause, "lower `middle_switches`"));
            }
            Ok(families::clos(ports, size, middle))
        }
        "benes" | "omega" => {
            let size = design.count_or(&SWITCH_SIZE, 2);
            let digits =
                ports.checked_ilog(size).filter(|&digits| digits > 0 && size.pow(digits) == ports);
            let cause = format!("{ports} ports are not a power of the switch size, {size}");
            let digits = digits.ok_or_else(|| {
                refuse(cause, "use sizes such as 8 ports with switches of 2, or 27 with 3")
            })?;
            Ok(if family == "benes" {
                families::benes(size, digits)
            } else {
                families::omega(size, digits)
            })
        }
        _ => match design.file(&NETWORK, MOST_BYTES)? {
            Some(file) => topology_file::read(file),
            None => Err(design.blame(&[&NETWORK]).refuse("no network is named", "give `network`")),
        },
    }
}
