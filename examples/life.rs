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
}

impl Logic for Square {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, state);
        let mut count = 0;
        for i in 0..8 {
            if self.neighbour[i].val() {
                count += 1;
            }
        }
        self.state.d.next = match count {
            _ if self.load.val() => self.first.val(),
            2 => self.state.q.val(),
            3 => true,
            _ => false,
        };
        self.alive.next = self.state.q.val();
    }
}

const SIDE: usize = 8;

#[derive(MeshPorts)]
struct Board {
    load: Signal<In, Bit>,
    first: [Signal<In, Bit>; SIDE * SIDE],
    alive: [Signal<Out, Bit>; SIDE * SIDE],
}

fn torus() -> Result<Component<Board>, meshwright::MeshError> {
    let ports = Board { load: Signal::default(), first: signals(), alive: signals() };
    let (mut mesh, board) = Mesh::with_ports("life", ports);
    let squares = mesh.grid("square", SIDE, SIDE, &Component::cell(Square::default));
    let back = SIDE - 1;
    let ways = [(back, back), (back, 0), (back, 1), (0, back), (0, 1), (1, back), (1, 0), (1, 1)];
    for (at, square) in squares.positioned() {
        let around = ways.map(|(down, right)| {
            squares[(at.row + down) % SIDE * SIDE + (at.column + right) % SIDE].alive
        });
        mesh.connect(around, square.neighbour);
        mesh.connect(board.load, square.load);
    }
    mesh.connect_each(board.first, squares.iter().map(|square| square.first));
    mesh.connect_each(squares.iter().map(|square| square.alive), board.alive);
    mesh.finish()
}

fn signals<S: Default, const N: usize>() -> [S; N] {
    std::array::from_fn(|_| S::default())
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
    let circuit = Circuit::new(&torus()?.into_part())?;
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
