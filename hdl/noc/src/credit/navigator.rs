use meshwright_hdl::prelude::*;
use meshwright_hdl_common::several;

use super::link::Place;
use super::plan::Plan;
use crate::Routing;
use crate::compass::Side;
use crate::route::RouteUnit;

/// The bit of a route that asks for a channel of the packets that cross a dateline.
pub const CROSSES: usize = 7;
/// The first bit of the outputs at which a head may take an adaptive channel.
pub const ADAPTIVE: usize = 8;

/// For each axis, the sets of its one output towards lower coordinates and towards higher ones.
const WAYS: [[u64; 2]; 3] = [
    [1 << Side::West as u64, 1 << Side::East as u64],
    [1 << Side::North as u64, 1 << Side::South as u64],
    [1 << Side::Down as u64, 1 << Side::Up as u64],
];
const LOCAL: u64 = 1 << Side::Local as u64;

/// The routing function, which a head passes on its way into a buffer. No latency.
#[derive(LogicBlock, Ports)]
pub struct Navigator {
    #[port]
    pub place: Place<In>,
    pub goal: Signal<In, Bits<12>>,
    /// The virtual channel on which the head comes.
    pub valid: Vec<Signal<In, Bit>>,
    /// It comes along a row, along a column, or from another layer.
    pub along: [Signal<In, Bit>; 3],
    /// It comes from the west.
    pub eastbound: Signal<In, Bit>,
    /// [6:0] the outputs at which it may take a safe channel; [7] that must be one for packets that
    /// cross a dateline; [14:8] the outputs at which it may take an adaptive channel.
    pub route: Signal<Out, Bits<15>>,
    /// One, if the safe channels follow a turn model.
    turns: Vec<RouteUnit>,
    _plan: Plan,
    _offsets: [usize; 3],
    _masks: [u64; 3],
    /// The outputs that the table lists.
    _listed: Vec<usize>,
    _words: usize,
}

impl Navigator {
    pub fn new(plan: Plan) -> Self {
        let has_turns =
            plan.routing != Routing::Xy && plan.classes.adaptive == 0 && !plan.has_tables;
        Self {
            place: Place::new(&plan),
            goal: Signal::default(),
            valid: several(plan.classes.count),
            along: Default::default(),
            eastbound: Signal::default(),
            route: Signal::default(),
            turns: has_turns.then(|| RouteUnit::new(plan.routing)).into_iter().collect(),
            _plan: plan,
            _offsets: plan.goal_offsets(),
            _masks: plan.sizes.map(|size| size.next_power_of_two() as u64 - 1),
            _listed: plan.links().map(|side| side as usize).collect(),
            _words: plan.table_words(),
        }
    }
}

impl Logic for Navigator {
    #[hdl_gen]
    fn update(&mut self) {
        let mut came_safe = false;
        let mut came_crossing = false;
        for i in self._plan.classes.adaptive..self._plan.classes.count {
            came_safe = came_safe || self.valid[i].val();
            came_crossing =
                came_crossing || self._plan.classes.is_crossing(i) && self.valid[i].val();
        }

        // The last axis comes first here, so that the lowest that has a way to go is taken.
        let coordinates = [self.place.column.val(), self.place.row.val(), self.place.layer.val()];
        let mut goals = [Bits::<6>::default(); 3];
        let mut shortest = Bits::<7>::default();
        let mut safe: Bits<7> = LOCAL.into();
        let mut crosses = false;
        let mut dateline = Bits::<7>::default();
        for axis in (0..3).rev() {
            let here = coordinates[axis] & self._masks[axis];
            let there = bit_cast::<6, 12>(self.goal.val() >> self._offsets[axis] as u64)
                & self._masks[axis];
            goals[axis] = there;
            let is_ahead = there > here;
            let distance = if is_ahead { there - here } else { here - there };
            let half = self._plan.sizes[axis] as u64 / 2;
            // Where both ways round a ring are as long, even places go the rising one.
            let is_tied = self._plan.sizes[axis].is_multiple_of(2) && distance == half;
            let wraps = self._plan.wraps[axis]
                && (distance > half || is_tied && is_ahead == here.get_bit(0));
            let falling: Bits<7> = WAYS[axis][0].into();
            let rising: Bits<7> = WAYS[axis][1].into();
            let way = if is_ahead != wraps { rising } else { falling };
            if there != here {
                shortest |= way;
                safe = way;
                crosses = wraps;
                if self._plan.is_escape_final {
                    safe = if is_ahead { rising } else { falling };
                    crosses = false;
                } else if self._plan.routing == Routing::Xy {
                    // Keeping its class to the end of the ring spreads packets over both classes.
                    crosses = wraps || self.along[axis].val() && came_crossing;
                }
                if wraps && axis < 2 {
                    dateline = way;
                }
            }
        }

        if self._plan.has_tables {
            safe &= LOCAL;
            crosses = false;
            for link in 0..self._listed.len() {
                let mut word = self.place.table[link * self._words].val();
                for i in 1..self._words {
                    if self.goal.val() >> 6 == i as u64 {
                        word = self.place.table[link * self._words + i].val();
                    }
                }
                let leads_on = (word >> self.goal.val().get_bits::<6>(0)).get_bit(0);
                safe = safe.replace_bit(self._listed[link], leads_on);
            }
        }
        for i in 0..self.turns.len() {
            self.turns[i].column.next = self.place.column.val();
            self.turns[i].row.next = self.place.row.val();
            self.turns[i].goal.next =
                bit_cast::<12, 6>(goals[1]) << 6 | bit_cast::<12, 6>(goals[0]);
            self.turns[i].eastbound.next = self.eastbound.val();
            // A turn model knows no rings, so the datelines are crossed first.
            if dateline.any() {
                safe = dateline;
                crosses = true;
            } else if self.turns[i].may_x.val() || self.turns[i].may_y.val() {
                safe = 0.into();
                if self.turns[i].may_x.val() {
                    safe |= shortest & (WAYS[0][0] | WAYS[0][1]);
                }
                if self.turns[i].may_y.val() {
                    safe |= shortest & (WAYS[1][0] | WAYS[1][1]);
                }
            }
        }

        self.route.next = bit_cast::<15, 7>(safe);
        if self._plan.classes.crossing > 0 {
            self.route.next = self.route.val().replace_bit(CROSSES, crosses);
        }
        let is_passing = self.along[0].val() || self.along[1].val() || self.along[2].val();
        if self._plan.classes.adaptive > 0
            && !(self._plan.is_escape_final && is_passing && came_safe)
        {
            self.route.next = self.route.val()
                | bit_cast::<15, 7>(shortest & self.place.alive.val()) << ADAPTIVE as u64;
        }
    }
}
