//! Every neuron's and every message's own 16-bit Galois LFSR. All step once in each iteration, so
//! one is found from its seed and the number of iterations since reset.

const PERIOD: usize = 65_535;
const TAPS: u16 = 0xb400;

/// The stage number that stands for a message's own generator.
pub const MESSAGE: usize = 255;

pub struct Noise {
    sequence: Vec<u16>,
    place_of: Vec<u16>,
    elapsed: usize,
}

impl Noise {
    pub fn new() -> Self {
        let step =
            |state: &u16| Some(if state & 1 == 1 { (state >> 1) ^ TAPS } else { state >> 1 });
        let sequence: Vec<u16> = std::iter::successors(Some(1), step).take(PERIOD).collect();
        let mut place_of = vec![0; PERIOD + 1];
        sequence
            .iter()
            .zip(0..=u16::MAX)
            .for_each(|(&state, place)| place_of[usize::from(state)] = place);
        Self { sequence, place_of, elapsed: 0 }
    }

    /// The present state of one generator.
    pub fn state(&self, source: usize, stage: usize, port: usize) -> u16 {
        let mut mixed = (source * 65_536 + stage * 256 + port + 1) as u64;
        for _ in 0..2 {
            mixed = mixed.wrapping_mul(0x9e37_79b9_7f4a_7c15);
            mixed ^= mixed >> 32;
        }
        let seed = (mixed % 65_535 + 1) as usize;
        self.sequence[(usize::from(self.place_of[seed]) + self.elapsed) % PERIOD]
    }

    pub fn step(&mut self) {
        self.elapsed = (self.elapsed + 1) % PERIOD;
    }
}
