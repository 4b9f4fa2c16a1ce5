use super::Config;
use meshwright_hdl::prelude::*;
use meshwright_hdl_common::constant;

/// Joins a node's streams to its router's local port. No latency.
///
/// A packet's destination is the `tdest` of its first transfer. If there is no such node, the whole
/// packet is taken and discarded.
#[derive(LogicBlock, Ports, CellDefault)]
pub struct NetworkInterface {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis_tvalid: Signal<In, Bit>,
    pub s_axis_tready: Signal<Out, Bit>,
    pub s_axis_tlast: Signal<In, Bit>,
    pub s_axis_tdest: Signal<In, Bits<12>>,
    pub m_axis_tvalid: Signal<Out, Bit>,
    /// The first transfer of a packet for no node is taken.
    pub dropped: Signal<Out, Bit>,
    /// A flit leaves the router to the [0] north, [1] east, [2] south, [3] west.
    pub links: Signal<Out, Bits<4>>,
    pub local_in_valid: Signal<Out, Bit>,
    pub local_in_ready: Signal<In, Bit>,
    pub local_in_goal: Signal<Out, Bits<12>>,
    pub local_out_valid: Signal<In, Bit>,
    pub leaving: [Signal<In, Bit>; 4],
    under_way: DFF<Bit>,
    was_discarding: DFF<Bit>,
    discarding: Signal<Local, Bit>,
    taken: Signal<Local, Bit>,
    column: Signal<Local, Bits<12>>,
    row: Signal<Local, Bits<6>>,
    last_node: Constant<Bits<12>>,
    /// The number of columns times falling powers of two, for long division.
    divisor: Vec<Constant<Bits<12>>>,
}

impl NetworkInterface {
    pub fn new(config: &Config) -> Self {
        let powers = (0..config.rows.next_power_of_two().ilog2()).rev();
        let divisor = powers.map(|power| constant(config.columns << power)).collect();
        Self { last_node: constant(config.nodes() - 1), divisor, ..Self::default() }
    }
}

impl Logic for NetworkInterface {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, under_way, was_discarding);
        self.column.next = self.s_axis_tdest.val();
        self.row.next = 0.into();
        for i in 0..self.divisor.len() {
            self.row.next = self.row.val() << 1;
            if self.column.val() >= self.divisor[i].val() {
                self.column.next = self.column.val() - self.divisor[i].val();
                self.row.next = self.row.val() | 1;
            }
        }
        self.local_in_goal.next = bit_cast::<12, 6>(self.row.val()) << 6 | (self.column.val() & 63);

        self.discarding.next = self.s_axis_tdest.val() > self.last_node.val();
        if self.under_way.q.val() {
            self.discarding.next = self.was_discarding.q.val();
        }
        self.s_axis_tready.next = self.local_in_ready.val() && !self.rst.val();
        self.taken.next = self.s_axis_tvalid.val() && self.s_axis_tready.val();
        self.local_in_valid.next = self.s_axis_tvalid.val() && !self.discarding.val();
        self.dropped.next = self.taken.val() && self.discarding.val() && !self.under_way.q.val();
        self.was_discarding.d.next = self.discarding.val();
        if self.rst.val() {
            self.under_way.d.next = false;
        } else if self.taken.val() {
            self.under_way.d.next = !self.s_axis_tlast.val();
        }

        self.m_axis_tvalid.next = self.local_out_valid.val() && !self.rst.val();
        self.links.next = 0.into();
        for i in 0..4 {
            self.links.next = self.links.val().replace_bit(i, self.leaving[i].val());
        }
    }
}
