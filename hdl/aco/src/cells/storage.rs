//! Pipeline registers, and the memories that hold the instance.

use meshwright_hdl::MeshError;
use meshwright_hdl::prelude::*;
use meshwright_hdl_common::{constant, several};

/// Gives its input some pipeline cycles later.
#[derive(LogicBlock, Ports, Default)]
pub struct Delay<const N: usize> {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub advance: Signal<In, Bit>,
    pub now: Signal<In, Bits<N>>,
    pub later: Signal<Out, Bits<N>>,
    stage: Vec<DFF<Bits<N>>>,
}

impl<const N: usize> Delay<N> {
    pub fn new(cycles: usize) -> Self {
        Self { stage: several(cycles), ..Self::default() }
    }
}

impl<const N: usize> Logic for Delay<N> {
    #[hdl_gen]
    fn update(&mut self) {
        self.later.next = self.now.val();
        for i in 0..self.stage.len() {
            self.stage[i].clock.next = self.clock.val();
            self.stage[i].d.next = self.stage[i].q.val();
            if self.rst.val() {
                self.stage[i].d.next = 0.into();
            } else if self.advance.val() {
                self.stage[i].d.next = self.later.val();
            }
            self.later.next = self.stage[i].q.val();
        }
    }
}

/// Keeps an index for the next pipeline cycle.
#[derive(LogicBlock, Ports, Default)]
pub struct Hold {
    pub clock: Signal<In, Clock>,
    pub advance: Signal<In, Bit>,
    pub now: Signal<In, Bits<8>>,
    pub held: Signal<Out, Bits<8>>,
    /// What `held` will be in the next clock, so that a memory's word comes with it.
    pub address: Signal<Out, Bits<8>>,
    index: DFF<Bits<8>>,
}

impl Logic for Hold {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, index);
        self.held.next = self.index.q.val();
        self.address.next = self.index.q.val();
        if self.advance.val() {
            self.address.next = self.now.val();
        }
        self.index.d.next = self.address.val();
    }
}

/// One line of a matrix that streams past. Reading takes a clock.
#[derive(LogicBlock, Ports, Default)]
pub struct Line<const E: usize, const A: usize> {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Bit>,
    /// The line that is passing, and the one to keep.
    pub line: Signal<In, Bits<8>>,
    pub own_line: Signal<In, Bits<8>>,
    pub place: Signal<In, Bits<8>>,
    pub number: Signal<In, Bits<E>>,
    pub address: Signal<In, Bits<8>>,
    pub word: Signal<Out, Bits<E>>,
    words: RAM<Bits<E>, A>,
}

impl<const E: usize, const A: usize> Logic for Line<E, A> {
    #[hdl_gen]
    fn update(&mut self) {
        self.words.write_clock.next = self.clock.val();
        self.words.write_enable.next = self.write.val() && self.line.val() == self.own_line.val();
        self.words.write_address.next = bit_cast::<A, 8>(self.place.val());
        self.words.write_data.next = self.number.val();
        self.words.read_clock.next = self.clock.val();
        self.words.read_address.next = bit_cast::<A, 8>(self.address.val());
        self.word.next = self.words.read_data.val();
    }
}

/// A whole matrix. Reading takes a clock.
#[derive(LogicBlock, Ports, CellDefault)]
pub struct Matrix<const E: usize, const A: usize> {
    pub clock: Signal<In, Clock>,
    pub write_0: Signal<In, Bit>,
    pub load_row: Signal<In, Bits<8>>,
    pub load_column: Signal<In, Bits<8>>,
    pub number: Signal<In, Bits<E>>,
    pub from: Signal<In, Bits<8>>,
    pub to: Signal<In, Bits<8>>,
    pub word: Signal<Out, Bits<E>>,
    words: RAM<Bits<E>, A>,
    column_bits: Constant<Bits<4>>,
}

impl<const E: usize, const A: usize> Logic for Matrix<E, A> {
    #[hdl_gen]
    fn update(&mut self) {
        self.words.write_clock.next = self.clock.val();
        self.words.write_enable.next = self.write_0.val();
        self.words.write_address.next = bit_cast::<A, 8>(self.load_row.val())
            << self.column_bits.val()
            | bit_cast::<A, 8>(self.load_column.val());
        self.words.write_data.next = self.number.val();
        self.words.read_clock.next = self.clock.val();
        self.words.read_address.next = bit_cast::<A, 8>(self.from.val()) << self.column_bits.val()
            | bit_cast::<A, 8>(self.to.val());
        self.word.next = self.words.read_data.val();
    }
}

/// The ports of a [`Line`] and of a [`Matrix`], which are the same at every depth.
pub type AnyLine<const E: usize> = Line<E, 3>;
pub type AnyMatrix<const E: usize> = Matrix<E, 6>;

/// A [`Line`] of at least `size` words.
pub fn line<const E: usize>(size: usize) -> Result<Component<AnyLine<E>>, MeshError> {
    let name = format!("line{E}");
    let part = match size {
        ..=8 => Part::named_cell(&name, Line::<E, 3>::default),
        9..=32 => Part::named_cell(&name, Line::<E, 5>::default),
        33..=64 => Part::named_cell(&name, Line::<E, 6>::default),
        _ => Part::named_cell(&name, Line::<E, 8>::default),
    };
    part.with_ports(&AnyLine::default())
}

/// A [`Matrix`] of at least `size` words a side.
pub fn matrix<const E: usize>(size: usize) -> Result<Component<AnyMatrix<E>>, MeshError> {
    fn sized<const E: usize, const A: usize>() -> Part {
        Part::cell(|| Matrix::<E, A> { column_bits: constant(A / 2), ..Matrix::default() })
    }
    let part = match size {
        ..=8 => sized::<E, 6>(),
        9..=32 => sized::<E, 10>(),
        33..=64 => sized::<E, 12>(),
        _ => sized::<E, 16>(),
    };
    part.with_ports(&AnyMatrix::default())
}
