//! Wires tiles into the mesh.

use meshwright_hdl::MeshError;
use meshwright_hdl::prelude::*;
use meshwright_hdl_common::lfsr;

use super::counters::Timer;
use super::node::{Node, NodePorts, Settings};
use super::packed::{self, PackedPorts};
use super::policy::PolicyPorts;
use super::{Config, Targets, credit, tile};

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
    policy: Option<PolicyPorts<In>>,
    // One of these two is empty.
    #[port(name = "n{}")]
    flat: Vec<NodePorts<In, W>>,
    #[port(name = "n{}")]
    packed: Vec<PackedPorts<In, W>>,
}

/// Adds the tiles to a mesh, and gives their ports.
type Placer<'a, const W: usize> = &'a dyn Fn(&mut Mesh) -> Result<Vec<Pins<Node<W>>>, MeshError>;

/// The network, named `name`.
pub fn build(name: &str, config: &Config) -> Result<Part, MeshError> {
    match config.flit_bits {
        ..=8 => narrow::<8>(name, config),
        9..=16 => narrow::<16>(name, config),
        17..=32 => narrow::<32>(name, config),
        33..=64 => narrow::<64>(name, config),
        65..=128 => with_credits::<128>(name, config),
        129..=256 => with_credits::<256>(name, config),
        _ => with_credits::<512>(name, config),
    }
}

fn narrow<const W: usize>(name: &str, config: &Config) -> Result<Part, MeshError> {
    match config.channels {
        None => network::<W>(name, config, &|mesh| tile::place_tiles::<W>(mesh, config)),
        Some(_) => with_credits::<W>(name, config),
    }
}

fn with_credits<const W: usize>(name: &str, config: &Config) -> Result<Part, MeshError> {
    let channels = config.channels.as_ref();
    let channels =
        channels.ok_or_else(|| MeshError::new(name, "flits this wide need `channels`"))?;
    network::<W>(name, config, &|mesh| credit::place_tiles::<W>(mesh, config, channels))
}

fn description(config: &Config) -> String {
    let Config { rows, columns, layers, flit_bits, .. } = *config;
    let channels = config.channels.as_ref();
    let shape = if channels.is_some_and(|channels| channels.is_torus) { "torus" } else { "mesh" };
    let (size, number) = match layers {
        1 => (format!("{rows} x {columns}"), "row * columns + column"),
        _ => (format!("{rows} x {columns} x {layers}"), "(layer * rows + row) * columns + column"),
    };
    let naming = match config.has_packed_ports {
        true => "it has word N of each of these vectors",
        false => "its ports start with nN_",
    };
    let order = match channels.is_some_and(|channels| channels.count > 1) {
        true => "Their order may change",
        false => "Only XY routing keeps their order",
    };
    let between_layers =
        if layers > 1 { "\n    layer_links the same [0] up and [1] down" } else { "" };
    let generators = if config.generators.is_some() { GENERATORS_DOC } else { "" };
    format!(
        "A {size} {shape} network. A transfer carries {flit_bits} bits of tdata.

Node N is {number}, and {naming}:
    s_axis_*    packets in; tdest of the first transfer is the destination node
    m_axis_*    packets out, each whole; tid is the source node. {order}
    dropped     a packet for a node that does not exist is being discarded
    links       a flit leaves its router to the [0] north, [1] east, [2] south, [3] west\
{between_layers}{generators}"
    )
}

fn partner(config: &Config, node: usize) -> u64 {
    match config.generators.as_ref().map(|generators| &generators.targets) {
        Some(Targets::Partners(partners)) => partners[node] as u64,
        _ => 0,
    }
}

fn network<const W: usize>(
    name: &str,
    config: &Config,
    place_tiles: Placer<W>,
) -> Result<Part, MeshError> {
    let nodes =
        |is_packed| (0..config.nodes()).filter(move |_| is_packed == config.has_packed_ports);
    let ports = Network::<W> {
        rst: Signal::default(),
        settings: config.generators.is_some().then(Settings::default),
        policy: config.is_programmable().then(PolicyPorts::default),
        flat: nodes(false).map(|_| NodePorts::new(config)).collect(),
        packed: nodes(true).map(|_| PackedPorts::new(config)).collect(),
    };
    let (mut mesh, own) = Mesh::with_ports(name, ports);
    mesh.describe(&description(config));
    let timer = own.settings.map(|settings| {
        let timer = mesh.place("timer", &Component::cell(Timer::default));
        connect!(mesh, settings => timer; measure_from, measure_until);
        timer
    });
    let tiles = place_tiles(&mut mesh)?;
    let outsides = Vec::from_iter(tiles.iter().map(|tile| tile.outside));
    match config.has_packed_ports {
        true => packed::connect::<W>(&mut mesh, &own.packed, &outsides),
        false => mesh.connect(own.flat, outsides),
    }
    for (node, tile) in tiles.iter().enumerate() {
        mesh.tie(tile.node, node as u64);
        mesh.connect(own.policy, tile.policy);
        if let (Some(timer), Some(generator)) = (timer, tile.generator) {
            mesh.connect(own.settings, Some(generator.settings));
            connect!(mesh, timer => generator; now, measuring);
            mesh.tie(generator.salt, lfsr::salt(node));
            mesh.tie(generator.partner, partner(config, node));
        }
    }
    Ok(mesh.finish()?.into_part())
}
