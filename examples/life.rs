//! Conway's Game of Life on a torus: the program of the tutorial.
use meshwright::prelude::*;

/// One square of the board.
#[derive(LogicBlock, Ports, Default)]
struct Square {
    clock: Signal<In, Clock>,
    /// Take `first` in place of the next generation.
    load: Signal<In, Bit>,
    first: Signal<In, Bit>,
    neighbour: [Signal<In, Bit>; 8],
    alive: Signal<Out, Bit>,
    state: DFF<Bit>,
    count: Signal<Local, Bits<4>>,
}

impl Logic for Square {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, state);
        self.count.next = 0.into();
        for i in 0..8 {
            if self.neighbour[i].val() {
                self.count.next = self.count.val() + 1;
            }
        }
        self.state.d.next = self.count.val() == 3 || self.count.val() == 2 && self.state.q.val();
        if self.load.val() {
            self.state.d.next = self.first.val();
        }
        self.alive.next = self.state.q.val();
    }
}

const SIDE: usize = 8;

fn torus() -> Result<Part, meshwright::MeshError> {
    let (mut mesh, square) = (Mesh::new("life"), Part::cell(Square::default));
    let load = mesh.input("load", 1);
    mesh.broadcast(load, "load");
    let squares: Vec<_> = (0..SIDE * SIDE)
        .map(|at| mesh.add(&format!("square_r{}_c{}", at / SIDE, at % SIDE), &square))
        .collect();
    let back = SIDE - 1;
    let ways = [(back, back), (back, 0), (back, 1), (0, back), (0, 1), (1, back), (1, 0), (1, 1)];
    for (at, own) in squares.iter().enumerate() {
        for (way, (down, right)) in ways.into_iter().enumerate() {
            let other = &squares[(at / SIDE + down) % SIDE * SIDE + (at + right) % SIDE];
            mesh.connect(other.port("alive"), own.port(&format!("neighbour_{way}")));
        }
        let first = mesh.input(&format!("first_{at}"), 1);
        mesh.connect(first, own.port("first"));
        mesh.output(&format!("alive_{at}"), own.port("alive"));
    }
    mesh.finish()
}

fn next_generation(board: &[u64]) -> Vec<u64> {
    let touch = |a: usize, b: usize| a.abs_diff(b) <= 1 || a.abs_diff(b) == SIDE - 1;
    let fate = |at: usize| {
        let block =
            (0..board.len()).filter(|k| touch(k / SIDE, at / SIDE) && touch(k % SIDE, at % SIDE));
        match block.map(|k| board[k]).sum() {
            3_u64 => 1,
            4 => board[at],
            _ => 0,
        }
    };
    (0..board.len()).map(fate).collect()
}

fn main() -> Result<(), meshwright::Error> {
    let circuit = Circuit::new(&torus()?)?;
    let mut board = vec![0; SIDE * SIDE];
    let test = circuit.test(500, 1, |cycle| {
        for (at, &alive) in board.iter().enumerate() {
            cycle.expect(&format!("alive_{at}"), alive);
        }
        let is_loading = cycle.number() % 20 == 0;
        cycle.set("load", is_loading.into());
        board = match is_loading {
            true => (0..board.len()).map(|at| cycle.input(&format!("first_{at}"))).collect(),
            false => next_generation(&board),
        };
    })?;
    circuit.check(&test, EngineKind::Native, Some(Trace::new("out/life/life.fst")))?;
    circuit.export("out/life", Some(&test))?;
    println!("PASS; the Verilog and the trace are in out/life");
    Ok(())
}
