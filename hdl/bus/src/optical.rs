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
use meshwright_hdl_common::Waveguide;

/// One hop of the select, reference and message waveguides.
#[derive(LogicBlock, Ports, Default)]
struct Hop<const W: usize> {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub in_select: Signal<In, Bit>,
    pub in_reference: Signal<In, Bit>,
    pub in_message: Signal<In, Bits<W>>,
    pub out_select: Signal<Out, Bit>,
    pub out_reference: Signal<Out, Bit>,
    pub out_message: Signal<Out, Bits<W>>,
    select: Vec<DFF<Bit>>,
    fibre: Vec<Waveguide<W>>,
}

impl<const W: usize> Hop<W> {
    fn part(name: &str, slots: usize, fixed_delay: usize) -> Part {
        Part::named_cell(&format!("{name}{W}x{slots}"), move || Self {
            select: std::iter::repeat_with(DFF::default).take(slots).collect(),
            fibre: std::iter::repeat_with(Waveguide::default).take(slots + fixed_delay).collect(),
            ..Self::default()
        })
    }
}

impl<const W: usize> Logic for Hop<W> {
    #[hdl_gen]
    fn update(&mut self) {
        self.out_select.next = self.in_select.val();
        for i in 0..self.select.len() {
            self.select[i].clock.next = self.clock.val();
            self.select[i].d.next = self.out_select.val() && !self.rst.val();
            self.out_select.next = self.select[i].q.val();
        }
        self.out_reference.next = self.in_reference.val();
        self.out_message.next = self.in_message.val();
        for i in 0..self.fibre.len() {
            self.fibre[i].clock.next = self.clock.val();
            self.fibre[i].rst.next = self.rst.val();
            self.fibre[i].r#in.lit.next = self.out_reference.val();
            self.fibre[i].r#in.key.next = self.out_message.val();
            self.out_reference.next = self.fibre[i].out.lit.val();
            self.out_message.next = self.fibre[i].out.key.val();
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
    pub in_select: Signal<In, Bit>,
    pub in_reference: Signal<In, Bit>,
    pub in_message: Signal<In, Bits<W>>,
    pub out_select: Signal<Out, Bit>,
    pub out_reference: Signal<Out, Bit>,
    pub out_message: Signal<Out, Bits<W>>,
    /// The processors of the line, past which no frame may reach.
    pub frame: Signal<In, Bits<17>>,
    delayed: DFF<Bit>,
}

impl<const W: usize> Logic for Transmitter<W> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, delayed);
        self.delayed.d.next = self.in_select.val() && !self.rst.val();
        self.out_select.next = self.in_select.val();
        if self.delay.val() {
            self.out_select.next = self.delayed.q.val();
        }
        self.out_reference.next = self.in_reference.val();
        self.out_message.next = self.in_message.val();
        if self.running.val() && self.send.val() && self.slot.val() < self.frame.val() {
            if self.slot.val() == 0 {
                self.out_reference.next = true;
                self.out_message.next = self.message.val();
            }
            if self.slot.val() >= bit_cast::<17, 8>(self.first.val())
                && self.slot.val() <= bit_cast::<17, 8>(self.last.val())
            {
                self.out_select.next = true;
            }
        }
    }
}

/// Crossed, it turns the transmitted pulses back, and so ends a segment. No latency.
#[derive(LogicBlock, Ports, Default)]
struct SegmentSwitch<const W: usize> {
    pub cut: Signal<In, Bit>,
    /// Transmitted pulses, from this processor.
    pub in_select: Signal<In, Bit>,
    pub in_reference: Signal<In, Bit>,
    pub in_message: Signal<In, Bits<W>>,
    pub down_select: Signal<Out, Bit>,
    pub down_reference: Signal<Out, Bit>,
    pub down_message: Signal<Out, Bits<W>>,
    /// Returning pulses, from the processor below.
    pub up_select: Signal<In, Bit>,
    pub up_reference: Signal<In, Bit>,
    pub up_message: Signal<In, Bits<W>>,
    pub out_select: Signal<Out, Bit>,
    pub out_reference: Signal<Out, Bit>,
    pub out_message: Signal<Out, Bits<W>>,
}

impl<const W: usize> Logic for SegmentSwitch<W> {
    #[hdl_gen]
    fn update(&mut self) {
        self.down_select.next = self.in_select.val() && !self.cut.val();
        self.down_reference.next = self.in_reference.val() && !self.cut.val();
        self.down_message.next = self.in_message.val();
        if self.cut.val() {
            self.out_select.next = self.in_select.val();
            self.out_reference.next = self.in_reference.val();
            self.out_message.next = self.in_message.val();
        } else {
            self.out_select.next = self.up_select.val();
            self.out_reference.next = self.up_reference.val();
            self.out_message.next = self.up_message.val();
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
    pub in_select: Signal<In, Bit>,
    pub in_reference: Signal<In, Bit>,
    pub in_message: Signal<In, Bits<W>>,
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
        } else if self.in_select.val() && self.in_reference.val() && !self.has_heard.q.val() {
            self.has_heard.d.next = true;
            self.kept.d.next = self.in_message.val();
        }
    }
}

const WAVEGUIDES: [&str; 3] = ["select", "reference", "message"];

/// The clocks in a bus cycle.
pub fn slots(size: usize) -> usize {
    2 * size * size + size + 1
}

/// One processor's share of a line of `size`. Its `down` ports meet the `in` ports of the station
/// below, and its `up` ports that station's `out` ports.
pub fn station<const W: usize>(size: usize) -> Result<Part, MeshError> {
    let mut mesh = Mesh::new(&format!("station{W}x{size}"));
    let transmitter = mesh.add("transmitter", &Part::cell(Transmitter::<W>::default));
    let outward = mesh.add("outward", &Hop::<W>::part("outward_hop", size, 0));
    let switch = mesh.add("segment_switch", &Part::cell(SegmentSwitch::<W>::default));
    let detector = mesh.add("detector", &Part::cell(Detector::<W>::default));
    let homeward = mesh.add("homeward", &Hop::<W>::part("homeward_hop", size, 1));
    mesh.connect(Pin::constant(size as u64), transmitter.port("frame"));
    for (from, to) in
        [(&transmitter, &outward), (&outward, &switch), (&switch, &detector), (&switch, &homeward)]
    {
        for guide in WAVEGUIDES {
            mesh.connect(from.port(&format!("out_{guide}")), to.port(&format!("in_{guide}")));
        }
    }
    for (cell, prefixes) in [
        (
            &transmitter,
            &["running", "slot", "send", "message", "first", "last", "delay", "in_"][..],
        ),
        (&switch, &["cut", "down_", "up_"]),
        (&detector, &["capture", "heard", "received"]),
        (&homeward, &["out_"]),
    ] {
        prefixes.iter().for_each(|prefix| mesh.expose(cell, prefix));
    }
    mesh.finish()
}

/// Joins `stations` into a line.
pub fn join(mesh: &mut Mesh, stations: &[meshwright_hdl::Instance]) {
    for (index, station) in stations.iter().enumerate() {
        let (above, below) = (stations.get(index + 1), stations[..index].last());
        for guide in WAVEGUIDES {
            for (neighbour, theirs, own) in [(above, "down", "in"), (below, "out", "up")] {
                let from = neighbour.map(|other| other.port(&format!("{theirs}_{guide}")));
                mesh.connect(
                    from.unwrap_or(Pin::constant(0)),
                    station.port(&format!("{own}_{guide}")),
                );
            }
        }
    }
}
