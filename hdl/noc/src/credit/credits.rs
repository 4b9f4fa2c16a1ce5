use meshwright_hdl::prelude::*;
use meshwright_hdl_common::{constant, mask, several};

use super::plan::Classes;

/// Counts the taken slots of a buffer at the far end of a link.
#[derive(LogicBlock, Ports, CellDefault)]
struct Counter {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub spend: Signal<In, Bit>,
    pub regain: Signal<In, Bit>,
    pub has_room: Signal<Out, Bit>,
    pub is_empty: Signal<Out, Bit>,
    pub will_have_room: Signal<Out, Bit>,
    taken: DFF<Bits<7>>,
    /// These two are registers so that no comparison lies before the arbiters.
    full: DFF<Bit>,
    used: DFF<Bit>,
    last_slot: Constant<Bits<7>>,
    taken_mask: Constant<Bits<7>>,
}

impl Counter {
    fn new(slots: usize) -> Self {
        Self { last_slot: constant(slots - 1), taken_mask: mask(slots), ..Self::default() }
    }
}

impl Logic for Counter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, taken, full, used);
        self.has_room.next = !self.full.q.val();
        self.is_empty.next = !self.used.q.val();
        let taken = self.taken.q.val();
        self.will_have_room.next = self.has_room.val();
        if self.spend.val() && !self.regain.val() {
            self.taken.d.next = (taken + 1) & self.taken_mask.val();
            self.will_have_room.next = taken != self.last_slot.val();
            self.used.d.next = true;
        } else if self.regain.val() && !self.spend.val() {
            self.taken.d.next = (taken - 1) & self.taken_mask.val();
            self.will_have_room.next = true;
            self.used.d.next = taken != 1;
        }
        self.full.d.next = !self.will_have_room.val();
        if self.rst.val() {
            self.taken.d.next = 0.into();
            self.full.d.next = false;
            self.used.d.next = false;
        }

        invariant!(self.has_room.val() || !self.spend.val(), "sends only with a credit");
    }
}

/// What the sender on a link knows of each virtual channel's buffer at the far end.
#[derive(LogicBlock, Ports, Default)]
pub struct Credits {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// A flit is sent on that channel.
    pub send: Vec<Signal<In, Bit>>,
    pub first: Signal<In, Bit>,
    pub last: Signal<In, Bit>,
    pub credit: Vec<Signal<In, Bit>>,
    pub credit_last: Signal<In, Bit>,
    /// That channel has room for a flit.
    pub open: Vec<Signal<Out, Bit>>,
    /// A head may take it. One that would wait behind another packet may not, if its class has an
    /// idle channel.
    pub free: Vec<Signal<Out, Bit>>,
    /// It has nothing of any packet.
    pub idle: Vec<Signal<Out, Bit>>,
    flits: Vec<Counter>,
    packets: Vec<Counter>,
    /// A packet is under way on it.
    held: Vec<DFF<Bit>>,
    /// It can take no head.
    closed: Vec<DFF<Bit>>,
    _classes: Classes,
}

impl Credits {
    /// Each buffer holds `flits` of at most `packets`.
    pub fn new(flits: usize, packets: usize, classes: Classes) -> Self {
        let channels = classes.count;
        // An adaptive channel takes one packet at a time, or one could hide another's escape.
        let most_packets = |channel| if channel < classes.adaptive { 1 } else { packets };
        Self {
            send: several(channels),
            credit: several(channels),
            open: several(channels),
            free: several(channels),
            idle: several(channels),
            flits: (0..channels).map(|_| Counter::new(flits)).collect(),
            packets: (0..channels).map(most_packets).map(Counter::new).collect(),
            held: several(channels),
            closed: several(channels),
            _classes: classes,
            ..Self::default()
        }
    }
}

impl Logic for Credits {
    #[hdl_gen]
    fn update(&mut self) {
        for i in 0..self.send.len() {
            self.flits[i].clock.next = self.clock.val();
            self.flits[i].rst.next = self.rst.val();
            self.flits[i].spend.next = self.send[i].val();
            self.flits[i].regain.next = self.credit[i].val();
            self.packets[i].clock.next = self.clock.val();
            self.packets[i].rst.next = self.rst.val();
            self.packets[i].spend.next = self.send[i].val() && self.first.val();
            self.packets[i].regain.next = self.credit[i].val() && self.credit_last.val();
            let will_be_held =
                if self.send[i].val() { !self.last.val() } else { self.held[i].q.val() };
            let will_be_free = self.flits[i].will_have_room.val()
                && self.packets[i].will_have_room.val()
                && !will_be_held;
            self.held[i].clock.next = self.clock.val();
            self.held[i].d.next = will_be_held && !self.rst.val();
            self.closed[i].clock.next = self.clock.val();
            self.closed[i].d.next = !will_be_free && !self.rst.val();
            self.open[i].next = self.flits[i].has_room.val();
            self.idle[i].next = !self.closed[i].q.val() && self.packets[i].is_empty.val();
            invariant!(
                !self.credit[i].val() || !self.flits[i].is_empty.val() || self.rst.val(),
                "regains only the credits it spent"
            );
            invariant!(
                !self.send[i].val() || self.first.val() != self.held[i].q.val(),
                "a virtual channel carries one packet at a time"
            );
        }
        for i in 0..self.send.len() {
            let mut is_outdone = false;
            for j in 0..self.send.len() {
                is_outdone =
                    is_outdone || j != i && self._classes.are_peers(i, j) && self.idle[j].val();
            }
            self.free[i].next = self.idle[i].val() || !self.closed[i].q.val() && !is_outdone;
        }
        cover!(self.credit[0].val() && !self.open[0].val(), "a credit frees a full channel");
    }
}
