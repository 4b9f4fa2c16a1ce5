use meshwright_hdl::prelude::*;
use meshwright_hdl_common::{constant, mask};

use super::link::Flit;
use crate::fifo::UsedBits;
use crate::slots::Slots;

/// The pointers of a queue whose sender keeps count of its free slots.
#[derive(LogicBlock, Ports, CellDefault)]
struct Pointers {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub push: Signal<In, Bit>,
    pub pop: Signal<In, Bit>,
    /// It is not empty.
    pub valid: Signal<Out, Bit>,
    pub write_at: Signal<Out, Bits<6>>,
    pub read_at: Signal<Out, Bits<6>>,
    /// There is a second entry, and where.
    pub has_second: Signal<Out, Bit>,
    pub second_at: Signal<Out, Bits<6>>,
    back: DFF<Bits<6>>,
    front: DFF<Bits<6>>,
    holds_any: DFF<Bit>,
    last_slot: Constant<Bits<6>>,
    slot_mask: Constant<Bits<6>>,
    /// The depth is a power of two, so a pointer returns to 0 with no comparison.
    _wraps_unaided: bool,
}

impl Pointers {
    fn new(depth: usize) -> Self {
        Self {
            last_slot: constant(depth - 1),
            slot_mask: mask(depth - 1),
            _wraps_unaided: depth.is_power_of_two(),
            ..Self::default()
        }
    }

    #[hdl_gen]
    fn after(&self, slot: Bits<6>) -> Bits<6> {
        if !self._wraps_unaided && slot == self.last_slot.val() {
            0.into()
        } else {
            (slot + 1) & self.slot_mask.val()
        }
    }
}

impl Logic for Pointers {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, back, front, holds_any);
        self.valid.next = self.holds_any.q.val();
        self.write_at.next = self.back.q.val();
        self.read_at.next = self.front.q.val();
        let second = self.after(self.front.q.val());
        self.second_at.next = second;
        self.has_second.next = self.valid.val() && second != self.back.q.val();
        if self.pop.val() {
            self.front.d.next = second;
            self.holds_any.d.next = self.has_second.val();
        }
        if self.push.val() {
            self.back.d.next = self.after(self.back.q.val());
            self.holds_any.d.next = true;
        }
        if self.rst.val() {
            self.back.d.next = 0.into();
            self.front.d.next = 0.into();
            self.holds_any.d.next = false;
        }
    }
}

/// The buffer of one virtual channel. It keeps a goal, a source and a route once for each packet,
/// and shows them with its oldest flit. Latency: one clock.
#[derive(LogicBlock, Ports, CellDefault)]
pub struct ChannelBuffer<const W: usize> {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub push: Signal<In, Bit>,
    /// The flit that enters begins a packet.
    pub first: Signal<In, Bit>,
    #[port]
    pub r#in: Flit<In, W>,
    pub in_route: Signal<In, Bits<15>>,
    /// It holds a flit.
    pub valid: Signal<Out, Bit>,
    /// The oldest flit.
    #[port]
    pub out: Flit<Out, W>,
    pub out_route: Signal<Out, Bits<15>>,
    pub pop: Signal<In, Bit>,
    flits: Pointers,
    packets: Pointers,
    lasts: Slots<1>,
    payloads: Slots<W>,
    goals: Slots<12>,
    sources: Slots<12>,
    routes: Slots<15>,
    /// The oldest head's route, which the allocator needs early in the cycle.
    route: DFF<Bits<15>>,
    /// With two packets at most, the one slot of `routes` holds the newer one's.
    _has_one_route: bool,
    /// The flits that have entered and not left. Only the properties read it.
    level: DFF<Bits<8>>,
    depth: Constant<Bits<8>>,
    level_mask: Constant<Bits<8>>,
}

impl<const W: usize> ChannelBuffer<W> {
    pub fn new(flits: usize, packets: usize, used: UsedBits) -> Self {
        Self {
            flits: Pointers::new(flits),
            packets: Pointers::new(packets),
            lasts: Slots::new(flits, 1.into()),
            payloads: Slots::new(flits, used.data_mask()),
            goals: Slots::new(packets, used.goal.into()),
            sources: Slots::new(packets, used.source.into()),
            routes: Slots::new(if packets > 2 { packets } else { 1 }, Bits::mask()),
            _has_one_route: packets <= 2,
            depth: constant(flits),
            level_mask: mask(flits),
            ..Self::default()
        }
    }
}

impl<const W: usize> Logic for ChannelBuffer<W> {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, flits, packets, lasts, payloads, goals, sources, routes);
        self.flits.rst.next = self.rst.val();
        self.flits.push.next = self.push.val();
        self.flits.pop.next = self.pop.val();
        self.valid.next = self.flits.valid.val();

        self.lasts.write.next = self.push.val();
        self.lasts.write_at.next = self.flits.write_at.val();
        self.lasts.read_at.next = self.flits.read_at.val();
        self.lasts.written.next = self.r#in.last.val().into();
        self.out.last.next = self.lasts.read.val().any();

        self.payloads.write.next = self.push.val();
        self.payloads.write_at.next = self.flits.write_at.val();
        self.payloads.read_at.next = self.flits.read_at.val();
        self.payloads.written.next = self.r#in.data.val();
        self.out.data.next = self.payloads.read.val();

        let begins = self.push.val() && self.first.val();
        self.packets.rst.next = self.rst.val();
        self.packets.push.next = begins;
        self.packets.pop.next = self.pop.val() && self.out.last.val();

        self.goals.write.next = begins;
        self.goals.write_at.next = self.packets.write_at.val();
        self.goals.read_at.next = self.packets.read_at.val();
        self.goals.written.next = self.r#in.goal.val();
        self.out.goal.next = self.goals.read.val();

        self.sources.write.next = begins;
        self.sources.write_at.next = self.packets.write_at.val();
        self.sources.read_at.next = self.packets.read_at.val();
        self.sources.written.next = self.r#in.source.val();
        self.out.source.next = self.sources.read.val();

        self.routes.write.next = begins;
        self.routes.write_at.next =
            if self._has_one_route { 0.into() } else { self.packets.write_at.val() };
        self.routes.read_at.next = self.packets.second_at.val();
        self.routes.written.next = self.in_route.val();
        dff_setup!(self, clock, route);
        self.out_route.next = self.route.q.val();
        if self.pop.val() || !self.packets.valid.val() {
            self.route.d.next = if self.packets.has_second.val() {
                self.routes.read.val()
            } else {
                self.in_route.val()
            };
        }

        dff_setup!(self, clock, level);
        let level = self.level.q.val();
        invariant!(
            self.valid.val() == level.any() && (level < self.depth.val() || !self.push.val()),
            "credits let no buffer overflow"
        );
        self.level.d.next = (level + self.push.val() - Bits::<8>::from(self.pop.val() as u64))
            & self.level_mask.val();
        if self.rst.val() {
            self.level.d.next = 0.into();
        }
    }
}
