//! What a processor does in each bus cycle of a primitive. `heard` and `received` come from the
//! bus, and are ready when `capture` is high.

use meshwright_hdl::prelude::*;
use meshwright_hdl_common::constant;

/// Counts the slots and the bus cycles of one primitive.
#[derive(LogicBlock, Ports, CellDefault)]
pub struct BusTimer {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub go: Signal<In, Bit>,
    pub advance: Signal<In, Bit>,
    pub done: Signal<Out, Bit>,
    /// The bus cycles that have ended.
    pub steps: Signal<Out, Bits<8>>,
    /// The primitive has not begun.
    pub idle: Signal<Out, Bit>,
    pub running: Signal<Out, Bit>,
    pub slot: Signal<Out, Bits<17>>,
    /// A bus cycle ends.
    pub capture: Signal<Out, Bit>,
    /// This bus cycle is the last.
    pub closing: Signal<Out, Bit>,
    begun: DFF<Bit>,
    clocks: DFF<Bits<17>>,
    cycles: DFF<Bits<8>>,
    last_slot: Constant<Bits<17>>,
    rounds: Constant<Bits<8>>,
}

impl BusTimer {
    pub fn new(slots: usize, rounds: usize) -> Self {
        Self { last_slot: constant(slots - 1), rounds: constant(rounds), ..Self::default() }
    }
}

impl Logic for BusTimer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, begun, clocks, cycles);
        self.steps.next = self.cycles.q.val();
        self.slot.next = self.clocks.q.val();
        self.idle.next = !self.begun.q.val();
        self.done.next = self.cycles.q.val() == self.rounds.val();
        self.running.next = self.begun.q.val() && !self.done.val();
        self.capture.next = self.running.val() && self.slot.val() == self.last_slot.val();
        self.closing.next = self.cycles.q.val() + 1 == self.rounds.val();
        if self.rst.val() || self.advance.val() {
            self.begun.d.next = false;
            self.clocks.d.next = 0.into();
            self.cycles.d.next = 0.into();
        } else if self.capture.val() {
            self.clocks.d.next = 0.into();
            self.cycles.d.next = self.cycles.q.val() + 1;
        } else if self.running.val() {
            self.clocks.d.next = self.clocks.q.val() + 1;
        } else if self.go.val() {
            self.begun.d.next = true;
        }
    }
}

/// Holds what one bus cycle brought.
#[derive(LogicBlock, Ports, Default)]
pub struct ReceiveRegister<const W: usize> {
    pub clock: Signal<In, Clock>,
    pub capture: Signal<In, Bit>,
    pub heard: Signal<In, Bit>,
    pub received: Signal<In, Bits<W>>,
    pub held_heard: Signal<Out, Bit>,
    pub held_received: Signal<Out, Bits<W>>,
    flag: DFF<Bit>,
    word: DFF<Bits<W>>,
}

impl<const W: usize> Logic for ReceiveRegister<W> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, flag, word);
        self.held_heard.next = self.flag.q.val();
        self.held_received.next = self.word.q.val();
        if self.capture.val() {
            self.flag.d.next = self.heard.val();
            self.word.d.next = self.received.val();
        }
    }
}

/// Prefix sums or minima by doubling. In each bus cycle the segments are twice as long, and the
/// last processor of each lower half sends to the upper half. The last cycle sends the total.
#[derive(LogicBlock, Ports, CellDefault)]
pub struct DoublingScan<const V: usize, const W: usize> {
    pub clock: Signal<In, Clock>,
    pub own: Signal<In, Bits<8>>,
    pub is_last: Signal<In, Bit>,
    pub idle: Signal<In, Bit>,
    pub capture: Signal<In, Bit>,
    pub closing: Signal<In, Bit>,
    pub value: Signal<In, Bits<V>>,
    pub prefix: Signal<Out, Bits<W>>,
    pub total: Signal<Out, Bits<W>>,
    pub cut: Signal<Out, Bit>,
    pub send: Signal<Out, Bit>,
    pub message: Signal<Out, Bits<W>>,
    pub received: Signal<In, Bits<W>>,
    so_far: DFF<Bits<W>>,
    told: DFF<Bits<W>>,
    /// Half a segment's length.
    half: DFF<Bits<8>>,
    place: Signal<Local, Bits<8>>,
    adds: Constant<Bit>,
}

impl<const V: usize, const W: usize> DoublingScan<V, W> {
    pub fn new(adds: bool) -> Self {
        Self { adds: Constant::new(adds), ..Self::default() }
    }
}

impl<const V: usize, const W: usize> Logic for DoublingScan<V, W> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, so_far, told, half);
        self.prefix.next = self.so_far.q.val();
        self.message.next = self.so_far.q.val();
        self.total.next = self.told.q.val();
        self.place.next = self.own.val() & ((self.half.q.val() << 1) - 1);
        self.cut.next = self.place.val() == 0;
        self.send.next = self.place.val() + 1 == self.half.q.val();
        if self.closing.val() {
            self.cut.next = self.own.val() == 0;
            self.send.next = self.is_last.val();
        }
        if self.idle.val() {
            self.so_far.d.next = bit_cast::<W, V>(self.value.val());
            self.half.d.next = 1.into();
        } else if self.capture.val() {
            self.half.d.next = self.half.q.val() << 1;
            self.told.d.next = self.received.val();
            if !self.closing.val() && self.place.val() >= self.half.q.val() {
                if self.adds.val() {
                    self.so_far.d.next = self.so_far.q.val() + self.received.val();
                } else if self.received.val() < self.so_far.q.val() {
                    self.so_far.d.next = self.received.val();
                }
            }
        }
    }
}

/// Prefix sums of bits in three bus cycles, by conditional delays.
///
/// Each holder of a 1 delays the others' select pulses, so processor `p` hears where the 1 with `p`
/// before it is. It then sends `p` to all up to there, and each takes the first that arrives.
#[derive(LogicBlock, Ports, Default)]
pub struct PulseCounter {
    pub clock: Signal<In, Clock>,
    pub own: Signal<In, Bits<8>>,
    pub is_last: Signal<In, Bit>,
    pub steps: Signal<In, Bits<8>>,
    pub capture: Signal<In, Bit>,
    pub value: Signal<In, Bits<1>>,
    pub prefix: Signal<Out, Bits<8>>,
    pub total: Signal<Out, Bits<8>>,
    pub send: Signal<Out, Bit>,
    pub message: Signal<Out, Bits<8>>,
    pub last: Signal<Out, Bits<8>>,
    pub delay: Signal<Out, Bit>,
    pub heard: Signal<In, Bit>,
    pub received: Signal<In, Bits<8>>,
    told: DFF<Bits<8>>,
    before: DFF<Bits<8>>,
}

impl Logic for PulseCounter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, told, before);
        self.prefix.next = self.before.q.val() + self.value.val().get_bit(0);
        self.total.next = self.told.q.val();
        self.delay.next = self.steps.val() == 0 && self.value.val().get_bit(0);
        self.message.next = self.own.val();
        if self.steps.val() == 0 {
            self.send.next = self.value.val().get_bit(0);
            self.last.next = 0.into();
        } else if self.steps.val() == 1 {
            self.send.next = true;
            self.last.next = self.told.q.val();
        } else {
            self.send.next = self.is_last.val();
            self.last.next = 255.into();
            self.message.next = self.prefix.val();
        }
        if self.capture.val() {
            self.told.d.next = 255.into();
            if self.heard.val() {
                self.told.d.next = self.received.val();
            }
            if self.steps.val() == 1 {
                self.before.d.next = self.received.val();
            }
        }
    }
}

/// Uses an R-Mesh switch as one processor's place on a row bus. No latency.
#[derive(LogicBlock, Ports, Default)]
pub struct RowTap<const W: usize> {
    /// The bus to the west is another one.
    pub cut: Signal<In, Bit>,
    pub send: Signal<In, Bit>,
    pub message: Signal<In, Bits<W>>,
    pub west_group: Signal<Out, Bits<2>>,
    pub east_write: Signal<Out, Bits<W>>,
}

impl<const W: usize> Logic for RowTap<W> {
    #[hdl_gen]
    fn update(&mut self) {
        // The east port is in group 1.
        self.west_group.next = if self.cut.val() { 3.into() } else { 1.into() };
        self.east_write.next = if self.send.val() { self.message.val() } else { 0.into() };
    }
}
