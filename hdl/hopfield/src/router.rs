//! Wires the slices to the rods and the controller.

use std::collections::BTreeMap;

use super::controller::{CONTROLS, Controller};
use super::message::{PortEncoder, PortHealth};
use super::shape::{Shape, label};
use super::{Config, Rule, analogue_slice, binary_slice};
use meshwright_hdl::{Instance, Mesh, MeshError, Part, Pin};
use meshwright_hdl_common::lfsr;
use meshwright_hdl_common::reduce::{Kit, ports};

const PORTS_DOC: &str = "\
s_axis takes a message set, with tlast on its last transfer:
    a message      [16] 0, [15:8] source, [7:0] destination
    a dead port    [16] 1, [15:8] stage, [7:0] port
m_axis then gives a transfer for each stage of each message, by source, and a closing one:
    a hop          [24] routed, [23:16] source, [15:8] stage, [7:0] port
    with tlast     [23:0] iterations";

/// The router, named `name`.
pub fn build(name: &str, config: &Config) -> Result<Part, MeshError> {
    // A neuron's inhibition is twice a column, twice a rod and two more columns, of 63 each.
    let widest = (0..config.stages()).map(|stage| config.ports(stage)).max().unwrap_or(0);
    match 63 * (4 * widest + 2 * config.inputs()) {
        ..=0xffff => Router::<16>::new(name, config).finish(),
        _ => Router::<17>::new(name, config).finish(),
    }
}

fn seed(source: usize, stage: usize, port: usize) -> Pin {
    Pin::constant(lfsr::seed(source << 16 | stage << 8 | port))
}

struct Router<'a, const W: usize> {
    config: &'a Config,
    kit: Kit,
    top: Mesh,
    controller: Instance,
    slices: Vec<Instance>,
    /// For each port of each stage, its neurons: a slice, and a place in that slice's column.
    rods: Vec<Vec<Vec<(Instance, usize)>>>,
}

impl<'a, const W: usize> Router<'a, W> {
    fn new(name: &str, config: &'a Config) -> Self {
        let mut top = Mesh::new(name);
        let (inputs, outputs, stages) = (config.inputs(), config.outputs, config.stages());
        top.describe(&format!("Routes messages through a {inputs} x {outputs} network of {stages} stages.\n\n{PORTS_DOC}"));
        let owned = config.clone();
        let controller = top.add("controller", &Part::cell(move || Controller::new(&owned)));
        for control in CONTROLS.iter().map(|control| control.0).chain(["given_fault", "stage"]) {
            top.offer(controller.port(control), control);
        }
        top.expose(&controller, "s_axis_");
        top.expose(&controller, "m_axis_");
        let rods = (0..stages).map(|stage| vec![vec![]; config.ports(stage)]).collect();
        Self { config, kit: Kit::default(), top, controller, slices: vec![], rods }
    }

    fn add_slices(&mut self) -> Result<(), MeshError> {
        let mut types = BTreeMap::<Shape, Part>::new();
        for source in 0..self.config.inputs() {
            let columns = self.config.neurons(source);
            let shape = Shape::new(self.config, source, &columns);
            let part = match (types.get(&shape), self.config.rule) {
                (Some(known), _) => known.clone(),
                (None, Rule::Paper) => analogue_slice::build::<W>(&mut self.kit, &shape)?,
                (None, Rule::Repair) => binary_slice::build(&mut self.kit, &shape)?,
            };
            let slice =
                self.top.add(&format!("slice_m{source}"), types.entry(shape).or_insert(part));
            self.top.connect(Pin::constant(source as u64), slice.port("source"));
            if self.config.rule == Rule::Repair {
                self.top.connect(seed(source, 255, 0), slice.port("mover_seed"));
            }
            for (stage, column) in columns.iter().enumerate() {
                for (number, &port) in column.iter().enumerate() {
                    self.top.connect(
                        seed(source, stage, port),
                        slice.port(&label("seed", stage, number)),
                    );
                    self.rods[stage][port].push((slice.clone(), number));
                }
            }
            self.slices.push(slice);
        }
        Ok(())
    }

    /// Returns the pin that says whether the port is dead.
    fn add_health(&mut self, stage: usize, port: usize) -> Pin {
        let health = self.top.add(
            &format!("health_s{stage}_p{port}"),
            &self.kit.part("port_health", PortHealth::default),
        );
        self.top.connect(Pin::constant(stage as u64), health.port("own_stage"));
        self.top.connect(Pin::constant(port as u64), health.port("own_port"));
        health.port("dead")
    }

    /// Returns the pin that says whether the port is claimed.
    fn add_rod(&mut self, stage: usize, port: usize) -> Pin {
        let neurons = std::mem::take(&mut self.rods[stage][port]);
        let pins = |name: &str| -> Vec<Pin> {
            neurons.iter().map(|(slice, number)| slice.port(&label(name, stage, *number))).collect()
        };
        let [any, many] =
            self.kit.tally(&mut self.top, &format!("claims_s{stage}_p{port}"), pins("claim"));
        let own = match self.config.rule {
            Rule::Paper => (
                "rod",
                self.kit.sum::<6, W>(
                    &mut self.top,
                    &format!("rod_s{stage}_p{port}"),
                    pins("level"),
                ),
            ),
            Rule::Repair => ("rod_any", any.clone()),
        };
        for (name, from) in [own, ("rod_many", many), ("dead", self.add_health(stage, port))] {
            pins(name).into_iter().for_each(|to| self.top.connect(from.clone(), to));
        }
        any
    }

    fn finish(mut self) -> Result<Part, MeshError> {
        self.add_slices()?;
        let last = self.config.stages() - 1;
        for port in 0..self.config.outputs {
            let dead = self.add_health(last, port);
            self.top.offer(dead, &format!("dead_output_p{port}"));
        }
        let mut held = Vec::new();
        for stage in 0..last {
            let claimed =
                (0..self.config.ports(stage)).map(|port| self.add_rod(stage, port)).collect();
            let make = |count| PortEncoder { item: ports(count), ..PortEncoder::default() };
            let encoder = self.kit.gather(
                &mut self.top,
                (&format!("encoder_s{stage}"), "port_encoder"),
                claimed,
                make,
            );
            self.top.connect(Pin::constant(stage as u64), encoder.port("own_stage"));
            held.push(encoder.port("port"));
        }

        let Self { mut kit, mut top, controller, slices, .. } = self;
        let of_slices = |name: &str| slices.iter().map(|slice| slice.port(name)).collect();
        let gathered = [
            ("inner_port", kit.merge::<8>(&mut top, "ports", held)),
            ("answer", kit.merge::<10>(&mut top, "answers", of_slices("answer"))),
            ("unfinished", kit.any(&mut top, "busy_slices", of_slices("unfinished"))),
        ];
        gathered.into_iter().for_each(|(port, from)| top.connect(from, controller.port(port)));
        top.finish()
    }
}
