use meshwright_hdl::prelude::*;

/// One slot of an optical bus, which the RASOB paper calls a car: `K` bits, and whether it is loaded.
#[derive(Bundle)]
pub struct Car<D: Way, const K: usize> {
    /// The car is loaded.
    pub lit: Signal<D, Bit>,
    /// What it carries.
    pub key: Signal<D, Bits<K>>,
}
