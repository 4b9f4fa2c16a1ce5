//! The first half of the allocator: what each input asks for.

use meshwright_hdl::prelude::*;
use meshwright_hdl_common::several;

use super::navigator::{ADAPTIVE, CROSSES};
use super::plan::{Classes, Plan};
use super::round_robin::RoundRobin;
use crate::compass::Side;

const NORTH: usize = Side::North as usize;
const EAST: usize = Side::East as usize;
const SOUTH: usize = Side::South as usize;
const WEST: usize = Side::West as usize;
const LOCAL: usize = Side::Local as usize;

/// Finds an output, and a virtual channel there, for the flit at the front of one buffer. A head
/// asks only for a channel that is free, so winning the output also wins the channel.
#[derive(LogicBlock, Ports, Default)]
pub struct ChannelControl {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub valid: Signal<In, Bit>,
    pub last: Signal<In, Bit>,
    pub route: Signal<In, Bits<15>>,
    /// For each output and then each of its channels: it has room for a flit.
    pub open: Vec<Signal<In, Bit>>,
    /// A head may take it.
    pub free: Vec<Signal<In, Bit>>,
    /// For each quadrant, the vertical hop is the better.
    pub vertical: [Signal<In, Bit>; 4],
    /// The output that could take the flit now.
    pub target: Vec<Signal<Out, Bit>>,
    pub channel: Vec<Signal<Out, Bit>>,
    /// The flit is a head.
    pub first: Signal<Out, Bit>,
    pub pop: Signal<In, Bit>,
    under_way: DFF<Bit>,
    held_output: Vec<DFF<Bit>>,
    held_channel: Vec<DFF<Bit>>,
    /// That output has a free adaptive channel that the head may take.
    adaptive: Vec<Signal<Local, Bit>>,
    /// It has any such channel.
    possible: Vec<Signal<Local, Bit>>,
    /// The packet goes there.
    way: Vec<Signal<Local, Bit>>,
    /// It has a free safe channel of the head's class, and a credit for the packet's channel.
    has_safe: Vec<Signal<Local, Bit>>,
    has_credit: Vec<Signal<Local, Bit>>,
    /// The head may take that channel of its output.
    may_take: Vec<Signal<Local, Bit>>,
    _classes: Classes,
    _has_choice: bool,
    _is_escape_final: bool,
}

impl ChannelControl {
    pub fn new(plan: Plan) -> Self {
        let outputs = plan.sides().len();
        let channels = plan.classes.count;
        Self {
            open: several(outputs * channels),
            free: several(outputs * channels),
            target: several(outputs),
            channel: several(channels),
            held_output: several(outputs),
            held_channel: several(channels),
            adaptive: several(outputs),
            possible: several(outputs),
            way: several(outputs),
            has_safe: several(outputs),
            has_credit: several(outputs),
            may_take: several(channels),
            _classes: plan.classes,
            _has_choice: plan.selection.is_some(),
            _is_escape_final: plan.is_escape_final,
            ..Self::default()
        }
    }

    /// Whether `channel` of `output` is an adaptive one that the head may take, and is free.
    #[hdl_gen]
    fn is_adaptive_and_free(&self, output: usize, channel: usize) -> bool {
        channel < self._classes.adaptive
            && self.route.val().get_bit(ADAPTIVE + output)
            && self.free[output * self._classes.count + channel].val()
    }

    /// Whether `channel` of `output` is a safe one of the head's class, and is free.
    #[hdl_gen]
    fn is_safe_and_free(&self, output: usize, channel: usize) -> bool {
        let is_in_class = self._classes.crossing == 0
            || self._classes.is_crossing(channel) == self.route.val().get_bit(CROSSES);
        self.free[output * self._classes.count + channel].val()
            && (output == LOCAL || channel >= self._classes.adaptive && is_in_class)
    }
}

impl Logic for ChannelControl {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, under_way);
        self.first.next = !self.under_way.q.val();
        for i in 0..self.target.len() {
            self.adaptive[i].next = false;
            for j in 0..self._classes.adaptive {
                self.adaptive[i].next = self.adaptive[i].val() || self.is_adaptive_and_free(i, j);
            }
        }
        for i in 0..self.target.len() {
            self.has_safe[i].next = false;
            for j in 0..self._classes.count {
                self.has_safe[i].next = self.has_safe[i].val() || self.is_safe_and_free(i, j);
            }
        }
        for i in 0..self.target.len() {
            self.has_credit[i].next = false;
            for j in 0..self._classes.count {
                self.has_credit[i].next = self.has_credit[i].val()
                    || (self._classes.count == 1 || self.held_channel[j].q.val())
                        && self.open[i * self._classes.count + j].val();
            }
        }
        let mut shuns_escape = false;
        for i in 0..self.target.len() {
            shuns_escape = shuns_escape || self._is_escape_final && self.adaptive[i].val();
        }
        for i in 0..self.target.len() {
            self.possible[i].next = self.adaptive[i].val()
                || self.has_safe[i].val() && self.route.val().get_bit(i) && !shuns_escape;
        }

        let across = self.possible[EAST].val() || self.possible[WEST].val();
        let along = self.possible[NORTH].val() || self.possible[SOUTH].val();
        let prefers_along = match (self.possible[SOUTH].val(), self.possible[EAST].val()) {
            (false, false) => self.vertical[0].val(),
            (false, true) => self.vertical[1].val(),
            (true, false) => self.vertical[2].val(),
            (true, true) => self.vertical[3].val(),
        };
        for i in 0..self.target.len() {
            let is_best = match i {
                NORTH | SOUTH => !across || prefers_along,
                EAST | WEST => !along || !prefers_along,
                LOCAL => true,
                _ => !across && !along,
            };
            self.way[i].next = if self.under_way.q.val() {
                self.held_output[i].q.val()
            } else if !self._has_choice {
                self.route.val().get_bit(i)
            } else {
                self.possible[i].val() && is_best
            };
        }
        for i in 0..self.target.len() {
            let has_room = if self.under_way.q.val() {
                self.has_credit[i].val()
            } else {
                self.possible[i].val()
            };
            self.target[i].next = self.valid.val() && self.way[i].val() && has_room;
            self.held_output[i].clock.next = self.clock.val();
            self.held_output[i].d.next = self.way[i].val();
        }

        for j in 0..self._classes.count {
            self.may_take[j].next = false;
            for i in 0..self.target.len() {
                self.may_take[j].next = self.may_take[j].val()
                    || self.way[i].val()
                        && (self.is_adaptive_and_free(i, j) || self.is_safe_and_free(i, j));
            }
        }
        // A head takes the first channel that it may, and the adaptive ones come first.
        let mut is_taken = false;
        for j in 0..self._classes.count {
            self.channel[j].next = if self._classes.count == 1 {
                true
            } else if self.under_way.q.val() {
                self.held_channel[j].q.val()
            } else {
                self.may_take[j].val() && !is_taken
            };
            is_taken = is_taken || self.may_take[j].val();
            self.held_channel[j].clock.next = self.clock.val();
            self.held_channel[j].d.next = self.channel[j].val();
        }

        if self.rst.val() {
            self.under_way.d.next = false;
        } else if self.pop.val() {
            self.under_way.d.next = !self.last.val();
        }
        cover!(self.pop.val() && self.last.val() && !self.first.val(), "passes a packet on");
    }
}

/// Offers the outputs one flit from an input's virtual channels, and returns a credit if it leaves.
#[derive(LogicBlock, Ports, Default)]
pub struct InputAllocator {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// For each of its channels and then each output: that could take the channel's flit.
    pub wants_output: Vec<Signal<In, Bit>>,
    /// For each of its channels, the channel beyond.
    pub wants_channel: Vec<Signal<In, Bit>>,
    pub is_first: Vec<Signal<In, Bit>>,
    pub is_last: Vec<Signal<In, Bit>>,
    /// The channel whose flit is offered.
    pub chosen: Vec<Signal<Out, Bit>>,
    pub offers: Signal<Out, Bit>,
    /// To that output.
    pub request: Vec<Signal<Out, Bit>>,
    pub channel: Vec<Signal<Out, Bit>>,
    pub first: Signal<Out, Bit>,
    pub last: Signal<Out, Bit>,
    /// That output takes it.
    pub grant: Vec<Signal<In, Bit>>,
    pub pop: Vec<Signal<Out, Bit>>,
    turns: RoundRobin,
    /// Some output could take that channel's flit.
    ready: Vec<Signal<Local, Bit>>,
    granted: Signal<Local, Bit>,
}

impl InputAllocator {
    pub fn new(plan: Plan) -> Self {
        let outputs = plan.sides().len();
        let channels = plan.classes.count;
        Self {
            wants_output: several(channels * outputs),
            wants_channel: several(channels * channels),
            is_first: several(channels),
            is_last: several(channels),
            chosen: several(channels),
            request: several(outputs),
            channel: several(channels),
            grant: several(outputs),
            pop: several(channels),
            turns: RoundRobin::new(channels),
            ready: several(channels),
            ..Self::default()
        }
    }
}

impl Logic for InputAllocator {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, turns);
        self.turns.rst.next = self.rst.val();
        self.granted.next = false;
        for j in 0..self.request.len() {
            self.granted.next = self.granted.val() || self.grant[j].val();
        }
        for i in 0..self.chosen.len() {
            self.ready[i].next = false;
            for j in 0..self.request.len() {
                self.ready[i].next =
                    self.ready[i].val() || self.wants_output[i * self.request.len() + j].val();
            }
        }
        self.offers.next = false;
        self.first.next = true;
        self.last.next = false;
        for i in 0..self.chosen.len() {
            self.turns.request[i].next = self.ready[i].val();
            self.turns.first[i].next = self.is_first[i].val();
            // If the output refuses this channel, another gets the next try.
            self.turns.stays[i].next = self.granted.val() && !self.is_last[i].val();
            self.chosen[i].next = self.turns.chosen[i].val();
            self.pop[i].next = self.chosen[i].val() && self.granted.val();
            self.offers.next = self.offers.val() || self.ready[i].val();
            self.first.next = self.first.val() && (!self.ready[i].val() || self.is_first[i].val());
            self.last.next = self.last.val() || self.chosen[i].val() && self.is_last[i].val();
        }
        for j in 0..self.request.len() {
            self.request[j].next = false;
            for i in 0..self.chosen.len() {
                self.request[j].next = self.request[j].val()
                    || self.chosen[i].val() && self.wants_output[i * self.request.len() + j].val();
            }
        }
        for j in 0..self.channel.len() {
            self.channel[j].next = false;
            for i in 0..self.chosen.len() {
                self.channel[j].next = self.channel[j].val()
                    || self.chosen[i].val() && self.wants_channel[i * self.channel.len() + j].val();
            }
        }
    }
}
