//! The cells that make one permutation of the paths through blocks or groups.

use meshwright_hdl::prelude::*;
use meshwright_hdl_common::{constant, several};

use crate::split::Split;

/// One block's offer to its block column. No latency.
#[derive(LogicBlock, Ports, Default)]
pub struct Bid {
    pub score: Signal<In, Bits<16>>,
    /// An earlier block column has its block row.
    pub gone: Signal<In, Bit>,
    /// Least for the best block.
    pub key: Signal<Out, Bits<16>>,
    pub won: Signal<In, Bit>,
    pub gone_now: Signal<Out, Bit>,
}

impl Logic for Bid {
    #[hdl_gen]
    fn update(&mut self) {
        self.key.next = !self.score.val();
        if self.gone.val() {
            self.key.next = 0xffff.into();
        }
        self.gone_now.next = self.gone.val() || self.won.val();
    }
}

/// Where one column was taken, given the block row that its block column has. No latency.
#[derive(LogicBlock, Ports, CellDefault)]
pub struct RowLookup {
    pub block_row: Signal<In, Bits<8>>,
    /// Its row within each block row.
    pub within: Vec<Signal<In, Bits<8>>>,
    pub code: Signal<Out, Bits<16>>,
    pub row: Signal<Out, Bits<8>>,
    local: Signal<Local, Bits<8>>,
    first_row: Signal<Local, Bits<8>>,
    start: Vec<Constant<Bits<8>>>,
}

impl RowLookup {
    pub fn new(split: Split) -> Self {
        Self {
            within: several(split.count),
            start: (0..split.count).map(|block| constant(split.start(block))).collect(),
            ..Self::default()
        }
    }
}

impl Logic for RowLookup {
    #[hdl_gen]
    fn update(&mut self) {
        self.local.next = self.within[0].val();
        self.first_row.next = self.start[0].val();
        for i in 1..self.within.len() {
            if self.block_row.val().index() == i {
                self.local.next = self.within[i].val();
                self.first_row.next = self.start[i].val();
            }
        }
        self.row.next = self.first_row.val() + self.local.val();
        self.code.next =
            bit_cast::<16, 8>(self.block_row.val()) << 8 | bit_cast::<16, 8>(self.local.val());
    }
}

/// One item of a finished permutation on its way down the rows that cost it.
#[derive(LogicBlock, Ports, Default)]
pub struct CostingElement {
    pub clock: Signal<In, Clock>,
    pub advance: Signal<In, Bit>,
    pub row: Signal<In, Bits<8>>,
    pub taken_in: Signal<In, Bits<8>>,
    pub taken_out: Signal<Out, Bits<8>>,
    pub chosen: Signal<Out, Bit>,
    taken: DFF<Bits<8>>,
}

impl Logic for CostingElement {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, taken);
        self.chosen.next = self.taken_in.val() == self.row.val();
        self.taken_out.next = self.taken.q.val();
        if self.advance.val() {
            self.taken.d.next = self.taken_in.val();
        }
    }
}
