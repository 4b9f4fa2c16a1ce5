//! Seeded damage for the readers' property tests.

use std::path::Path;

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use super::{InputError, TextFile};

pub fn config() -> ProptestConfig {
    ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

pub fn file(bytes: &[u8]) -> Result<TextFile, InputError> {
    TextFile::decode(Path::new("sample"), bytes)
}

/// `text` with a few spans replaced by bytes that mean something to some reader.
pub fn mutated(text: String) -> impl Strategy<Value = Vec<u8>> {
    let byte = prop_oneof![any::<u8>(), prop::sample::select(&b"\n\t :,;-#&*![]{}'\"|>09xe."[..])];
    let edit = (any::<Index>(), 0..8_usize, prop::collection::vec(byte, 0..4));
    prop::collection::vec(edit, 1..6).prop_map(move |edits| {
        let mut bytes = text.clone().into_bytes();
        for (place, removed, inserted) in edits {
            let start = place.index(bytes.len() + 1);
            bytes.splice(start..bytes.len().min(start + removed), inserted);
        }
        bytes
    })
}
