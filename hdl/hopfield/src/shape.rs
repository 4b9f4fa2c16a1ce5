//! A slice's neurons and their links, free of the network's port numbers, so that slices of one
//! shape are one module.

use std::collections::BTreeMap;

use super::Config;
use super::controller::CONTROLS;
use super::message::{Exit, Message};
use meshwright_hdl::{Instance, Mesh, Part, Pin};
use meshwright_hdl_common::reduce::{Kit, feed, ports};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Shape {
    /// `onward[s][n]`: the neurons of stage `s + 1` that neuron `n` of stage `s` links to. After
    /// the last neurons, they are the network's outputs.
    pub onward: Vec<Vec<Vec<usize>>>,
    /// With no neurons, the outputs that the source reaches directly.
    direct: Vec<usize>,
}

/// The distinct lists among `lists`, each with those who have it. Neurons that feed one crossbar
/// have the same list, and so share the logic that combines it.
pub fn junctions(lists: &[Vec<usize>]) -> Vec<(&[usize], Vec<usize>)> {
    let mut shared = BTreeMap::<&[usize], Vec<usize>>::new();
    lists
        .iter()
        .enumerate()
        .for_each(|(neuron, list)| shared.entry(list).or_default().push(neuron));
    shared.into_iter().collect()
}

/// The name of a neuron's own instance or port.
pub fn label(what: &str, stage: usize, neuron: usize) -> String {
    format!("{what}_s{stage}_n{neuron}")
}

/// The port `name` of each of `members`.
pub fn pins(column: &[Instance], members: &[usize], name: &str) -> Vec<Pin> {
    members.iter().map(|&member| column[member].port(name)).collect()
}

impl Shape {
    /// `columns` are the ports that have neurons.
    pub fn new(config: &Config, source: usize, columns: &[Vec<usize>]) -> Self {
        let onward = columns.iter().enumerate().map(|(stage, column)| {
            let place = |next: &usize| match columns.get(stage + 1) {
                Some(after) => after.partition_point(|other| other < next),
                None => *next,
            };
            column
                .iter()
                .map(|&port| config.links[stage + 1][port].iter().map(place).collect())
                .collect()
        });
        let direct = if columns.is_empty() { config.links[0][source].clone() } else { vec![] };
        Self { onward: onward.collect(), direct }
    }

    /// For each neuron of `stage`, which is not the first, those that link to it.
    pub fn backward(&self, stage: usize) -> Vec<Vec<usize>> {
        let mut lists = vec![vec![]; self.onward[stage].len()];
        for (neuron, targets) in self.onward[stage - 1].iter().enumerate() {
            targets.iter().for_each(|&target| lists[target].push(neuron));
        }
        lists
    }
}

/// What slices have in common under both rules.
pub struct Slice {
    pub mesh: Mesh,
    pub message: Instance,
    pub neurons: Vec<Vec<Instance>>,
    /// For each neuron of the last column, or for the source if there is none: whether it links to
    /// the message's destination.
    pub arrives: Vec<Pin>,
}

impl Slice {
    /// `inputs` are the ports of `neuron` that are wired outside the slice, with their widths, and
    /// `outputs` likewise.
    pub fn new(
        kit: &mut Kit,
        shape: &Shape,
        neuron: &Part,
        inputs: &[(&str, u32)],
        outputs: &[&str],
    ) -> Self {
        let mut mesh = Mesh::new("slice");
        mesh.describe(
            "The message from one input of the network, and a neuron for each port that it can reach.\n\
             `_s1_n2` marks stage 1's neuron 2; neurons are in the order of their ports.",
        );
        for (name, width) in CONTROLS.iter().copied().chain([("source", 8)]) {
            let input = mesh.input(name, width);
            mesh.offer(input, name);
        }
        let message = mesh.add("message", &kit.part("message", Message::default));
        mesh.output("answer", message.port("answer"));
        for name in ["active", "selected"] {
            mesh.offer(message.port(name), name);
        }

        let mut neurons = Vec::new();
        for (stage, column) in shape.onward.iter().enumerate() {
            let add = |number: usize| {
                let instance = mesh.add(&label("neuron", stage, number), neuron);
                for &(name, width) in inputs {
                    let input = mesh.input(&label(name, stage, number), width);
                    mesh.connect(input, instance.port(name));
                }
                outputs
                    .iter()
                    .for_each(|name| mesh.output(&label(name, stage, number), instance.port(name)));
                instance
            };
            neurons.push((0..column.len()).map(add).collect());
        }

        let last = shape.onward.last().map_or(std::slice::from_ref(&shape.direct), Vec::as_slice);
        let mut arrives = vec![Pin::constant(0); last.len()];
        let mut dead = BTreeMap::new();
        for (number, (outputs, users)) in junctions(last).into_iter().enumerate() {
            let make = |count| Exit { item: ports(count), dead: ports(count), ..Exit::default() };
            let numbers = outputs.iter().map(|&output| Pin::constant(output as u64)).collect();
            let exit = kit.gather(&mut mesh, (&format!("exit_j{number}"), "exit"), numbers, make);
            let mut flag = |&output: &usize| {
                dead.entry(output)
                    .or_insert_with(|| mesh.input(&format!("dead_output_p{output}"), 1))
                    .clone()
            };
            let flags: Vec<Pin> = outputs.iter().map(&mut flag).collect();
            feed(&mut mesh, flags, &exit, "dead");
            mesh.connect(message.port("destination"), exit.port("destination"));
            users.into_iter().for_each(|user| arrives[user] = exit.port("arrives"));
        }
        Self { mesh, message, neurons, arrives }
    }

    /// The port `name` of every neuron.
    pub fn all(&self, name: &str) -> Vec<Pin> {
        self.neurons.iter().flatten().map(|neuron| neuron.port(name)).collect()
    }

    /// Drives the port `name` of some neurons of one stage.
    pub fn drive(&mut self, from: &Pin, stage: usize, members: &[usize], name: &str) {
        for to in pins(&self.neurons[stage], members, name) {
            self.mesh.connect(from.clone(), to);
        }
    }
}
