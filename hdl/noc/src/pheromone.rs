//! The pheromone table, its diffusion and the backward ants. A pheromone of 63 is a clear way.

use super::Colony;
use super::policy::Settings;
use meshwright_hdl::prelude::*;
use meshwright_hdl_common::{constant, several};

/// How congested one output was in the last cycle.
#[derive(LogicBlock, Ports, Default)]
pub struct Gauge {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// A head asks for it.
    pub item: Vec<Signal<In, Bit>>,
    pub open: Signal<In, Bit>,
    /// Flits in the buffer beyond it.
    pub level: Signal<In, Bits<8>>,
    /// That level, and 8 for each head that it refused.
    pub cost: Signal<Out, Bits<8>>,
    asking: Signal<Local, Bits<3>>,
    reading: DFF<Bits<7>>,
}

impl Gauge {
    pub fn new(inputs: usize) -> Self {
        Self { item: several(inputs), ..Self::default() }
    }
}

impl Logic for Gauge {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, reading);
        self.cost.next = bit_cast::<8, 7>(self.reading.q.val());
        self.asking.next = 0.into();
        for i in 0..self.item.len() {
            self.asking.next = self.asking.val() + self.item[i].val();
        }
        if self.rst.val() {
            self.reading.d.next = 0.into();
        } else if self.open.val() {
            self.reading.d.next = bit_cast::<7, 8>(self.level.val());
        } else {
            self.reading.d.next =
                bit_cast::<7, 8>(self.level.val()) + (bit_cast::<7, 3>(self.asking.val()) << 3);
        }
    }
}

/// A weighted mean, rounded down. No latency.
#[derive(LogicBlock, Ports, CellDefault)]
struct Blend {
    pub first: Signal<In, Bits<6>>,
    pub second: Signal<In, Bits<6>>,
    /// The weight of the first, unless that is fixed.
    pub eighths: Signal<In, Bits<4>>,
    pub mean: Signal<Out, Bits<6>>,
    sum: Signal<Local, Bits<9>>,
    first_eighths: Constant<Bits<4>>,
    second_eighths: Constant<Bits<4>>,
    _is_fixed: bool,
}

impl Blend {
    fn new(fixed: Option<usize>) -> Self {
        let eighths = fixed.unwrap_or(0);
        Self {
            first_eighths: constant(eighths),
            second_eighths: constant(8 - eighths),
            _is_fixed: fixed.is_some(),
            ..Self::default()
        }
    }
}

impl Logic for Blend {
    #[hdl_gen]
    fn update(&mut self) {
        if self._is_fixed {
            self.sum.next = 0.into();
            for i in 0..4 {
                self.sum.next = self.sum.val() << 1;
                if self.first_eighths.val().get_bit(3 - i) {
                    self.sum.next = self.sum.val() + bit_cast::<9, 6>(self.first.val());
                }
                if self.second_eighths.val().get_bit(3 - i) {
                    self.sum.next = self.sum.val() + bit_cast::<9, 6>(self.second.val());
                }
            }
        } else {
            // Each bit of the weight takes its share from one of the two.
            let both = [self.second.val(), self.first.val()];
            self.sum.next = bit_cast::<9, 6>(both[self.eighths.val().get_bit(3) as usize]);
            for i in 0..3 {
                let is_first = self.eighths.val().get_bit(i) || self.eighths.val().get_bit(3);
                self.sum.next =
                    self.sum.val() + (bit_cast::<9, 6>(both[is_first as usize]) << i as u64);
            }
        }
        self.mean.next = self.sum.val().get_bits::<6>(3);
    }
}

/// The pheromone of one direction (equations 5 and 6), updated in every cycle.
#[derive(LogicBlock, Ports, CellDefault)]
pub struct Trail {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// The neighbour's pheromone for this quadrant.
    pub heard: Signal<In, Bits<6>>,
    pub cost: Signal<In, Bits<8>>,
    /// An ant has come back, from a head that waited this long in the neighbour.
    pub ant: Signal<In, Bit>,
    pub waited: Signal<In, Bits<3>>,
    /// The settings, if they are programmable.
    #[port]
    pub policy: Settings<In>,
    pub merit: Signal<Out, Bits<8>>,
    /// Its share of what this router passes on.
    pub diffused: Signal<Out, Bits<6>>,
    accumulated: DFF<Bits<6>>,
    /// Sixteen times the running mean of the ants' waits.
    delay: DFF<Bits<7>>,
    history: Blend,
    outward: Blend,
    faded: Signal<Local, Bits<8>>,
    toll: Signal<Local, Bits<8>>,
    news: Signal<Local, Bits<6>>,
    fading: Constant<Bits<3>>,
    _is_programmable: bool,
}

impl Trail {
    /// With no `fixed` settings, it reads those of `policy`.
    pub fn new(fixed: Option<Colony>) -> Self {
        Self {
            history: Blend::new(fixed.map(|colony| colony.alpha)),
            outward: Blend::new(fixed.map(|colony| colony.beta)),
            fading: constant(fixed.map_or(0, |colony| colony.region.ilog2() as usize)),
            _is_programmable: fixed.is_none(),
            ..Self::default()
        }
    }
}

impl Logic for Trail {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, accumulated, delay);
        self.merit.next = bit_cast::<8, 6>(self.accumulated.q.val());
        self.faded.next = 63.into();
        if self._is_programmable {
            let forgotten = !self.heard.val() >> self.policy.region.val();
            self.faded.next = bit_cast::<8, 6>(self.heard.val() + forgotten);
        } else if self.fading.val() != 0 {
            self.faded.next =
                bit_cast::<8, 6>(self.heard.val() + (!self.heard.val() >> self.fading.val()));
        }
        self.toll.next = self.cost.val() + bit_cast::<8, 7>(self.delay.q.val() >> 4);
        self.news.next = 0.into();
        if self.faded.val() > self.toll.val() {
            self.news.next = bit_cast::<6, 8>(self.faded.val() - self.toll.val());
        }
        self.history.eighths.next = self.policy.alpha.val();
        self.outward.eighths.next = self.policy.beta.val();
        self.history.first.next = self.news.val();
        self.history.second.next = self.accumulated.q.val();
        self.outward.first.next = self.history.mean.val();
        self.outward.second.next = self.news.val();
        self.diffused.next = self.outward.mean.val();

        self.accumulated.d.next = self.history.mean.val();
        if self._is_programmable && !self.policy.ants.val() {
            self.delay.d.next = 0.into();
        } else if self.ant.val() {
            self.delay.d.next = self.delay.q.val() + bit_cast::<7, 3>(self.waited.val())
                - ((self.delay.q.val() + 15) >> 4);
        }
        if self.rst.val() {
            self.accumulated.d.next = 63.into();
            self.delay.d.next = 0.into();
        }
    }
}

/// What a router tells its neighbours about one quadrant: the mean of the two hops into it.
#[derive(LogicBlock, Ports, Default)]
pub struct Diffuser {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// The mesh goes on in that direction.
    pub has_x: Signal<In, Bit>,
    pub has_y: Signal<In, Bit>,
    pub x: Signal<In, Bits<6>>,
    pub y: Signal<In, Bits<6>>,
    pub told: Signal<Out, Bits<6>>,
    pheromone: DFF<Bits<6>>,
}

impl Logic for Diffuser {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, pheromone);
        self.told.next = self.pheromone.q.val();
        if self.rst.val() || !self.has_x.val() && !self.has_y.val() {
            self.pheromone.d.next = 63.into();
        } else if !self.has_y.val() {
            self.pheromone.d.next = self.x.val();
        } else if !self.has_x.val() {
            self.pheromone.d.next = self.y.val();
        } else {
            self.pheromone.d.next =
                (bit_cast::<7, 6>(self.x.val()) + bit_cast::<7, 6>(self.y.val())).get_bits::<6>(1);
        }
    }
}

/// When a head leaves a buffer, sends an ant back over the link by which it came.
#[derive(LogicBlock, Ports, Default)]
pub struct AntNest {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub head: Signal<In, Bit>,
    pub pop: Signal<In, Bit>,
    /// The destination lies on that side of the link. With neither, the ant is for both.
    pub aside: [Signal<In, Bit>; 2],
    pub ant: [Signal<Out, Bit>; 2],
    /// The cycles that the head waited, up to 7.
    pub waited: Signal<Out, Bits<3>>,
    waiting: DFF<Bits<3>>,
    report: DFF<Bits<3>>,
    sent: [DFF<Bit>; 2],
}

impl Logic for AntNest {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, waiting, report);
        for i in 0..2 {
            self.sent[i].clock.next = self.clock.val();
            self.sent[i].d.next =
                !self.rst.val() && self.head.val() && self.pop.val() && !self.aside[1 - i].val();
            self.ant[i].next = self.sent[i].q.val();
        }
        self.report.d.next = self.waiting.q.val();
        self.waited.next = self.report.q.val();
        if self.rst.val() || self.pop.val() {
            self.waiting.d.next = 0.into();
        } else if self.head.val() && self.waiting.q.val() != 7 {
            self.waiting.d.next = self.waiting.q.val() + 1;
        }
    }
}
