//! The cells of the published rule.

use super::controller::Step;
use meshwright_hdl::prelude::*;
use meshwright_hdl_common::lfsr::Lfsr;

/// A Hopfield neuron in fixed point, with no multiplier (section 4, equations 7 and 8).
///
/// An output of 1 is 64, and with A = C = D = 3 and B = 6 a third of the input is
///
/// ```text
///   net = 64 - 2 (column - output) - 2 (rod - output) - unlinked +- 4
///   U  <- U + net - (U >> 3)
/// ```
///
/// where `unlinked` sums the neurons of the stages on either side that have no link to this one.
/// The dither breaks ties. One step takes one clock.
#[derive(LogicBlock, Ports, CellDefault)]
pub struct AnalogueNeuron<const W: usize> {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub seed: Signal<In, Bits<16>>,
    pub step: Signal<In, Step>,
    pub iterating: Signal<In, Bit>,
    pub selected: Signal<In, Bit>,
    pub dead: Signal<In, Bit>,
    /// A neuron that links to it is reached from the source.
    pub fed: Signal<In, Bit>,
    /// A neuron that it links to reaches the destination.
    pub drained: Signal<In, Bit>,
    pub from_source: Signal<Out, Bit>,
    pub to_destination: Signal<Out, Bit>,
    /// The sum of its column, itself included.
    pub column: Signal<In, Bits<W>>,
    pub rod: Signal<In, Bits<W>>,
    pub earlier_column: Signal<In, Bits<W>>,
    pub earlier_linked: Signal<In, Bits<W>>,
    pub later_column: Signal<In, Bits<W>>,
    pub later_linked: Signal<In, Bits<W>>,
    /// A neuron that it links to is on.
    pub continues: Signal<In, Bit>,
    /// Several neurons of its rod are on.
    pub rod_many: Signal<In, Bit>,
    /// V, or 0 if it lies on no live path.
    pub level: Signal<Out, Bits<6>>,
    pub on: Signal<Out, Bit>,
    /// It is on, and while routes are reported its slice is selected.
    pub claim: Signal<Out, Bit>,
    /// It is on, but shares its port or leads nowhere.
    pub flawed: Signal<Out, Bit>,
    /// U + 1024.
    potential: DFF<Bits<11>>,
    reached: DFF<Bit>,
    reaches: DFF<Bit>,
    sigmoid: ROM<Bits<6>, 6>,
    noise: Lfsr,
    usable: Signal<Local, Bit>,
    bias: Signal<Local, Bits<11>>,
    excitation: Signal<Local, Bits<W>>,
    inhibition: Signal<Local, Bits<W>>,
}

impl<const W: usize> AnalogueNeuron<W> {
    pub fn new() -> Self {
        // Each entry is the output in the middle of 32 values of U, at the paper's gain.
        let level = |index: u8| {
            let input = (f64::from(index) - 31.5) * 3.0 / 32.0;
            Bits::from(((32.0 + 32.0 * input.tanh()).round() as u64).min(63))
        };
        Self { sigmoid: (0..64).map(level).into(), ..Self::default() }
    }
}

impl<const W: usize> Logic for AnalogueNeuron<W> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, potential);
        clock!(self, clock, reached, reaches, noise);
        self.noise.rst.next = self.rst.val();
        self.noise.seed.next = self.seed.val();
        self.noise.advance.next = self.iterating.val();
        self.reached.d.next = self.fed.val() && !self.dead.val();
        self.reaches.d.next = self.drained.val() && !self.dead.val();
        self.from_source.next = self.reached.q.val();
        self.to_destination.next = self.reaches.q.val();
        self.usable.next = self.reached.q.val() && self.reaches.q.val();

        self.sigmoid.address.next = self.potential.q.val().get_bits::<6>(5);
        self.level.next = 0.into();
        if self.usable.val() {
            self.level.next = self.sigmoid.data.val();
        }
        self.on.next = self.usable.val() && self.potential.q.val().get_bit(10);
        self.claim.next = self.on.val() && (self.step.val() != Step::Report || self.selected.val());
        self.flawed.next = self.on.val() && (self.rod_many.val() || !self.continues.val());

        // 64 and the dither, and 128 for the offset's share of the leak. The sum is below 2048.
        self.bias.next = 188.into();
        if self.noise.value.val().get_bit(0) {
            self.bias.next = 196.into();
        }
        self.excitation.next = bit_cast::<W, 11>(
            self.potential.q.val() - (self.potential.q.val() >> 3) + self.bias.val(),
        );
        self.inhibition.next = ((self.column.val() + self.rod.val()) << 1)
            - (bit_cast::<W, 6>(self.level.val()) << 2)
            + (self.earlier_column.val() - self.earlier_linked.val())
            + (self.later_column.val() - self.later_linked.val());
        if self.step.val() == Step::Clear {
            self.potential.d.next = 1024.into();
        } else if self.iterating.val() {
            if self.inhibition.val() > self.excitation.val() {
                self.potential.d.next = 0.into();
            } else {
                self.potential.d.next =
                    bit_cast::<11, W>(self.excitation.val() - self.inhibition.val());
            }
        }
    }
}

/// Judges a slice by the three constraints of section 3.
#[derive(LogicBlock, Ports, Default)]
pub struct Verdict {
    pub clock: Signal<In, Clock>,
    pub step: Signal<In, Step>,
    /// The message has a live path.
    pub possible: Signal<In, Bit>,
    /// A neuron of the first column is on.
    pub begun: Signal<In, Bit>,
    /// A neuron is flawed, or a column has several on.
    pub flawed: Signal<In, Bit>,
    pub unfinished: Signal<Out, Bit>,
    /// The verdict when the iterations ended.
    pub routed: Signal<Out, Bit>,
    legal: Signal<Local, Bit>,
    was_legal: DFF<Bit>,
}

impl Logic for Verdict {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, was_legal);
        self.legal.next = self.begun.val() && !self.flawed.val();
        self.unfinished.next = self.possible.val() && !self.legal.val();
        self.routed.next = self.was_legal.q.val();
        if self.step.val() == Step::Iterate {
            self.was_legal.d.next = self.legal.val();
        }
    }
}
