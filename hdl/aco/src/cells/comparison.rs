//! The cells of the solution bus, which compare the ants that arrive. A cost of all ones is none.

use meshwright_hdl::prelude::*;
use meshwright_hdl_common::{constant, several};

/// Keeps the best cost ever and the elitist's, and restarts a colony that stagnates.
#[derive(LogicBlock, Ports, CellDefault)]
pub struct BestCosts<const C: usize> {
    pub clock: Signal<In, Clock>,
    pub clear: Signal<In, Bit>,
    pub advance: Signal<In, Bit>,
    pub arriving: Signal<In, Bit>,
    /// It is the last of its generation.
    pub closing: Signal<In, Bit>,
    pub cost: Signal<In, Bits<C>>,
    pub best_cost: Signal<Out, Bits<C>>,
    /// It is the best ever, since the last restart, and of its generation.
    pub is_best: Signal<Out, Bit>,
    pub is_elite: Signal<Out, Bit>,
    pub is_champion: Signal<Out, Bit>,
    pub forget: Signal<Out, Bit>,
    best: DFF<Bits<C>>,
    elite: DFF<Bits<C>>,
    champion: DFF<Bits<C>>,
    stale: DFF<Bits<32>>,
    none: Constant<Bits<C>>,
    most_stale: Constant<Bits<32>>,
}

fn no_cost<const C: usize>() -> Constant<Bits<C>> {
    Constant::new((u64::MAX >> (64 - C)).into())
}

impl<const C: usize> BestCosts<C> {
    pub fn new(restart: usize) -> Self {
        Self { none: no_cost(), most_stale: constant(restart - 1), ..Self::default() }
    }
}

impl<const C: usize> Logic for BestCosts<C> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, best, elite, champion, stale);
        self.best_cost.next = self.best.q.val();
        self.is_best.next = self.arriving.val() && self.cost.val() < self.best.q.val();
        self.is_elite.next = self.arriving.val() && self.cost.val() < self.elite.q.val();
        self.is_champion.next = self.arriving.val() && self.cost.val() < self.champion.q.val();
        self.forget.next = self.clear.val();
        if self.advance.val() && self.arriving.val() {
            if self.is_best.val() {
                self.best.d.next = self.cost.val();
            }
            if self.closing.val() {
                self.champion.d.next = self.none.val();
            } else if self.is_champion.val() {
                self.champion.d.next = self.cost.val();
            }
            self.stale.d.next = self.stale.q.val() + 1;
            if self.is_elite.val() {
                self.elite.d.next = self.cost.val();
                self.stale.d.next = 0.into();
            } else if self.stale.q.val() == self.most_stale.val() {
                self.forget.next = true;
            }
        }
        if self.forget.val() {
            self.elite.d.next = self.none.val();
            self.stale.d.next = 0.into();
        }
        if self.clear.val() {
            self.best.d.next = self.none.val();
            self.champion.d.next = self.none.val();
        }
    }
}

/// One place in a list of costs: the ranking, or a window of recent ants.
#[derive(LogicBlock, Ports, CellDefault)]
pub struct RankingEntry<const C: usize> {
    pub clock: Signal<In, Clock>,
    pub forget: Signal<In, Bit>,
    pub advance: Signal<In, Bit>,
    pub arriving: Signal<In, Bit>,
    /// The cost of the ant that may update, from the bus.
    pub candidate: Signal<In, Bits<C>>,
    /// Whether this entry's cost, if it is lower or equal, rules the candidate out.
    pub if_lower: Signal<In, Bit>,
    pub if_equal: Signal<In, Bit>,
    pub objects: Signal<Out, Bit>,
    /// Some entry does, from the bus.
    pub refused: Signal<In, Bit>,
    pub accepted: Signal<Out, Bit>,
    /// The costs move down by one from this entry on, and from the entry before.
    pub yields: Signal<Out, Bit>,
    pub before_yields: Signal<In, Bit>,
    pub before_cost: Signal<In, Bits<C>>,
    pub cost: Signal<Out, Bits<C>>,
    held: DFF<Bits<C>>,
    none: Constant<Bits<C>>,
    is_ranked: Constant<Bit>,
}

impl<const C: usize> RankingEntry<C> {
    pub fn new(is_ranked: bool) -> Self {
        Self { none: no_cost(), is_ranked: Constant::new(is_ranked), ..Self::default() }
    }
}

impl<const C: usize> Logic for RankingEntry<C> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, held);
        self.cost.next = self.held.q.val();
        self.objects.next = self.if_lower.val() && self.cost.val() < self.candidate.val()
            || self.if_equal.val() && self.cost.val() == self.candidate.val()
            || self.candidate.val() == self.none.val();
        self.accepted.next = self.arriving.val() && !self.refused.val();
        self.yields.next = self.arriving.val();
        if self.is_ranked.val() {
            self.yields.next = self.accepted.val() && self.cost.val() > self.candidate.val();
        }
        if self.forget.val() {
            self.held.d.next = self.none.val();
        } else if self.advance.val() && self.before_yields.val() {
            self.held.d.next = self.before_cost.val();
        } else if self.advance.val() && self.yields.val() {
            self.held.d.next = self.candidate.val();
        }
    }
}

/// Of running minima, the first that is the least. No latency.
#[derive(LogicBlock, Ports, Default)]
pub struct FirstMinimum<const W: usize> {
    pub item: Vec<Signal<In, Bits<W>>>,
    pub least: Signal<In, Bits<W>>,
    pub won: Vec<Signal<Out, Bit>>,
    pub number: Signal<Out, Bits<8>>,
    found: Signal<Local, Bit>,
}

impl<const W: usize> FirstMinimum<W> {
    pub fn new(count: usize) -> Self {
        Self { item: several(count), won: several(count), ..Self::default() }
    }
}

impl<const W: usize> Logic for FirstMinimum<W> {
    #[hdl_gen]
    fn update(&mut self) {
        self.found.next = false;
        self.number.next = 0.into();
        for i in 0..self.item.len() {
            self.won[i].next = self.item[i].val() == self.least.val() && !self.found.val();
            self.found.next = self.found.val() || self.won[i].val();
            self.number.next = self.number.val() + !self.found.val();
        }
    }
}

/// One column's share of the elitist's path and the updating ant's. A code is [15:8] a block row
/// and [7:0] a row within it.
#[derive(LogicBlock, Ports, Default)]
pub struct PathRegisters {
    pub clock: Signal<In, Clock>,
    pub advance: Signal<In, Bit>,
    pub code: Signal<In, Bits<16>>,
    pub is_elite: Signal<In, Bit>,
    /// The code of the ant that may update, and whether it replaces the last such ant.
    pub candidate: Signal<In, Bits<16>>,
    pub is_champion: Signal<In, Bit>,
    /// After a regrouping the elitist lies on the diagonal, which has this code.
    pub regrouping: Signal<In, Bit>,
    pub diagonal: Signal<In, Bits<16>>,
    pub path: Signal<Out, Bits<16>>,
    pub elite_path: Signal<Out, Bits<16>>,
    champion: DFF<Bits<16>>,
    elite: DFF<Bits<16>>,
}

impl Logic for PathRegisters {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, champion, elite);
        self.path.next =
            if self.is_champion.val() { self.candidate.val() } else { self.champion.q.val() };
        self.elite_path.next = self.elite.q.val();
        if self.regrouping.val() {
            self.elite_path.next = self.diagonal.val();
        } else if self.is_elite.val() {
            self.elite_path.next = self.code.val();
        }
        if self.advance.val() {
            self.champion.d.next = self.path.val();
            self.elite.d.next = self.elite_path.val();
        }
    }
}

/// Turns two codes into the rows that they mark in one colony, or 255. No latency.
#[derive(LogicBlock, Ports, Default)]
pub struct PathDecoder {
    /// The colony's block row, or 255 if it serves any.
    pub block_row: Signal<In, Bits<8>>,
    /// Its rows stand for block rows.
    pub is_leader: Signal<In, Bit>,
    pub path: [Signal<In, Bits<16>>; 2],
    pub marks: Signal<Out, Bits<16>>,
}

impl Logic for PathDecoder {
    #[hdl_gen]
    fn update(&mut self) {
        self.marks.next = 0.into();
        for i in 0..2 {
            self.marks.next = self.marks.val() << 8;
            if self.is_leader.val() {
                self.marks.next = self.marks.val() | self.path[i].val() >> 8;
            } else if self.block_row.val() == 255
                || self.block_row.val() == self.path[i].val().get_bits::<8>(8)
            {
                self.marks.next = self.marks.val() | (self.path[i].val() & 255);
            } else {
                self.marks.next = self.marks.val() | 255;
            }
        }
    }
}

/// One item's position in the best permutation.
#[derive(LogicBlock, Ports, Default)]
pub struct BestPosition {
    pub clock: Signal<In, Clock>,
    pub advance: Signal<In, Bit>,
    pub is_best: Signal<In, Bit>,
    pub item: Signal<In, Bits<8>>,
    pub position: Signal<In, Bits<8>>,
    pub asked: Signal<In, Bits<8>>,
    /// The item, if it has the position that is asked for.
    pub answer: Signal<Out, Bits<8>>,
    best: DFF<Bits<8>>,
}

impl Logic for BestPosition {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, best);
        if self.advance.val() && self.is_best.val() {
            self.best.d.next = self.position.val();
        }
        self.answer.next =
            if self.best.q.val() == self.asked.val() { self.item.val() } else { 0.into() };
    }
}
