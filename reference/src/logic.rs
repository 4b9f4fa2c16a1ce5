//! A circuit as its BLIF file gives it, before any mapping: sums of products, and flip-flops.

/// One sum of products. Nets are numbers.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Gate {
    pub inputs: Vec<usize>,
    pub output: usize,
    /// Each has a 0, 1 or - for each input.
    pub rows: Vec<String>,
    /// The output when a row matches.
    pub gives: bool,
}

/// A running circuit.
#[derive(Clone, Debug)]
pub struct Logic {
    /// Every net's value. Set the inputs here, and at first the flip-flops' outputs.
    pub nets: Vec<bool>,
    /// Each comes after those that feed it.
    pub gates: Vec<Gate>,
    /// Each one's input and output.
    pub flops: Vec<(usize, usize)>,
}

impl Logic {
    /// Works out every gate.
    pub fn settle(&mut self) {
        for gate in &self.gates {
            let agrees =
                |(digit, &net): (u8, &usize)| digit == b'-' || (digit == b'1') == self.nets[net];
            let matched = gate.rows.iter().any(|row| row.bytes().zip(&gate.inputs).all(agrees));
            self.nets[gate.output] = matched == gate.gives;
        }
    }

    /// A rising edge of the clock.
    pub fn tick(&mut self) {
        let taken: Vec<bool> = self.flops.iter().map(|flop| self.nets[flop.0]).collect();
        self.flops.iter().zip(taken).for_each(|(flop, value)| self.nets[flop.1] = value);
    }
}
