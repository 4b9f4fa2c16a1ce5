//! Wires routers into tiles, and tiles into the mesh.

use super::compass::{LINKS, Side};
use super::counters::{Counters, Timer};
use super::generator::Generator;
use super::interface::NetworkInterface;
use super::router;
use super::{Config, Generators, Targets};
use meshwright_hdl::{Instance, Mesh, MeshError, Part, Pin, RESET};
use meshwright_hdl_common::lfsr;
use meshwright_hdl_common::reduce::feed;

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

/// The inputs that all generators and counters share.
const SETTINGS: [(&str, u32); 5] =
    [("seed", 64), ("gap_scale", 40), ("measure_from", 32), ("measure_until", 32), ("counter", 4)];

/// The network, named `name`.
pub fn build(name: &str, config: &Config) -> Result<Part, MeshError> {
    let tile = match config.flit_bits {
        ..=8 => tile::<8>(config),
        9..=16 => tile::<16>(config),
        17..=32 => tile::<32>(config),
        _ => tile::<64>(config),
    }?;
    let mut top = Mesh::new(name);
    let extra = if config.generators.is_some() { GENERATORS_DOC } else { "" };
    let (rows, columns) = (config.rows, config.columns);
    let bits = config.flit_bits;
    top.describe(&format!("A {rows} x {columns} mesh network. A transfer carries {bits} bits of tdata.\n\n{PORTS_DOC}{extra}"));
    let reset = top.input(RESET, 1);
    top.offer(reset, RESET);
    if config.generators.is_some() {
        let timer = top.add("timer", &Part::cell(Timer::default));
        ["now", "measuring"].into_iter().for_each(|port| top.offer(timer.port(port), port));
        for (port, width) in SETTINGS {
            let pin = top.input(port, width);
            top.offer(pin, port);
        }
    }
    let add = |node| top.add(&format!("tile_r{}_c{}", node / columns, node % columns), &tile);
    let tiles: Vec<Instance> = (0..config.nodes()).map(add).collect();
    (0..tiles.len()).for_each(|node| wire(&mut top, config, &tile, &tiles, node));
    top.finish()
}

fn neighbour(config: &Config, node: usize, side: Side) -> Option<usize> {
    let (row, column) = (node / config.columns, node % config.columns);
    match side {
        Side::North if row > 0 => Some(node - config.columns),
        Side::East if column + 1 < config.columns => Some(node + 1),
        Side::South if row + 1 < config.rows => Some(node + config.columns),
        Side::West if column > 0 => Some(node - 1),
        _ => None,
    }
}

/// The value of an input that says which node a tile is.
fn identity(config: &Config, node: usize, port: &str) -> Option<u64> {
    let has = |side: Side| neighbour(config, node, side).is_some().into();
    Some(match (port, &config.generators) {
        ("column", _) => (node % config.columns) as u64,
        ("row", _) => (node / config.columns) as u64,
        ("node", _) => node as u64,
        ("coin_seed", _) => lfsr::seed(node),
        ("salt", _) => lfsr::salt(node),
        ("partner", Some(Generators { targets: Targets::Partners(all), .. })) => all[node] as u64,
        ("partner", _) => 0,
        _ => has(LINKS.into_iter().find(|side| port == format!("has_{side}"))?),
    })
}

fn wire(top: &mut Mesh, config: &Config, part: &Part, tiles: &[Instance], node: usize) {
    for port in part.ports() {
        let (name, is_input) = (&*port.name, port.side == meshwright_hdl::Side::Input);
        let own = tiles[node].port(name);
        let link = name.split_once('_').and_then(|(first, rest)| {
            Some((LINKS.into_iter().find(|side| side.name() == first)?, rest.split_once('_')?))
        });
        if let Some((side, (channel, field))) = link {
            if is_input {
                let facing = if channel == "in" { "out" } else { "in" };
                let far_port = format!("{}_{facing}_{field}", side.opposite());
                let far = neighbour(config, node, side).map(|other| tiles[other].port(&far_port));
                top.connect(far.unwrap_or(Pin::constant(0)), own);
            }
        } else if !is_input {
            top.output(&format!("n{node}_{name}"), own);
        } else if name.contains("_axis_") {
            let pin = top.input(&format!("n{node}_{name}"), port.width);
            top.connect(pin, own);
        } else if let Some(value) = identity(config, node, name) {
            top.connect(Pin::constant(value), own);
        }
    }
}

fn tile<const W: usize>(config: &Config) -> Result<Part, MeshError> {
    let mut mesh = Mesh::new("tile");
    mesh.describe("One node's router and network interface.");
    let router_type = router::build::<W>(config)?;
    let router = mesh.add("router", &router_type);
    let owned = config.clone();
    let interface = mesh.add("port", &Part::cell(move || NetworkInterface::new(&owned)));
    for prefix in ["column", "row", "has_", "coin_seed", "north_", "east_", "south_", "west_"] {
        if router_type.ports().iter().any(|port| port.name.starts_with(prefix)) {
            mesh.expose(&router, prefix);
        }
    }
    mesh.join(&interface, &router, &["local_in_valid", "local_in_goal"]);
    mesh.join(&router, &interface, &["local_in_ready", "local_out_valid"]);
    let leaving = LINKS.map(|side| router.port(&format!("{side}_out_valid")));
    feed(&mut mesh, leaving, &interface, "leaving");
    let node = mesh.share("node", 12);
    mesh.connect(node, router.port("local_in_source"));

    let generator = config.generators.clone().map(|generators| {
        let owned = config.clone();
        mesh.add("generator", &Part::cell(move || Generator::<W>::new(&owned, &generators)))
    });
    for (field, width, users) in [
        ("tdata", W as u32, vec![router.port("local_in_data")]),
        ("tvalid", 1, vec![interface.port("s_axis_tvalid")]),
        ("tlast", 1, vec![interface.port("s_axis_tlast"), router.port("local_in_last")]),
        ("tdest", 12, vec![interface.port("s_axis_tdest")]),
    ] {
        let port = format!("s_axis_{field}");
        let from =
            generator.as_ref().map_or_else(|| mesh.input(&port, width), |one| one.port(&port));
        users.into_iter().for_each(|user| mesh.connect(from.clone(), user));
    }
    match &generator {
        Some(generator) => mesh.join(&interface, generator, &["s_axis_tready"]),
        None => mesh.output("s_axis_tready", interface.port("s_axis_tready")),
    }
    let ready = mesh.share("m_axis_tready", 1);
    mesh.connect(ready, router.port("local_out_ready"));
    for (port, from) in [
        ("m_axis_tdata", router.port("local_out_data")),
        ("m_axis_tvalid", interface.port("m_axis_tvalid")),
        ("m_axis_tlast", router.port("local_out_last")),
        ("m_axis_tid", router.port("local_out_source")),
        ("dropped", interface.port("dropped")),
        ("links", interface.port("links")),
    ] {
        mesh.offer(from.clone(), port);
        mesh.output(port, from);
    }
    if let Some(generator) = generator {
        let counters = mesh.add("counters", &Part::cell(Counters::<W>::default));
        mesh.join(&generator, &counters, &["sent"]);
        mesh.output("count", counters.port("count"));
        let others = [("now", 32), ("measuring", 1), ("salt", 64), ("partner", 12)];
        SETTINGS.into_iter().chain(others).for_each(|(port, bits)| _ = mesh.share(port, bits));
    }
    mesh.finish()
}
