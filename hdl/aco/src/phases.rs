//! Sequences the bus operations of a pipeline cycle in phases. A phase starts when the one before
//! it is done, and its operations run side by side.

use std::any::Any;
use std::collections::HashMap;
use std::ops::{Deref, DerefMut};

use meshwright_hdl::MeshError;
use meshwright_hdl::prelude::*;
use meshwright_hdl::wiring::Interface;
use meshwright_hdl_bus::typed::{Broadcast, Handshake, Operation};
use meshwright_hdl_common::{Library, several};

use crate::cells::storage::{Delay, Hold};
use crate::wires::{Word, each, fixed};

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

/// A mesh under construction, and the phase that it has reached.
pub struct PhasedMesh<'a> {
    mesh: &'a mut Mesh,
    library: Library,
    components: HashMap<String, Box<dyn Any>>,
    advance: Driver<Bit>,
    /// Starts the present phase.
    go: Driver<Bit>,
    /// One instance of each part in this phase, by the part's name. Its copies take just as long.
    awaited: Vec<(String, Pins<Handshake>)>,
    /// The bus cycles of each earlier phase.
    steps: Vec<Word<8>>,
}

impl<'a> PhasedMesh<'a> {
    /// `go` starts a pipeline cycle, and `advance` ends it.
    pub fn new(mesh: &'a mut Mesh, go: Driver<Bit>, advance: Driver<Bit>) -> Self {
        Self {
            mesh,
            library: Library::default(),
            components: HashMap::new(),
            advance,
            go,
            awaited: vec![],
            steps: vec![],
        }
    }

    /// Drives `done` when every phase is done, and `steps` with their bus cycles.
    pub fn end(mut self, done: Sink<Bit>, steps: Sink<Bits<8>>) {
        self.end_phase();
        let total = self.library.sum::<8, 8>(self.mesh, "bus_cycles", self.steps);
        self.mesh.connect(self.go, done);
        self.mesh.connect(total, steps);
    }

    /// Adds an operation to this phase.
    pub fn place_parallel<I: Operation>(&mut self, name: &str, part: &Component<I>) -> Pins<I> {
        let pins = self.mesh.place(name, part);
        self.join_phase(part.name(), I::handshake(&pins));
        pins
    }

    /// Adds `count` copies of an operation to this phase. `name` is as for [`Mesh::line`].
    pub fn line_parallel<I: Operation>(
        &mut self,
        name: &str,
        count: usize,
        part: &Component<I>,
    ) -> Grid<Pins<I>> {
        let line = self.mesh.line(name, count, part);
        for pins in line.iter() {
            self.join_phase(part.name(), I::handshake(pins));
        }
        line
    }

    /// Adds an operation that waits for all before it.
    pub fn place_next<I: Operation>(&mut self, name: &str, part: &Component<I>) -> Pins<I> {
        self.end_phase();
        self.place_parallel(name, part)
    }

    fn join_phase(&mut self, part: &str, handshake: Pins<Handshake>) {
        connect!(self.mesh, self => handshake; go, advance);
        if self.awaited.iter().all(|(name, _)| name != part) {
            self.awaited.push((part.to_owned(), handshake));
        }
    }

    /// Makes the operations that are added from now on wait for all before them.
    pub fn end_phase(&mut self) {
        let awaited = Vec::from_iter(self.awaited.drain(..).map(|(_, handshake)| handshake));
        let (done, steps) = match awaited[..] {
            [] => return,
            [only] => (only.done, only.steps),
            _ => {
                let count = awaited.len();
                let barrier = self.cell(&format!("barrier{count}"), move || Barrier {
                    item: several(count),
                    item_steps: several(count),
                    ..Barrier::default()
                });
                let barrier = self.mesh.place(&format!("barrier_{}", self.steps.len()), &barrier);
                self.mesh.connect(each(&awaited, |one| one.done), barrier.item);
                self.mesh.connect(each(&awaited, |one| one.steps), barrier.item_steps);
                (barrier.done, barrier.steps)
            }
        };
        self.go = done;
        self.steps.push(steps);
    }

    /// Drives a cell's `advance`.
    pub fn connect_advance(&mut self, advance: Sink<Bit>) {
        self.mesh.connect(self.advance, advance);
    }

    /// The cell named `name`, which is made once.
    pub fn cell<C: Block + ports::Ports + Interface + 'static>(
        &mut self,
        name: &str,
        make: impl Fn() -> C + Send + Sync + 'static,
    ) -> Component<C> {
        self.library.cell(name, make)
    }

    /// The component that `make` gave when `key` was first asked for.
    pub fn cached<I: 'static>(
        &mut self,
        key: &str,
        make: impl FnOnce() -> Result<Component<I>, MeshError>,
    ) -> Result<Component<I>, MeshError> {
        if let Some(known) = self.components.get(key).and_then(|known| known.downcast_ref()) {
            return Ok(Component::clone(known));
        }
        let component = make()?;
        self.components.insert(key.to_owned(), Box::new(component.clone()));
        Ok(component)
    }

    /// How many of `bits` are high.
    pub fn count_ones(&mut self, name: &str, bits: &[Driver<Bit>]) -> Word<8> {
        self.library.sum::<1, 8>(self.mesh, name, each(bits, |bit| bit.cast()))
    }

    /// The bitwise OR of `words`.
    pub fn merge(&mut self, name: &str, words: Vec<Word<8>>) -> Word<8> {
        self.library.merge(self.mesh, name, words)
    }

    /// Has only processor `sender` of a broadcast send.
    pub fn send_from<const W: usize>(
        &mut self,
        bus: &Pins<Broadcast<W>>,
        sender: usize,
        message: Word<W>,
    ) {
        for (index, (&send, &sent)) in bus.send.iter().zip(&bus.message).enumerate() {
            self.mesh.tie(send, (index == sender).into());
            self.mesh.connect(if index == sender { message } else { fixed(0) }, sent);
        }
    }

    /// `now`, some pipeline cycles later.
    pub fn delay<const N: usize>(&mut self, name: &str, now: Word<N>, cycles: usize) -> Word<N> {
        if cycles == 0 {
            return now;
        }
        let delay = self.cell(&format!("delay{N}x{cycles}"), move || Delay::<N>::new(cycles));
        let delay = self.mesh.place(name, &delay);
        self.connect_advance(delay.advance);
        self.mesh.connect(now, delay.now);
        delay.later
    }

    /// The same for a single bit.
    pub fn delay_bit(&mut self, name: &str, now: Driver<Bit>, cycles: usize) -> Driver<Bit> {
        self.delay::<1>(name, now.cast(), cycles).cast()
    }

    /// Keeps an index for the next pipeline cycle.
    pub fn hold(&mut self, name: &str, now: Word<8>) -> Pins<Hold> {
        let hold = self.cell("hold", Hold::default);
        let hold = self.mesh.place(name, &hold);
        self.connect_advance(hold.advance);
        self.mesh.connect(now, hold.now);
        hold
    }
}

impl Deref for PhasedMesh<'_> {
    type Target = Mesh;

    fn deref(&self) -> &Mesh {
        self.mesh
    }
}

impl DerefMut for PhasedMesh<'_> {
    fn deref_mut(&mut self) -> &mut Mesh {
        self.mesh
    }
}
