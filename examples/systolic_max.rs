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
        self.best.d.next = self.west.val();
        if self.own.val() > self.west.val() {
            self.best.d.next = self.own.val();
        }
        self.east.next = self.best.q.val();
    }
}

fn main() -> Result<(), meshwright::Error> {
    let larger = Part::cell(Larger::default);
    let mut mesh = Mesh::new("systolic_max");
    let mut west = Pin::constant(0);
    for column in 0..8 {
        let cell = mesh.add(&format!("cell_c{column}"), &larger);
        let own = mesh.input(&format!("x{column}"), 8);
        mesh.connect(own, cell.port("own"));
        mesh.connect(west, cell.port("west"));
        west = cell.port("east");
    }
    mesh.output("max", west);
    let circuit = Circuit::new(&mesh.finish()?)?;

    // Column c's input reaches the output 8 - c cycles later.
    let mut history: Vec<Vec<u64>> = Vec::new();
    let test = circuit.test(1000, 1, |cycle| {
        let arrived = history.iter().rev().zip((0..8).rev()).map(|(inputs, column)| inputs[column]);
        cycle.expect("max", arrived.max().unwrap_or(0));
        history.push((0..8).map(|column| cycle.input(&format!("x{column}"))).collect());
    })?;
    circuit.export("out/systolic_max", Some(&test))?;
    circuit.check(&test, EngineKind::Native, Some(Trace::new("out/systolic_max/trace.vcd")))?;
    println!("PASS; the Verilog and the trace are in out/systolic_max");
    Ok(())
}
