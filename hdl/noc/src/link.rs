//! The links between routers, and their wiring into a grid.

use meshwright_hdl::prelude::*;
use meshwright_hdl_common::lfsr;

use super::Colony;
use super::compass::{LINKS, Side};
use super::optional::Optional;

/// A channel that carries packets as flits of `W` data bits. A flit moves in each cycle in which
/// `valid` and `ready` are both high. `FlitLink<In, W>` receives, and `FlitLink<Out, W>` sends.
///
/// Between two routers, a link also carries back whatever their selection function needs to know
/// about congestion. So join a link whole, and only to a router with the same options.
#[derive(Bundle)]
pub struct FlitLink<D: Way, const W: usize> {
    /// There is a flit.
    pub valid: Signal<D, Bit>,
    /// The receiver has room for it.
    pub ready: Signal<D::Back, Bit>,
    /// It is the last of its packet.
    pub last: Signal<D, Bit>,
    /// The destination: 64 times its row, plus its column. Only the first flit's is read.
    pub goal: Signal<D, Bits<12>>,
    /// Who sent it. Routers pass this on unread.
    pub source: Signal<D, Bits<12>>,
    /// What it carries.
    pub data: Signal<D, Bits<W>>,
    /// The flits in the receiver's buffer.
    level: Optional<Signal<D::Back, Bits<8>>>,
    /// The free slots beyond the receiver's outputs.
    free: BySide<D::Back, Bits<8>>,
    /// The receiver's pheromone for the quadrant on each side of the link.
    pheromone: BySide<D::Back, Bits<6>>,
    /// A backward ant for each of those quadrants, and how long its head waited.
    ant: BySide<D::Back, Bit>,
    waited: Optional<Signal<D::Back, Bits<3>>>,
}

/// A wire for each of some sides.
#[derive(Bundle)]
pub struct BySide<D: Way, T: ports::PortValue> {
    north: Optional<Signal<D, T>>,
    east: Optional<Signal<D, T>>,
    south: Optional<Signal<D, T>>,
    west: Optional<Signal<D, T>>,
}

impl<D: Way, T: ports::PortValue> BySide<D, T> {
    pub(crate) fn new(has: impl Fn(Side) -> bool) -> Self {
        let [north, east, south, west] = LINKS.map(|side| Optional::when(has(side)));
        Self { north, east, south, west }
    }

    /// The handles in the order of [`LINKS`].
    pub fn listed(pins: Pins<Self>) -> [Option<D::Handle<T>>; 4] {
        [pins.north, pins.east, pins.south, pins.west]
    }
}

/// Which of the optional wires a selection function uses.
#[derive(Clone, Copy, Default)]
pub struct Needs {
    pub coins: bool,
    pub levels: bool,
    pub free_slots: bool,
    pub pheromone: bool,
    pub ants: bool,
}

impl Needs {
    /// These and the wires of `colony`, or of any that a programmable router can become.
    pub fn with_colony(self, colony: Colony, is_programmable: bool) -> Self {
        let pheromone = is_programmable || colony.region > 1;
        Self { pheromone, ants: is_programmable || colony.ants, ..self }
    }
}

/// The handles of the wires that run against a link. `D` is their own direction.
pub struct Feedback<D: Way> {
    pub level: Option<D::Handle<Bits<8>>>,
    pub free: [Option<D::Handle<Bits<8>>>; 4],
    pub pheromone: [Option<D::Handle<Bits<6>>>; 4],
    pub ant: [Option<D::Handle<Bit>>; 4],
    pub waited: Option<D::Handle<Bits<3>>>,
}

impl<D: Way, const W: usize> FlitLink<D, W> {
    /// A link between routers, whose flits travel towards `hop`.
    fn towards(hop: Side, needs: Needs) -> Self {
        let is_aside = |side: Side| side.is_vertical() != hop.is_vertical();
        Self {
            level: Optional::when(needs.levels),
            free: BySide::new(|side| needs.free_slots && side != hop.opposite()),
            pheromone: BySide::new(|side| needs.pheromone && is_aside(side)),
            ant: BySide::new(|side| needs.ants && is_aside(side)),
            waited: Optional::when(needs.ants),
            ..Self::default()
        }
    }

    pub(crate) fn feedback(link: Pins<Self>) -> Feedback<D::Back> {
        Feedback {
            level: link.level,
            free: BySide::<D::Back, _>::listed(link.free),
            pheromone: BySide::<D::Back, _>::listed(link.pheromone),
            ant: BySide::<D::Back, _>::listed(link.ant),
            waited: link.waited,
        }
    }
}

/// The ports that join a router to the rest of its grid: its place, and two links on each side.
/// A router has the `In` form.
#[derive(Bundle)]
#[allow(missing_docs, reason = "the links are named after their sides")]
pub struct GridPorts<D: Way, const W: usize> {
    /// Its column, from 0 at the west.
    pub column: Signal<D, Bits<6>>,
    /// Its row, from 0 at the north.
    pub row: Signal<D, Bits<6>>,
    pub north_in: FlitLink<D, W>,
    pub north_out: FlitLink<D::Back, W>,
    pub east_in: FlitLink<D, W>,
    pub east_out: FlitLink<D::Back, W>,
    pub south_in: FlitLink<D, W>,
    pub south_out: FlitLink<D::Back, W>,
    pub west_in: FlitLink<D, W>,
    pub west_out: FlitLink<D::Back, W>,
    coin_seed: Optional<Signal<D, Bits<16>>>,
    /// There is a neighbour on that side.
    has: BySide<D, Bit>,
}

impl<D: Way, const W: usize> GridPorts<D, W> {
    pub(crate) fn new(needs: Needs) -> Self {
        let [north_in, east_in, south_in, west_in] =
            LINKS.map(|side| FlitLink::towards(side.opposite(), needs));
        let [north_out, east_out, south_out, west_out] =
            LINKS.map(|side| FlitLink::towards(side, needs));
        Self {
            column: Signal::default(),
            row: Signal::default(),
            north_in,
            north_out,
            east_in,
            east_out,
            south_in,
            south_out,
            west_in,
            west_out,
            coin_seed: Optional::when(needs.coins),
            has: BySide::new(|_| needs.pheromone),
        }
    }

    /// The links in, in the order of [`LINKS`].
    pub(crate) fn inputs(pins: &Pins<Self>) -> [&Pins<FlitLink<D, W>>; 4] {
        [&pins.north_in, &pins.east_in, &pins.south_in, &pins.west_in]
    }

    /// The links out, in the same order.
    pub(crate) fn outputs(pins: &Pins<Self>) -> [&Pins<FlitLink<D::Back, W>>; 4] {
        [&pins.north_out, &pins.east_out, &pins.south_out, &pins.west_out]
    }
}

/// Tells each of `nodes` its place, links it to its neighbours, and ties off the links on the rim.
pub fn connect_grid<H, const W: usize>(
    mesh: &mut Mesh,
    nodes: &Grid<H>,
    ports_of: fn(&H) -> &Pins<GridPorts<In, W>>,
) {
    for (number, (at, node)) in nodes.positioned().enumerate() {
        let own = ports_of(node);
        mesh.tie(own.column, at.column as u64);
        mesh.tie(own.row, at.row as u64);
        if let Some(seed) = own.coin_seed {
            mesh.tie(seed, lfsr::seed(number));
        }
        for side in LINKS {
            let neighbour = side.heading().and_then(|way| nodes.neighbour(at, way)).map(ports_of);
            if let Some(has) = BySide::<In, Bit>::listed(own.has)[side as usize] {
                mesh.tie(has, neighbour.is_some().into());
            }
            let output = *GridPorts::<In, W>::outputs(own)[side as usize];
            if let Some(neighbour) = neighbour {
                let facing = GridPorts::<In, W>::inputs(neighbour)[side.opposite() as usize];
                mesh.connect(output, *facing);
            } else {
                mesh.tie_off(output);
                mesh.tie_off(*GridPorts::<In, W>::inputs(own)[side as usize]);
            }
        }
    }
}
