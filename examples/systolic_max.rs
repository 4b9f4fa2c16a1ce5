//! A cell of your own, in a mesh that is exported, simulated, traced and checked.
use meshwright::prelude::*;

/// Passes on the larger of its neighbour's value and its own, one clock later.
#[derive(LogicBlock, Ports, Default)]
struct Larger {
    clock: Signal<In, Clock>,
    west: Signal<In, Bits<8>>,
    own: Signal<In, Bits<8>>,
    east: Signal<Out, Bits<8>>,
    best: DFF<Bits<8>>,
}

impl Logic for Larger {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, best);
        self.best.d.next = self.west.val().max(self.own.val());
        self.east.next = self.best.q.val();
    }
}

#[derive(MeshPorts, Default)]
struct Maximum {
    x: [Signal<In, Bits<8>>; 8],
    max: Signal<Out, Bits<8>>,
}

fn main() -> Result<(), meshwright::Error> {
    let (mut mesh, ports) = Mesh::with_ports("systolic_max", Maximum::default());
    let cells = mesh.line("cell_c{}", 8, &Component::cell(Larger::default));
    for (left, right) in cells.pairs(Heading::East) {
        mesh.connect(left.east, right.west);
    }
    mesh.connect_each(ports.x, cells.iter().map(|cell| cell.own));
    mesh.tie(cells[0].west, 0);
    mesh.connect(cells[7].east, ports.max);
    let circuit = Circuit::new(&mesh.finish()?.into_part())?;

    // Column c's input reaches the output 8 - c cycles later.
    let mut history: Vec<Vec<u64>> = Vec::new();
    let test = circuit.test(1000, 1, |cycle| {
        let arrived = history.iter().rev().zip((0..8).rev()).map(|(inputs, column)| inputs[column]);
        cycle.expect("max", arrived.max().unwrap_or(0));
        history.push((0..8).map(|column| cycle.input(&format!("x_{column}"))).collect());
    })?;
    circuit.export("out/systolic_max", Some(&test))?;
    circuit.check(&test, EngineKind::Native, Some(Trace::new("out/systolic_max/trace.vcd")))?;
    println!("PASS; the Verilog and the trace are in out/systolic_max");
    Ok(())
}
