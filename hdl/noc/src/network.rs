//! Wires tiles into the mesh.

use meshwright_hdl::MeshError;
use meshwright_hdl::prelude::*;
use meshwright_hdl_common::lfsr;

use super::counters::Timer;
use super::link::connect_grid;
use super::tile::{self, NodePorts, Settings, Tile};
use super::{Config, Targets};

const PORTS_DOC: &str = "\
Node N is row * columns + column, and its ports start with nN_:
    s_axis_*    packets in; tdest of the first transfer is the destination node
    m_axis_*    packets out, each whole; tid is the source node. Only XY routing keeps their order
    dropped     a packet for a node that does not exist is being discarded
    links       a flit leaves its router to the [0] north, [1] east, [2] south, [3] west";

const GENERATORS_DOC: &str = "

Generators drive the streams in, so those are no ports. Hold the settings from reset on:
    seed, gap_scale    see the generator
    measure_from       the first cycle that is measured
    measure_until      the cycle at which measuring and creating stop
    counter, nN_count  read the counters";

#[derive(MeshPorts)]
struct Network<const W: usize> {
    rst: Signal<In, Bit>,
    #[port(name = "")]
    settings: Option<Settings<In>>,
    #[port(name = "n{}")]
    nodes: Vec<NodePorts<In, W>>,
}

/// The network, named `name`.
pub fn build(name: &str, config: &Config) -> Result<Part, MeshError> {
    match config.flit_bits {
        ..=8 => network::<8>(name, config),
        9..=16 => network::<16>(name, config),
        17..=32 => network::<32>(name, config),
        _ => network::<64>(name, config),
    }
}

fn description(config: &Config) -> String {
    let Config { rows, columns, flit_bits, .. } = config;
    let extra = if config.generators.is_some() { GENERATORS_DOC } else { "" };
    format!(
        "A {rows} x {columns} mesh network. A transfer carries {flit_bits} bits of tdata.\n\n\
         {PORTS_DOC}{extra}"
    )
}

fn partner(config: &Config, node: usize) -> u64 {
    match config.generators.as_ref().map(|generators| &generators.targets) {
        Some(Targets::Partners(partners)) => partners[node] as u64,
        _ => 0,
    }
}

fn network<const W: usize>(name: &str, config: &Config) -> Result<Part, MeshError> {
    let ports = Network::<W> {
        rst: Signal::default(),
        settings: config.generators.is_some().then(Settings::default),
        nodes: (0..config.nodes()).map(|_| NodePorts::new(config)).collect(),
    };
    let (mut mesh, own) = Mesh::with_ports(name, ports);
    mesh.describe(&description(config));
    let timer = own.settings.map(|settings| {
        let timer = mesh.place("timer", &Component::cell(Timer::default));
        connect!(mesh, settings => timer; measure_from, measure_until);
        timer
    });
    let tiles = mesh.grid("tile", config.rows, config.columns, &tile::build::<W>(config)?);
    connect_grid::<Pins<Tile<W>>, W>(&mut mesh, &tiles, |tile| &tile.grid);
    for (node, tile) in tiles.iter().enumerate() {
        mesh.tie(tile.node, node as u64);
        mesh.connect(own.nodes[node], tile.outside);
        if let (Some(timer), Some(generator)) = (timer, tile.generator) {
            mesh.connect(own.settings, Some(generator.settings));
            connect!(mesh, timer => generator; now, measuring);
            mesh.tie(generator.salt, lfsr::salt(node));
            mesh.tie(generator.partner, partner(config, node));
        }
    }
    Ok(mesh.finish()?.into_part())
}
