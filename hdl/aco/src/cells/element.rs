//! The cells of a row that hold state: its processing elements, its generator and its ant.

use meshwright_hdl::prelude::*;
use meshwright_hdl_common::constant;

use crate::Config;

/// The processing element: the pheromone of one position and item, and that item's place in the
/// memory of the ant that is passing.
#[derive(LogicBlock, Ports, CellDefault)]
pub struct Element {
    pub clock: Signal<In, Clock>,
    pub advance: Signal<In, Bit>,
    pub row: Signal<In, Bits<8>>,
    pub column: Signal<In, Bits<8>>,
    /// This item may take this position.
    pub allowed: Signal<In, Bit>,
    /// The row in which the ant took this item, or 255.
    pub taken_in: Signal<In, Bits<8>>,
    /// The same once it has chosen here, and that a pipeline cycle later.
    pub taken_now: Signal<Out, Bits<8>>,
    pub taken_out: Signal<Out, Bits<8>>,
    /// The heuristic, as a power of two.
    pub shift: Signal<In, Bits<4>>,
    pub tau: Signal<Out, Bits<8>>,
    /// 0 if the item is taken or not allowed.
    pub weight: Signal<Out, Bits<32>>,
    /// The draw falls on this item or an earlier one, and on an earlier one.
    pub reached: Signal<In, Bit>,
    pub passed: Signal<In, Bit>,
    pub chosen: Signal<Out, Bit>,
    /// [15:8] the pheromone, [7:0] the column.
    pub report: Signal<Out, Bits<16>>,
    /// This column's row on [15:8] the elitist's path and [7:0] the updating ant's.
    pub marks: Signal<In, Bits<16>>,
    pub update: Signal<In, Bit>,
    /// Sets the pheromone back to 255.
    pub forget: Signal<In, Bit>,
    /// Sets it to 255 on the elitist's path, and 1 elsewhere.
    pub reseed: Signal<In, Bit>,
    /// Take `moved`, which comes from a neighbour.
    pub moving: Signal<In, Bit>,
    pub moved: Signal<In, Bits<8>>,
    pheromone: DFF<Bits<8>>,
    taken: DFF<Bits<8>>,
    mark: [Signal<Local, Bits<8>>; 2],
    renewed: Signal<Local, Bits<8>>,
    evaporation: Constant<Bits<3>>,
    half_deposit: Constant<Bits<8>>,
    is_cumulative: Constant<Bit>,
}

impl Element {
    pub fn new(config: &Config) -> Self {
        Self {
            evaporation: constant(config.evaporation),
            half_deposit: constant(config.deposit / 2),
            is_cumulative: Constant::new(config.is_cumulative),
            ..Self::default()
        }
    }
}

impl Logic for Element {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, pheromone, taken);
        self.tau.next = self.pheromone.q.val();
        self.weight.next = 0.into();
        if self.allowed.val() && self.taken_in.val() == 255 {
            self.weight.next = bit_cast::<32, 8>(self.tau.val()) << self.shift.val();
        }
        self.chosen.next = self.reached.val() && !self.passed.val();
        self.report.next =
            bit_cast::<16, 8>(self.tau.val()) << 8 | bit_cast::<16, 8>(self.column.val());
        self.taken_now.next = if self.chosen.val() { self.row.val() } else { self.taken_in.val() };
        self.taken_out.next = self.taken.q.val();

        self.mark[0].next = self.marks.val().get_bits::<8>(0);
        self.mark[1].next = self.marks.val().get_bits::<8>(8);
        // What evaporates is rounded up.
        self.renewed.next = self.tau.val() - 1 - ((self.tau.val() - 1) >> self.evaporation.val());
        if self.renewed.val() == 0 {
            self.renewed.next = 1.into();
        }
        for i in 0..2 {
            if self.mark[i].val() == self.row.val()
                || self.is_cumulative.val() && self.mark[i].val() < self.row.val()
            {
                if self.renewed.val() > !self.half_deposit.val() {
                    self.renewed.next = 255.into();
                } else {
                    self.renewed.next = self.renewed.val() + self.half_deposit.val();
                }
            }
        }
        if self.advance.val() {
            self.taken.d.next = self.taken_now.val();
            if self.update.val() {
                self.pheromone.d.next = self.renewed.val();
            } else if self.moving.val() {
                self.pheromone.d.next = self.moved.val();
            } else if self.reseed.val() && self.mark[1].val() == self.row.val() {
                self.pheromone.d.next = 255.into();
            } else if self.reseed.val() {
                self.pheromone.d.next = 1.into();
            }
        }
        if self.forget.val() {
            self.pheromone.d.next = 255.into();
        }
    }
}

/// A 32-bit xorshift generator.
#[derive(LogicBlock, Ports, Default)]
pub struct Xorshift {
    pub clock: Signal<In, Clock>,
    /// Load the sum of `seed` and `salt`, made odd.
    pub clear: Signal<In, Bit>,
    pub seed: Signal<In, Bits<32>>,
    pub salt: Signal<In, Bits<32>>,
    pub advance: Signal<In, Bit>,
    /// The number is used in this pipeline cycle.
    pub used: Signal<In, Bit>,
    pub random: Signal<Out, Bits<32>>,
    state: DFF<Bits<32>>,
    stirred: Signal<Local, Bits<32>>,
}

impl Logic for Xorshift {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state);
        self.random.next = self.state.q.val();
        self.stirred.next = self.state.q.val() ^ self.state.q.val() << 13;
        self.stirred.next = self.stirred.val() ^ self.stirred.val() >> 17;
        if self.clear.val() {
            self.state.d.next = (self.seed.val() + self.salt.val()) | 1;
        } else if self.advance.val() && self.used.val() {
            self.state.d.next = self.stirred.val() ^ self.stirred.val() << 5;
        }
    }
}

/// The ant itself, in the first processor of its row.
#[derive(LogicBlock, Ports, Default)]
pub struct Ant {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub advance: Signal<In, Bit>,
    pub present_in: Signal<In, Bit>,
    pub present_out: Signal<Out, Bit>,
    /// The chosen element's.
    pub report: Signal<In, Bits<16>>,
    pub item: Signal<Out, Bits<8>>,
    /// The pheromone on its path so far.
    pub score_in: Signal<In, Bits<16>>,
    pub score_out: Signal<Out, Bits<16>>,
    present: DFF<Bit>,
    score: DFF<Bits<16>>,
}

impl Logic for Ant {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, present, score);
        self.item.next = self.report.val().get_bits::<8>(0);
        self.present_out.next = self.present.q.val();
        self.score_out.next = self.score.q.val();
        if self.advance.val() {
            self.present.d.next = self.present_in.val();
            self.score.d.next = self.score_in.val() + (self.report.val() >> 8);
        }
        if self.rst.val() {
            self.present.d.next = false;
        }
    }
}
