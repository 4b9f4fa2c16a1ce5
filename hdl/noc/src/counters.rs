use meshwright_hdl::prelude::*;

/// The cycles since reset, for all generators and counters.
#[derive(LogicBlock, Ports, Default)]
pub struct Timer {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub measure_from: Signal<In, Bits<32>>,
    pub measure_until: Signal<In, Bits<32>>,
    pub now: Signal<Out, Bits<32>>,
    pub measuring: Signal<Out, Bit>,
    cycle: DFF<Bits<32>>,
}

impl Logic for Timer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, cycle);
        self.now.next = self.cycle.q.val();
        self.measuring.next =
            self.now.val() >= self.measure_from.val() && self.now.val() < self.measure_until.val();
        self.cycle.d.next = self.now.val() + 1;
        if self.rst.val() {
            self.cycle.d.next = 0.into();
        }
    }
}

/// One node's statistics. `count` shows the one that `counter` names:
///
/// ```text
///   0 to 3   flits that left to the north, east, south and west while measuring
///   4        flits that arrived while measuring
///   5, 6     packets sent, and packets that arrived
///   7, 8     packets that arrived and were created while measuring, and their total latency
/// ```
#[derive(LogicBlock, Ports, Default)]
pub struct Counters<const W: usize> {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub now: Signal<In, Bits<32>>,
    pub measuring: Signal<In, Bit>,
    pub measure_from: Signal<In, Bits<32>>,
    pub links: Signal<In, Bits<4>>,
    pub sent: Signal<In, Bit>,
    pub m_axis_tdata: Signal<In, Bits<W>>,
    pub m_axis_tvalid: Signal<In, Bit>,
    pub m_axis_tready: Signal<In, Bit>,
    pub m_axis_tlast: Signal<In, Bit>,
    pub counter: Signal<In, Bits<4>>,
    pub count: Signal<Out, Bits<64>>,
    events: [DFF<Bits<32>>; 8],
    total_latency: DFF<Bits<64>>,
    created: Signal<Local, Bits<32>>,
    happens: [Signal<Local, Bit>; 8],
    shown: Signal<Local, Bits<32>>,
}

impl<const W: usize> Logic for Counters<W> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, total_latency);
        self.created.next = self.m_axis_tdata.val().get_bits::<32>(0);
        for i in 0..4 {
            self.happens[i].next = self.measuring.val() && self.links.val().get_bit(i);
        }
        self.happens[4].next =
            self.m_axis_tvalid.val() && self.m_axis_tready.val() && self.measuring.val();
        self.happens[5].next = self.sent.val();
        self.happens[6].next =
            self.m_axis_tvalid.val() && self.m_axis_tready.val() && self.m_axis_tlast.val();
        self.happens[7].next =
            self.happens[6].val() && self.created.val() >= self.measure_from.val();

        self.shown.next = 0.into();
        for i in 0..8 {
            self.events[i].clock.next = self.clock.val();
            self.events[i].d.next = self.events[i].q.val() + self.happens[i].val();
            if self.rst.val() {
                self.events[i].d.next = 0.into();
            }
            if self.counter.val().index() == i {
                self.shown.next = self.events[i].q.val();
            }
        }
        if self.rst.val() {
            self.total_latency.d.next = 0.into();
        } else if self.happens[7].val() {
            self.total_latency.d.next = self.total_latency.q.val()
                + bit_cast::<64, 32>(self.now.val() - self.created.val());
        }
        self.count.next = bit_cast::<64, 32>(self.shown.val());
        if self.counter.val() == 8 {
            self.count.next = self.total_latency.q.val();
        }
    }
}
