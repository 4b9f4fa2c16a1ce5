//! The LARPBS, with one clock for each pulse slot.
//!
//! Pulses go down the transmitting waveguides to the lowest processor of a segment, turn, and come
//! back up the receiving ones. There the reference pulse and its message lose a slot at each hop,
//! so a select pulse that starts `j` slots late catches them at the `j`th processor.
//!
//! Every hop is as many slots long as there are processors. With the one pulse length of the paper,
//! different senders' pulses would meet.

use meshwright_hdl::MeshError;
use meshwright_hdl::prelude::*;
use meshwright_hdl_common::{Waveguide, several};

/// What the three waveguides carry in one slot.
#[derive(Bundle)]
pub struct Pulses<D: Way, const W: usize> {
    pub select: Signal<D, Bit>,
    pub reference: Signal<D, Bit>,
    pub message: Signal<D, Bits<W>>,
}

/// One hop of the select, reference and message waveguides.
#[derive(LogicBlock, Ports, Default)]
struct Hop<const W: usize> {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    #[port]
    pub r#in: Pulses<In, W>,
    #[port]
    pub out: Pulses<Out, W>,
    select: Vec<DFF<Bit>>,
    fibre: Vec<Waveguide<W>>,
}

impl<const W: usize> Hop<W> {
    fn component(name: &str, slots: usize, fixed_delay: usize) -> Component<Self> {
        Component::named_cell(&format!("{name}{W}x{slots}"), move || Self {
            select: several(slots),
            fibre: several(slots + fixed_delay),
            ..Self::default()
        })
    }
}

impl<const W: usize> Logic for Hop<W> {
    #[hdl_gen]
    fn update(&mut self) {
        self.out.select.next = self.r#in.select.val();
        for i in 0..self.select.len() {
            self.select[i].clock.next = self.clock.val();
            self.select[i].d.next = self.out.select.val() && !self.rst.val();
            self.out.select.next = self.select[i].q.val();
        }
        self.out.reference.next = self.r#in.reference.val();
        self.out.message.next = self.r#in.message.val();
        for i in 0..self.fibre.len() {
            self.fibre[i].clock.next = self.clock.val();
            self.fibre[i].rst.next = self.rst.val();
            self.fibre[i].r#in.lit.next = self.out.reference.val();
            self.fibre[i].r#in.key.next = self.out.message.val();
            self.out.reference.next = self.fibre[i].out.lit.val();
            self.out.message.next = self.fibre[i].out.key.val();
        }
    }
}

/// A processor's conditional delay, and its couplers to the transmitting waveguides.
#[derive(LogicBlock, Ports, Default)]
struct Transmitter<const W: usize> {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub running: Signal<In, Bit>,
    pub slot: Signal<In, Bits<17>>,
    pub send: Signal<In, Bit>,
    pub message: Signal<In, Bits<W>>,
    /// The slots in which to send select pulses.
    pub first: Signal<In, Bits<8>>,
    pub last: Signal<In, Bits<8>>,
    /// Select pulses from above lose a slot here.
    pub delay: Signal<In, Bit>,
    #[port]
    pub r#in: Pulses<In, W>,
    #[port]
    pub out: Pulses<Out, W>,
    /// The processors of the line, past which no frame may reach.
    pub frame: Signal<In, Bits<17>>,
    delayed: DFF<Bit>,
}

impl<const W: usize> Logic for Transmitter<W> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, delayed);
        self.delayed.d.next = self.r#in.select.val() && !self.rst.val();
        self.out.select.next = self.r#in.select.val();
        if self.delay.val() {
            self.out.select.next = self.delayed.q.val();
        }
        self.out.reference.next = self.r#in.reference.val();
        self.out.message.next = self.r#in.message.val();
        if self.running.val() && self.send.val() && self.slot.val() < self.frame.val() {
            if self.slot.val() == 0 {
                self.out.reference.next = true;
                self.out.message.next = self.message.val();
            }
            if self.slot.val() >= bit_cast::<17, 8>(self.first.val())
                && self.slot.val() <= bit_cast::<17, 8>(self.last.val())
            {
                self.out.select.next = true;
            }
        }
    }
}

/// Crossed, it turns the transmitted pulses back, and so ends a segment. No latency.
#[derive(LogicBlock, Ports, Default)]
struct SegmentSwitch<const W: usize> {
    pub cut: Signal<In, Bit>,
    /// Transmitted pulses, from this processor.
    #[port]
    pub r#in: Pulses<In, W>,
    #[port]
    pub down: Pulses<Out, W>,
    /// Returning pulses, from the processor below.
    #[port]
    pub up: Pulses<In, W>,
    #[port]
    pub out: Pulses<Out, W>,
}

impl<const W: usize> Logic for SegmentSwitch<W> {
    #[hdl_gen]
    fn update(&mut self) {
        self.down.select.next = self.r#in.select.val() && !self.cut.val();
        self.down.reference.next = self.r#in.reference.val() && !self.cut.val();
        self.down.message.next = self.r#in.message.val();
        if self.cut.val() {
            self.out.select.next = self.r#in.select.val();
            self.out.reference.next = self.r#in.reference.val();
            self.out.message.next = self.r#in.message.val();
        } else {
            self.out.select.next = self.up.select.val();
            self.out.reference.next = self.up.reference.val();
            self.out.message.next = self.up.message.val();
        }
    }
}

/// Keeps the message of a bus cycle's first coincidence.
#[derive(LogicBlock, Ports, Default)]
struct Detector<const W: usize> {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// The bus cycle ends.
    pub capture: Signal<In, Bit>,
    #[port]
    pub r#in: Pulses<In, W>,
    pub heard: Signal<Out, Bit>,
    pub received: Signal<Out, Bits<W>>,
    has_heard: DFF<Bit>,
    kept: DFF<Bits<W>>,
}

impl<const W: usize> Logic for Detector<W> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, has_heard, kept);
        self.heard.next = self.has_heard.q.val();
        self.received.next = self.kept.q.val();
        if self.rst.val() || self.capture.val() {
            self.has_heard.d.next = false;
            self.kept.d.next = 0.into();
        } else if self.r#in.select.val() && self.r#in.reference.val() && !self.has_heard.q.val() {
            self.has_heard.d.next = true;
            self.kept.d.next = self.r#in.message.val();
        }
    }
}

/// The clocks in a bus cycle.
pub fn slots(size: usize) -> usize {
    2 * size * size + size + 1
}

/// One processor's share of a line.
#[derive(MeshPorts, Default)]
pub struct Station<const W: usize> {
    running: Signal<In, Bit>,
    slot: Signal<In, Bits<17>>,
    send: Signal<In, Bit>,
    message: Signal<In, Bits<W>>,
    first: Signal<In, Bits<8>>,
    last: Signal<In, Bits<8>>,
    delay: Signal<In, Bit>,
    /// Transmitted pulses, from the station above.
    r#in: Pulses<In, W>,
    cut: Signal<In, Bit>,
    down: Pulses<Out, W>,
    /// Returning pulses, from the station below.
    up: Pulses<In, W>,
    capture: Signal<In, Bit>,
    heard: Signal<Out, Bit>,
    received: Signal<Out, Bits<W>>,
    out: Pulses<Out, W>,
}

fn station<const W: usize>(size: usize) -> Result<Component<Station<W>>, MeshError> {
    let (mut mesh, own) = Mesh::with_ports(&format!("station{W}x{size}"), Station::<W>::default());
    let transmitter = mesh.place("transmitter", &Component::cell(Transmitter::<W>::default));
    let outward = mesh.place("outward", &Hop::<W>::component("outward_hop", size, 0));
    let switch = mesh.place("segment_switch", &Component::cell(SegmentSwitch::<W>::default));
    let detector = mesh.place("detector", &Component::cell(Detector::<W>::default));
    let homeward = mesh.place("homeward", &Hop::<W>::component("homeward_hop", size, 1));
    mesh.tie(transmitter.frame, size as u64);
    connect!(mesh, own => transmitter; running, slot, send, message, first, last, delay, r#in);
    mesh.connect(transmitter.out, outward.r#in);
    mesh.connect(outward.out, switch.r#in);
    connect!(mesh, own => switch; cut, up);
    connect!(mesh, switch => own; down);
    mesh.connect(switch.out, detector.r#in);
    connect!(mesh, own => detector; capture);
    connect!(mesh, detector => own; heard, received);
    mesh.connect(switch.out, homeward.r#in);
    connect!(mesh, homeward => own; out);
    mesh.finish()
}

/// Adds `size` stations, and joins their waveguides. The lowest is the westmost.
pub fn add_stations<const W: usize>(
    mesh: &mut Mesh,
    size: usize,
) -> Result<Grid<Pins<Station<W>>>, MeshError> {
    let stations = mesh.line("station", size, &station::<W>(size)?);
    for (lower, upper) in stations.pairs(Heading::East) {
        mesh.connect(upper.down, lower.r#in);
        mesh.connect(lower.out, upper.up);
    }
    mesh.tie_off(stations[0].up);
    mesh.tie_off(stations[size - 1].r#in);
    Ok(stations)
}
