//! The inputs of many runs, each as its own [`Feed`] would give them.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};

use super::{Feed, Ports, RESET, Stimulus};

pub struct Feeds<'a> {
    /// That of the first run, whose reset and recorded inputs all share.
    first: Feed<'a>,
    /// One for each other run.
    generators: Vec<Xoshiro256PlusPlus>,
    limbs: Vec<u64>,
}

impl Stimulus {
    /// There is at least one seed.
    pub fn feeds(&self, ports: &Ports, seeds: &[u64]) -> Feeds<'_> {
        Feeds {
            first: self.feed(ports, seeds[0]),
            generators: seeds[1..].iter().copied().map(Xoshiro256PlusPlus::seed_from_u64).collect(),
            limbs: vec![0; seeds.len() * ports.input_limbs()],
        }
    }
}

impl Feeds<'_> {
    /// The limbs of the next cycle's inputs, for each run in turn.
    pub fn advance(&mut self) -> &[u64] {
        self.first.advance();
        let Feed { stimulus, masks, limbs: first, .. } = &self.first;
        let (own, others) = self.limbs.split_at_mut(first.len());
        own.copy_from_slice(first);
        let others = others.chunks_exact_mut(first.len());
        if stimulus.recording.is_some() {
            others.for_each(|limbs| limbs.copy_from_slice(first));
            return &self.limbs;
        }
        for (limbs, generator) in others.zip(&mut self.generators) {
            limbs[RESET] = first[RESET];
            for (limb, mask) in limbs[1..].iter_mut().zip(&masks[1..]) {
                *limb = generator.next_u64() & mask;
            }
        }
        &self.limbs
    }
}
