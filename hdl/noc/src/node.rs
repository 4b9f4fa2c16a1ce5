//! A node's ports, and the generator and counters that may stand in for its user.

use meshwright_hdl::prelude::*;
use meshwright_hdl::wiring::Interface;

use super::Config;
use super::counters::Counters;
use super::generator::Generator;
use super::optional::Optional;
use super::policy::PolicyPorts;

/// An AXI4-Stream of packets into the network.
#[derive(Bundle)]
pub struct Injection<D: Way, const W: usize> {
    pub tdata: Signal<D, Bits<W>>,
    pub tvalid: Signal<D, Bit>,
    pub tlast: Signal<D, Bit>,
    pub tdest: Signal<D, Bits<12>>,
    pub tready: Signal<D::Back, Bit>,
}

/// An AXI4-Stream of packets out of it.
#[derive(Bundle)]
pub struct Ejection<D: Way, const W: usize> {
    pub tready: Signal<D::Back, Bit>,
    pub tdata: Signal<D, Bits<W>>,
    pub tvalid: Signal<D, Bit>,
    pub tlast: Signal<D, Bit>,
    pub tid: Signal<D, Bits<12>>,
}

/// The ports that the network has for each node.
#[derive(Bundle)]
pub struct NodePorts<D: Way, const W: usize> {
    pub s_axis: Optional<Injection<D, W>>,
    pub m_axis: Ejection<D::Back, W>,
    pub dropped: Signal<D::Back, Bit>,
    pub links: Signal<D::Back, Bits<4>>,
    pub layer_links: Optional<Signal<D::Back, Bits<2>>>,
    pub count: Optional<Signal<D::Back, Bits<64>>>,
}

impl<const W: usize> NodePorts<In, W> {
    pub fn new(config: &Config) -> Self {
        Self {
            s_axis: Optional::when(config.generators.is_none()),
            layer_links: Optional::when(config.layers > 1),
            count: Optional::when(config.generators.is_some()),
            ..Self::default()
        }
    }
}

/// The inputs that all generators and counters share.
#[derive(Bundle)]
pub struct Settings<D: Way> {
    seed: Signal<D, Bits<64>>,
    gap_scale: Signal<D, Bits<40>>,
    measure_from: Signal<D, Bits<32>>,
    measure_until: Signal<D, Bits<32>>,
    counter: Signal<D, Bits<4>>,
}

/// The inputs of a tile that has a generator and counters.
#[derive(MeshPorts, Default)]
pub struct GeneratorPorts {
    #[port(name = "")]
    settings: Settings<In>,
    now: Signal<In, Bits<32>>,
    measuring: Signal<In, Bit>,
    salt: Signal<In, Bits<64>>,
    partner: Signal<In, Bits<12>>,
}

/// The ports of a tile, but for those of its grid.
#[derive(MeshPorts)]
pub struct Node<const W: usize> {
    pub node: Signal<In, Bits<12>>,
    #[port(name = "")]
    pub outside: NodePorts<In, W>,
    #[port(name = "")]
    pub generator: Option<GeneratorPorts>,
    pub policy: Option<PolicyPorts<In>>,
}

impl<const W: usize> Node<W> {
    pub fn new(config: &Config) -> Self {
        Self {
            node: Signal::default(),
            outside: NodePorts::new(config),
            generator: config.generators.is_some().then(GeneratorPorts::default),
            policy: config.is_programmable().then(PolicyPorts::default),
        }
    }
}

/// Gives the node the stream `ejected`, and returns the stream that it or its generator sends.
pub fn add_traffic<const W: usize>(
    mesh: &mut Mesh,
    config: &Config,
    own: <Node<W> as Interface>::Inside,
    ejected: Pins<Ejection<Out, W>>,
    links: Driver<Bits<4>>,
) -> Pins<Injection<Out, W>> {
    mesh.connect(ejected, own.outside.m_axis);
    let (Some(generators), Some(inputs)) = (config.generators.clone(), own.generator) else {
        return own.outside.s_axis.unwrap_or_else(Handles::idle);
    };
    let owned = config.clone();
    let cell = Component::cell(move || Generator::<W>::new(&owned, &generators));
    let generator = mesh.place("generator", &cell);
    connect!(mesh, own => generator; node);
    connect!(mesh, inputs => generator; now, salt, partner);
    connect!(mesh, inputs.settings => generator; seed, gap_scale, measure_until);

    let counters = mesh.place("counters", &Component::cell(Counters::<W>::default));
    connect!(mesh, inputs => counters; now, measuring);
    connect!(mesh, inputs.settings => counters; measure_from, counter);
    connect!(mesh, generator => counters; sent);
    mesh.connect(links, counters.links);
    mesh.connect(ejected.tvalid, counters.m_axis_tvalid);
    mesh.connect(own.outside.m_axis.tready, counters.m_axis_tready);
    mesh.connect(ejected.tdata, counters.m_axis_tdata);
    mesh.connect(ejected.tlast, counters.m_axis_tlast);
    mesh.connect(Some(counters.count), own.outside.count);
    generator.s_axis
}
