//! Wires and constants that all the wiring uses.

use meshwright_hdl::prelude::*;
use meshwright_hdl_common::lfsr;

use crate::cells::controller::Controller;

/// What drives a wire of `N` bits.
pub type Word<const N: usize> = Driver<Bits<N>>;

/// The controller's ports whose widths are the same in every design. The wiring that needs no
/// others is compiled once.
pub struct Control {
    pub clear: Driver<Bit>,
    pub seed: Word<32>,
    pub launch: Driver<Bit>,
    pub regrouping: Driver<Bit>,
    pub regrouped: Driver<Bit>,
    pub odd_turn: Driver<Bit>,
    pub shuffles: Driver<Bit>,
    pub asked: Word<8>,
    pub answer: Sink<Bits<8>>,
}

impl Control {
    pub fn of<const E: usize, const C: usize>(controller: &Pins<Controller<E, C>>) -> Self {
        Self {
            clear: controller.clear,
            seed: controller.seed,
            launch: controller.launch,
            regrouping: controller.regrouping,
            regrouped: controller.regrouped,
            odd_turn: controller.odd_turn,
            shuffles: controller.shuffles,
            asked: controller.asked,
            answer: controller.answer,
        }
    }
}

pub fn fixed<T>(value: usize) -> Driver<T> {
    Driver::constant(value as u64)
}

/// What sets the `number`th generator apart from the others, which have the same seed.
pub fn salt(number: usize) -> Word<32> {
    Driver::constant(lfsr::salt(number) & 0xffff_ffff)
}

/// One port of each of `cells`.
pub fn each<P, H>(cells: &[P], port: fn(&P) -> H) -> Vec<H> {
    cells.iter().map(port).collect()
}

/// For each of `cells`, a port of the cell before it, or 0 for the first.
pub fn preceding<P, T>(cells: &[P], port: fn(&P) -> Driver<T>) -> Vec<Driver<T>> {
    let mut drivers = each(cells, port);
    drivers.insert(0, fixed(0));
    drivers.pop();
    drivers
}
