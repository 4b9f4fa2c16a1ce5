use meshwright_hdl::prelude::*;
use meshwright_hdl_common::several;

/// One field of every slot of a buffer. Reading has no latency.
#[derive(LogicBlock, Ports, CellDefault)]
pub struct Slots<const N: usize> {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Bit>,
    pub write_at: Signal<In, Bits<6>>,
    pub written: Signal<In, Bits<N>>,
    pub read_at: Signal<In, Bits<6>>,
    pub read: Signal<Out, Bits<N>>,
    slot: Vec<DFF<Bits<N>>>,
    /// The bits that this network uses; synthesis drops the others.
    used: Constant<Bits<N>>,
}

impl<const N: usize> Slots<N> {
    pub fn new(depth: usize, used: Bits<N>) -> Self {
        Self { slot: several(depth), used: Constant::new(used), ..Self::default() }
    }
}

impl<const N: usize> Logic for Slots<N> {
    #[hdl_gen]
    fn update(&mut self) {
        self.read.next = self.slot[0].q.val();
        for i in 1..self.slot.len() {
            if self.read_at.val().index() == i {
                self.read.next = self.slot[i].q.val();
            }
        }
        for i in 0..self.slot.len() {
            self.slot[i].clock.next = self.clock.val();
            self.slot[i].d.next = self.slot[i].q.val();
            if self.write.val() && self.write_at.val().index() == i {
                self.slot[i].d.next = self.written.val() & self.used.val();
            }
        }
    }
}
