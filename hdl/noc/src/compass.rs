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
pub fn directions() -> impl Iterator<Item = (Side, Side)> {
    QUADRANTS.into_iter().flat_map(|[across, along]| [(across, along), (along, across)])
}

/// The port by which a router hears about `aside` from beyond its output `hop`, and the port by
/// which it tells that to the router whose hop leads to it.
pub fn feedback(hop: Side, what: &str, aside: Side) -> [String; 2] {
    [format!("{hop}_out_{what}_{aside}"), format!("{}_in_{what}_{aside}", hop.opposite())]
}
