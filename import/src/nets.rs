//! What drives each net, and the orders in which cells can be visited.

use crate::circuit::{Bit, Bits, Module, Op, ZERO};

/// Nets that have turned out to be other nets, or constants.
pub struct Aliases(Vec<Bit>);

impl Aliases {
    pub fn new(module: &Module) -> Self {
        Self((0..module.net_count).map(Bit).collect())
    }

    /// Makes `net` stand for `value`. A circle of wires stays one net that nothing drives.
    pub fn join(&mut self, net: Bit, value: Bit) {
        let value = self.resolve(value);
        self.0.extend((self.0.len() as u32..=net.0).map(Bit));
        self.0[net.index()] = value;
    }

    pub fn join_all(&mut self, nets: &[Bit], values: &[Bit]) {
        nets.iter().zip(values).for_each(|(&net, &value)| self.join(net, value));
    }

    pub fn resolve(&mut self, mut bit: Bit) -> Bit {
        while let Some(&next) = self.0.get(bit.index()).filter(|&&next| next != bit) {
            // Halving the path keeps a long chain of wires from being walked again and again.
            self.0[bit.index()] = self.0.get(next.index()).copied().unwrap_or(next);
            bit = next;
        }
        bit
    }

    pub fn resolve_all(&mut self, bits: &mut Bits) {
        bits.iter_mut().for_each(|bit| *bit = self.resolve(*bit));
    }

    pub fn apply(mut self, module: &mut Module) {
        module.uses_mut().for_each(|bits| self.resolve_all(bits));
    }
}

/// A word that nets belong to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Word {
    Input(u32),
    Cell(u32),
}

/// For each net, the word that drives it and its place in that.
pub struct Drivers(Vec<Option<(Word, u32)>>);

impl Drivers {
    pub fn new(module: &Module) -> Self {
        let inputs = (0..).map(Word::Input).zip(module.inputs.iter().map(|port| &port.bits));
        let cells = (0..).map(Word::Cell).zip(module.cells.iter().map(|cell| &cell.output));
        let mut drivers = vec![None; module.net_count as usize];
        for (word, bits) in inputs.chain(cells) {
            for (bit, place) in bits.iter().zip(0..) {
                drivers[bit.index()] = Some((word, place));
            }
        }
        Self(drivers)
    }

    pub fn of(&self, bit: Bit) -> Option<(Word, usize)> {
        self.0.get(bit.index())?.map(|(word, place)| (word, place as usize))
    }

    /// The cell that drives `bit`.
    pub fn cell(&self, bit: Bit) -> Option<usize> {
        match self.of(bit)? {
            (Word::Cell(cell), _) => Some(cell as usize),
            (Word::Input(_), _) => None,
        }
    }

    /// Whether `upper` is the bit above `lower` in one word, or both are constants.
    pub fn are_adjacent(&self, lower: Bit, upper: Bit) -> bool {
        match (self.of(lower), self.of(upper)) {
            (Some((word, place)), Some(next)) => next == (word, place + 1),
            (first, second) => first.is_none() && second.is_none(),
        }
    }

    /// The cells that drive `bits`, without repeats that are neighbours.
    pub fn cells(&self, bits: impl Iterator<Item = Bit>) -> Vec<usize> {
        let mut cells = Vec::from_iter(bits.filter_map(|bit| self.cell(bit)));
        cells.dedup();
        cells
    }
}

/// The vertices that `roots` lead to, each after those that it `needs` unless they form a loop.
pub fn post_order(
    count: usize,
    roots: impl IntoIterator<Item = usize>,
    needs: impl Fn(usize) -> Vec<usize>,
) -> Vec<usize> {
    let mut order = Vec::new();
    let mut is_seen = vec![false; count];
    let mut pending = Vec::new();
    for root in roots {
        pending.push((root, false));
        while let Some((vertex, is_ready)) = pending.pop() {
            if is_ready {
                order.push(vertex);
            } else if !std::mem::replace(&mut is_seen[vertex], true) {
                pending.push((vertex, true));
                pending.extend(needs(vertex).into_iter().rev().map(|need| (need, false)));
            }
        }
    }
    order
}

impl Module {
    /// All cells, each after those whose outputs it follows within a cycle.
    pub fn combinational_order(&self) -> Vec<usize> {
        let drivers = Drivers::new(self);
        post_order(self.cells.len(), 0..self.cells.len(), |index| {
            let cell = &self.cells[index];
            if cell.op.is_combinational() { drivers.cells(cell.input_bits()) } else { vec![] }
        })
    }

    /// The instances, and the cells that they or `roots` depend on in any cycle. The order depends
    /// only on the wiring and on the order of the instances.
    pub fn cone(&self, roots: impl Iterator<Item = Bit>) -> Vec<usize> {
        let drivers = Drivers::new(self);
        let mut writes = vec![vec![]; self.memories.len()];
        let mut instances = Vec::new();
        for (index, cell) in self.cells.iter().enumerate() {
            match cell.op {
                Op::Write { memory, .. } => writes[memory].push(index),
                Op::Instance { .. } => instances.push(index),
                _ => {}
            }
        }
        post_order(self.cells.len(), instances.into_iter().chain(drivers.cells(roots)), |index| {
            let cell = &self.cells[index];
            let mut needs = drivers.cells(cell.input_bits());
            if let Op::Read(memory) = cell.op {
                needs.extend(&writes[memory]);
                needs.extend(drivers.cells(self.memories[memory].image.iter().copied()));
            }
            needs
        })
    }

    /// Keeps the cells that an output or a named wire depends on, in the order of [`Self::cone`].
    pub fn drop_unused(&mut self) {
        let named = self.wires.iter().flat_map(|wire| wire.bits.iter().copied());
        let order = self.cone(self.output_bits().chain(named));
        let mut cells = Vec::from_iter(std::mem::take(&mut self.cells).into_iter().map(Some));
        self.cells = order.into_iter().filter_map(|index| cells[index].take()).collect();
    }

    /// Ties every net that nothing drives to 0.
    pub fn tie_undriven(&mut self) {
        let drivers = Drivers::new(self);
        let undriven = self.uses_mut().flatten().filter(|bit| !bit.is_constant());
        undriven.filter(|bit| drivers.of(**bit).is_none()).for_each(|bit| *bit = ZERO);
    }
}
