//! Which hops a packet may take. All are minimal.

use super::{Place, Port};

/// The turn models of Glass and Ni, "The Turn Model for Adaptive Routing" (1994), and of Chiu,
/// "The Odd-Even Turn Model for Adaptive Routing" (2000).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Routing {
    Xy,
    WestFirst,
    NorthLast,
    /// West and south are the negative directions.
    NegativeFirst,
    OddEven,
    /// Any shortest path. It can deadlock.
    FullyAdaptive,
}

/// The horizontal and the vertical hop that lead nearer.
pub(super) fn towards(here: Place, goal: Place) -> [Option<Port>; 2] {
    [
        (goal.0 != here.0).then_some(if goal.0 > here.0 { Port::East } else { Port::West }),
        (goal.1 != here.1).then_some(if goal.1 > here.1 { Port::South } else { Port::North }),
    ]
}

impl Routing {
    /// The horizontal and the vertical hop, where allowed, for a packet that came in by `entry`.
    pub fn hops(self, here: Place, entry: Port, goal: Place) -> [Option<Port>; 2] {
        let nearer = towards(here, goal);
        let [Some(across), Some(along)] = nearer else { return nearer };
        let west = across == Port::West;
        let north = along == Port::North;
        let is_even = |column: usize| column.is_multiple_of(2);
        let (horizontal, vertical) = match self {
            Self::Xy => (true, false),
            Self::WestFirst => (true, !west),
            Self::NorthLast => (true, !north),
            Self::NegativeFirst => (west || north, !(west && north)),
            Self::OddEven if west => (true, is_even(here.0)),
            Self::OddEven => {
                (!is_even(goal.0) || goal.0 > here.0 + 1, !is_even(here.0) || entry != Port::West)
            }
            Self::FullyAdaptive => (true, true),
        };
        [horizontal.then_some(across), vertical.then_some(along)]
    }
}
