//! The primitives as ordinary logic, with no latency.

use super::Primitive;
use meshwright_hdl::MeshError;
use meshwright_hdl::prelude::*;
use meshwright_hdl_common::constant;
use meshwright_hdl_common::reduce::{feed, ports};

/// Done at once, with the bus cycles that the logic beside it stands for.
#[derive(LogicBlock, Ports, CellDefault)]
struct Handshake {
    pub go: Signal<In, Bit>,
    pub done: Signal<Out, Bit>,
    pub steps: Signal<Out, Bits<8>>,
    cycles: Constant<Bits<8>>,
}

impl Logic for Handshake {
    #[hdl_gen]
    fn update(&mut self) {
        self.done.next = self.go.val();
        self.steps.next = self.cycles.val();
    }
}

/// Passes on whatever is sent.
#[derive(LogicBlock, Ports, Default)]
struct SharedWire<const W: usize> {
    pub send: Vec<Signal<In, Bit>>,
    pub message: Vec<Signal<In, Bits<W>>>,
    pub received: Signal<Out, Bits<W>>,
}

impl<const W: usize> Logic for SharedWire<W> {
    #[hdl_gen]
    fn update(&mut self) {
        self.received.next = 0.into();
        for i in 0..self.send.len() {
            if self.send[i].val() {
                self.received.next = self.message[i].val();
            }
        }
    }
}

/// Takes the first message that is addressed to one processor.
#[derive(LogicBlock, Ports, Default)]
struct Mailbox<const W: usize> {
    pub own: Signal<In, Bits<8>>,
    pub send: Vec<Signal<In, Bit>>,
    pub message: Vec<Signal<In, Bits<W>>>,
    pub first: Vec<Signal<In, Bits<8>>>,
    pub last: Vec<Signal<In, Bits<8>>>,
    pub heard: Signal<Out, Bit>,
    pub received: Signal<Out, Bits<W>>,
}

impl<const W: usize> Logic for Mailbox<W> {
    #[hdl_gen]
    fn update(&mut self) {
        self.heard.next = false;
        self.received.next = 0.into();
        for i in 0..self.send.len() {
            if self.send[i].val()
                && !self.heard.val()
                && self.first[i].val() <= self.own.val()
                && self.own.val() <= self.last[i].val()
            {
                self.received.next = self.message[i].val();
                self.heard.next = true;
            }
        }
    }
}

/// Running sums, or running minima.
#[derive(LogicBlock, Ports, CellDefault)]
struct Scan<const W: usize> {
    pub value: Vec<Signal<In, Bits<W>>>,
    pub prefix: Vec<Signal<Out, Bits<W>>>,
    so_far: Signal<Local, Bits<W>>,
    adds: Constant<Bit>,
}

impl<const W: usize> Logic for Scan<W> {
    #[hdl_gen]
    fn update(&mut self) {
        self.so_far.next = self.value[0].val();
        self.prefix[0].next = self.so_far.val();
        for i in 1..self.value.len() {
            if self.adds.val() {
                self.so_far.next = self.so_far.val() + self.value[i].val();
            } else if self.value[i].val() < self.so_far.val() {
                self.so_far.next = self.value[i].val();
            }
            self.prefix[i].next = self.so_far.val();
        }
    }
}

/// Running counts of high bits.
#[derive(LogicBlock, Ports, Default)]
struct BitScan {
    pub value: Vec<Signal<In, Bit>>,
    pub prefix: Vec<Signal<Out, Bits<8>>>,
    so_far: Signal<Local, Bits<8>>,
}

impl Logic for BitScan {
    #[hdl_gen]
    fn update(&mut self) {
        self.so_far.next = 0.into();
        for i in 0..self.value.len() {
            self.so_far.next = self.so_far.val() + self.value[i].val();
            self.prefix[i].next = self.so_far.val();
        }
    }
}

fn bit_scan(size: usize) -> Part {
    let make = move || BitScan { value: ports(size), prefix: ports(size), ..BitScan::default() };
    Part::named_cell(&format!("bit_scan{size}"), make)
}

pub fn build<const W: usize>(
    name: &str,
    primitive: Primitive,
    size: usize,
    rounds: usize,
) -> Result<Part, MeshError> {
    let mut mesh = Mesh::new(name);
    mesh.input("advance", 1);
    let handshake =
        Part::cell(move || Handshake { cycles: constant(rounds), ..Handshake::default() });
    let handshake = mesh.add("handshake", &handshake);
    mesh.expose(&handshake, "");
    let logic = format!("{name}_logic");
    match primitive {
        Primitive::Broadcast => {
            let make = move || SharedWire::<W> {
                send: ports(size),
                message: ports(size),
                ..SharedWire::default()
            };
            let wire = mesh.add("shared", &Part::named_cell(&logic, make));
            ["send", "message"].into_iter().for_each(|port| mesh.expose(&wire, port));
            (0..size).for_each(|i| mesh.output(&format!("received_{i}"), wire.port("received")));
        }
        Primitive::Multicast | Primitive::Compress => {
            add_mailboxes::<W>(&mut mesh, &logic, primitive, size)
        }
        Primitive::Sums | Primitive::Minimum | Primitive::Count => {
            let make = move || Scan::<W> {
                value: ports(size),
                prefix: ports(size),
                adds: Constant::new(primitive == Primitive::Sums),
                ..Scan::default()
            };
            let is_count = primitive == Primitive::Count;
            let part = if is_count { bit_scan(size) } else { Part::named_cell(&logic, make) };
            let scan = mesh.add("scan", &part);
            mesh.expose(&scan, "");
            let total = scan.port(&format!("prefix_{}", size - 1));
            (0..size).for_each(|i| mesh.output(&format!("total_{i}"), total.clone()));
        }
    }
    mesh.finish()
}

fn add_mailboxes<const W: usize>(mesh: &mut Mesh, name: &str, primitive: Primitive, size: usize) {
    let [send, message] =
        [("send", 1), ("message", W as u32)].map(|(port, bits)| mesh.inputs(port, size, bits));
    let [first, last] = if primitive == Primitive::Multicast {
        ["first", "last"].map(|port| mesh.inputs(port, size, 8))
    } else {
        let scan = mesh.add("scan", &bit_scan(size));
        feed(mesh, send.clone(), &scan, "value");
        let before = [Pin::constant(0)].into_iter().chain(scan.ports("prefix", size - 1));
        let places: Vec<Pin> = before.collect();
        [places.clone(), places]
    };
    let part = Part::named_cell(name, move || Mailbox::<W> {
        send: ports(size),
        message: ports(size),
        first: ports(size),
        last: ports(size),
        ..Mailbox::default()
    });
    for index in 0..size {
        let mailbox = mesh.add(&format!("mailbox_{index}"), &part);
        mesh.connect(Pin::constant(index as u64), mailbox.port("own"));
        for (port, pins) in
            [("send", &send), ("message", &message), ("first", &first), ("last", &last)]
        {
            feed(mesh, pins.iter().cloned(), &mailbox, port);
        }
        for port in ["heard", "received"] {
            mesh.output(&format!("{port}_{index}"), mailbox.port(port));
        }
    }
}
