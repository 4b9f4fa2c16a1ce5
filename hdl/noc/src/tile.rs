//! Wires one node: its router with one channel, and its network interface.

use meshwright_hdl::MeshError;
use meshwright_hdl::prelude::*;

use super::Config;
use super::interface::NetworkInterface;
use super::link::{GridPorts, connect_grid};
use super::node::{self, Ejection, Node};
use super::options::RouterOptions;
use super::router::Router;

#[derive(MeshPorts)]
struct Tile<const W: usize> {
    #[port(name = "")]
    grid: GridPorts<In, W>,
    #[port(name = "")]
    node: Node<W>,
}

/// Adds the linked tiles, and gives their other ports.
pub fn place_tiles<const W: usize>(
    mesh: &mut Mesh,
    config: &Config,
) -> Result<Vec<Pins<Node<W>>>, MeshError> {
    let tiles = mesh.grid("tile", config.rows, config.columns, &build::<W>(config)?);
    connect_grid::<Pins<Tile<W>>, W>(mesh, &tiles, |tile| &tile.grid);
    Ok(tiles.iter().map(|tile| tile.node).collect())
}

fn build<const W: usize>(config: &Config) -> Result<Component<Tile<W>>, MeshError> {
    let options = RouterOptions::of(config);
    let ports = Tile { grid: GridPorts::new(options.needs()), node: Node::new(config) };
    let (mut mesh, own) = Mesh::with_ports("tile", ports);
    mesh.describe("One node's router and network interface.");
    let router = mesh.place("router", &Router::<W>::new(&options)?);
    let owned = config.clone();
    let interface = mesh.place("port", &Component::cell(move || NetworkInterface::new(&owned)));
    mesh.connect(own.grid, router.grid);
    mesh.connect(own.node.policy, router.policy);
    let leaving = GridPorts::<In, W>::outputs(&router.grid).map(|link| link.valid);
    mesh.connect(leaving, interface.leaving);
    connect!(mesh, interface => own.node.outside; dropped, links);

    mesh.connect(router.local_out.valid, interface.local_out_valid);
    let mut ejected = Pins::<Ejection<Out, W>>::idle();
    (ejected.tvalid, ejected.tready) = (interface.m_axis_tvalid, router.local_out.ready);
    (ejected.tdata, ejected.tlast) = (router.local_out.data, router.local_out.last);
    ejected.tid = router.local_out.source;

    let injected = node::add_traffic::<W>(&mut mesh, config, own.node, ejected, interface.links);
    mesh.connect(injected.tvalid, interface.s_axis_tvalid);
    mesh.connect(injected.tlast, interface.s_axis_tlast);
    mesh.connect(injected.tdest, interface.s_axis_tdest);
    mesh.connect(interface.s_axis_tready, injected.tready);
    mesh.connect(interface.local_in_valid, router.local_in.valid);
    mesh.connect(interface.local_in_goal, router.local_in.goal);
    mesh.connect(router.local_in.ready, interface.local_in_ready);
    mesh.connect(injected.tdata, router.local_in.data);
    mesh.connect(injected.tlast, router.local_in.last);
    mesh.connect(own.node.node, router.local_in.source);
    mesh.finish()
}
