//! A mesh whose bus operations run in phases, each of which starts when the last is done.

use std::collections::HashMap;

use super::storage::{Delay, Hold};
use meshwright_hdl::prelude::*;
use meshwright_hdl::{Instance, MeshError};
use meshwright_hdl_common::reduce::{Kit, feed, ports};

/// Waits for operations that run side by side. No latency.
#[derive(LogicBlock, Ports, Default)]
struct Barrier {
    pub item: Vec<Signal<In, Bit>>,
    pub item_steps: Vec<Signal<In, Bits<8>>>,
    pub done: Signal<Out, Bit>,
    /// Those of the slowest.
    pub steps: Signal<Out, Bits<8>>,
}

impl Logic for Barrier {
    #[hdl_gen]
    fn update(&mut self) {
        self.done.next = true;
        self.steps.next = 0.into();
        for i in 0..self.item.len() {
            self.done.next = self.done.val() && self.item[i].val();
            if self.item_steps[i].val() > self.steps.val() {
                self.steps.next = self.item_steps[i].val();
            }
        }
    }
}

pub struct Beat {
    pub mesh: Mesh,
    pub kit: Kit,
    go: Pin,
    /// One instance of each part in this phase; its copies take just as long.
    pacers: Vec<(String, Instance)>,
    steps: Vec<Pin>,
    parts: HashMap<String, Part>,
}

impl Beat {
    pub fn new(mesh: Mesh, go: Pin) -> Self {
        let (kit, parts) = (Kit::default(), HashMap::new());
        Self { mesh, kit, go, pacers: vec![], steps: vec![], parts }
    }

    /// A mesh that has the handshake of a primitive itself.
    pub fn nested(name: &str, doc: &str) -> Self {
        let mut mesh = Mesh::new(name);
        mesh.describe(doc);
        mesh.share("advance", 1);
        let go = mesh.input("go", 1);
        Self::new(mesh, go)
    }

    /// The part that `make` gave when `key` was first asked for.
    pub fn once(
        &mut self,
        key: &str,
        make: impl FnOnce() -> Result<Part, MeshError>,
    ) -> Result<Part, MeshError> {
        if !self.parts.contains_key(key) {
            self.parts.insert(key.to_owned(), make()?);
        }
        Ok(self.parts[key].clone())
    }

    /// Adds an operation to this phase.
    pub fn beside(&mut self, name: &str, part: &Part) -> Instance {
        let instance = self.mesh.add(name, part);
        self.mesh.connect(self.go.clone(), instance.port("go"));
        if self.pacers.iter().all(|pacer| pacer.0 != part.name()) {
            self.pacers.push((part.name().to_owned(), instance.clone()));
        }
        instance
    }

    /// Adds an operation that waits for all before it.
    pub fn then(&mut self, name: &str, part: &Part) -> Instance {
        self.end_phase();
        self.beside(name, part)
    }

    pub fn end_phase(&mut self) {
        let mut pacers: Vec<Instance> = self.pacers.drain(..).map(|pacer| pacer.1).collect();
        if pacers.len() > 1 {
            let name = format!("barrier_{}", self.steps.len());
            let done = pacers.iter().map(|pacer| pacer.port("done")).collect();
            let make = |count| Barrier {
                item: ports(count),
                item_steps: ports(count),
                ..Barrier::default()
            };
            let barrier = self.kit.gather(&mut self.mesh, (&name, "barrier"), done, make);
            feed(
                &mut self.mesh,
                pacers.iter().map(|one| one.port("steps")),
                &barrier,
                "item_steps",
            );
            pacers = vec![barrier];
        }
        if let Some(pacer) = pacers.pop() {
            self.go = pacer.port("done");
            self.steps.push(pacer.port("steps"));
        }
    }

    /// High when every phase is done, and their bus cycles.
    pub fn end(&mut self) -> (Pin, Pin) {
        self.end_phase();
        (self.go.clone(), self.kit.sum::<8, 8>(&mut self.mesh, "bus_cycles", self.steps.clone()))
    }

    /// Ends a mesh that [`Beat::nested`] began.
    pub fn finish(mut self) -> Result<Part, MeshError> {
        let (done, steps) = self.end();
        self.mesh.output("done", done);
        self.mesh.output("steps", steps);
        self.mesh.finish()
    }

    /// Has only processor `sender` of a broadcast send, and returns what each of `size` receives.
    pub fn announce(
        &mut self,
        bus: &Instance,
        (sender, size): (usize, usize),
        message: Pin,
    ) -> Vec<Pin> {
        feed(&mut self.mesh, (0..size).map(|i| Pin::constant((i == sender).into())), bus, "send");
        let own = |i| if i == sender { message.clone() } else { Pin::constant(0) };
        feed(&mut self.mesh, (0..size).map(own), bus, "message");
        bus.ports("received", size)
    }

    pub fn delay<const N: usize>(&mut self, name: &str, now: Pin, beats: usize) -> Pin {
        if beats == 0 {
            return now;
        }
        let part = self.kit.part(&format!("delay{N}x{beats}"), move || Delay::<N>::new(beats));
        self.mesh.add_wired(name, &part, [("now", now)]).port("later")
    }

    pub fn hold(&mut self, name: &str, now: Pin) -> Instance {
        let part = self.kit.part("hold", Hold::default);
        self.mesh.add_wired(name, &part, [("now", now)])
    }
}

pub fn index(number: usize) -> Pin {
    Pin::constant(number as u64)
}

/// The `port` of the cell before the `at`th, or 0 for the first.
pub fn before(cells: &[Instance], at: usize, port: &str) -> Pin {
    cells[..at].last().map_or(Pin::constant(0), |cell| cell.port(port))
}

pub fn each(cells: &[Instance], port: &str) -> Vec<Pin> {
    cells.iter().map(|cell| cell.port(port)).collect()
}
