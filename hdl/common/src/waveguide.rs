use meshwright_hdl::prelude::*;

/// One position of an optical bus: the fibre that a car crosses in one slot (section 2.1).
/// Latency: one clock.
#[derive(LogicBlock, Ports, Default)]
pub struct Waveguide<const K: usize> {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// The arriving car is loaded.
    pub in_lit: Signal<In, Bit>,
    pub in_key: Signal<In, Bits<K>>,
    pub out_lit: Signal<Out, Bit>,
    pub out_key: Signal<Out, Bits<K>>,
    lit: DFF<Bit>,
    key: DFF<Bits<K>>,
}

impl<const K: usize> Logic for Waveguide<K> {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, lit, key);
        self.lit.d.next = self.in_lit.val() && !self.rst.val();
        self.key.d.next = self.in_key.val();
        self.out_lit.next = self.lit.q.val();
        self.out_key.next = self.key.q.val();
    }
}
