//! A wormhole mesh network, cycle by cycle, with its traffic and a scoreboard.
//!
//! Node `row * columns + column` is in row 0 at the north and column 0 at the west.

mod network;
mod routing;
mod scoreboard;
mod selection;
mod synthetic;
mod table;

pub use network::{Network, Ports, Wait};
pub use routing::Routing;
pub use scoreboard::Scoreboard;
pub use selection::{Colony, Selection};
pub use synthetic::{Pattern, Synthetic, gap_scale, stir};
pub use table::{Flow, Table};

/// A router's ports. The first four are its links.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[allow(missing_docs)]
pub enum Port {
    North,
    East,
    South,
    West,
    Local,
}

impl Port {
    /// All five, in the order in which arbiters visit them.
    pub const ALL: [Self; 5] = [Self::North, Self::East, Self::South, Self::West, Self::Local];
    /// Those that lead to another router.
    pub const LINKS: [Self; 4] = [Self::North, Self::East, Self::South, Self::West];

    /// The port at the other end of this one's link.
    pub fn opposite(self) -> Self {
        [Self::South, Self::West, Self::North, Self::East, Self::Local][self as usize]
    }

    /// Its name in lower case.
    pub fn name(self) -> &'static str {
        ["north", "east", "south", "west", "local"][self as usize]
    }

    fn is_vertical(self) -> bool {
        matches!(self, Self::North | Self::South)
    }
}

/// The shape of a mesh.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Grid {
    pub rows: usize,
    pub columns: usize,
}

/// A column and a row.
pub type Place = (usize, usize);

impl Grid {
    /// How many nodes it has.
    pub fn nodes(self) -> usize {
        self.rows * self.columns
    }

    /// Where a node is.
    pub fn place(self, node: usize) -> Place {
        (node % self.columns, node / self.columns)
    }

    /// The node at the other end of a link, unless that leaves the mesh.
    pub fn neighbour(self, node: usize, port: Port) -> Option<usize> {
        let (column, row) = self.place(node);
        match port {
            Port::North => (row > 0).then(|| node - self.columns),
            Port::East => (column + 1 < self.columns).then(|| node + 1),
            Port::South => (row + 1 < self.rows).then(|| node + self.columns),
            Port::West => (column > 0).then(|| node - 1),
            Port::Local => None,
        }
    }

    /// The links on a shortest path.
    pub fn hops(self, from: usize, to: usize) -> usize {
        let from = self.place(from);
        let to = self.place(to);
        from.0.abs_diff(to.0) + from.1.abs_diff(to.1)
    }
}

/// Everything that determines a network's behaviour.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Config {
    pub grid: Grid,
    pub buffer_flits: usize,
    pub routing: Routing,
    pub selection: Selection,
    /// Selection leans towards vertical hops and going straight on.
    pub bias: bool,
}

/// One transfer at a node's streams.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Transfer {
    /// The payload.
    pub data: u64,
    /// The destination on the way in, and the source on the way out.
    pub peer: usize,
    /// It ends its packet.
    pub last: bool,
}

/// A packet that some node has to send.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Packet {
    /// The cycle in which it joins its source's queue.
    pub created: u64,
    pub source: usize,
    pub destination: usize,
    pub flits: usize,
}

/// One node's packets, in the order of their creation.
pub type Source = Box<dyn Iterator<Item = Packet>>;
