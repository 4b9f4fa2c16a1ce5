//! Why a command could not do its job. All but the last end in exit status 2.

use meshwright_gen::testbench::UnknownPort;
use meshwright_gen::{LowerError, WriteError};
use meshwright_hdl::MeshError;
use meshwright_sim::SimError;

use meshwright_input::InputError;

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Input(#[from] InputError),
    #[error(transparent)]
    Mesh(#[from] MeshError),
    #[error(transparent)]
    Lower(#[from] LowerError),
    #[error(transparent)]
    Port(#[from] UnknownPort),
    #[error(transparent)]
    Write(#[from] WriteError),
    #[error(transparent)]
    Simulation(#[from] SimError),
    #[error("{0}")]
    Tool(String),
    #[error("{0}")]
    Unroutable(String),
}
