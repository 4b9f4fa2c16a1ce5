//! Empty on purpose: see `[patch.crates-io]` in the top-level `Cargo.toml`.
