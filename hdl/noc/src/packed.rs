//! The ports of a network whose Verilog has one vector for each signal of all nodes.

use meshwright_hdl::prelude::*;
use meshwright_hdl::wiring::Interface;
use meshwright_hdl_common::several;

use super::Config;
use super::node::NodePorts;
use super::optional::Optional;

/// An AXI4-Stream without its `tdest` or `tid`.
#[derive(Bundle)]
pub struct Words<D: Way, const W: usize> {
    tdata: Signal<D, Bits<W>>,
    tvalid: Signal<D, Bit>,
    tlast: Signal<D, Bit>,
    tready: Signal<D::Back, Bit>,
}

/// A node's ports, but for the two whose width follows the number of nodes.
#[derive(Bundle)]
pub struct PackedPorts<D: Way, const W: usize> {
    s_axis: Optional<Words<D, W>>,
    m_axis: Words<D::Back, W>,
    dropped: Signal<D::Back, Bit>,
    links: Signal<D::Back, Bits<4>>,
    layer_links: Optional<Signal<D::Back, Bits<2>>>,
    count: Optional<Signal<D::Back, Bits<64>>>,
}

impl<const W: usize> PackedPorts<In, W> {
    pub fn new(config: &Config) -> Self {
        Self {
            s_axis: Optional::when(config.generators.is_none()),
            layer_links: Optional::when(config.layers > 1),
            count: Optional::when(config.generators.is_some()),
            ..Self::default()
        }
    }
}

/// Those two.
#[derive(Bundle)]
struct Numbers<D: Way, const B: usize> {
    s_axis_tdest: Optional<Signal<D, Bits<B>>>,
    m_axis_tid: Signal<D::Back, Bits<B>>,
}

/// Joins a node's `tdest` and `tid` to a tile's, which serve networks of any size. No latency.
#[derive(LogicBlock, Ports, Default)]
struct NodeNumbers<const B: usize> {
    pub tdest: Signal<In, Bits<B>>,
    pub destination: Signal<Out, Bits<12>>,
    pub source: Signal<In, Bits<12>>,
    pub tid: Signal<Out, Bits<B>>,
}

impl<const B: usize> Logic for NodeNumbers<B> {
    #[hdl_gen]
    fn update(&mut self) {
        self.destination.next = bit_cast::<12, B>(self.tdest.val());
        self.tid.next = bit_cast::<B, 12>(self.source.val());
    }
}

/// A tile's `tdest`, unless it has a generator, and its `tid`.
type Ends = (Option<Sink<Bits<12>>>, Driver<Bits<12>>);

fn add_numbers<const B: usize>(mesh: &mut Mesh, tiles: &[Ends]) {
    let mut ports = several::<Numbers<In, B>>(tiles.len());
    for (port, tile) in ports.iter_mut().zip(tiles) {
        port.s_axis_tdest = Optional::when(tile.0.is_some());
    }
    let ports = mesh.declare_like("n{}", &ports);
    let cells = mesh.line("numbers", tiles.len(), &Component::cell(NodeNumbers::<B>::default));
    for ((port, cell), &(tdest, tid)) in ports.iter().zip(cells.iter()).zip(tiles) {
        mesh.connect(port.s_axis_tdest.unwrap_or(Driver::idle()), cell.tdest);
        mesh.connect(cell.destination, tdest.unwrap_or(Sink::idle()));
        mesh.connect(tid, cell.source);
        mesh.connect(cell.tid, port.m_axis_tid);
    }
}

/// Joins the network's `ports` to those of its tiles, and adds `tdest` and `tid`.
pub fn connect<const W: usize>(
    mesh: &mut Mesh,
    ports: &[<PackedPorts<In, W> as Interface>::Inside],
    tiles: &[Pins<NodePorts<In, W>>],
) {
    mesh.pack_ports();
    for (own, tile) in ports.iter().zip(tiles) {
        if let (Some(own), Some(tile)) = (own.s_axis, tile.s_axis) {
            connect!(mesh, own => tile; tdata, tvalid, tlast);
            connect!(mesh, tile => own; tready);
        }
        connect!(mesh, tile.m_axis => own.m_axis; tdata, tvalid, tlast);
        connect!(mesh, own.m_axis => tile.m_axis; tready);
        connect!(mesh, tile => own; dropped, links, layer_links, count);
    }
    let ends = |tile: &Pins<NodePorts<In, W>>| (tile.s_axis.map(|one| one.tdest), tile.m_axis.tid);
    let add: [fn(&mut Mesh, &[Ends]); 12] = [
        add_numbers::<1>,
        add_numbers::<2>,
        add_numbers::<3>,
        add_numbers::<4>,
        add_numbers::<5>,
        add_numbers::<6>,
        add_numbers::<7>,
        add_numbers::<8>,
        add_numbers::<9>,
        add_numbers::<10>,
        add_numbers::<11>,
        add_numbers::<12>,
    ];
    let highest_bit = (tiles.len() - 1).max(1).ilog2();
    add[highest_bit as usize](mesh, &Vec::from_iter(tiles.iter().map(ends)));
}
