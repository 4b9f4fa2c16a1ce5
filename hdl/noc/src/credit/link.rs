//! The links between routers with credits, and their wiring into a grid.

use meshwright_hdl::prelude::*;
use meshwright_hdl_common::{lfsr, several};

use super::Tables;
use super::plan::Plan;
use crate::compass::{LINKS, Side};
use crate::link::{BySide, Feedback, Needs};
use crate::optional::Optional;

/// What passes through buffers and crossbars.
#[derive(Bundle)]
pub struct Flit<D: Way, const W: usize> {
    /// It ends its packet.
    pub last: Signal<D, Bit>,
    /// The destination's layer, row and column. Only a packet's first flit has it.
    pub goal: Signal<D, Bits<12>>,
    /// Who sent it. Only the first flit has it.
    pub source: Signal<D, Bits<12>>,
    pub data: Signal<D, Bits<W>>,
}

/// A link that carries a flit of one virtual channel in a cycle, and a credit the other way.
#[derive(Bundle)]
pub struct Link<D: Way, const W: usize> {
    /// There is a flit for that channel.
    pub valid: Vec<Signal<D, Bit>>,
    /// It begins its packet.
    pub first: Signal<D, Bit>,
    pub flit: Flit<D, W>,
    /// A flit has left that channel's buffer.
    pub credit: Vec<Signal<D::Back, Bit>>,
    /// That flit ended its packet.
    pub credit_last: Signal<D::Back, Bit>,
}

impl<D: Way, const W: usize> Link<D, W> {
    pub fn new(channels: usize) -> Self {
        Self { valid: several(channels), credit: several(channels), ..Self::default() }
    }
}

/// What the router at the far end of a link tells the selection function.
#[derive(Bundle)]
pub struct Hints<D: Way> {
    /// Its pheromone for the quadrant on each side of the link.
    pheromone: BySide<D, Bits<6>>,
    /// A backward ant for each of those quadrants, and how long its head waited.
    ant: BySide<D, Bit>,
    waited: Optional<Signal<D, Bits<3>>>,
}

impl<D: Way> Hints<D> {
    fn new(side: Side, needs: Needs) -> Self {
        let is_aside = |other: Side| other.is_vertical() != side.is_vertical();
        Self {
            pheromone: BySide::new(|other| needs.pheromone && is_aside(other)),
            ant: BySide::new(|other| needs.ants && is_aside(other)),
            waited: Optional::when(needs.ants),
        }
    }

    pub fn feedback(hints: Pins<Self>) -> Feedback<D> {
        Feedback {
            level: None,
            free: [None; 4],
            pheromone: BySide::<D, _>::listed(hints.pheromone),
            ant: BySide::<D, _>::listed(hints.ant),
            waited: hints.waited,
        }
    }
}

/// All the wires between a router and one neighbour. A router has the `In` form.
#[derive(Bundle)]
pub struct Face<D: Way, const W: usize> {
    pub r#in: Link<D, W>,
    pub out: Link<D::Back, W>,
    pub heard: Hints<D>,
    pub told: Hints<D::Back>,
}

/// What a router knows of its place.
#[derive(Bundle)]
pub struct Place<D: Way> {
    pub column: Signal<D, Bits<6>>,
    pub row: Signal<D, Bits<6>>,
    pub layer: Signal<D, Bits<6>>,
    /// The links that work: north, east, south, west, none, up and down.
    pub alive: Signal<D, Bits<7>>,
    /// For each link in that order, a bit for each goal to which it leads on.
    pub table: Vec<Signal<D, Bits<64>>>,
}

impl<D: Way> Place<D> {
    pub fn new(plan: &Plan) -> Self {
        Self { table: several(plan.links().count() * plan.table_words()), ..Self::default() }
    }
}

/// The ports that join a router to the rest of its grid. A router has the `In` form.
#[derive(Bundle)]
pub struct GridPorts<D: Way, const W: usize> {
    pub place: Place<D>,
    north: Face<D, W>,
    east: Face<D, W>,
    south: Face<D, W>,
    west: Face<D, W>,
    up: Optional<Face<D, W>>,
    down: Optional<Face<D, W>>,
    pub coin_seed: Optional<Signal<D, Bits<16>>>,
    /// There is a link on that side.
    pub has: BySide<D, Bit>,
}

impl<D: Way, const W: usize> GridPorts<D, W> {
    pub fn new(plan: &Plan) -> Self {
        let face = |side, needs| Face {
            r#in: Link::new(plan.classes.count),
            out: Link::new(plan.classes.count),
            heard: Hints::new(side, needs),
            told: Hints::new(side, needs),
        };
        let [north, east, south, west] = LINKS.map(|side| face(side, plan.needs()));
        let [up, down] = [Side::Up, Side::Down]
            .map(|side| Optional((plan.sizes[2] > 1).then(|| face(side, Needs::default()))));
        Self {
            place: Place::new(plan),
            north,
            east,
            south,
            west,
            up,
            down,
            coin_seed: Optional::when(plan.needs().coins),
            has: BySide::new(|_| plan.needs().pheromone),
        }
    }

    /// The wires on one side, if it has any.
    pub fn face(pins: &Pins<Self>, side: Side) -> Option<&Pins<Face<D, W>>> {
        match side {
            Side::North => Some(&pins.north),
            Side::East => Some(&pins.east),
            Side::South => Some(&pins.south),
            Side::West => Some(&pins.west),
            Side::Local => None,
            Side::Up => pins.up.as_ref(),
            Side::Down => pins.down.as_ref(),
        }
    }
}

/// The words of the routing table of `node`.
fn table_of(plan: &Plan, tables: &Tables, node: usize) -> Vec<u64> {
    let [columns, rows, _] = plan.sizes;
    let [_, row_offset, layer_offset] = plan.goal_offsets();
    let words_of = |side: Side| {
        let mut words = vec![0; plan.table_words()];
        for (number, ports) in tables.ports.iter().enumerate() {
            let [column, row] = [number % columns, number / columns % rows];
            let goal = column | row << row_offset | (number / columns / rows) << layer_offset;
            words[goal / 64] |= u64::from(ports[node] >> side as usize & 1) << (goal % 64);
        }
        words
    };
    plan.links().flat_map(words_of).collect()
}

/// Tells each of `nodes` its place, links it to its neighbours, and ties off the other links.
pub fn connect_grid<H, const W: usize>(
    mesh: &mut Mesh,
    (plan, tables): (&Plan, Option<&Tables>),
    nodes: &Grid<H>,
    ports_of: fn(&H) -> &Pins<GridPorts<In, W>>,
) where
    H: Clone,
{
    let rings = nodes.clone().wrapped();
    for (number, (at, node)) in nodes.positioned().enumerate() {
        let own = ports_of(node);
        let alive = tables.map_or(0x7f, |tables| tables.alive[number]);
        mesh.tie(own.place.column, at.column as u64);
        mesh.tie(own.place.row, at.row as u64);
        mesh.tie(own.place.layer, at.layer as u64);
        mesh.tie(own.place.alive, alive.into());
        let words = tables.map_or(vec![], |tables| table_of(plan, tables, number));
        mesh.connect_each(words.into_iter().map(Driver::constant), own.place.table.clone());
        if let Some(seed) = own.coin_seed {
            mesh.tie(seed, lfsr::seed(number));
        }
        for side in plan.links() {
            let grid = if plan.wraps[side.axis()] { &rings } else { nodes };
            let neighbour = side.heading().and_then(|heading| grid.neighbour(at, heading));
            let facing =
                neighbour.filter(|_| alive >> side as usize & 1 == 1).and_then(|neighbour| {
                    GridPorts::<In, W>::face(ports_of(neighbour), side.opposite())
                });
            if let Some(&Some(has)) = BySide::<In, Bit>::listed(own.has).get(side as usize) {
                mesh.tie(has, facing.is_some().into());
            }
            match (GridPorts::<In, W>::face(own, side), facing) {
                (Some(face), Some(facing)) => {
                    mesh.connect(face.out.clone(), facing.r#in.clone());
                    mesh.connect(face.told, facing.heard);
                }
                (face, _) => mesh.tie_off(face.cloned()),
            }
        }
    }
}
