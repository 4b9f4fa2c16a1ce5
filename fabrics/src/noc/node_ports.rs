//! One node's ports on the simulated hardware.

use meshwright_reference::noc::{Ports, Transfer};
use meshwright_sim::{Input, Output, SimError, Simulation};

const OUTPUTS: [&str; 7] = [
    "links",
    "m_axis_tvalid",
    "m_axis_tdata",
    "m_axis_tid",
    "m_axis_tlast",
    "s_axis_tready",
    "dropped",
];
const OFFER: [&str; 4] = ["s_axis_tvalid", "s_axis_tdata", "s_axis_tdest", "s_axis_tlast"];

/// The names and values of the inputs that make an offer.
pub fn offered(offer: Option<Transfer>) -> [(&'static str, u64); 4] {
    let Transfer { data, peer, last } = offer.unwrap_or_default();
    let [valid, payload, destination, end] = OFFER;
    [
        (valid, offer.is_some().into()),
        (payload, data),
        (destination, peer as u64),
        (end, last.into()),
    ]
}

/// The names of the outputs, and the value of each that means something in this cycle.
pub fn expected(ports: &Ports, has_generator: bool) -> [(&'static str, Option<u64>); 7] {
    let values = [
        Some(ports.links.into()),
        Some(ports.arrival.is_some().into()),
        ports.arrival.map(|arrival| arrival.data),
        ports.arrival.map(|arrival| arrival.peer as u64),
        ports.arrival.map(|arrival| arrival.last.into()),
        (!has_generator).then_some(ports.ready.into()),
        Some(ports.dropped.into()),
    ];
    std::array::from_fn(|index| (OUTPUTS[index], values[index]))
}

pub struct NodePorts {
    /// A node with a generator has none.
    offer: Vec<Input>,
    accepting: Input,
    outputs: [Option<Output>; 7],
}

impl NodePorts {
    pub fn find(on: &Simulation, node: usize, has_generator: bool) -> Result<Self, SimError> {
        let input = |name: &&str| on.input(&format!("n{node}_{name}"));
        let mut outputs = [None; 7];
        for (output, name) in outputs.iter_mut().zip(OUTPUTS) {
            if !(has_generator && name == "s_axis_tready") {
                *output = Some(on.output(&format!("n{node}_{name}"))?);
            }
        }
        let offer = OFFER.iter().filter(|_| !has_generator).map(input).collect::<Result<_, _>>()?;
        Ok(Self { offer, accepting: input(&"m_axis_tready")?, outputs })
    }

    pub fn offer(&self, simulation: &mut Simulation, offer: Option<Transfer>) {
        let inputs = self.offer.iter().zip(offered(offer));
        inputs.for_each(|(&input, (_, value))| simulation.set(input, value));
    }

    pub fn accept(&self, simulation: &mut Simulation, accepting: bool) {
        simulation.set(self.accepting, accepting.into());
    }

    /// The first output that differs from the model's: its name, its value and the model's.
    pub fn difference(&self, on: &Simulation, model: &Ports) -> Option<(&'static str, u64, u64)> {
        for (output, (name, wanted)) in self.outputs.iter().zip(expected(model, false)) {
            if let (&Some(output), Some(wanted)) = (output, wanted)
                && on.get(output) != wanted
            {
                return Some((name, on.get(output), wanted));
            }
        }
        None
    }
}
