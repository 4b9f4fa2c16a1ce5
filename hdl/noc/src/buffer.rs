use super::Config;
use meshwright_hdl::prelude::*;
use meshwright_hdl_common::constant;

/// One field of every slot of a buffer. Reading has no latency.
#[derive(LogicBlock, CellDefault)]
struct Slots<const N: usize> {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Bit>,
    pub write_at: Signal<In, Bits<6>>,
    pub written: Signal<In, Bits<N>>,
    pub read_at: Signal<In, Bits<6>>,
    pub read: Signal<Out, Bits<N>>,
    slot: Vec<DFF<Bits<N>>>,
    /// The bits that this network uses; synthesis drops the others.
    used: Constant<Bits<N>>,
}

impl<const N: usize> Slots<N> {
    fn new(depth: usize, used: u64) -> Self {
        let slot = std::iter::repeat_with(DFF::default).take(depth).collect();
        Self { slot, used: Constant::new(used.into()), ..Self::default() }
    }
}

impl<const N: usize> Logic for Slots<N> {
    #[hdl_gen]
    fn update(&mut self) {
        self.read.next = self.slot[0].q.val();
        for i in 1..self.slot.len() {
            if self.read_at.val().index() == i {
                self.read.next = self.slot[i].q.val();
            }
        }
        for i in 0..self.slot.len() {
            self.slot[i].clock.next = self.clock.val();
            self.slot[i].d.next = self.slot[i].q.val();
            if self.write.val() && self.write_at.val().index() == i {
                self.slot[i].d.next = self.written.val() & self.used.val();
            }
        }
    }
}

/// An input FIFO. A flit that enters in one cycle can leave in the next.
#[derive(LogicBlock, Ports, CellDefault)]
pub struct Buffer<const W: usize> {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub in_valid: Signal<In, Bit>,
    /// It has room. This depends on registers alone.
    pub in_ready: Signal<Out, Bit>,
    pub in_last: Signal<In, Bit>,
    /// The destination: [11:6] row, [5:0] column.
    pub in_goal: Signal<In, Bits<12>>,
    pub in_source: Signal<In, Bits<12>>,
    pub in_data: Signal<In, Bits<W>>,
    /// How many flits it holds.
    pub level: Signal<Out, Bits<8>>,
    pub valid: Signal<Out, Bit>,
    pub last: Signal<Out, Bit>,
    pub goal: Signal<Out, Bits<12>>,
    pub source: Signal<Out, Bits<12>>,
    pub data: Signal<Out, Bits<W>>,
    pub pop: Signal<In, Bit>,
    count: DFF<Bits<8>>,
    back: DFF<Bits<6>>,
    front: DFF<Bits<6>>,
    lasts: Slots<1>,
    goals: Slots<12>,
    sources: Slots<12>,
    payloads: Slots<W>,
    push: Signal<Local, Bit>,
    depth: Constant<Bits<8>>,
    last_slot: Constant<Bits<6>>,
    count_mask: Constant<Bits<8>>,
    slot_mask: Constant<Bits<6>>,
}

impl<const W: usize> Buffer<W> {
    pub fn new(config: &Config) -> Self {
        let below = |count: usize| count.next_power_of_two() - 1;
        let depth = config.buffer_flits;
        Self {
            lasts: Slots::new(depth, 1),
            goals: Slots::new(depth, (below(config.rows) << 6 | below(config.columns)) as u64),
            sources: Slots::new(depth, below(config.nodes()) as u64),
            payloads: Slots::new(depth, u64::MAX >> (64 - config.flit_bits)),
            depth: constant(depth),
            last_slot: constant(depth - 1),
            count_mask: constant(below(depth + 1)),
            slot_mask: constant(below(depth)),
            ..Self::default()
        }
    }
}

impl<const W: usize> Logic for Buffer<W> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, count, back, front);
        clock!(self, clock, lasts, goals, sources, payloads);
        self.level.next = self.count.q.val();
        self.in_ready.next = self.count.q.val() != self.depth.val();
        self.valid.next = self.count.q.val() != 0;
        self.push.next = self.in_valid.val() && self.in_ready.val();

        self.lasts.write.next = self.push.val();
        self.lasts.write_at.next = self.back.q.val();
        self.lasts.written.next = self.in_last.val().into();
        self.lasts.read_at.next = self.front.q.val();
        self.last.next = self.lasts.read.val().get_bit(0);
        self.goals.write.next = self.push.val();
        self.goals.write_at.next = self.back.q.val();
        self.goals.written.next = self.in_goal.val();
        self.goals.read_at.next = self.front.q.val();
        self.goal.next = self.goals.read.val();
        self.sources.write.next = self.push.val();
        self.sources.write_at.next = self.back.q.val();
        self.sources.written.next = self.in_source.val();
        self.sources.read_at.next = self.front.q.val();
        self.source.next = self.sources.read.val();
        self.payloads.write.next = self.push.val();
        self.payloads.write_at.next = self.back.q.val();
        self.payloads.written.next = self.in_data.val();
        self.payloads.read_at.next = self.front.q.val();
        self.data.next = self.payloads.read.val();

        if self.rst.val() || self.push.val() && self.back.q.val() == self.last_slot.val() {
            self.back.d.next = 0.into();
        } else if self.push.val() {
            self.back.d.next = (self.back.q.val() + 1) & self.slot_mask.val();
        }
        if self.rst.val() || self.pop.val() && self.front.q.val() == self.last_slot.val() {
            self.front.d.next = 0.into();
        } else if self.pop.val() {
            self.front.d.next = (self.front.q.val() + 1) & self.slot_mask.val();
        }
        if self.rst.val() {
            self.count.d.next = 0.into();
        } else if self.push.val() && !self.pop.val() {
            self.count.d.next = (self.count.q.val() + 1) & self.count_mask.val();
        } else if self.pop.val() && !self.push.val() {
            self.count.d.next = (self.count.q.val() - 1) & self.count_mask.val();
        }
    }
}
