use meshwright_hdl::prelude::*;

/// An FPGA's logic block: a 4-input look-up table (LUT), and a flip-flop that may follow it. It is
/// from section 1.1.4 of Danassis's thesis. Its settings are words of at least 16 bits.
///
/// | Port         | Way | Meaning                                                     |
/// |--------------|-----|-------------------------------------------------------------|
/// | `pin[i]`     | in  | Bit i of a number from 0 to 15                              |
/// | `truth`      | in  | The table: bit n is the value for the number n              |
/// | `flags`      | in  | Bit 0: use the flip-flop. Bit 1: the flip-flop starts at 1  |
/// | `configured` | in  | While it is low, each clock restores the flip-flop's start  |
/// | `result`     | out | The table's value, or the flip-flop's                       |
///
/// Latency: none, or one clock through the flip-flop.
#[derive(LogicBlock, Ports, Default)]
#[allow(missing_docs, reason = "the table describes them")]
pub struct LookupBlock<const K: usize> {
    pub clock: Signal<In, Clock>,
    pub configured: Signal<In, Bit>,
    pub truth: Signal<In, Bits<K>>,
    pub flags: Signal<In, Bits<K>>,
    pub pin: [Signal<In, Bit>; 4],
    pub result: Signal<Out, Bit>,
    /// Whether the flip-flop differs from its first value.
    flipped: DFF<Bit>,
    /// The half of the table that the pins so far leave.
    eight: Signal<Local, Bits<8>>,
    four: Signal<Local, Bits<4>>,
    two: Signal<Local, Bits<2>>,
    looked_up: Signal<Local, Bit>,
}

impl<const K: usize> LookupBlock<K> {
    /// A logic block. `K` is 16 or more.
    pub fn new() -> Self {
        const { assert!(K >= 16, "a logic block's table needs a word of 16 bits") };
        Self::default()
    }
}

impl<const K: usize> Logic for LookupBlock<K> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, flipped);
        self.eight.next = self.truth.val().get_bits::<8>(0);
        if self.pin[3].val() {
            self.eight.next = self.truth.val().get_bits::<8>(8);
        }
        self.four.next = self.eight.val().get_bits::<4>(0);
        if self.pin[2].val() {
            self.four.next = self.eight.val().get_bits::<4>(4);
        }
        self.two.next = self.four.val().get_bits::<2>(0);
        if self.pin[1].val() {
            self.two.next = self.four.val().get_bits::<2>(2);
        }
        self.looked_up.next = self.two.val().get_bit(0);
        if self.pin[0].val() {
            self.looked_up.next = self.two.val().get_bit(1);
        }
        self.flipped.d.next =
            self.configured.val() && self.looked_up.val() != self.flags.val().get_bit(1);
        self.result.next = self.looked_up.val();
        if self.flags.val().get_bit(0) {
            self.result.next = self.flipped.q.val() != self.flags.val().get_bit(1);
        }
    }
}
