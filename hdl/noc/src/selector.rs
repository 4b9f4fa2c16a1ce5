use super::compass::Side;
use super::{RouterOptions, Selection};
use meshwright_hdl::prelude::*;
use meshwright_hdl_common::lfsr::Lfsr;
use meshwright_hdl_common::{constant, several};

/// Asks for an output for the head at the front of one buffer. A head that is refused chooses
/// again in the next cycle.
#[derive(LogicBlock, Ports, CellDefault)]
pub struct Selector {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub valid: Signal<In, Bit>,
    pub last: Signal<In, Bit>,
    pub pop: Signal<In, Bit>,
    pub east: Signal<In, Bit>,
    pub south: Signal<In, Bit>,
    pub may_x: Signal<In, Bit>,
    pub may_y: Signal<In, Bit>,
    /// The selection function's score for each hop; higher is better.
    pub merit_x: Signal<In, Bits<8>>,
    pub merit_y: Signal<In, Bits<8>>,
    /// A tie goes to the vertical hop.
    pub coin: Signal<In, Bit>,
    /// North, east, south and west: the output is neither locked nor full.
    pub open: [Signal<In, Bit>; 4],
    /// The same four, and the local output.
    pub request: [Signal<Out, Bit>; 5],
    /// The front flit is a head.
    pub head: Signal<Out, Bit>,
    /// That output is given to this input, and takes the front flit. Only the properties read them.
    pub granted: [Signal<In, Bit>; 5],
    pub taken: [Signal<In, Bit>; 5],
    under_way: DFF<Bit>,
    score_x: Signal<Local, Bits<8>>,
    score_y: Signal<Local, Bits<8>>,
    takes_x: Signal<Local, Bit>,
    takes_y: Signal<Local, Bit>,
    open_bonus: Constant<Bits<8>>,
    bias_x: Constant<Bits<8>>,
    bias_y: Constant<Bits<8>>,
    /// The output that took the last flit, one-hot.
    last_output: DFF<Bits<5>>,
}

impl Selector {
    pub fn new(options: &RouterOptions, input: Side) -> Self {
        // Merit is a pheromone from 0 to 63, or else a few free slots.
        let is_pheromone = matches!(options.selection, Selection::Aco(_) | Selection::Rca);
        let bias = usize::from(options.bias) * if is_pheromone { 4 } else { 1 };
        Self {
            open_bonus: constant(if is_pheromone || options.bias { 2 } else { 0 }),
            bias_x: constant(bias * usize::from(matches!(input, Side::East | Side::West))),
            bias_y: constant(bias * (1 + usize::from(input.is_vertical()))),
            ..Self::default()
        }
    }
}

impl Logic for Selector {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, under_way);
        self.score_x.next = self.merit_x.val() + self.bias_x.val();
        if self.east.val() && self.open[1].val() || !self.east.val() && self.open[3].val() {
            self.score_x.next = self.score_x.val() + self.open_bonus.val();
        }
        self.score_y.next = self.merit_y.val() + self.bias_y.val();
        if self.south.val() && self.open[2].val() || !self.south.val() && self.open[0].val() {
            self.score_y.next = self.score_y.val() + self.open_bonus.val();
        }
        self.head.next = self.valid.val() && !self.under_way.q.val();
        self.takes_y.next = self.head.val()
            && self.may_y.val()
            && (!self.may_x.val() || self.score_y.val() + self.coin.val() > self.score_x.val());
        self.takes_x.next = self.head.val() && self.may_x.val() && !self.takes_y.val();
        self.request[0].next = self.takes_y.val() && !self.south.val();
        self.request[1].next = self.takes_x.val() && self.east.val();
        self.request[2].next = self.takes_y.val() && self.south.val();
        self.request[3].next = self.takes_x.val() && !self.east.val();
        self.request[4].next = self.head.val() && !self.may_x.val() && !self.may_y.val();

        if self.rst.val() {
            self.under_way.d.next = false;
        } else if self.pop.val() {
            self.under_way.d.next = !self.last.val();
        }

        dff_setup!(self, clock, last_output);
        let mut held = Bits::<5>::default();
        let mut outputs = Bits::<5>::default();
        for side in 0..5 {
            held = held.replace_bit(side, self.granted[side].val());
            outputs = outputs.replace_bit(side, self.taken[side].val());
        }
        let mut legal = self.last_output.q.val();
        if !self.under_way.q.val() {
            let horizontal: Bits<5> = if self.east.val() { 0b00010.into() } else { 0b01000.into() };
            let vertical: Bits<5> = if self.south.val() { 0b00100.into() } else { 0b00001.into() };
            legal = match (self.may_x.val(), self.may_y.val()) {
                (true, true) => horizontal | vertical,
                (true, false) => horizontal,
                (false, true) => vertical,
                (false, false) => 0b10000.into(),
            };
        }
        // A link is granted only when it has room, so a head can wait only at the local output.
        let may_hold =
            self.under_way.q.val() || self.valid.val() && (self.pop.val() || held.get_bit(4));
        invariant!(
            !held.any() || may_hold && !(held & (!legal | (held - 1))).any(),
            "a packet holds one legal output"
        );
        invariant!(
            self.pop.val() == outputs.any() && !(outputs & (!legal | (outputs - 1))).any(),
            "router sends each flit to one legal port"
        );
        cover!(self.pop.val(), "router sends a flit on");
        if self.pop.val() {
            self.last_output.d.next = outputs;
        }
    }
}

/// Of the eight directions' values, the two for a head's quadrant. No latency.
#[derive(LogicBlock, Ports, Default)]
pub struct Lookup {
    /// The horizontal and then the vertical hop to the north-west, north-east, south-west and
    /// south-east.
    pub item: [Signal<In, Bits<8>>; 8],
    pub east: Signal<In, Bit>,
    pub south: Signal<In, Bit>,
    pub x: Signal<Out, Bits<8>>,
    pub y: Signal<Out, Bits<8>>,
}

impl Logic for Lookup {
    #[hdl_gen]
    fn update(&mut self) {
        if self.south.val() {
            if self.east.val() {
                self.x.next = self.item[6].val();
                self.y.next = self.item[7].val();
            } else {
                self.x.next = self.item[4].val();
                self.y.next = self.item[5].val();
            }
        } else if self.east.val() {
            self.x.next = self.item[2].val();
            self.y.next = self.item[3].val();
        } else {
            self.x.next = self.item[0].val();
            self.y.next = self.item[1].val();
        }
    }
}

/// A random bit that breaks ties, for each input in every cycle.
#[derive(LogicBlock, Ports, Default)]
pub struct Coins {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub seed: Signal<In, Bits<16>>,
    pub coin: Vec<Signal<Out, Bit>>,
    noise: Lfsr,
}

impl Coins {
    pub fn new() -> Self {
        Self { coin: several(5), ..Self::default() }
    }
}

impl Logic for Coins {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, noise);
        self.noise.rst.next = self.rst.val();
        self.noise.seed.next = self.seed.val();
        self.noise.advance.next = true;
        for i in 0..self.coin.len() {
            self.coin[i].next = self.noise.value.val().get_bit(3 * i);
        }
    }
}
