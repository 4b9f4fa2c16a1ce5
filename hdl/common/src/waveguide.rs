use meshwright_hdl::prelude::*;

use crate::Car;

/// One position of an optical bus: the fibre that a car crosses in one slot (section 2.1).
/// Latency: one clock.
#[derive(LogicBlock, Ports, Default)]
pub struct Waveguide<const K: usize> {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// The arriving car.
    #[port]
    pub r#in: Car<In, K>,
    #[port]
    pub out: Car<Out, K>,
    lit: DFF<Bit>,
    key: DFF<Bits<K>>,
}

impl<const K: usize> Logic for Waveguide<K> {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, lit, key);
        self.lit.d.next = self.r#in.lit.val() && !self.rst.val();
        self.key.d.next = self.r#in.key.val();
        self.out.lit.next = self.lit.q.val();
        self.out.key.next = self.key.q.val();
    }
}
