//! Cells that combine many wires into one, and a kit that puts them in a mesh.

use std::collections::HashMap;

use meshwright_hdl::Instance;
use meshwright_hdl::prelude::*;

/// Whether any of its inputs is high. No latency.
#[derive(LogicBlock, Ports, Default)]
pub struct Any {
    pub item: Vec<Signal<In, Bit>>,
    pub any: Signal<Out, Bit>,
}

impl Logic for Any {
    #[hdl_gen]
    fn update(&mut self) {
        self.any.next = false;
        for i in 0..self.item.len() {
            if self.item[i].val() {
                self.any.next = true;
            }
        }
    }
}

/// Counts its high inputs as none, one or many. No latency.
#[derive(LogicBlock, Ports, Default)]
pub struct Tally {
    pub item: Vec<Signal<In, Bit>>,
    pub any: Signal<Out, Bit>,
    /// Two or more are high.
    pub many: Signal<Out, Bit>,
}

impl Logic for Tally {
    #[hdl_gen]
    fn update(&mut self) {
        self.any.next = self.item[0].val();
        self.many.next = false;
        for i in 1..self.item.len() {
            if self.any.val() && self.item[i].val() {
                self.many.next = true;
            }
            self.any.next = self.any.val() || self.item[i].val();
        }
    }
}

/// Adds `N`-bit inputs into `W` bits. No latency.
#[derive(LogicBlock, Ports, Default)]
pub struct Sum<const N: usize, const W: usize> {
    pub item: Vec<Signal<In, Bits<N>>>,
    pub sum: Signal<Out, Bits<W>>,
}

impl<const N: usize, const W: usize> Logic for Sum<N, W> {
    #[hdl_gen]
    fn update(&mut self) {
        self.sum.next = self.item[0].val().get_bits::<W>(0);
        for i in 1..self.item.len() {
            self.sum.next = self.sum.val() + self.item[i].val().get_bits::<W>(0);
        }
    }
}

/// Passes on the one input that is not zero. No latency.
#[derive(LogicBlock, Ports, Default)]
pub struct Merge<const W: usize> {
    pub item: Vec<Signal<In, Bits<W>>>,
    pub merged: Signal<Out, Bits<W>>,
}

impl<const W: usize> Logic for Merge<W> {
    #[hdl_gen]
    fn update(&mut self) {
        self.merged.next = self.item[0].val();
        for i in 1..self.item.len() {
            self.merged.next = self.merged.val() | self.item[i].val();
        }
    }
}

/// `count` ports of one type.
pub fn ports<D: Direction, T: Synth>(count: usize) -> Vec<Signal<D, T>> {
    std::iter::repeat_with(Signal::default).take(count).collect()
}

/// Drives the elements of the vector `port` of `instance`.
pub fn feed(mesh: &mut Mesh, pins: impl IntoIterator<Item = Pin>, instance: &Instance, port: &str) {
    for (index, pin) in pins.into_iter().enumerate() {
        mesh.connect(pin, instance.port(&format!("{port}_{index}")));
    }
}

/// Makes each type of cell once, however many meshes use it.
#[derive(Default)]
pub struct Kit(HashMap<String, Part>);

impl Kit {
    /// The cell named `name`, which `make` builds.
    pub fn part<C: Block + ports::Ports + 'static>(
        &mut self,
        name: &str,
        make: impl Fn() -> C + Send + Sync + 'static,
    ) -> Part {
        self.0.entry(name.to_owned()).or_insert_with(|| Part::named_cell(name, make)).clone()
    }

    /// An instance whose vector `item` takes `pins`; `make` builds the cell for their number.
    pub fn gather<C: Block + ports::Ports + 'static>(
        &mut self,
        mesh: &mut Mesh,
        (name, kind): (&str, &str),
        pins: Vec<Pin>,
        make: fn(usize) -> C,
    ) -> Instance {
        let count = pins.len();
        let instance = mesh.add(name, &self.part(&format!("{kind}{count}"), move || make(count)));
        feed(mesh, pins, &instance, "item");
        instance
    }

    /// High when any of `pins` is.
    pub fn any(&mut self, mesh: &mut Mesh, name: &str, mut pins: Vec<Pin>) -> Pin {
        if pins.len() <= 1 {
            return pins.pop().unwrap_or(Pin::constant(0));
        }
        self.gather(mesh, (name, "any"), pins, |count| Any { item: ports(count), ..Any::default() })
            .port("any")
    }

    /// High when any of `pins` is, and when several are.
    pub fn tally(&mut self, mesh: &mut Mesh, name: &str, mut pins: Vec<Pin>) -> [Pin; 2] {
        if pins.len() <= 1 {
            return [pins.pop().unwrap_or(Pin::constant(0)), Pin::constant(0)];
        }
        let tally = self.gather(mesh, (name, "tally"), pins, |count| Tally {
            item: ports(count),
            ..Tally::default()
        });
        [tally.port("any"), tally.port("many")]
    }

    /// The `W`-bit sum of `N`-bit `pins`.
    pub fn sum<const N: usize, const W: usize>(
        &mut self,
        mesh: &mut Mesh,
        name: &str,
        pins: Vec<Pin>,
    ) -> Pin {
        if pins.is_empty() {
            return Pin::constant(0);
        }
        let make = |count| Sum::<N, W> { item: ports(count), ..Sum::default() };
        self.gather(mesh, (name, &format!("sum{N}x")), pins, make).port("sum")
    }

    /// The bitwise OR of `W`-bit `pins`.
    pub fn merge<const W: usize>(
        &mut self,
        mesh: &mut Mesh,
        name: &str,
        mut pins: Vec<Pin>,
    ) -> Pin {
        if pins.len() <= 1 {
            return pins.pop().unwrap_or(Pin::constant(0));
        }
        let make = |count| Merge::<W> { item: ports(count), ..Merge::default() };
        self.gather(mesh, (name, &format!("merge{W}x")), pins, make).port("merged")
    }
}
