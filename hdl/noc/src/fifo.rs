use meshwright_hdl::prelude::*;
use meshwright_hdl_common::constant;

use super::link::FlitLink;
use super::slots::Slots;

/// Masks of the bits of a flit that a network uses.
#[derive(Clone, Copy, Debug)]
pub struct UsedBits {
    pub goal: u64,
    pub source: u64,
    /// How many of the low bits. `None` keeps them all.
    pub data: Option<usize>,
}

impl UsedBits {
    pub const ALL: Self = Self { goal: 0xfff, source: 0xfff, data: None };

    pub fn data_mask<const W: usize>(self) -> Bits<W> {
        Bits::<W>::mask() >> (W - self.data.unwrap_or(W)) as u64
    }
}

/// A first-in, first-out queue of flits with `W` data bits: a router's input buffer, which the paper
/// leaves open.
///
/// | Port                             | Way | Meaning                                    |
/// |----------------------------------|-----|--------------------------------------------|
/// | `in`                             | in  | A flit link. `ready` is low only when full |
/// | `level`                          | out | How many flits it holds                    |
/// | `valid`                          | out | It is not empty                            |
/// | `last`, `goal`, `source`, `data` | out | The oldest flit                            |
/// | `pop`                            | in  | Remove that flit at the end of this cycle  |
///
/// Latency: one clock. Every output depends on registers alone.
#[derive(LogicBlock, Ports)]
#[allow(missing_docs, reason = "the table describes them")]
pub struct FlitFifo<const W: usize> {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    #[port]
    pub r#in: FlitLink<In, W>,
    /// How many flits it holds.
    pub level: Signal<Out, Bits<8>>,
    pub valid: Signal<Out, Bit>,
    pub last: Signal<Out, Bit>,
    pub goal: Signal<Out, Bits<12>>,
    pub source: Signal<Out, Bits<12>>,
    pub data: Signal<Out, Bits<W>>,
    pub pop: Signal<In, Bit>,
    count: DFF<Bits<8>>,
    /// The slot that the next flit enters.
    back: DFF<Bits<6>>,
    /// The slot of the oldest flit.
    front: DFF<Bits<6>>,
    lasts: Slots<1>,
    goals: Slots<12>,
    sources: Slots<12>,
    payloads: Slots<W>,
    push: Signal<Local, Bit>,
    /// The bits that the slots keep.
    goal_bits: Constant<Bits<12>>,
    source_bits: Constant<Bits<12>>,
    data_bits: Constant<Bits<W>>,
    depth: Constant<Bits<8>>,
    last_slot: Constant<Bits<6>>,
    count_mask: Constant<Bits<8>>,
    slot_mask: Constant<Bits<6>>,
    _ignores_empty_pops: bool,
    /// The depth is a power of two, so a pointer returns to 0 with no comparison.
    _wraps_unaided: bool,
    /// The flits that have entered and not left.
    owed: DFF<Bits<8>>,
    /// The place in the queue, from 1, of one flit that the properties follow; or 0.
    watched_place: DFF<Bits<8>>,
    watched_last: DFF<Bit>,
    watched_goal: DFF<Bits<12>>,
    watched_source: DFF<Bits<12>>,
    watched_data: DFF<Bits<W>>,
}

impl<const W: usize> FlitFifo<W> {
    /// A queue of `depth` flits. It ignores `pop` while it is empty.
    ///
    /// # Panics
    ///
    /// Unless `depth` is from 1 to 64.
    pub fn new(depth: usize) -> Self {
        assert!((1..=64).contains(&depth), "a FlitFifo holds 1 to 64 flits, not {depth}");
        Self { _ignores_empty_pops: true, ..Self::for_router(depth, UsedBits::ALL) }
    }

    /// An arbiter pops only flits that are there, so this form needs no gate on `pop`.
    pub(crate) fn for_router(depth: usize, used: UsedBits) -> Self {
        let mask_below = |count: usize| count.next_power_of_two() - 1;
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            r#in: FlitLink::default(),
            level: Signal::default(),
            valid: Signal::default(),
            last: Signal::default(),
            goal: Signal::default(),
            source: Signal::default(),
            data: Signal::default(),
            pop: Signal::default(),
            count: DFF::default(),
            back: DFF::default(),
            front: DFF::default(),
            lasts: Slots::new(depth, 1.into()),
            goals: Slots::new(depth, used.goal.into()),
            sources: Slots::new(depth, used.source.into()),
            payloads: Slots::new(depth, used.data_mask()),
            goal_bits: Constant::new(used.goal.into()),
            source_bits: Constant::new(used.source.into()),
            data_bits: Constant::new(used.data_mask()),
            push: Signal::default(),
            depth: constant(depth),
            last_slot: constant(depth - 1),
            count_mask: constant(mask_below(depth + 1)),
            slot_mask: constant(mask_below(depth)),
            _ignores_empty_pops: false,
            _wraps_unaided: depth.is_power_of_two(),
            owed: DFF::default(),
            watched_place: DFF::default(),
            watched_last: DFF::default(),
            watched_goal: DFF::default(),
            watched_source: DFF::default(),
            watched_data: DFF::default(),
        }
    }
}

impl<const W: usize> Logic for FlitFifo<W> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, count, back, front);
        clock!(self, clock, lasts, goals, sources, payloads);
        self.level.next = self.count.q.val();
        self.r#in.ready.next = self.count.q.val() != self.depth.val();
        self.valid.next = self.count.q.val() != 0;
        self.push.next = self.r#in.valid.val() && self.r#in.ready.val();
        let pops = if self._ignores_empty_pops {
            self.pop.val() && self.valid.val()
        } else {
            self.pop.val()
        };

        self.lasts.write.next = self.push.val();
        self.lasts.write_at.next = self.back.q.val();
        self.lasts.written.next = self.r#in.last.val().into();
        self.lasts.read_at.next = self.front.q.val();
        self.last.next = self.lasts.read.val().get_bit(0);
        self.goals.write.next = self.push.val();
        self.goals.write_at.next = self.back.q.val();
        self.goals.written.next = self.r#in.goal.val();
        self.goals.read_at.next = self.front.q.val();
        self.goal.next = self.goals.read.val();
        self.sources.write.next = self.push.val();
        self.sources.write_at.next = self.back.q.val();
        self.sources.written.next = self.r#in.source.val();
        self.sources.read_at.next = self.front.q.val();
        self.source.next = self.sources.read.val();
        self.payloads.write.next = self.push.val();
        self.payloads.write_at.next = self.back.q.val();
        self.payloads.written.next = self.r#in.data.val();
        self.payloads.read_at.next = self.front.q.val();
        self.data.next = self.payloads.read.val();

        if self.rst.val()
            || !self._wraps_unaided && self.push.val() && self.back.q.val() == self.last_slot.val()
        {
            self.back.d.next = 0.into();
        } else if self.push.val() {
            self.back.d.next = (self.back.q.val() + 1) & self.slot_mask.val();
        }
        if self.rst.val()
            || !self._wraps_unaided && pops && self.front.q.val() == self.last_slot.val()
        {
            self.front.d.next = 0.into();
        } else if pops {
            self.front.d.next = (self.front.q.val() + 1) & self.slot_mask.val();
        }
        if self.rst.val() {
            self.count.d.next = 0.into();
        } else if self.push.val() && !pops {
            self.count.d.next = (self.count.q.val() + 1) & self.count_mask.val();
        } else if pops && !self.push.val() {
            self.count.d.next = (self.count.q.val() - 1) & self.count_mask.val();
        }

        dff_setup!(self, clock, owed, watched_place);
        dff_setup!(self, clock, watched_last, watched_goal, watched_source, watched_data);
        let enters = self.r#in.valid.val() && self.r#in.ready.val();
        let leaves = self.pop.val() && self.valid.val();
        let owed = self.owed.q.val();
        if !self._ignores_empty_pops {
            invariant!(self.valid.val() || !self.pop.val(), "FIFO is not popped while empty");
        }
        invariant!(
            self.level.val() == owed
                && self.valid.val() == (owed != 0)
                && self.r#in.ready.val() == (owed < self.depth.val()),
            "FIFO loses and repeats nothing"
        );
        invariant!(self.front.q.val() <= self.last_slot.val(), "FIFO reads a slot that exists");
        let is_on_oldest = self.valid.val() && self.back.q.val() == self.front.q.val();
        invariant!(!(enters && is_on_oldest), "FIFO overwrites no flit");
        let is_due = self.watched_place.q.val() == 1;
        let is_intact = self.last.val() == self.watched_last.q.val()
            && self.goal.val() == self.watched_goal.q.val()
            && self.source.val() == self.watched_source.q.val()
            && self.data.val() == self.watched_data.q.val();
        invariant!(!is_due || is_intact, "FIFO reorders nothing");
        cover!(is_due && leaves, "FIFO passes a flit on");

        let staying = if leaves { owed - 1 } else { owed };
        self.owed.d.next = (staying + enters) & self.count_mask.val();
        if self.watched_place.q.val() != 0 {
            if leaves {
                self.watched_place.d.next =
                    (self.watched_place.q.val() - 1) & self.count_mask.val();
            }
        } else if enters && arbitrary!() {
            self.watched_place.d.next = (staying + 1) & self.count_mask.val();
            self.watched_last.d.next = self.r#in.last.val();
            self.watched_goal.d.next = self.r#in.goal.val() & self.goal_bits.val();
            self.watched_source.d.next = self.r#in.source.val() & self.source_bits.val();
            self.watched_data.d.next = self.r#in.data.val() & self.data_bits.val();
        }
        if self.rst.val() {
            self.owed.d.next = 0.into();
            self.watched_place.d.next = 0.into();
        }
    }
}
