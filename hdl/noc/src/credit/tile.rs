//! Wires one node: its router with credits, its network interface, and the buffer for its arrivals.

use meshwright_hdl::MeshError;
use meshwright_hdl::prelude::*;
use meshwright_hdl_common::Library;

use super::buffer::ChannelBuffer;
use super::credits::Credits;
use super::datapath::Stages;
use super::interface::NetworkInterface;
use super::link::{GridPorts, Link, connect_grid};
use super::plan::{Classes, Plan};
use super::{Channels, router};
use crate::Config;
use crate::fifo::UsedBits;
use crate::node::{self, Ejection, Node};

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
    channels: &Channels,
) -> Result<Vec<Pins<Node<W>>>, MeshError> {
    let plan = Plan::of(config, channels);
    let tile = build::<W>(config, plan)?;
    let sizes = [config.layers, config.rows, config.columns];
    let tiles = mesh.array("tile", &sizes[usize::from(config.layers == 1)..], |_| tile.clone());
    let routes = (&plan, channels.tables.as_deref());
    connect_grid::<Pins<Tile<W>>, W>(mesh, routes, &tiles, |tile| &tile.grid);
    Ok(tiles.iter().map(|tile| tile.node).collect())
}

fn build<const W: usize>(config: &Config, plan: Plan) -> Result<Component<Tile<W>>, MeshError> {
    let ports = Tile::<W> { grid: GridPorts::new(&plan), node: Node::new(config) };
    let (mut mesh, own) = Mesh::with_ports("tile", ports);
    mesh.describe("One node's router and network interface.");
    let router = mesh.place("router", &router::build::<W>(plan)?);
    let interface = mesh.place("port", &Component::cell(move || NetworkInterface::new(plan)));
    mesh.connect(own.grid, router.grid.clone());
    mesh.connect(own.node.policy, router.policy);
    let outside = own.node.outside;
    connect!(mesh, interface => outside; dropped, links);
    outside.layer_links.into_iter().for_each(|port| mesh.connect(interface.layer_links, port));
    let mut stages =
        Stages { mesh: &mut mesh, library: Library::default(), pipeline: plan.pipeline };
    for (side, leaving) in plan.links().zip(&interface.leaving) {
        let valid = GridPorts::<In, W>::face(&router.grid, side)
            .map_or(vec![], |face| face.out.valid.clone());
        let any = stages.library.any(stages.mesh, &format!("{side}_leaving"), valid);
        stages.mesh.connect(any, *leaving);
    }

    let ejected = add_ejection::<W>(&mut stages, plan, router.local_out, &interface);
    let injected = node::add_traffic::<W>(stages.mesh, config, own.node, ejected, interface.links);
    stages.mesh.connect(injected.tvalid, interface.s_axis_tvalid);
    stages.mesh.connect(injected.tlast, interface.s_axis_tlast);
    stages.mesh.connect(injected.tdest, interface.s_axis_tdest);
    stages.mesh.connect(interface.s_axis_tready, injected.tready);

    let classes = Classes::alike(plan.classes.count);
    let make = move || Credits::new(plan.buffer_flits, plan.buffer_packets, classes);
    let credits = stages.mesh.place("credits", &Component::named_cell("injection_credits", make));
    stages.mesh.connect(interface.send.clone(), credits.send);
    stages.mesh.connect([interface.first, injected.tlast], [credits.first, credits.last]);
    stages.mesh.connect(credits.open, interface.open);
    stages.mesh.connect(credits.free, interface.free);
    let mut link = Pins::<Link<Out, W>>::idle();
    (link.valid, link.first) = (interface.send, interface.first);
    (link.flit.last, link.flit.data) = (injected.tlast, injected.tdata);
    (link.flit.goal, link.flit.source) = (interface.goal, own.node.node);
    (link.credit, link.credit_last) = (credits.credit, credits.credit_last);
    stages.link::<W>("injection", link, router.local_in);
    mesh.finish()
}

/// The stream out of a buffer that is just deep enough for the full rate.
fn add_ejection<const W: usize>(
    stages: &mut Stages,
    plan: Plan,
    link: Pins<Link<Out, W>>,
    interface: &Pins<NetworkInterface>,
) -> Pins<Ejection<Out, W>> {
    let used = UsedBits { goal: 0, ..plan.used_bits };
    let make = move || ChannelBuffer::<W>::new(plan.round_trip(), plan.round_trip(), used);
    let buffer = stages.mesh.place("arrivals", &Component::named_cell("arrivals", make));
    stages.mesh.connect([link.valid[0], link.first], [buffer.push, buffer.first]);
    stages.mesh.connect(link.flit, buffer.r#in);
    stages.mesh.tie(buffer.in_route, 0);
    stages.mesh.connect([buffer.valid, interface.pop], [interface.arrived, buffer.pop]);
    let (credit, is_last) = stages.delayed("ejection_credit", vec![interface.pop], buffer.out.last);
    stages.mesh.connect(credit, link.credit);
    stages.mesh.connect(is_last, link.credit_last);
    let mut stream = Pins::<Ejection<Out, W>>::idle();
    (stream.tvalid, stream.tready) = (interface.m_axis_tvalid, interface.m_axis_tready);
    (stream.tdata, stream.tlast) = (buffer.out.data, buffer.out.last);
    stream.tid = buffer.out.source;
    stream
}
