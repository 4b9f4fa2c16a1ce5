//! What goes into the pads in each cycle, and what the source circuit says must come out.

use meshwright_constraints::{Device, Site};
use meshwright_hdl_fpga3d::PADS_PER_PORT;
use meshwright_place::netlist::Circuit;
use meshwright_reference::logic::Logic;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::hosting::HostedRun;
use super::model::logic_of;
use crate::Error;
use crate::flow::source::HostedDesign;

/// One input or output of the circuit.
pub struct Terminal {
    pub name: String,
    net: usize,
    /// Which of the pad ports it is in, counting through all layers, and its bit there.
    pub port: usize,
    pub bit: usize,
}

pub struct Stimulus {
    logic: Logic,
    inputs: Vec<Terminal>,
    pub outputs: Vec<Terminal>,
    /// Each pad port's layer and number.
    ports: Vec<(usize, usize)>,
    /// If there is one, the inputs are its own and not random.
    pub hosted: Option<HostedRun>,
    pub count: u64,
    pub seed: u64,
}

/// The words of the pad ports in one cycle.
pub struct Vector {
    pub inputs: Vec<u64>,
    pub outputs: Vec<u64>,
}

impl Stimulus {
    pub fn new(
        (circuit, device, sites): (&Circuit, &Device, &[Site]),
        design: Option<HostedDesign>,
        count: u64,
        seed: u64,
    ) -> Result<Self, Error> {
        let per_layer = device.pads_per_layer().div_ceil(PADS_PER_PORT);
        // A netlist's first blocks are its inputs and then its outputs, in the circuit's order.
        let terminal = |(&(net, _), &site): (&(usize, usize), &Site)| {
            let name = circuit.names[net].clone();
            let number = device.pad_number(site);
            Terminal {
                name,
                net,
                port: usize::from(site.z) * per_layer + number / PADS_PER_PORT,
                bit: number % PADS_PER_PORT,
            }
        };
        let mut inputs: Vec<Terminal> =
            circuit.inputs.iter().chain(&circuit.outputs).zip(sites).map(terminal).collect();
        let outputs = inputs.split_off(circuit.inputs.len());
        let hosted =
            design.map(|design| HostedRun::record(design, &inputs, &outputs)).transpose()?;
        Ok(Self {
            logic: logic_of(circuit),
            inputs,
            outputs,
            ports: (0..device.layers * per_layer)
                .map(|port| (port / per_layer, port % per_layer))
                .collect(),
            count: hosted.as_ref().map_or(count, HostedRun::cycles),
            hosted,
            seed,
        })
    }

    /// The names of the input pad ports, and of the output ones.
    pub fn port_names(&self) -> [Vec<String>; 2] {
        ["in", "out"].map(|way| {
            self.ports
                .iter()
                .map(|(layer, number)| format!("layer{layer}_pads_{way}_{number}"))
                .collect()
        })
    }

    pub fn vectors(&self) -> impl Iterator<Item = Vector> {
        let mut logic = self.logic.clone();
        let mut random = Xoshiro256PlusPlus::seed_from_u64(self.seed);
        (0..self.count).map(move |cycle| {
            for (index, input) in self.inputs.iter().enumerate() {
                logic.nets[input.net] = self
                    .hosted
                    .as_ref()
                    .map_or_else(|| random.random(), |hosted| hosted.input(cycle, index));
            }
            logic.settle();
            let [inputs, outputs] = [&self.inputs, &self.outputs].map(|terminals| {
                let mut words = vec![0; self.ports.len()];
                terminals
                    .iter()
                    .for_each(|one| words[one.port] |= u64::from(logic.nets[one.net]) << one.bit);
                words
            });
            logic.tick();
            Vector { inputs, outputs }
        })
    }
}
