//! The cells that add up a permutation's cost. Each works a pipeline cycle behind its row's choice.

use meshwright_hdl::prelude::*;
use meshwright_hdl_common::several;

/// A product, as a sum of products of 16-bit halves. No latency.
#[derive(LogicBlock, CellDefault)]
struct Product<const E: usize, const C: usize> {
    pub a: Signal<In, Bits<E>>,
    pub b: Signal<In, Bits<E>>,
    pub product: Signal<Out, Bits<C>>,
    a_high: Signal<Local, Bits<16>>,
    b_high: Signal<Local, Bits<16>>,
    is_wide: Constant<Bit>,
}

impl<const E: usize, const C: usize> Product<E, C> {
    fn new() -> Self {
        Self { is_wide: Constant::new(E > 16), ..Self::default() }
    }
}

impl<const E: usize, const C: usize> Logic for Product<E, C> {
    #[hdl_gen]
    fn update(&mut self) {
        self.a_high.next = bit_cast::<32, E>(self.a.val()).get_bits::<16>(16);
        self.b_high.next = bit_cast::<32, E>(self.b.val()).get_bits::<16>(16);
        self.product.next =
            bit_cast::<C, 32>(self.a.val().get_bits::<16>(0) * self.b.val().get_bits::<16>(0));
        if self.is_wide.val() {
            self.product.next = self.product.val()
                + ((bit_cast::<C, 32>(self.a_high.val() * self.b.val().get_bits::<16>(0))
                    + bit_cast::<C, 32>(self.a.val().get_bits::<16>(0) * self.b_high.val())
                    + (bit_cast::<C, 32>(self.a_high.val() * self.b_high.val()) << 16))
                    << 16);
        }
    }
}

/// The cost that an ant carries, with this row's terms added.
#[derive(LogicBlock, Ports, Default)]
pub struct Total<const T: usize, const C: usize> {
    pub clock: Signal<In, Clock>,
    pub advance: Signal<In, Bit>,
    pub cost_in: Signal<In, Bits<C>>,
    pub item: Vec<Signal<In, Bits<T>>>,
    pub cost: Signal<Out, Bits<C>>,
    carried: DFF<Bits<C>>,
}

impl<const T: usize, const C: usize> Total<T, C> {
    pub fn new(terms: usize) -> Self {
        Self { item: several(terms), ..Self::default() }
    }
}

impl<const T: usize, const C: usize> Logic for Total<T, C> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, carried);
        self.cost.next = self.carried.q.val();
        for i in 0..self.item.len() {
            self.cost.next = self.cost.val() + self.item[i].val().get_bits::<C>(0);
        }
        if self.advance.val() {
            self.carried.d.next = self.cost_in.val();
        }
    }
}

/// The time that an ant carries, and the weighted tardiness of the job that it chose.
#[derive(LogicBlock, Ports, CellDefault)]
pub struct Lateness<const E: usize, const C: usize> {
    pub clock: Signal<In, Clock>,
    pub advance: Signal<In, Bit>,
    pub start_in: Signal<In, Bits<E>>,
    pub length: Signal<In, Bits<E>>,
    pub weight: Signal<In, Bits<E>>,
    pub due: Signal<In, Bits<E>>,
    pub finish: Signal<Out, Bits<E>>,
    pub term: Signal<Out, Bits<C>>,
    start: DFF<Bits<E>>,
    penalty: Product<E, C>,
}

impl<const E: usize, const C: usize> Lateness<E, C> {
    pub fn new() -> Self {
        Self { penalty: Product::new(), ..Self::default() }
    }
}

impl<const E: usize, const C: usize> Logic for Lateness<E, C> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, start);
        self.finish.next = self.start.q.val() + self.length.val();
        self.penalty.a.next = self.weight.val();
        self.penalty.b.next = 0.into();
        if self.finish.val() > self.due.val() {
            self.penalty.b.next = self.finish.val() - self.due.val();
        }
        self.term.next = self.penalty.product.val();
        if self.advance.val() {
            self.start.d.next = self.start_in.val();
        }
    }
}

/// What this row's assignment and that of this column's item cost together, if that was no later.
/// No latency.
#[derive(LogicBlock, Ports, CellDefault)]
pub struct QapTerm<const E: usize, const C: usize> {
    pub row: Signal<In, Bits<8>>,
    pub taken: Signal<In, Bits<8>>,
    /// From this row's to the other, and back.
    pub flow: [Signal<In, Bits<E>>; 2],
    pub distance: [Signal<In, Bits<E>>; 2],
    pub term: Signal<Out, Bits<C>>,
    way: Vec<Product<E, C>>,
}

impl<const E: usize, const C: usize> QapTerm<E, C> {
    pub fn new() -> Self {
        Self { way: vec![Product::new(), Product::new()], ..Self::default() }
    }
}

impl<const E: usize, const C: usize> Logic for QapTerm<E, C> {
    #[hdl_gen]
    fn update(&mut self) {
        for i in 0..2 {
            self.way[i].a.next = self.flow[i].val();
            self.way[i].b.next = self.distance[i].val();
        }
        if self.taken.val() < self.row.val() {
            self.term.next = self.way[0].product.val() + self.way[1].product.val();
        } else if self.taken.val() == self.row.val() {
            self.term.next = self.way[0].product.val();
        } else {
            self.term.next = 0.into();
        }
    }
}
