//! The shape of a network, and the ports of its routers.

/// A router's ports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[allow(missing_docs)]
pub enum Port {
    North,
    East,
    South,
    West,
    Local,
    Up,
    Down,
}

use Port::{Down, East, Local, North, South, Up, West};

impl Port {
    /// All seven, in the order in which arbiters visit them.
    pub const ALL: [Self; 7] = [North, East, South, West, Local, Up, Down];
    /// Those that lead to another router of the same layer.
    pub const LINKS: [Self; 4] = [North, East, South, West];

    /// The port at the other end of this one's link.
    pub fn opposite(self) -> Self {
        [South, West, North, East, Local, Down, Up][self as usize]
    }

    /// Its name in lower case.
    pub fn name(self) -> &'static str {
        ["north", "east", "south", "west", "local", "up", "down"][self as usize]
    }

    /// Which coordinate its link changes: 0 the column, 1 the row, and 2 the layer.
    pub fn axis(self) -> Option<usize> {
        [Some(1), Some(0), Some(1), Some(0), None, Some(2), Some(2)][self as usize]
    }

    /// The port on `axis` towards higher coordinates, or towards lower ones.
    pub fn along(axis: usize, is_rising: bool) -> Self {
        [[West, East], [North, South], [Down, Up]][axis][usize::from(is_rising)]
    }

    /// Its bit in a set of ports.
    pub fn bit(self) -> u8 {
        1 << self as usize
    }

    /// The ports of a set.
    pub fn members(set: u8) -> impl Iterator<Item = Self> {
        ones(set).map(|index| Self::ALL[index])
    }

    pub(super) fn is_vertical(self) -> bool {
        matches!(self, North | South)
    }
}

/// The places of the bits that are set, from the lowest.
pub(super) fn ones(mut set: u8) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (set != 0).then(|| set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(place)
    })
}

/// The shape of a network.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Grid {
    pub rows: usize,
    pub columns: usize,
    pub layers: usize,
    /// Each line of three nodes or more is closed into a ring.
    pub is_torus: bool,
}

/// A column and a row.
pub type Place = (usize, usize);

/// A column, a row and a layer.
pub type Point = [usize; 3];

impl Grid {
    /// An open mesh of one layer.
    pub const fn mesh(rows: usize, columns: usize) -> Self {
        Self { rows, columns, layers: 1, is_torus: false }
    }

    /// How many nodes it has.
    pub fn nodes(self) -> usize {
        self.rows * self.columns * self.layers
    }

    /// Its length on each axis.
    pub fn sizes(self) -> Point {
        [self.columns, self.rows, self.layers]
    }

    /// Whether the lines along `axis` are rings.
    pub fn wraps(self, axis: usize) -> bool {
        self.is_torus && self.sizes()[axis] > 2
    }

    /// The ports that its routers have.
    pub fn ports(self) -> &'static [Port] {
        &Port::ALL[..if self.layers > 1 { 7 } else { 5 }]
    }

    /// Where a node is in its layer.
    pub fn place(self, node: usize) -> Place {
        (node % self.columns, node / self.columns % self.rows)
    }

    /// Where a node is.
    pub fn point(self, node: usize) -> Point {
        let (column, row) = self.place(node);
        [column, row, node / (self.rows * self.columns)]
    }

    /// The node that is there.
    pub fn node_at(self, [column, row, layer]: Point) -> usize {
        (layer * self.rows + row) * self.columns + column
    }

    /// The node at the other end of a link, unless that leaves the network.
    pub fn neighbour(self, node: usize, port: Port) -> Option<usize> {
        let axis = port.axis()?;
        let size = self.sizes()[axis];
        let mut point = self.point(node);
        let moved = point[axis] + if port == Port::along(axis, true) { size + 1 } else { size - 1 };
        point[axis] = moved % size;
        (moved / size == 1 || self.wraps(axis)).then(|| self.node_at(point))
    }

    /// The links on a shortest path.
    pub fn hops(self, from: usize, to: usize) -> usize {
        let [from, to] = [from, to].map(|node| self.point(node));
        let along = |axis: usize| {
            let direct = from[axis].abs_diff(to[axis]);
            if self.wraps(axis) { direct.min(self.sizes()[axis] - direct) } else { direct }
        };
        (0..3).map(along).sum()
    }
}
