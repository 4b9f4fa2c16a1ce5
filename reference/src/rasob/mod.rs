//! Sorting on a RASOB, from Hamdi, Qiao, Pan and Tong, "Communication-Efficient Sorting Algorithms
//! on Reconfigurable Array of Processors With Slotted Optical Buses" (1999).
//!
//! It departs from the paper in one place: Rotatesort's second BALANCE is transposed, as Marberg
//! and Gafni's algorithm requires.

mod line;

pub use line::{Line, Procedure, Processor};

/// How row and column sorts combine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Algorithm {
    /// Section 3.3. The row's length must be a square, and its root divide the number of rows.
    Rotatesort,
    /// ⌈log₂ rows⌉ shears and a row sort. On one row it is the sort of section 3.1.
    Shearsort,
}

/// An array and how it sorts.
#[derive(Clone, Copy, Debug)]
pub struct Machine {
    /// Rows of processors.
    pub rows: usize,
    /// Columns of processors.
    pub columns: usize,
    /// Each processor stands in for this many of a wider array (section 3.2).
    pub keys_per_pe: usize,
    /// Bits in a key.
    pub key_bits: u32,
    /// How a line is sorted.
    pub procedure: Procedure,
    /// How the array is sorted.
    pub algorithm: Algorithm,
}

/// A finished sort.
#[derive(Debug)]
pub struct Sort {
    /// The keys, without padding.
    pub sorted: Vec<u64>,
    /// The whole array in row-major order after each phase.
    pub phases: Vec<Vec<u64>>,
    /// Row and column communication cycles.
    pub bus_cycles: u64,
}

impl Machine {
    /// Sorts `keys`, padded with the largest key if they are fewer than the array holds.
    pub fn sort(&self, keys: &[u64]) -> Sort {
        let width = self.columns * self.keys_per_pe;
        let mut grid = Grid { machine: self, width, keys: keys.to_vec(), phases: vec![], steps: 0 };
        grid.keys.resize(self.rows * width, u64::MAX >> (64 - self.key_bits));
        match self.algorithm {
            Algorithm::Rotatesort => grid.rotatesort(),
            Algorithm::Shearsort => {
                (0..self.rows.next_power_of_two().ilog2()).for_each(|_| grid.shear())
            }
        }
        grid.sort_lines(Along::Rows, |_| false);
        grid.keys.truncate(keys.len());
        Sort {
            sorted: grid.keys,
            phases: grid.phases,
            bus_cycles: grid.steps * self.keys_per_pe as u64,
        }
    }
}

#[derive(Clone, Copy)]
enum Along {
    Rows,
    Columns,
}

struct Grid<'a> {
    machine: &'a Machine,
    width: usize,
    keys: Vec<u64>,
    phases: Vec<Vec<u64>>,
    /// Communication cycles of the array that has a processor for every key.
    steps: u64,
}

impl Grid<'_> {
    fn rotatesort(&mut self) {
        let side = self.width.isqrt();
        self.balance(Along::Columns, Along::Rows, side);
        self.unblock(side);
        self.balance(Along::Rows, Along::Columns, side);
        self.unblock(side);
        (0..3).for_each(|_| self.shear());
    }

    fn balance(&mut self, sorted: Along, rotated: Along, side: usize) {
        self.sort_lines(sorted, |_| false);
        self.phase(rotated, |number, line| {
            line.chunks_mut(side).for_each(|slice| slice.rotate_right(number % side));
            1
        });
        self.sort_lines(sorted, |_| false);
    }

    fn unblock(&mut self, side: usize) {
        self.phase(Along::Rows, |number, row| {
            row.rotate_right(number * side % row.len());
            1
        });
        self.sort_lines(Along::Columns, |_| false);
    }

    fn shear(&mut self) {
        self.sort_lines(Along::Rows, |row| row % 2 == 1);
        self.sort_lines(Along::Columns, |_| false);
    }

    fn sort_lines(&mut self, along: Along, descending: impl Fn(usize) -> bool) {
        let Machine { key_bits, procedure, .. } = *self.machine;
        self.phase(along, |number, keys| {
            let mut line = Line::new(keys);
            let steps = (0..key_bits).rev().map(|bit| line.iterate(procedure, bit)).sum();
            keys.iter_mut().zip(&line.processors).for_each(|(key, processor)| *key = processor.key);
            if descending(number) {
                keys.reverse();
            }
            steps
        });
    }

    /// Applies `work` to all lines at once. It returns the communication cycles that it took.
    fn phase(&mut self, along: Along, work: impl Fn(usize, &mut [u64]) -> u64) {
        let (lines, length, between, within) = match along {
            Along::Rows => (self.machine.rows, self.width, self.width, 1),
            Along::Columns => (self.width, self.machine.rows, 1, self.width),
        };
        let mut slowest = 0;
        for number in 0..lines {
            let places = (0..length).map(|index| number * between + index * within);
            let mut line: Vec<u64> = places.clone().map(|place| self.keys[place]).collect();
            slowest = slowest.max(work(number, &mut line));
            places.zip(line).for_each(|(place, key)| self.keys[place] = key);
        }
        self.steps += slowest;
        self.phases.push(self.keys.clone());
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        /// Few distinct keys are the hard case for a row-column sort.
        #[test]
        fn every_shape_sorts(
            (side, blocks, rotates, literal) in (1..=5_usize, 1..=7_usize, any::<bool>(), any::<bool>()),
            key_bits in 1..=3_u32,
            pool in prop::collection::vec(any::<u64>(), 875),
        ) {
            let (rows, columns, algorithm) = match rotates {
                true => (side * blocks, side * side, Algorithm::Rotatesort),
                false => (3 * blocks - side % 3, side + blocks - 1, Algorithm::Shearsort),
            };
            let procedure = if literal { Procedure::Paper } else { Procedure::Merged };
            let machine = Machine { rows, columns, keys_per_pe: 1, key_bits, procedure, algorithm };
            let mut keys: Vec<u64> = pool[..rows * columns].iter().map(|key| key >> (64 - key_bits)).collect();
            let sort = machine.sort(&keys);
            keys.sort();
            prop_assert_eq!(sort.sorted, keys);
        }
    }
}
