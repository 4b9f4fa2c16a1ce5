//! What crosses a stream.

use std::collections::BTreeMap;

use num_bigint::BigUint;

use crate::prelude::Bits;

/// The words of an AXI4-Stream up to a `tlast`, and what its other wires carry meanwhile.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Packet {
    pub(super) words: Vec<BigUint>,
    pub(super) sidebands: BTreeMap<String, u64>,
}

impl Packet {
    /// A packet of these words.
    pub fn new(words: impl IntoIterator<Item = u64>) -> Self {
        Self { words: words.into_iter().map(BigUint::from).collect(), ..Self::default() }
    }

    /// The same, for words of any width.
    pub fn from_bits<const N: usize>(words: impl IntoIterator<Item = Bits<N>>) -> Self {
        Self { words: words.into_iter().map(BigUint::from).collect(), ..Self::default() }
    }

    /// The same with `value` on a wire such as `tdest`, `tid` or `tuser` in each transfer.
    #[must_use]
    pub fn with(mut self, sideband: &str, value: u64) -> Self {
        self.sidebands.insert(sideband.to_owned(), value);
        self
    }

    /// Its words, unless one does not fit 64 bits.
    pub fn words(&self) -> Option<Vec<u64>> {
        self.words.iter().map(|word| word.try_into().ok()).collect()
    }

    /// Its words, unless one does not fit `N` bits.
    pub fn to_bits<const N: usize>(&self) -> Option<Vec<Bits<N>>> {
        self.words
            .iter()
            .map(|word| (word.bits() <= N as u64).then(|| word.clone().into()))
            .collect()
    }

    /// What a wire such as `tid` carried in its first transfer, if the stream has that wire.
    pub fn sideband(&self, name: &str) -> Option<u64> {
        self.sidebands.get(name).copied()
    }
}
