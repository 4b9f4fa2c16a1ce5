//! Wires one node: its router, its network interface, and any generator and counters.

use meshwright_hdl::MeshError;
use meshwright_hdl::prelude::*;

use super::Config;
use super::counters::Counters;
use super::generator::Generator;
use super::interface::NetworkInterface;
use super::link::GridPorts;
use super::optional::Optional;
use super::options::RouterOptions;
use super::router::Router;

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
    s_axis: Optional<Injection<D, W>>,
    m_axis: Ejection<D::Back, W>,
    dropped: Signal<D::Back, Bit>,
    links: Signal<D::Back, Bits<4>>,
    count: Optional<Signal<D::Back, Bits<64>>>,
}

impl<const W: usize> NodePorts<In, W> {
    pub fn new(config: &Config) -> Self {
        Self {
            s_axis: Optional::when(config.generators.is_none()),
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

#[derive(MeshPorts)]
pub struct Tile<const W: usize> {
    #[port(name = "")]
    grid: GridPorts<In, W>,
    node: Signal<In, Bits<12>>,
    #[port(name = "")]
    outside: NodePorts<In, W>,
    #[port(name = "")]
    generator: Option<GeneratorPorts>,
}

pub fn build<const W: usize>(config: &Config) -> Result<Component<Tile<W>>, MeshError> {
    let options = RouterOptions::of(config);
    let ports = Tile {
        grid: GridPorts::new(options.needs()),
        node: Signal::default(),
        outside: NodePorts::new(config),
        generator: config.generators.is_some().then(GeneratorPorts::default),
    };
    let (mut mesh, own) = Mesh::with_ports("tile", ports);
    mesh.describe("One node's router and network interface.");
    let router = mesh.place("router", &Router::<W>::new(&options)?);
    let owned = config.clone();
    let interface = mesh.place("port", &Component::cell(move || NetworkInterface::new(&owned)));
    mesh.connect(own.grid, router.grid);
    let leaving = GridPorts::<In, W>::outputs(&router.grid).map(|link| link.valid);
    mesh.connect(leaving, interface.leaving);
    connect!(mesh, interface => own.outside; dropped, links);

    let ejected = own.outside.m_axis;
    mesh.connect(router.local_out.valid, interface.local_out_valid);
    mesh.connect(interface.m_axis_tvalid, ejected.tvalid);
    mesh.connect(ejected.tready, router.local_out.ready);
    mesh.connect(router.local_out.data, ejected.tdata);
    mesh.connect(router.local_out.last, ejected.tlast);
    mesh.connect(router.local_out.source, ejected.tid);

    let mut injected = own.outside.s_axis.unwrap_or_else(Handles::idle);
    if let (Some(generators), Some(inputs)) = (config.generators.clone(), own.generator) {
        let owned = config.clone();
        let cell = Component::cell(move || Generator::<W>::new(&owned, &generators));
        let generator = mesh.place("generator", &cell);
        connect!(mesh, own => generator; node);
        connect!(mesh, inputs => generator; now, salt, partner);
        connect!(mesh, inputs.settings => generator; seed, gap_scale, measure_until);
        injected = generator.s_axis;

        let counters = mesh.place("counters", &Component::cell(Counters::<W>::default));
        connect!(mesh, inputs => counters; now, measuring);
        connect!(mesh, inputs.settings => counters; measure_from, counter);
        connect!(mesh, generator => counters; sent);
        connect!(mesh, interface => counters; links, m_axis_tvalid);
        mesh.connect(ejected.tready, counters.m_axis_tready);
        mesh.connect(router.local_out.data, counters.m_axis_tdata);
        mesh.connect(router.local_out.last, counters.m_axis_tlast);
        mesh.connect(Some(counters.count), own.outside.count);
    }
    mesh.connect(injected.tvalid, interface.s_axis_tvalid);
    mesh.connect(injected.tlast, interface.s_axis_tlast);
    mesh.connect(injected.tdest, interface.s_axis_tdest);
    mesh.connect(interface.s_axis_tready, injected.tready);
    mesh.connect(interface.local_in_valid, router.local_in.valid);
    mesh.connect(interface.local_in_goal, router.local_in.goal);
    mesh.connect(router.local_in.ready, interface.local_in_ready);
    mesh.connect(injected.tdata, router.local_in.data);
    mesh.connect(injected.tlast, router.local_in.last);
    mesh.connect(own.node, router.local_in.source);
    mesh.finish()
}
