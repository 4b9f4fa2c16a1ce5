//! RASOB's processing elements on an ordinary shared bus, which carries one key in each clock.
use meshwright::cells::{ProcessingElement, SortStep};
use meshwright::prelude::*;

const KEYS: usize = 7;

/// For each key bit from the highest, puts every key on the bus in turn and then ends the step.
#[derive(LogicBlock, Ports, Default)]
struct SharedBus {
    clock: Signal<In, Clock>,
    load: Signal<In, Bit>,
    key: [Signal<In, Bits<8>>; KEYS],
    heard: Signal<Out, Bit>,
    heard_key: Signal<Out, Bits<8>>,
    sender: Signal<Out, Bits<3>>,
    bit_mask: Signal<Out, Bits<8>>,
    finish: Signal<Out, Bit>,
    slot: DFF<Bits<3>>,
    mask: DFF<Bits<8>>,
}

impl Logic for SharedBus {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, slot, mask);
        let slot = self.slot.q.val();
        let mask = self.mask.q.val();
        self.sender.next = slot;
        self.bit_mask.next = mask;
        self.heard.next = mask.any() && slot.index() < KEYS;
        self.finish.next = mask.any() && slot.index() == KEYS;
        self.heard_key.next = self.key[slot.index().min(KEYS - 1)].val();
        self.slot.d.next = slot + 1;
        if self.load.val() || self.finish.val() {
            self.slot.d.next = 0.into();
            self.mask.d.next = if self.load.val() { 0x80.into() } else { mask >> 1 };
        }
    }
}

#[derive(MeshPorts, Default)]
struct Sorter {
    load: Signal<In, Bit>,
    unsorted: [Signal<In, Bits<8>>; KEYS],
    sorted: [Signal<Out, Bits<8>>; KEYS],
}

fn main() -> Result<(), meshwright::Error> {
    let (mut mesh, own) = Mesh::with_ports("shared_bus_sort", Sorter::default());
    let bus = mesh.place("bus", &Component::cell(SharedBus::default));
    mesh.connect(own.load, bus.load);
    let elements = mesh.line("pe", KEYS, &Component::cell(ProcessingElement::<8, 3>::new));
    for (position, element) in elements.iter().enumerate() {
        connect!(mesh, bus => element; heard, heard_key, sender, bit_mask, finish);
        mesh.connect(own.load, element.shift);
        mesh.connect(own.load, element.regroup);
        mesh.connect(own.unsorted[position], element.shift_key);
        mesh.connect(element.key, bus.key[position]);
        mesh.connect(element.key, own.sorted[position]);
        mesh.tie(element.row_position, position as u64);
        mesh.tie(element.line_end, KEYS as u64 - 1);
        mesh.tie(element.step, SortStep::Split as u64);
        mesh.tie_off([element.row, element.source]);
        mesh.tie_off([element.vertical, element.snake]);
    }
    let circuit = Circuit::new(&mesh.finish()?.into_part())?;

    // A batch is sorted when the next is loaded: after a clock to load it, and a step for each bit.
    let mut keys: Vec<u64> = Vec::new();
    let test = circuit.test(1000, 1, |cycle| {
        let is_loading = cycle.number() % (1 + 8 * (KEYS + 1)) == 0;
        cycle.set("load", is_loading.into());
        if is_loading {
            keys.sort();
            for (position, key) in keys.iter().enumerate() {
                cycle.expect(&format!("sorted_{position}"), *key);
            }
            keys = (0..KEYS).map(|position| cycle.input(&format!("unsorted_{position}"))).collect();
        }
    })?;
    circuit.export("out/shared_bus_sort", Some(&test))?;
    circuit.check(&test, EngineKind::Native, Some(Trace::new("out/shared_bus_sort/trace.vcd")))?;
    println!("PASS; the Verilog and the trace are in out/shared_bus_sort");
    Ok(())
}
