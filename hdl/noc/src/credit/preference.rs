//! The cells with which a router with credits judges its outputs.

use meshwright_hdl::prelude::*;
use meshwright_hdl_common::{mask, several};

use super::navigator::ADAPTIVE;
use crate::compass::Side;

/// How full the buffers beyond one output are.
#[derive(LogicBlock, Ports, CellDefault)]
pub struct Load {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub send: Vec<Signal<In, Bit>>,
    pub credit: Vec<Signal<In, Bit>>,
    pub cost: Signal<Out, Bits<8>>,
    /// The flits that have been sent and not credited.
    level: DFF<Bits<16>>,
    level_mask: Constant<Bits<16>>,
    _level_bits: u64,
    _cost_bits: u64,
}

impl Load {
    /// A full link costs at most 2 to the power `cost_bits`.
    pub fn new(channels: usize, buffer_flits: usize, cost_bits: u64) -> Self {
        let slots = channels * buffer_flits;
        Self {
            send: several(channels),
            credit: several(channels),
            level_mask: mask(slots),
            _level_bits: slots.next_power_of_two().ilog2().into(),
            _cost_bits: cost_bits,
            ..Self::default()
        }
    }
}

impl Logic for Load {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, level);
        let level = self.level.q.val();
        self.cost.next = bit_cast::<8, 16>(level << self._cost_bits >> self._level_bits);
        let mut rises = false;
        let mut falls = false;
        for i in 0..self.send.len() {
            rises = rises || self.send[i].val();
            falls = falls || self.credit[i].val();
        }
        if self.rst.val() {
            self.level.d.next = 0.into();
        } else if rises && !falls {
            self.level.d.next = (level + 1) & self.level_mask.val();
        } else if falls && !rises {
            self.level.d.next = (level - 1) & self.level_mask.val();
        }
    }
}

/// Which hop into one quadrant is the better. Latency: one clock, which keeps the comparison apart
/// from the allocator.
#[derive(LogicBlock, Ports, CellDefault)]
pub struct Preference {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub merit_x: Signal<In, Bits<8>>,
    pub merit_y: Signal<In, Bits<8>>,
    /// A tie goes to the vertical hop.
    pub coin: Signal<In, Bit>,
    /// It is the vertical one, for a head that came along a row, along a column, and neither way.
    pub vertical: [Signal<Out, Bit>; 3],
    verdict: [DFF<Bit>; 3],
    /// What going straight on adds to a merit.
    _bias: u64,
}

impl Preference {
    pub fn new(bias: bool) -> Self {
        Self { _bias: if bias { 8 } else { 0 }, ..Self::default() }
    }
}

impl Logic for Preference {
    #[hdl_gen]
    fn update(&mut self) {
        // Merits are below 64, so this is above 64 if the vertical hop is ahead.
        let lead = ((self.merit_y.val() | 64) + self.coin.val() - self.merit_x.val()) & 127;
        let thresholds = [64 + self._bias, 64 - self._bias, 64];
        for i in 0..3 {
            self.verdict[i].clock.next = self.clock.val();
            self.verdict[i].d.next = !self.rst.val() && lead > thresholds[i];
            self.vertical[i].next = self.verdict[i].q.val();
        }
    }
}

/// Neighbours-on-path for one direction: how clear the neighbour's two hops into the quadrant are.
#[derive(LogicBlock, Ports, Default)]
pub struct Onward {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub heard: Signal<In, Bits<6>>,
    pub cost: Signal<In, Bits<8>>,
    pub merit: Signal<Out, Bits<8>>,
    pub diffused: Signal<Out, Bits<6>>,
    news: DFF<Bits<6>>,
}

impl Logic for Onward {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, news);
        self.merit.next = bit_cast::<8, 6>(self.news.q.val());
        self.diffused.next = !bit_cast::<6, 8>(self.cost.val());
        self.news.d.next = self.heard.val();
        if self.rst.val() {
            self.news.d.next = 63.into();
        }
    }
}

/// When a head leaves one of an input's buffers, sends an ant back over the link by which it came.
#[derive(LogicBlock, Ports, CellDefault)]
pub struct Nest {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub valid: Vec<Signal<In, Bit>>,
    pub route: Vec<Signal<In, Bits<15>>>,
    pub pop: Vec<Signal<In, Bit>>,
    /// The flit that leaves is a head.
    pub first: Signal<In, Bit>,
    /// An ant for the quadrant on each side of the link. A head that goes to neither sends both.
    pub ant: [Signal<Out, Bit>; 2],
    /// The cycles that the head waited, up to 7.
    pub waited: Signal<Out, Bits<3>>,
    waiting: Vec<DFF<Bits<3>>>,
    report: DFF<Bits<3>>,
    sent: [DFF<Bit>; 2],
    _asides: [usize; 2],
}

impl Nest {
    pub fn new(channels: usize, asides: [Side; 2]) -> Self {
        Self {
            valid: several(channels),
            route: several(channels),
            pop: several(channels),
            waiting: several(channels),
            _asides: asides.map(|side| side as usize),
            ..Self::default()
        }
    }
}

impl Logic for Nest {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, report);
        self.waited.next = self.report.q.val();
        for side in 0..2 {
            self.sent[side].clock.next = self.clock.val();
            self.sent[side].d.next = false;
            self.ant[side].next = self.sent[side].q.val();
        }
        for i in 0..self.valid.len() {
            let waiting = self.waiting[i].q.val();
            self.waiting[i].clock.next = self.clock.val();
            self.waiting[i].d.next = waiting;
            if self.rst.val() || self.pop[i].val() {
                self.waiting[i].d.next = 0.into();
            } else if self.valid[i].val() && waiting != 7 {
                self.waiting[i].d.next = waiting + 1;
            }
            if self.pop[i].val() && self.first.val() && !self.rst.val() {
                let adaptive = self.route[i].val().get_bits::<7>(ADAPTIVE);
                let ways =
                    if adaptive.any() { adaptive } else { self.route[i].val().get_bits::<7>(0) };
                self.report.d.next = waiting;
                for side in 0..2 {
                    self.sent[side].d.next = !ways.get_bit(self._asides[1 - side]);
                }
            }
        }
    }
}
