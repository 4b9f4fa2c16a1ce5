//! The AXI4-Stream bundle.

use crate::prelude::*;

/// An AXI4-Stream of `W`-bit words. A transfer takes place in each cycle in which `tvalid` and
/// `tready` are both high. `Stream<In, W>` receives, and `Stream<Out, W>` sends.
#[derive(Bundle)]
#[allow(missing_docs, reason = "the standard names them")]
pub struct Stream<D: Way, const W: usize> {
    pub tdata: Signal<D, Bits<W>>,
    pub tvalid: Signal<D, Bit>,
    pub tready: Signal<D::Back, Bit>,
    pub tlast: Signal<D, Bit>,
}
