//! The selection functions that the paper compares itself with.

use super::route::{RouteUnit, Routing};
use meshwright_hdl::prelude::*;
use meshwright_hdl_common::constant;

/// The free slots beyond one output. A locked output has none.
#[derive(LogicBlock, Ports, CellDefault)]
pub struct Vacancy {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub locked: Signal<In, Bit>,
    pub level: Signal<In, Bits<8>>,
    pub free: Signal<Out, Bits<8>>,
    /// The same a cycle later, for the neighbours.
    pub told: Signal<Out, Bits<8>>,
    was_free: DFF<Bits<8>>,
    depth: Constant<Bits<8>>,
    used_bits: Constant<Bits<8>>,
}

impl Vacancy {
    pub fn new(depth: usize) -> Self {
        let used_bits = constant((depth + 1).next_power_of_two() - 1);
        Self { depth: constant(depth), used_bits, ..Self::default() }
    }
}

impl Logic for Vacancy {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, was_free);
        self.free.next = 0.into();
        if !self.locked.val() && !self.rst.val() {
            self.free.next = (self.depth.val() - self.level.val()) & self.used_bits.val();
        }
        self.was_free.d.next = self.free.val();
        self.told.next = self.was_free.q.val();
    }
}

/// Neighbours-on-path: routes a head from each of the two next routers, and adds the free slots of
/// the outputs that it could take there. No latency.
#[derive(LogicBlock, Ports, CellDefault)]
pub struct Lookahead {
    pub column: Signal<In, Bits<6>>,
    pub row: Signal<In, Bits<6>>,
    pub goal: Signal<In, Bits<12>>,
    pub east: Signal<In, Bit>,
    pub south: Signal<In, Bit>,
    /// Free slots after the horizontal hop, going straight on and turning.
    pub ahead_x: Signal<In, Bits<8>>,
    pub aside_x: Signal<In, Bits<8>>,
    /// The same after the vertical hop.
    pub ahead_y: Signal<In, Bits<8>>,
    pub aside_y: Signal<In, Bits<8>>,
    pub x: Signal<Out, Bits<8>>,
    pub y: Signal<Out, Bits<8>>,
    after_x: RouteUnit,
    after_y: RouteUnit,
}

impl Lookahead {
    pub fn new(routing: Routing) -> Self {
        Self {
            after_x: RouteUnit::new(routing),
            after_y: RouteUnit::new(routing),
            ..Self::default()
        }
    }
}

impl Logic for Lookahead {
    #[hdl_gen]
    fn update(&mut self) {
        self.after_x.goal.next = self.goal.val();
        self.after_x.eastbound.next = self.east.val();
        self.after_x.row.next = self.row.val();
        self.after_x.column.next = self.column.val() - 1;
        if self.east.val() {
            self.after_x.column.next = self.column.val() + 1;
        }
        self.x.next = 0.into();
        if self.after_x.may_x.val() {
            self.x.next = self.ahead_x.val();
        }
        if self.after_x.may_y.val() {
            self.x.next = self.x.val() + self.aside_x.val();
        }

        self.after_y.goal.next = self.goal.val();
        self.after_y.eastbound.next = false;
        self.after_y.column.next = self.column.val();
        self.after_y.row.next = self.row.val() - 1;
        if self.south.val() {
            self.after_y.row.next = self.row.val() + 1;
        }
        self.y.next = 0.into();
        if self.after_y.may_y.val() {
            self.y.next = self.ahead_y.val();
        }
        if self.after_y.may_x.val() {
            self.y.next = self.y.val() + self.aside_y.val();
        }
    }
}

/// Regional congestion awareness for one direction: half this output, and half the neighbour's
/// view of the quadrant. As with a pheromone, 63 is a clear way.
#[derive(LogicBlock, Ports, Default)]
pub struct Regional {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub heard: Signal<In, Bits<6>>,
    pub cost: Signal<In, Bits<8>>,
    pub merit: Signal<Out, Bits<8>>,
    pub diffused: Signal<Out, Bits<6>>,
    estimate: DFF<Bits<6>>,
    own: Signal<Local, Bits<7>>,
}

impl Logic for Regional {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, estimate);
        self.merit.next = bit_cast::<8, 6>(self.estimate.q.val());
        self.own.next = 0.into();
        if self.cost.val() < 16 {
            self.own.next = bit_cast::<7, 6>(!(bit_cast::<6, 8>(self.cost.val()) << 2));
        }
        self.diffused.next = (self.own.val() + bit_cast::<7, 6>(self.heard.val())).get_bits::<6>(1);
        self.estimate.d.next = self.diffused.val();
        if self.rst.val() {
            self.estimate.d.next = 63.into();
        }
    }
}
