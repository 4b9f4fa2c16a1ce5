//! Why a fabric, or a command, could not do its job.

use std::fmt;

use meshwright_gen::testbench::UnknownPort;
use meshwright_gen::{LowerError, WriteError};
use meshwright_hdl::MeshError;
use meshwright_input::InputError;
use meshwright_sim::SimError;

/// Why a fabric could not do its job. The command exits with status 1 for a circuit that does not
/// route, and with 2 for the rest.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A design, or a file that it names, is refused.
    #[error(transparent)]
    Input(#[from] InputError),
    /// A configuration describes no hardware.
    #[error(transparent)]
    Config(#[from] ConfigError),
    /// A mesh is wired wrongly.
    #[error(transparent)]
    Mesh(#[from] MeshError),
    /// A cell uses a construct that cannot become hardware.
    #[error(transparent)]
    Lower(#[from] LowerError),
    /// A model names a port that the hardware lacks.
    #[error(transparent)]
    Port(#[from] UnknownPort),
    /// A file cannot be written.
    #[error(transparent)]
    Write(#[from] WriteError),
    /// An engine cannot start or go on.
    #[error(transparent)]
    Simulation(#[from] SimError),
    /// An outside program is missing or has failed.
    #[error("{0}")]
    Tool(String),
    /// A circuit does not route on its FPGA.
    #[error("{0}")]
    Unroutable(String),
}

/// The same as its message, because `main` and `unwrap` print this form.
impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

/// A value, or a combination of values, that is not allowed. It prints as its cause and a fix.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}\n  fix: {fix}")]
pub struct ConfigError {
    fields: Vec<&'static str>,
    pub(crate) cause: String,
    pub(crate) fix: String,
}

impl ConfigError {
    /// An error in `fields`, with the likeliest culprit first.
    pub fn new(fields: &[&'static str], cause: impl Into<String>, fix: impl Into<String>) -> Self {
        Self { fields: fields.to_vec(), cause: cause.into(), fix: fix.into() }
    }

    /// The fields or arguments that are at fault. A field has the name of its design key.
    pub fn fields(&self) -> &[&'static str] {
        &self.fields
    }
}
