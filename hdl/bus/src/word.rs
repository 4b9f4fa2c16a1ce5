//! The primitives as ordinary logic, with no latency.

use meshwright_hdl::MeshError;
use meshwright_hdl::prelude::*;
use meshwright_hdl_common::{constant, several};

use crate::plan::{Plan, Primitive};
use crate::typed::{Broadcast, Handshake, Inside, Scan, declare_numbered};

/// Done at once, with the bus cycles that the logic beside it stands for.
#[derive(LogicBlock, Ports, CellDefault)]
struct InstantHandshake {
    pub go: Signal<In, Bit>,
    pub done: Signal<Out, Bit>,
    pub steps: Signal<Out, Bits<8>>,
    cycles: Constant<Bits<8>>,
}

impl Logic for InstantHandshake {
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
struct Receiver<const W: usize> {
    pub own: Signal<In, Bits<8>>,
    pub send: Vec<Signal<In, Bit>>,
    pub message: Vec<Signal<In, Bits<W>>>,
    pub first: Vec<Signal<In, Bits<8>>>,
    pub last: Vec<Signal<In, Bits<8>>>,
    pub heard: Signal<Out, Bit>,
    pub received: Signal<Out, Bits<W>>,
}

impl<const W: usize> Logic for Receiver<W> {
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
struct WordScan<const W: usize> {
    pub value: Vec<Signal<In, Bits<W>>>,
    pub prefix: Vec<Signal<Out, Bits<W>>>,
    so_far: Signal<Local, Bits<W>>,
    adds: Constant<Bit>,
}

impl<const W: usize> Logic for WordScan<W> {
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

fn add_handshake(mesh: &mut Mesh, plan: &Plan, own: Inside<Handshake>) {
    let rounds = plan.rounds;
    let make = move || InstantHandshake { cycles: constant(rounds), ..InstantHandshake::default() };
    let handshake = mesh.place("handshake", &Component::named_cell("handshake", make));
    connect!(mesh, own => handshake; go);
    connect!(mesh, handshake => own; done, steps);
}

fn add_bit_scan(mesh: &mut Mesh, bits: Vec<Driver<Bit>>) -> Vec<Driver<Bits<8>>> {
    let size = bits.len();
    let make =
        move || BitScan { value: several(size), prefix: several(size), ..BitScan::default() };
    let scan = mesh.place("scan", &Component::named_cell(&format!("bit_scan{size}"), make));
    mesh.connect(bits, scan.value);
    scan.prefix
}

fn logic_name(plan: &Plan) -> String {
    format!("{}_logic", plan.name)
}

pub fn broadcast<const W: usize>(plan: &Plan) -> Result<Part, MeshError> {
    let size = plan.size;
    let (mut mesh, own) = Mesh::with_ports(&plan.name, Broadcast::<W>::new(size));
    add_handshake(&mut mesh, plan, own.handshake);
    let make = move || SharedWire::<W> {
        send: several(size),
        message: several(size),
        ..SharedWire::default()
    };
    let wire = mesh.place("shared", &Component::named_cell(&logic_name(plan), make));
    connect!(mesh, own => wire; send, message);
    mesh.connect(vec![wire.received; size], own.received);
    mesh.finish().map(Component::into_part)
}

/// Prefix sums or minima.
pub fn scan<const W: usize>(plan: &Plan) -> Result<Part, MeshError> {
    let size = plan.size;
    let (mut mesh, own) = Mesh::with_ports(&plan.name, Scan::<W, W>::new(size));
    add_handshake(&mut mesh, plan, own.handshake);
    let adds = plan.primitive == Primitive::Sums;
    let make = move || WordScan::<W> {
        value: several(size),
        prefix: several(size),
        adds: Constant::new(adds),
        ..WordScan::default()
    };
    let scan = mesh.place("scan", &Component::named_cell(&logic_name(plan), make));
    connect!(mesh, own => scan; value);
    connect!(mesh, scan => own; prefix);
    mesh.connect(vec![scan.prefix[size - 1]; size], own.total);
    mesh.finish().map(Component::into_part)
}

pub fn count(plan: &Plan) -> Result<Part, MeshError> {
    let size = plan.size;
    let (mut mesh, own) = Mesh::with_ports(&plan.name, Scan::<1, 8>::new(size));
    add_handshake(&mut mesh, plan, own.handshake);
    let prefix = add_bit_scan(&mut mesh, own.value.iter().map(|bit| bit.cast()).collect());
    mesh.connect(vec![prefix[size - 1]; size], own.total);
    mesh.connect(prefix, own.prefix);
    mesh.finish().map(Component::into_part)
}

/// The inputs of a multicast, or of a compression, which has no addresses.
#[derive(MeshPorts, Default)]
struct Senders<const W: usize> {
    #[port(name = "")]
    handshake: Handshake,
    send: Vec<Signal<In, Bit>>,
    message: Vec<Signal<In, Bits<W>>>,
    first: Vec<Signal<In, Bits<8>>>,
    last: Vec<Signal<In, Bits<8>>>,
}

/// A multicast or a compression.
pub fn addressed<const W: usize>(plan: &Plan) -> Result<Part, MeshError> {
    let size = plan.size;
    let compresses = plan.primitive == Primitive::Compress;
    let addresses = if compresses { 0 } else { size };
    let ports = Senders::<W> {
        handshake: Handshake::default(),
        send: several(size),
        message: several(size),
        first: several(addresses),
        last: several(addresses),
    };
    let (mut mesh, mut senders) = Mesh::with_ports(&plan.name, ports);
    add_handshake(&mut mesh, plan, senders.handshake);
    if compresses {
        // A sender's address is the number of senders below it.
        let counts = add_bit_scan(&mut mesh, senders.send.clone());
        senders.first = [&[Driver::constant(0)], &counts[..size - 1]].concat();
        senders.last = senders.first.clone();
    }
    let receiver = Component::named_cell(&logic_name(plan), move || Receiver::<W> {
        send: several(size),
        message: several(size),
        first: several(size),
        last: several(size),
        ..Receiver::default()
    });
    for (index, receiver) in mesh.line("mailbox", size, &receiver).iter().enumerate() {
        mesh.tie(receiver.own, index as u64);
        connect!(mesh, senders => receiver; send, message, first, last);
        let heard = declare_numbered::<Out, Bit>(&mut mesh, "heard", index);
        let received = declare_numbered::<Out, Bits<W>>(&mut mesh, "received", index);
        mesh.connect(receiver.heard, heard);
        mesh.connect(receiver.received, received);
    }
    mesh.finish().map(Component::into_part)
}
