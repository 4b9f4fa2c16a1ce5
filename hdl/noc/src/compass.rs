//! A router's sides, and the paper's eight directions (section 3.2).

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    North,
    East,
    South,
    West,
    Local,
}

use Side::{East, Local, North, South, West};

pub const SIDES: [Side; 5] = [North, East, South, West, Local];
pub const LINKS: [Side; 4] = [North, East, South, West];

/// The horizontal and the vertical hop into each quadrant.
pub const QUADRANTS: [[Side; 2]; 4] = [[West, North], [East, North], [West, South], [East, South]];

impl Side {
    pub fn opposite(self) -> Self {
        [South, West, North, East, Local][self as usize]
    }

    pub fn name(self) -> &'static str {
        ["north", "east", "south", "west", "local"][self as usize]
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
