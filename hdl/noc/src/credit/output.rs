//! The second half of the allocator: what each output takes.

use meshwright_hdl::prelude::*;
use meshwright_hdl_common::several;

use super::round_robin::RoundRobin;

/// Gives an output, for one cycle, to one of the inputs that ask for it. No latency.
#[derive(LogicBlock, Ports, Default)]
pub struct OutputAllocator {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub request: Vec<Signal<In, Bit>>,
    /// For each input, the virtual channel that it asks for.
    pub wants_channel: Vec<Signal<In, Bit>>,
    pub is_first: Vec<Signal<In, Bit>>,
    pub is_last: Vec<Signal<In, Bit>>,
    pub grant: Vec<Signal<Out, Bit>>,
    /// A flit leaves on that channel.
    pub send: Vec<Signal<Out, Bit>>,
    pub first: Signal<Out, Bit>,
    pub last: Signal<Out, Bit>,
    turns: RoundRobin,
}

impl OutputAllocator {
    pub fn new(inputs: usize, channels: usize) -> Self {
        Self {
            request: several(inputs),
            wants_channel: several(inputs * channels),
            is_first: several(inputs),
            is_last: several(inputs),
            grant: several(inputs),
            send: several(channels),
            turns: RoundRobin::new(inputs),
            ..Self::default()
        }
    }
}

impl Logic for OutputAllocator {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, turns);
        self.turns.rst.next = self.rst.val();
        for j in 0..self.send.len() {
            self.send[j].next = false;
        }
        // A packet that holds the only channel has no rival, which shortens the logic.
        let is_single = self.send.len() == 1;
        self.first.next = true;
        self.last.next = false;
        for i in 0..self.request.len() {
            self.turns.request[i].next = self.request[i].val();
            self.turns.first[i].next = is_single || self.is_first[i].val();
            self.turns.stays[i].next = !is_single && !self.is_last[i].val();
            self.grant[i].next = self.turns.chosen[i].val();
            self.first.next =
                self.first.val() && (!self.request[i].val() || self.is_first[i].val());
            self.last.next = self.last.val() || self.grant[i].val() && self.is_last[i].val();
            for j in 0..self.send.len() {
                self.send[j].next = self.send[j].val()
                    || if is_single {
                        self.request[i].val()
                    } else {
                        self.grant[i].val() && self.wants_channel[i * self.send.len() + j].val()
                    };
            }
        }
    }
}
