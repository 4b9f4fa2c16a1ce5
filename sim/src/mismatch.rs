//! Where a test failed.

use std::fmt;
use std::path::PathBuf;

/// The first place where the hardware differs from its reference, or one engine from another.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct Mismatch {
    message: String,
    /// The cycle and the signal.
    place: Option<(u64, String)>,
    traces: Vec<PathBuf>,
}

impl Mismatch {
    #[doc(hidden)]
    pub fn new(
        place: impl ToString,
        found: impl ToString,
        expected: impl ToString,
        seed: u64,
    ) -> Self {
        let cause = Self::difference(&found.to_string(), &expected.to_string());
        Self {
            message: format!("{}: {cause} (seed {seed})", place.to_string()),
            place: None,
            traces: vec![],
        }
    }

    #[doc(hidden)]
    pub fn at(cycle: u64, signal: &str, cause: &str, seed: u64) -> Self {
        let message = format!("cycle {cycle}, `{signal}`: {cause} (seed {seed})");
        Self { message, place: Some((cycle, signal.to_owned())), traces: vec![] }
    }

    #[doc(hidden)]
    pub fn difference(found: &str, expected: &str) -> String {
        format!("the hardware gives {found}, the reference {expected}")
    }

    #[doc(hidden)]
    pub fn with_traces(self, traces: Vec<PathBuf>) -> Self {
        Self { traces, ..self }
    }

    /// The cycle at fault, from 0, if it is a single one.
    pub fn cycle(&self) -> Option<u64> {
        self.place.as_ref().map(|(cycle, _)| *cycle)
    }

    /// The dotted name of the signal at fault, if it is a single one.
    pub fn signal(&self) -> Option<&str> {
        self.place.as_ref().map(|(_, signal)| signal.as_str())
    }

    /// Waveforms that lead up to it: one from each engine that ran, if the run was traced.
    pub fn traces(&self) -> &[PathBuf] {
        &self.traces
    }
}

impl fmt::Display for Mismatch {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)?;
        self.traces.iter().try_for_each(|path| write!(formatter, "\n  trace: {}", path.display()))
    }
}
