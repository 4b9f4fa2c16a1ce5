//! The multiplexers and registers through which flits pass.

use meshwright_hdl::prelude::*;
use meshwright_hdl_common::{Library, several};

use super::link::{Flit, Link};

/// Passes on one of several flits. No latency.
#[derive(LogicBlock, Ports, Default)]
pub struct Switch<const W: usize> {
    /// With none selected, the first passes.
    pub select: Vec<Signal<In, Bit>>,
    #[port]
    pub r#in: Vec<Flit<In, W>>,
    #[port]
    pub out: Flit<Out, W>,
}

impl<const W: usize> Switch<W> {
    pub fn new(count: usize) -> Self {
        Self { select: several(count), r#in: several(count), ..Self::default() }
    }
}

impl<const W: usize> Logic for Switch<W> {
    #[hdl_gen]
    fn update(&mut self) {
        self.out.last.next = self.r#in[0].last.val();
        self.out.goal.next = self.r#in[0].goal.val();
        self.out.source.next = self.r#in[0].source.val();
        self.out.data.next = self.r#in[0].data.val();
        for i in 1..self.select.len() {
            if self.select[i].val() {
                self.out.last.next = self.r#in[i].last.val();
                self.out.goal.next = self.r#in[i].goal.val();
                self.out.source.next = self.r#in[i].source.val();
                self.out.data.next = self.r#in[i].data.val();
            }
        }
    }
}

/// Holds a flit. It loads only what has a meaning, so that idle wires stay still.
#[derive(LogicBlock, Ports, Default)]
pub struct FlitRegister<const W: usize> {
    pub clock: Signal<In, Clock>,
    pub load: Signal<In, Bit>,
    pub first: Signal<In, Bit>,
    #[port]
    pub r#in: Flit<In, W>,
    #[port]
    pub out: Flit<Out, W>,
    last: DFF<Bit>,
    goal: DFF<Bits<12>>,
    source: DFF<Bits<12>>,
    data: DFF<Bits<W>>,
}

impl<const W: usize> Logic for FlitRegister<W> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, last, goal, source, data);
        if self.load.val() {
            self.last.d.next = self.r#in.last.val();
            self.data.d.next = self.r#in.data.val();
            if self.first.val() {
                self.goal.d.next = self.r#in.goal.val();
                self.source.d.next = self.r#in.source.val();
            }
        }
        self.out.last.next = self.last.q.val();
        self.out.goal.next = self.goal.q.val();
        self.out.source.next = self.source.q.val();
        self.out.data.next = self.data.q.val();
    }
}

/// A register for each of some control bits. Latency: one clock.
#[derive(LogicBlock, Ports, Default)]
pub struct Delay {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub now: Vec<Signal<In, Bit>>,
    pub later: Vec<Signal<Out, Bit>>,
    held: Vec<DFF<Bit>>,
}

impl Logic for Delay {
    #[hdl_gen]
    fn update(&mut self) {
        for i in 0..self.held.len() {
            self.held[i].clock.next = self.clock.val();
            self.held[i].d.next = self.now[i].val() && !self.rst.val();
            self.later[i].next = self.held[i].q.val();
        }
    }
}

/// Places cells that the router and the network interface both need.
pub struct Stages<'a> {
    pub mesh: &'a mut Mesh,
    pub library: Library,
    pub pipeline: usize,
}

impl Stages<'_> {
    /// `bits` and `flag`, one clock later if the router is pipelined.
    pub fn delayed(
        &mut self,
        name: &str,
        mut bits: Vec<Driver<Bit>>,
        flag: Driver<Bit>,
    ) -> (Vec<Driver<Bit>>, Driver<Bit>) {
        if self.pipeline == 1 {
            return (bits, flag);
        }
        bits.push(flag);
        let count = bits.len();
        let make = move || Delay {
            now: several(count),
            later: several(count),
            held: several(count),
            ..Delay::default()
        };
        let delay = self.mesh.place(name, &self.library.cell(&format!("delay{count}"), make));
        self.mesh.connect(bits, delay.now);
        (delay.later[..count - 1].to_vec(), delay.later[count - 1])
    }

    /// `flit` a clock after `load` is high.
    pub fn held<const W: usize>(
        &mut self,
        name: &str,
        flit: Pins<Flit<Out, W>>,
        [load, first]: [Driver<Bit>; 2],
    ) -> Pins<Flit<Out, W>> {
        let cell = self.library.cell("flit_register", FlitRegister::<W>::default);
        let register = self.mesh.place(name, &cell);
        self.mesh.connect(flit, register.r#in);
        self.mesh.connect([load, first], [register.load, register.first]);
        register.out
    }

    /// Joins `from` to `to` through the registers of a link, which has them both ways. Returns the
    /// credits as they reach `from`.
    pub fn link<const W: usize>(
        &mut self,
        name: &str,
        mut from: Pins<Link<Out, W>>,
        mut to: Pins<Link<In, W>>,
    ) -> Vec<Driver<Bit>> {
        for stage in 1..self.pipeline.saturating_sub(1) {
            let name = format!("{name}_link{stage}");
            let load = self.library.any(self.mesh, &format!("{name}_load"), from.valid.clone());
            from.flit = self.held::<W>(&format!("{name}_flit"), from.flit, [load, from.first]);
            (from.valid, from.first) =
                self.delayed(&format!("{name}_valid"), from.valid, from.first);
            (to.credit, to.credit_last) =
                self.delayed(&format!("{name}_credit"), to.credit, to.credit_last);
        }
        self.mesh.connect(from, to.clone());
        to.credit
    }
}
