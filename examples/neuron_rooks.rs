//! A Hopfield network that places rooks on a board, one in each row and each column.
use meshwright::cells::{Neuron, RoutingStep};
use meshwright::prelude::*;

const SIDE: usize = 4;
/// The clocks that one board gets.
const PERIOD: usize = 32;

/// Adds the outputs of one row or column of neurons.
#[derive(LogicBlock, Ports, Default)]
struct Total {
    level: [Signal<In, Bits<6>>; SIDE],
    sum: Signal<Out, Bits<12>>,
}

impl Logic for Total {
    #[hdl_gen]
    fn update(&mut self) {
        self.sum.next = 0.into();
        for i in 0..SIDE {
            self.sum.next = self.sum.val() + bit_cast::<12, 6>(self.level[i].val());
        }
    }
}

#[derive(MeshPorts, Default)]
struct Board {
    step: Signal<In, RoutingStep>,
    forbidden: [[Signal<In, Bit>; SIDE]; SIDE],
    rook: [[Signal<Out, Bit>; SIDE]; SIDE],
}

fn board() -> Result<Component<Board>, meshwright::MeshError> {
    let (mut mesh, own) = Mesh::with_ports("neuron_rooks", Board::default());
    let neurons = mesh.grid("neuron", SIDE, SIDE, &Component::cell(Neuron::<12>::new));
    let total = Component::cell(Total::default);
    let rows = mesh.line("row", SIDE, &total);
    let columns = mesh.line("column", SIDE, &total);
    for (at, neuron) in neurons.positioned() {
        // A neuron is inhibited by the others in its row and its column.
        mesh.connect(neuron.level, rows[at.row].level[at.column]);
        mesh.connect(neuron.level, columns[at.column].level[at.row]);
        mesh.connect(rows[at.row].sum, neuron.rod);
        mesh.connect(columns[at.column].sum, neuron.column);
        mesh.connect(own.step, neuron.step);
        mesh.connect(own.forbidden[at.row][at.column], neuron.dead);
        mesh.connect(neuron.on, own.rook[at.row][at.column]);
        mesh.tie(neuron.seed, 1 + 4001 * (at.row * SIDE + at.column) as u64);
        for input in [neuron.iterating, neuron.fed, neuron.drained] {
            mesh.tie(input, 1);
        }
        mesh.tie_off([neuron.selected, neuron.continues, neuron.rod_many]);
        mesh.tie_off([neuron.earlier_column, neuron.earlier_linked]);
        mesh.tie_off([neuron.later_column, neuron.later_linked]);
    }
    mesh.finish()
}

fn main() -> Result<(), meshwright::Error> {
    let circuit = Circuit::new(&board()?.into_part())?;

    // The allowed squares form a triangle, whose diagonal is the only solution. Each board has its
    // rows and columns in another order.
    let test = circuit.test(SIDE * SIDE * PERIOD, 1, |cycle| {
        let number = cycle.number() / PERIOD;
        let clock = cycle.number() % PERIOD;
        let step = if clock == 0 { RoutingStep::Clear } else { RoutingStep::Iterate };
        cycle.set("step", step as u64);
        for row in 0..SIDE {
            for column in 0..SIDE {
                let down = (row + number / SIDE) % SIDE;
                let across = (SIDE - column + number) % SIDE;
                cycle.set(&format!("forbidden_{row}_{column}"), (across > down).into());
                if clock == PERIOD - 1 {
                    cycle.expect(&format!("rook_{row}_{column}"), (across == down).into());
                }
            }
        }
    })?;
    circuit.export("out/neuron_rooks", Some(&test))?;
    circuit.check(&test, EngineKind::Native, Some(Trace::new("out/neuron_rooks/trace.vcd")))?;
    println!("PASS; the Verilog and the trace are in out/neuron_rooks");
    Ok(())
}
