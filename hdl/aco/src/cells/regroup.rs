//! The cells that reorder rows and columns by odd-even exchanges.

use meshwright_hdl::prelude::*;

/// What one row or column stands for.
#[derive(LogicBlock, Ports, Default)]
pub struct Label {
    pub clock: Signal<In, Clock>,
    pub clear: Signal<In, Bit>,
    pub advance: Signal<In, Bit>,
    pub own: Signal<In, Bits<8>>,
    pub regrouping: Signal<In, Bit>,
    /// Pairs start at odd places in this pipeline cycle.
    pub odd_turn: Signal<In, Bit>,
    /// The new order is a shuffle by `random`, or else a rotation by `offset`.
    pub shuffles: Signal<In, Bit>,
    pub random: Signal<In, Bits<32>>,
    pub offset: Signal<In, Bits<32>>,
    /// A column's item has this position in a new elitist.
    pub is_elite: Signal<In, Bit>,
    pub elite_position: Signal<In, Bits<8>>,
    pub position: Signal<Out, Bits<8>>,
    pub item: Signal<Out, Bits<8>>,
    /// Different for each position.
    pub key: Signal<Out, Bits<8>>,
    pub before_position: Signal<In, Bits<8>>,
    pub before_item: Signal<In, Bits<8>>,
    pub with_before: Signal<In, Bit>,
    pub after_position: Signal<In, Bits<8>>,
    pub after_item: Signal<In, Bits<8>>,
    pub after_key: Signal<In, Bits<8>>,
    pub with_after: Signal<Out, Bit>,
    held_position: DFF<Bits<8>>,
    held_item: DFF<Bits<8>>,
    mixed: Signal<Local, Bits<8>>,
}

impl Logic for Label {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, held_position, held_item);
        self.position.next = self.held_position.q.val();
        self.item.next = self.held_item.q.val();
        self.mixed.next = self.position.val() ^ self.random.val().get_bits::<8>(8);
        self.mixed.next =
            self.mixed.val() + (self.mixed.val() << 2) + self.random.val().get_bits::<8>(16);
        self.mixed.next = self.mixed.val() ^ self.mixed.val() >> 3;
        self.mixed.next =
            self.mixed.val() + (self.mixed.val() << 5) + self.random.val().get_bits::<8>(24);
        self.key.next = self.position.val() - self.offset.val().get_bits::<8>(0);
        if self.shuffles.val() {
            self.key.next = self.mixed.val() ^ self.mixed.val() << 3;
        }
        self.with_after.next = self.regrouping.val()
            && self.odd_turn.val() == self.own.val().get_bit(0)
            && self.key.val() > self.after_key.val();
        if self.clear.val() {
            self.held_position.d.next = self.own.val();
            self.held_item.d.next = self.own.val();
        } else if self.advance.val() && self.with_before.val() {
            self.held_position.d.next = self.before_position.val();
            self.held_item.d.next = self.before_item.val();
        } else if self.advance.val() && self.with_after.val() {
            self.held_position.d.next = self.after_position.val();
            self.held_item.d.next = self.after_item.val();
        } else if self.advance.val() && self.is_elite.val() {
            self.held_position.d.next = self.elite_position.val();
        }
    }
}

/// Has a pheromone follow its row or its column in an exchange. No latency.
#[derive(LogicBlock, Ports, Default)]
pub struct Exchange {
    pub with_before: Signal<In, Bit>,
    pub with_after: Signal<In, Bit>,
    pub before: Signal<In, Bits<8>>,
    pub own: Signal<In, Bits<8>>,
    pub after: Signal<In, Bits<8>>,
    pub moved: Signal<Out, Bits<8>>,
}

impl Logic for Exchange {
    #[hdl_gen]
    fn update(&mut self) {
        if self.with_before.val() {
            self.moved.next = self.before.val();
        } else if self.with_after.val() {
            self.moved.next = self.after.val();
        } else {
            self.moved.next = self.own.val();
        }
    }
}
