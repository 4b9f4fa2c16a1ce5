//! A router's sides, and the paper's eight directions (section 3.2).

use meshwright_hdl::prelude::Heading;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    North,
    East,
    South,
    West,
    Local,
    Up,
    Down,
}

use Side::{Down, East, Local, North, South, Up, West};

pub const ALL_SIDES: [Side; 7] = [North, East, South, West, Local, Up, Down];
/// Those of a router in a single layer.
pub const SIDES: [Side; 5] = [North, East, South, West, Local];
pub const LINKS: [Side; 4] = [North, East, South, West];

/// The horizontal and the vertical hop into each quadrant.
pub const QUADRANTS: [[Side; 2]; 4] = [[West, North], [East, North], [West, South], [East, South]];

impl Side {
    pub fn opposite(self) -> Self {
        [South, West, North, East, Local, Down, Up][self as usize]
    }

    pub fn name(self) -> &'static str {
        ["north", "east", "south", "west", "local", "up", "down"][self as usize]
    }

    /// The way to the neighbour on this side.
    pub fn heading(self) -> Option<Heading> {
        use Heading::{Down, East, North, South, Up, West};
        [Some(North), Some(East), Some(South), Some(West), None, Some(Up), Some(Down)]
            [self as usize]
    }

    /// 0 along a row, 1 along a column, and 2 otherwise.
    pub fn axis(self) -> usize {
        [1, 0, 1, 0, 2, 2, 2][self as usize]
    }

    /// The two sides at right angles to it in a layer.
    pub fn asides(self) -> [Self; 2] {
        if self.is_vertical() { [West, East] } else { [North, South] }
    }

    pub fn is_vertical(self) -> bool {
        matches!(self, North | South)
    }
}

impl std::fmt::Display for Side {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(self.name())
    }
}

/// Each quadrant's two directions: a first hop, and the side on which the quadrant lies.
pub fn directions() -> [(Side, Side); 8] {
    std::array::from_fn(|index| {
        let hops = QUADRANTS[index / 2];
        (hops[index % 2], hops[1 - index % 2])
    })
}
