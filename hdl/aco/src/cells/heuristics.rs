//! The heuristics, each a shift of the pheromone, worked out from the instance as it streams in.

use meshwright_hdl::prelude::*;
use meshwright_hdl_common::constant;

/// The place of the highest set bit, or 0. No latency.
#[derive(LogicBlock, CellDefault)]
struct Logarithm<const E: usize> {
    pub number: Signal<In, Bits<E>>,
    pub exponent: Signal<Out, Bits<8>>,
    place: Vec<Constant<Bits<8>>>,
}

impl<const E: usize> Logarithm<E> {
    fn new() -> Self {
        Self { place: (0..E).map(constant).collect(), ..Self::default() }
    }
}

impl<const E: usize> Logic for Logarithm<E> {
    #[hdl_gen]
    fn update(&mut self) {
        self.exponent.next = self.place[0].val();
        for i in 1..self.place.len() {
            if self.number.val().get_bit(i) {
                self.exponent.next = self.place[i].val();
            }
        }
    }
}

/// How pressing one job is: about the square of its weight over the time until it is due.
#[derive(LogicBlock, Ports, CellDefault)]
pub struct Urgency<const E: usize> {
    pub clock: Signal<In, Clock>,
    pub column: Signal<In, Bits<8>>,
    /// A processing time, a weight or a due date is passing.
    pub write: [Signal<In, Bit>; 3],
    pub load_column: Signal<In, Bits<8>>,
    pub number: Signal<In, Bits<E>>,
    /// The length of the ant's schedule so far.
    pub context: Signal<In, Bits<E>>,
    pub shift: Signal<Out, Bits<4>>,
    length: DFF<Bits<E>>,
    importance: DFF<Bits<8>>,
    due: DFF<Bits<E>>,
    of_number: Logarithm<E>,
    of_span: Logarithm<E>,
    span: Signal<Local, Bits<E>>,
    lead: Signal<Local, Bits<8>>,
}

impl<const E: usize> Urgency<E> {
    pub fn new() -> Self {
        Self { of_number: Logarithm::new(), of_span: Logarithm::new(), ..Self::default() }
    }
}

impl<const E: usize> Logic for Urgency<E> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, length, importance, due);
        self.of_number.number.next = self.number.val();
        if self.load_column.val() == self.column.val() {
            if self.write[0].val() {
                self.length.d.next = self.number.val();
            }
            if self.write[1].val() {
                self.importance.d.next = self.of_number.exponent.val() + 9;
            }
            if self.write[2].val() {
                self.due.d.next = self.number.val();
            }
        }
        self.span.next = self.due.q.val() - self.context.val();
        if self.due.q.val() < self.context.val() || self.span.val() < self.length.q.val() {
            self.span.next = self.length.q.val();
        }
        self.of_span.number.next = self.span.val();
        self.lead.next = self.importance.q.val() - self.of_span.exponent.val();
        if self.importance.q.val() < self.of_span.exponent.val() {
            self.shift.next = 0.into();
        } else if self.lead.val() > 7 {
            self.shift.next = 15.into();
        } else {
            self.shift.next = bit_cast::<4, 8>(self.lead.val() << 1);
        }
    }
}

/// Counts, as one row of distances streams in, the cities that are nearer than this column's.
#[derive(LogicBlock, Ports, CellDefault)]
pub struct Nearness<const E: usize> {
    pub clock: Signal<In, Clock>,
    pub column: Signal<In, Bits<8>>,
    pub write_0: Signal<In, Bit>,
    pub load_row: Signal<In, Bits<8>>,
    pub load_column: Signal<In, Bits<8>>,
    pub number: Signal<In, Bits<E>>,
    /// This city came earlier than the one that is passing, and is nearer.
    pub is_nearer: Signal<Out, Bit>,
    /// How many are.
    pub nearer: Signal<In, Bits<8>>,
    pub shift: Signal<Out, Bits<4>>,
    distance: DFF<Bits<E>>,
    rank: DFF<Bits<8>>,
    nearest_shift: Constant<Bits<8>>,
}

impl<const E: usize> Nearness<E> {
    pub fn new(nearest_shift: usize) -> Self {
        Self { nearest_shift: constant(nearest_shift), ..Self::default() }
    }
}

impl<const E: usize> Logic for Nearness<E> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, distance, rank);
        self.is_nearer.next = self.column.val() < self.load_column.val()
            && self.column.val() != self.load_row.val()
            && self.distance.q.val() < self.number.val();
        if self.write_0.val() && self.load_column.val() == self.column.val() {
            self.distance.d.next = self.number.val();
            self.rank.d.next = self.nearer.val();
        } else if self.write_0.val()
            && self.load_column.val() != self.load_row.val()
            && self.number.val() < self.distance.q.val()
        {
            self.rank.d.next = self.rank.q.val() + 1;
        }
        self.shift.next = 0.into();
        if self.rank.q.val() < self.nearest_shift.val() {
            self.shift.next = bit_cast::<4, 8>(self.nearest_shift.val() - self.rank.q.val());
        }
    }
}
