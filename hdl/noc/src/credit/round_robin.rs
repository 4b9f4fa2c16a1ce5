use meshwright_hdl::prelude::*;
use meshwright_hdl_common::several;

/// Chooses one request in each cycle, round robin. Packets that are under way come before heads,
/// which frees virtual channels sooner. No latency.
#[derive(LogicBlock, Ports, Default)]
pub struct RoundRobin {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub request: Vec<Signal<In, Bit>>,
    /// That request is for a packet's first flit.
    pub first: Vec<Signal<In, Bit>>,
    /// If that one is chosen, it keeps the first turn.
    pub stays: Vec<Signal<In, Bit>>,
    pub chosen: Vec<Signal<Out, Bit>>,
    /// That one comes at or after the first turn.
    favoured: Vec<DFF<Bit>>,
}

impl RoundRobin {
    pub fn new(count: usize) -> Self {
        Self {
            request: several(count),
            first: several(count),
            stays: several(count),
            chosen: several(count),
            favoured: several(count),
            ..Self::default()
        }
    }
}

impl Logic for RoundRobin {
    #[hdl_gen]
    fn update(&mut self) {
        // The order of each pair does not wait for the requests, which come late in the cycle.
        let mut asked = false;
        for i in 0..self.request.len() {
            asked = asked || self.request[i].val();
            self.chosen[i].next = self.request[i].val();
        }
        for i in 1..self.request.len() {
            for j in 0..i {
                let lower_wins = if self.first[j].val() == self.first[i].val() {
                    self.favoured[j].q.val() || !self.favoured[i].q.val()
                } else {
                    self.first[i].val()
                };
                self.chosen[i].next =
                    self.chosen[i].val() && !(self.request[j].val() && lower_wins);
                self.chosen[j].next =
                    self.chosen[j].val() && (!self.request[i].val() || lower_wins);
            }
        }

        let mut is_past = false;
        let mut is_shared = false;
        for i in 0..self.request.len() {
            self.favoured[i].clock.next = self.clock.val();
            self.favoured[i].d.next = self.favoured[i].q.val();
            if self.rst.val() {
                self.favoured[i].d.next = false;
            } else if asked {
                self.favoured[i].d.next = is_past || self.chosen[i].val() && self.stays[i].val();
            }
            is_shared = is_shared || is_past && self.chosen[i].val();
            is_past = is_past || self.chosen[i].val();
        }
        invariant!(!is_shared && is_past == asked, "chooses exactly one request");
    }
}
