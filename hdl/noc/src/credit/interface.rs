use meshwright_hdl::prelude::*;
use meshwright_hdl_common::several;

use super::plan::Plan;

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
    /// The first transfer of a packet for no node is taken.
    pub dropped: Signal<Out, Bit>,
    /// That virtual channel of the router has room for a flit, and may take a head.
    pub open: Vec<Signal<In, Bit>>,
    pub free: Vec<Signal<In, Bit>>,
    pub send: Vec<Signal<Out, Bit>>,
    pub first: Signal<Out, Bit>,
    pub goal: Signal<Out, Bits<12>>,
    /// A flit waits for the node.
    pub arrived: Signal<In, Bit>,
    pub m_axis_tvalid: Signal<Out, Bit>,
    pub m_axis_tready: Signal<In, Bit>,
    pub pop: Signal<Out, Bit>,
    /// A flit leaves the router to the north, east, south, west, and if there are layers up and down.
    pub leaving: Vec<Signal<In, Bit>>,
    pub links: Signal<Out, Bits<4>>,
    pub layer_links: Signal<Out, Bits<2>>,
    under_way: DFF<Bit>,
    /// The channel of the packet that is under way. With none, it is being discarded.
    held: Vec<DFF<Bit>>,
    _sizes: [usize; 3],
    _offsets: [usize; 3],
    _nodes: usize,
}

impl NetworkInterface {
    pub fn new(plan: Plan) -> Self {
        let channels = plan.classes.count;
        Self {
            open: several(channels),
            free: several(channels),
            send: several(channels),
            leaving: several(plan.links().count()),
            held: several(channels),
            _sizes: plan.sizes,
            _offsets: plan.goal_offsets(),
            _nodes: plan.sizes.iter().product(),
            ..Self::default()
        }
    }
}

impl Logic for NetworkInterface {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, under_way);
        let node = self.s_axis_tdest.val().index() % self._nodes.next_power_of_two();
        let line = node / self._sizes[0];
        let goal = (node % self._sizes[0])
            | (line % self._sizes[1]) << self._offsets[1]
            | (line / self._sizes[1]) << self._offsets[2];
        self.goal.next = (goal % 4096).to_bits();
        let exists = self.s_axis_tdest.val().index() < self._nodes;

        self.first.next = !self.under_way.q.val();
        let mut any_is_free = false;
        let mut is_blocked = false;
        for i in 0..self.held.len() {
            any_is_free = any_is_free || self.free[i].val();
            is_blocked = is_blocked || self.held[i].q.val() && !self.open[i].val();
        }
        self.s_axis_tready.next =
            !self.rst.val() && if self.first.val() { any_is_free } else { !is_blocked };
        let is_taken = self.s_axis_tvalid.val() && self.s_axis_tready.val();
        self.dropped.next = is_taken && self.first.val() && !exists;
        let mut is_placed = !exists;
        for i in 0..self.held.len() {
            let is_used = if self.first.val() {
                self.free[i].val() && !is_placed
            } else {
                self.held[i].q.val()
            };
            is_placed = is_placed || self.free[i].val();
            self.send[i].next = is_taken && is_used;
            self.held[i].clock.next = self.clock.val();
            self.held[i].d.next = is_used;
        }
        if self.rst.val() {
            self.under_way.d.next = false;
        } else if is_taken {
            self.under_way.d.next = !self.s_axis_tlast.val();
        }

        self.m_axis_tvalid.next = self.arrived.val() && !self.rst.val();
        self.pop.next = self.arrived.val() && self.m_axis_tready.val();
        let mut leaving = Bits::<6>::default();
        for i in 0..self.leaving.len() {
            leaving = leaving.replace_bit(i, self.leaving[i].val());
        }
        self.links.next = leaving.get_bits::<4>(0);
        self.layer_links.next = leaving.get_bits::<2>(4);
    }
}
