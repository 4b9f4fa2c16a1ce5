use meshwright_hdl::prelude::*;

/// Unrelated words for nearby numbers.
pub fn salt(number: usize) -> u64 {
    let mix = |word: u64| {
        let product = word.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        product ^ (product >> 32)
    };
    mix(mix(number as u64 + 1))
}

/// Unrelated starting points in the one LFSR sequence, none of them zero.
pub fn seed(number: usize) -> u64 {
    salt(number) % 0xffff + 1
}

/// A 16-bit Galois linear-feedback shift register with taps 0xB400: a source of noise that repeats
/// after 65,535 steps. Latency: one clock.
///
/// | Port | Way | Type | Meaning |
/// |---|---|---|---|
/// | `rst` | in | bit | Load the seed |
/// | `seed` | in | 16 bits | The first value, which must not be zero |
/// | `advance` | in | bit | Take one step |
/// | `value` | out | 16 bits | The present value |
#[derive(LogicBlock, Ports, Default)]
pub struct Lfsr {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub seed: Signal<In, Bits<16>>,
    pub advance: Signal<In, Bit>,
    pub value: Signal<Out, Bits<16>>,
    state: DFF<Bits<16>>,
}

impl Lfsr {
    /// A register that holds zero until it is reset.
    pub fn new() -> Self {
        Self::default()
    }
}

impl Logic for Lfsr {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state);
        self.value.next = self.state.q.val();
        if self.rst.val() {
            self.state.d.next = self.seed.val();
        } else if self.advance.val() {
            if self.state.q.val().get_bit(0) {
                self.state.d.next = (self.state.q.val() >> 1) ^ 0xb400;
            } else {
                self.state.d.next = self.state.q.val() >> 1;
            }
        }
    }
}
