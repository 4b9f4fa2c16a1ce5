use meshwright_hdl::prelude::*;

/// One pad's bit of the two ports that it shares with others. No latency.
#[derive(LogicBlock, Ports, Default)]
pub struct Pad {
    /// Only its own bit is set.
    pub own_bit: Signal<In, Bits<64>>,
    pub pads_in: Signal<In, Bits<64>>,
    pub pads_out: Signal<Out, Bits<64>>,
    pub inward: Signal<Out, Bit>,
    pub outward: Signal<In, Bit>,
}

impl Logic for Pad {
    #[hdl_gen]
    fn update(&mut self) {
        self.inward.next = (self.pads_in.val() & self.own_bit.val()).any();
        self.pads_out.next = 0.into();
        if self.outward.val() {
            self.pads_out.next = self.own_bit.val();
        }
    }
}
