use meshwright_hdl::prelude::*;
use meshwright_hdl_common::several;

/// Gives an output to one of the packets that ask for it, round robin, until that packet's last
/// flit has passed. The paper leaves arbitration open.
///
/// | Port                   | Way | Meaning                                           |
/// |------------------------|-----|---------------------------------------------------|
/// | `request[i]`           | in  | Input i has a packet's first flit for this output |
/// | `offered[i]`           | in  | It has a flit                                     |
/// | `last[i]`              | in  | That flit ends its packet                         |
/// | `ready`, `allowed`     | in  | The receiver has room; a flit may be shown to it  |
/// | `grant[i]`, `take[i]`  | out | Input i has the output; its flit leaves now       |
/// | `valid`                | out | A flit is shown                                   |
/// | `locked`, `open`       | out | A packet is under way; another could start now    |
///
/// Drive `allowed` with `ready`, or with 1. Latency: none, so a winner leaves in the same cycle.
#[derive(LogicBlock, Ports)]
#[allow(missing_docs, reason = "the table describes them")]
pub struct Arbiter {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// The receiver has room.
    pub ready: Signal<In, Bit>,
    /// A flit may be shown: on a link when there is room, and to a node at any time.
    pub allowed: Signal<In, Bit>,
    pub request: Vec<Signal<In, Bit>>,
    /// That input has a flit.
    pub offered: Vec<Signal<In, Bit>>,
    pub last: Vec<Signal<In, Bit>>,
    pub grant: Vec<Signal<Out, Bit>>,
    /// That input's flit leaves.
    pub take: Vec<Signal<Out, Bit>>,
    pub valid: Signal<Out, Bit>,
    pub locked: Signal<Out, Bit>,
    /// A head could leave by it now.
    pub open: Signal<Out, Bit>,
    owner: Vec<DFF<Bit>>,
    /// That input comes after the last winner.
    favoured: Vec<DFF<Bit>>,
    asked: Signal<Local, Bit>,
    asked_by_favoured: Signal<Local, Bit>,
    /// An earlier input has won.
    won: Signal<Local, Bit>,
    /// That input has asked in vain ever since the properties began to watch.
    waiting: Vec<DFF<Bit>>,
    /// That input has begun a packet since then.
    has_won: Vec<DFF<Bit>>,
    is_granted: Signal<Local, Bit>,
    is_shared: Signal<Local, Bit>,
    is_watching: Signal<Local, Bit>,
    passes_over: Signal<Local, Bit>,
    wins_again: Signal<Local, Bit>,
    releases: Signal<Local, Bit>,
    /// A packet's last flit left in the cycle before.
    was_released: DFF<Bit>,
}

impl Arbiter {
    /// An arbiter among `inputs` inputs.
    pub fn new(inputs: usize) -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            ready: Signal::default(),
            allowed: Signal::default(),
            request: several(inputs),
            offered: several(inputs),
            last: several(inputs),
            grant: several(inputs),
            take: several(inputs),
            valid: Signal::default(),
            locked: Signal::default(),
            open: Signal::default(),
            owner: several(inputs),
            favoured: several(inputs),
            asked: Signal::default(),
            asked_by_favoured: Signal::default(),
            won: Signal::default(),
            waiting: several(inputs),
            has_won: several(inputs),
            is_granted: Signal::default(),
            is_shared: Signal::default(),
            is_watching: Signal::default(),
            passes_over: Signal::default(),
            wins_again: Signal::default(),
            releases: Signal::default(),
            was_released: DFF::default(),
        }
    }
}

impl Logic for Arbiter {
    #[hdl_gen]
    fn update(&mut self) {
        self.locked.next = false;
        self.asked.next = false;
        self.asked_by_favoured.next = false;
        for i in 0..self.owner.len() {
            self.locked.next = self.locked.val() || self.owner[i].q.val();
            self.asked.next = self.asked.val() || self.request[i].val();
            self.asked_by_favoured.next =
                self.asked_by_favoured.val() || self.request[i].val() && self.favoured[i].q.val();
        }
        self.open.next = self.allowed.val() && !self.locked.val();

        self.won.next = false;
        self.valid.next = false;
        for i in 0..self.owner.len() {
            self.grant[i].next = self.owner[i].q.val()
                || self.open.val()
                    && self.request[i].val()
                    && !self.won.val()
                    && (self.favoured[i].q.val() || !self.asked_by_favoured.val());
            self.take[i].next = self.grant[i].val() && self.offered[i].val() && self.ready.val();
            self.valid.next = self.valid.val()
                || self.grant[i].val() && self.offered[i].val() && self.allowed.val();

            self.owner[i].clock.next = self.clock.val();
            self.owner[i].d.next = !self.rst.val()
                && self.grant[i].val()
                && !(self.take[i].val() && self.last[i].val());
            self.favoured[i].clock.next = self.clock.val();
            self.favoured[i].d.next = self.favoured[i].q.val();
            if self.rst.val() {
                self.favoured[i].d.next = false;
            } else if self.open.val() && self.asked.val() {
                self.favoured[i].d.next = self.won.val();
            }
            self.won.next = self.won.val() || self.grant[i].val();
        }

        self.is_granted.next = false;
        self.is_shared.next = false;
        for i in 0..self.grant.len() {
            self.is_shared.next =
                self.is_shared.val() || self.is_granted.val() && self.grant[i].val();
            self.is_granted.next = self.is_granted.val() || self.grant[i].val();
        }
        invariant!(!self.is_shared.val(), "grants one at a time");

        // While an input waits, each chance goes to some other, and to none of them twice.
        self.is_watching.next = false;
        self.passes_over.next = false;
        self.wins_again.next = false;
        self.releases.next = false;
        for i in 0..self.grant.len() {
            self.is_watching.next = self.is_watching.val() || self.waiting[i].q.val();
            self.passes_over.next = self.passes_over.val()
                || self.waiting[i].q.val() && self.request[i].val() && !self.grant[i].val();
            self.wins_again.next =
                self.wins_again.val() || self.has_won[i].q.val() && self.grant[i].val();
            self.releases.next = self.releases.val() || self.take[i].val() && self.last[i].val();
        }
        let is_unfair = self.wins_again.val() || !self.is_granted.val();
        let is_kept = self.was_released.q.val() && self.locked.val();
        invariant!(
            !(self.open.val() && self.passes_over.val() && is_unfair || is_kept),
            "starves no input"
        );
        cover!(self.releases.val(), "passes a packet on");

        let begins = !self.is_watching.val() && arbitrary!();
        for i in 0..self.grant.len() {
            self.waiting[i].clock.next = self.clock.val();
            self.waiting[i].d.next = !self.rst.val()
                && (begins || self.waiting[i].q.val())
                && self.request[i].val()
                && !self.grant[i].val();
            self.has_won[i].clock.next = self.clock.val();
            self.has_won[i].d.next = !self.rst.val()
                && (!begins && self.has_won[i].q.val() || self.open.val() && self.grant[i].val());
        }
        clock!(self, clock, was_released);
        self.was_released.d.next = self.releases.val() && !self.rst.val();
    }
}

/// One output's share of the crossbar. No latency.
#[derive(LogicBlock, Ports, Default)]
pub struct Crossbar<const W: usize> {
    /// With none granted, the first input passes.
    pub grant: Vec<Signal<In, Bit>>,
    pub last: Vec<Signal<In, Bit>>,
    pub goal: Vec<Signal<In, Bits<12>>>,
    pub source: Vec<Signal<In, Bits<12>>>,
    pub data: Vec<Signal<In, Bits<W>>>,
    pub out_last: Signal<Out, Bit>,
    pub out_goal: Signal<Out, Bits<12>>,
    pub out_source: Signal<Out, Bits<12>>,
    pub out_data: Signal<Out, Bits<W>>,
}

impl<const W: usize> Crossbar<W> {
    pub fn new(inputs: usize) -> Self {
        Self {
            grant: several(inputs),
            last: several(inputs),
            goal: several(inputs),
            source: several(inputs),
            data: several(inputs),
            ..Self::default()
        }
    }
}

impl<const W: usize> Logic for Crossbar<W> {
    #[hdl_gen]
    fn update(&mut self) {
        self.out_last.next = self.last[0].val();
        self.out_goal.next = self.goal[0].val();
        self.out_source.next = self.source[0].val();
        self.out_data.next = self.data[0].val();
        for i in 1..self.grant.len() {
            if self.grant[i].val() {
                self.out_last.next = self.last[i].val();
                self.out_goal.next = self.goal[i].val();
                self.out_source.next = self.source[i].val();
                self.out_data.next = self.data[i].val();
            }
        }
    }
}
