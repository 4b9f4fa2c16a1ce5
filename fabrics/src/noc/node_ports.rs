//! One node's ports on the simulated hardware.

use meshwright_gen::netlist::limbs::limb_spans;
use meshwright_gen::netlist::mask;
use meshwright_reference::noc::{Port, Ports, Transfer, stir};
use meshwright_sim::{Input, Output, SimError, Simulation};

use super::Experiment;

const OUTPUTS: [&str; 7] = [
    "links",
    "layer_links",
    "m_axis_tvalid",
    "m_axis_tid",
    "m_axis_tlast",
    "s_axis_tready",
    "dropped",
];
const OFFER: [&str; 3] = ["s_axis_tvalid", "s_axis_tdest", "s_axis_tlast"];
pub const DATA_IN: &str = "s_axis_tdata";
pub const DATA_OUT: &str = "m_axis_tdata";

/// The names and values of the inputs that make an offer, but for its data.
pub fn offered(offer: Option<Transfer>) -> [(&'static str, u64); 3] {
    let Transfer { peer, last, .. } = offer.unwrap_or_default();
    let [valid, destination, end] = OFFER;
    [(valid, offer.is_some().into()), (destination, peer as u64), (end, last.into())]
}

impl Experiment {
    /// The limbs of a flit. The model carries only the first, which decides the others.
    pub fn limbs(&self, first: u64) -> impl Iterator<Item = u64> {
        limb_spans(self.network.flit_bits as u32).map(move |(low, bits)| match low {
            0 => first,
            _ if self.has_generators => 0,
            _ => stir(first ^ u64::from(low)) & mask(bits),
        })
    }

    /// The names of the outputs but for the data, and the value of each that means something in
    /// this cycle.
    pub fn expected(&self, ports: &Ports) -> [(&'static str, Option<u64>); 7] {
        let has_layers = self.network.config.grid.layers > 1;
        let values = [
            Some((ports.links & 15).into()),
            has_layers.then_some((ports.links >> Port::Up as u8).into()),
            Some(ports.arrival.is_some().into()),
            ports.arrival.map(|arrival| arrival.peer as u64),
            ports.arrival.map(|arrival| arrival.last.into()),
            (!self.has_generators).then_some(ports.ready.into()),
            Some(ports.dropped.into()),
        ];
        std::array::from_fn(|index| (OUTPUTS[index], values[index]))
    }
}

pub struct NodePorts {
    /// A node with a generator has none.
    offer: Option<(Input, [Input; 3])>,
    accepting: Input,
    data: Output,
    /// Those that this design has.
    outputs: [Option<Output>; 7],
}

impl NodePorts {
    pub fn find(on: &Simulation, node: usize, experiment: &Experiment) -> Result<Self, SimError> {
        let input = |name: &str| on.input(&format!("n{node}_{name}"));
        let output = |name: &str| on.output(&format!("n{node}_{name}"));
        let busy = Ports { arrival: Some(Transfer::default()), ..Ports::default() };
        let mut outputs = [None; 7];
        for (found, (name, value)) in outputs.iter_mut().zip(experiment.expected(&busy)) {
            *found = value.map(|_| output(name)).transpose()?;
        }
        let offer = match experiment.has_generators {
            true => None,
            false => {
                Some((input(DATA_IN)?, [input(OFFER[0])?, input(OFFER[1])?, input(OFFER[2])?]))
            }
        };
        Ok(Self { offer, accepting: input("m_axis_tready")?, data: output(DATA_OUT)?, outputs })
    }

    pub fn offer(&self, on: &mut Simulation, offer: Option<Transfer>, experiment: &Experiment) {
        let Some((data, inputs)) = self.offer else { return };
        on.set_limbs(data, experiment.limbs(offer.unwrap_or_default().data));
        inputs.into_iter().zip(offered(offer)).for_each(|(input, (_, value))| on.set(input, value));
    }

    pub fn accept(&self, simulation: &mut Simulation, accepting: bool) {
        simulation.set(self.accepting, accepting.into());
    }

    /// The first output that differs from the model's: its name, its value and the model's. Of wide
    /// data, those are the first 64 bits that differ.
    pub fn difference(
        &self,
        on: &Simulation,
        model: &Ports,
        experiment: &Experiment,
    ) -> Option<(&'static str, u64, u64)> {
        for (output, (name, wanted)) in self.outputs.iter().zip(experiment.expected(model)) {
            if let (&Some(output), Some(wanted)) = (output, wanted)
                && on.get(output) != wanted
            {
                return Some((name, on.get(output), wanted));
            }
        }
        let wanted = experiment.limbs(model.arrival?.data).chain(std::iter::repeat(0));
        let mut limbs = on.limbs_of(self.data).iter().zip(wanted);
        limbs
            .find(|(found, wanted)| *found != wanted)
            .map(|(&found, wanted)| (DATA_OUT, found, wanted))
    }
}
