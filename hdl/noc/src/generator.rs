use super::node::Injection;
use super::{Config, Generators, Targets};
use meshwright_hdl::prelude::*;
use meshwright_hdl_common::constant;

/// Shifts and adds. The product must fit `N` bits. No latency.
#[derive(LogicBlock, Default)]
struct Multiplier<const N: usize> {
    pub wide: Signal<In, Bits<N>>,
    pub narrow: Signal<In, Bits<12>>,
    pub product: Signal<Out, Bits<N>>,
    addend: Signal<Local, Bits<N>>,
}

impl<const N: usize> Logic for Multiplier<N> {
    #[hdl_gen]
    fn update(&mut self) {
        self.product.next = 0.into();
        self.addend.next = self.wide.val();
        for i in 0..12 {
            if self.narrow.val().get_bit(i) {
                self.product.next = self.product.val() + self.addend.val();
            }
            self.addend.next = self.addend.val() << 1;
        }
    }
}

/// Creates a packet in each cycle with a fixed probability, behind a queue of any length.
///
/// The queue is not stored. The generator draws the geometric gap to the next creation, and sends
/// that packet once the time has come. A flit's data is the cycle of its creation, XOR the number
/// of flits after it shifted left by 20.
#[derive(LogicBlock, Ports, CellDefault)]
pub struct Generator<const W: usize> {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub seed: Signal<In, Bits<64>>,
    /// Differs from node to node.
    pub salt: Signal<In, Bits<64>>,
    pub node: Signal<In, Bits<12>>,
    /// Its one destination, if the pattern is a permutation.
    pub partner: Signal<In, Bits<12>>,
    /// -4096 / ln(1 - p), where p is the probability.
    pub gap_scale: Signal<In, Bits<40>>,
    pub now: Signal<In, Bits<32>>,
    /// No packet is created in this cycle or later.
    pub measure_until: Signal<In, Bits<32>>,
    #[port]
    pub s_axis: Injection<Out, W>,
    /// A packet's last flit enters the network.
    pub sent: Signal<Out, Bit>,
    /// An xorshift generator.
    random: DFF<Bits<64>>,
    created: DFF<Bits<32>>,
    flits_left: DFF<Bits<12>>,
    primed: DFF<Bit>,
    /// 512 times the mean of an exponential variable in each of 256 equally likely ranges.
    exponential: ROM<Bits<12>, 8>,
    gap: Multiplier<52>,
    pick: Multiplier<32>,
    stirred: Signal<Local, Bits<64>>,
    other: Signal<Local, Bits<12>>,
    has_partner: Constant<Bit>,
    has_hotspot: Constant<Bit>,
    centre: Vec<Constant<Bits<12>>>,
    last_node: Constant<Bits<12>>,
    body_flits: Constant<Bits<12>>,
}

impl<const W: usize> Generator<W> {
    pub fn new(config: &Config, generators: &Generators) -> Self {
        let weighted_log = |edge: u32| f64::from(edge) * (f64::from(edge.max(1)) / 256.0).ln();
        let mean = |range: u32| 1.0 + weighted_log(range) - weighted_log(range + 1);
        let entry = |range| Bits::from((512.0 * mean(range)).round() as u64);
        let centre = |index: usize| {
            let row = (config.rows - index / 2) / 2;
            let column = (config.columns - index % 2) / 2;
            constant((config.layers / 2 * config.rows + row) * config.columns + column)
        };
        Self {
            exponential: (0..256).map(entry).into(),
            has_partner: Constant::new(matches!(generators.targets, Targets::Partners(_))),
            has_hotspot: Constant::new(matches!(generators.targets, Targets::Hotspot)),
            centre: (0..4).map(centre).collect(),
            last_node: constant(config.nodes() - 1),
            body_flits: constant(generators.packet_flits - 1),
            ..Self::default()
        }
    }
}

impl<const W: usize> Logic for Generator<W> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, random, created, flits_left, primed);
        self.pick.wide.next = bit_cast::<32, 20>(self.random.q.val().get_bits::<20>(8));
        self.pick.narrow.next = self.last_node.val();
        self.other.next = self.pick.product.val().get_bits::<12>(20);
        self.s_axis.tdest.next = self.other.val();
        if self.has_partner.val() {
            self.s_axis.tdest.next = self.partner.val();
        } else if self.has_hotspot.val() && self.random.q.val().get_bits::<16>(28) < 6554 {
            for i in 0..4 {
                if self.random.q.val().get_bits::<2>(44).index() == i {
                    self.s_axis.tdest.next = self.centre[i].val();
                }
            }
        } else if self.other.val() >= self.node.val() && self.last_node.val() != 0 {
            self.s_axis.tdest.next = self.other.val() + 1;
        }
        self.s_axis.tdata.next = bit_cast::<W, 32>(
            self.created.q.val() ^ bit_cast::<32, 12>(self.flits_left.q.val()) << 20,
        );
        self.s_axis.tlast.next = self.flits_left.q.val() == 0;
        self.s_axis.tvalid.next = self.primed.q.val()
            && self.created.q.val() <= self.now.val()
            && self.created.q.val() < self.measure_until.val();
        self.sent.next =
            self.s_axis.tvalid.val() && self.s_axis.tready.val() && self.s_axis.tlast.val();

        self.exponential.address.next = self.random.q.val().get_bits::<8>(0);
        self.gap.narrow.next = self.exponential.data.val();
        self.gap.wide.next = bit_cast::<52, 40>(self.gap_scale.val());
        self.stirred.next = self.random.q.val() ^ self.random.q.val() << 13;
        self.stirred.next = self.stirred.val() ^ self.stirred.val() >> 7;
        self.primed.d.next = !self.rst.val();
        if self.rst.val() {
            self.random.d.next = (self.seed.val() + self.salt.val()) | 1;
            self.created.d.next = 0.into();
        } else if self.sent.val() || !self.primed.q.val() {
            self.random.d.next = self.stirred.val() ^ self.stirred.val() << 17;
            self.created.d.next = self.created.q.val()
                + bit_cast::<32, 31>(self.gap.product.val().get_bits::<31>(21))
                + 1;
        }
        if self.sent.val() || !self.primed.q.val() {
            self.flits_left.d.next = self.body_flits.val();
        } else if self.s_axis.tvalid.val() && self.s_axis.tready.val() {
            self.flits_left.d.next = self.flits_left.q.val() - 1;
        }
    }
}
