use super::{Config, constant, mask};
use meshwright_hdl::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum State {
    Load,
    Pad,
    Sort,
    Unload,
}

/// Moves a batch between the AXI4-Stream ports and the array, one key in each clock.
///
/// The elements' keys form one shift register in row-major order, entered at its last position
/// and left at its first. A batch ends at `s_axis_tlast` or when the array is full. A short batch
/// is padded with the largest key, which sorts to the end and is never sent.
#[derive(LogicBlock, Ports, CellDefault)]
pub struct StreamPort<const K: usize> {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    #[port]
    pub s_axis: Stream<In, K>,
    pub m_axis_tvalid: Signal<Out, Bit>,
    pub m_axis_tready: Signal<In, Bit>,
    pub m_axis_tlast: Signal<Out, Bit>,
    /// The key that leaves. Only the properties read it.
    pub m_axis_tdata: Signal<In, Bits<K>>,
    /// Every key moves one position towards the output.
    pub shift: Signal<Out, Bit>,
    /// The key that enters the last position.
    pub entering_key: Signal<Out, Bits<K>>,
    pub start: Signal<Out, Bit>,
    pub done: Signal<In, Bit>,
    state: DFF<State>,
    /// Positions filled so far, padding included.
    filled: DFF<Bits<20>>,
    /// Keys received and not yet sent.
    owed: DFF<Bits<20>>,
    receiving: Signal<Local, Bit>,
    sending: Signal<Local, Bit>,
    last_position: Constant<Bits<20>>,
    max_key: Constant<Bits<K>>,
    position_mask: Constant<Bits<20>>,
    count_mask: Constant<Bits<20>>,
    /// The key of this batch that left last, or 0.
    previous_key: DFF<Bits<K>>,
}

impl<const K: usize> StreamPort<K> {
    pub fn new(config: &Config) -> Self {
        Self {
            last_position: constant(config.capacity() - 1),
            max_key: Constant::new(config.max_key().into()),
            position_mask: mask(config.capacity() - 1),
            count_mask: mask(config.capacity()),
            ..Self::default()
        }
    }
}

impl<const K: usize> Logic for StreamPort<K> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state, filled, owed);
        self.s_axis.tready.next = self.state.q.val() == State::Load && !self.rst.val();
        self.m_axis_tvalid.next = self.state.q.val() == State::Unload && !self.rst.val();
        self.m_axis_tlast.next = self.m_axis_tvalid.val() && self.owed.q.val() == 1;
        self.receiving.next = self.s_axis.tvalid.val() && self.s_axis.tready.val();
        self.sending.next = self.m_axis_tvalid.val() && self.m_axis_tready.val();
        self.start.next = self.state.q.val() == State::Sort;
        self.shift.next =
            self.receiving.val() || self.sending.val() || self.state.q.val() == State::Pad;
        self.entering_key.next = self.max_key.val();
        if self.receiving.val() {
            self.entering_key.next = self.s_axis.tdata.val() & self.max_key.val();
            self.owed.d.next = (self.owed.q.val() + 1) & self.count_mask.val();
        }

        if self.receiving.val() || self.state.q.val() == State::Pad {
            self.filled.d.next = (self.filled.q.val() + 1) & self.position_mask.val();
            if self.filled.q.val() == self.last_position.val() {
                self.filled.d.next = 0.into();
                self.state.d.next = State::Sort;
            } else if self.receiving.val() && self.s_axis.tlast.val() {
                self.state.d.next = State::Pad;
            }
        }
        if self.done.val() {
            self.state.d.next = State::Unload;
        }
        if self.sending.val() {
            self.owed.d.next = (self.owed.q.val() - 1) & self.count_mask.val();
            if self.m_axis_tlast.val() {
                self.state.d.next = State::Load;
            }
        }
        if self.rst.val() {
            self.state.d.next = State::Load;
            self.filled.d.next = 0.into();
            self.owed.d.next = 0.into();
        }

        dff_setup!(self, clock, previous_key);
        let is_full = self.state.q.val() == State::Sort || self.state.q.val() == State::Unload;
        if is_full {
            invariant!(
                (self.owed.q.val() - 1) & self.count_mask.val() <= self.last_position.val(),
                "owes no more keys than it holds"
            );
        }
        episode!(is_full, "sorts and sends a batch");
        if self.m_axis_tvalid.val() {
            invariant!(
                self.m_axis_tdata.val() >= self.previous_key.q.val(),
                "sorted output ascends"
            );
            cover!(
                self.m_axis_tdata.val() > self.previous_key.q.val() && self.m_axis_tlast.val(),
                "ends a batch with a greater key"
            );
        }
        if self.rst.val() || self.sending.val() && self.m_axis_tlast.val() {
            self.previous_key.d.next = 0.into();
        } else if self.sending.val() {
            self.previous_key.d.next = self.m_axis_tdata.val();
        }
    }
}
