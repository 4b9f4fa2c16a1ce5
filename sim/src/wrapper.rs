//! Adds something to the steps of any engine.

use std::time::Duration;

use crate::engine::Unknown;
use crate::{Coverage, Engine, SimError};

/// The methods of an [`Engine`] that a wrapper may change. The engine inside answers the others.
pub trait Wrapper: Sized + 'static {
    fn step(
        &mut self,
        engine: &mut dyn Engine,
        inputs: &[u64],
        outputs: &mut [u64],
        probes: &mut [u64],
    ) -> Result<(), SimError>;

    fn coverage(&self, engine: &dyn Engine) -> Vec<Coverage> {
        engine.coverage()
    }

    fn wrap(self, engine: Box<dyn Engine>) -> Box<dyn Engine> {
        Box::new(Wrapped { wrapper: self, engine })
    }
}

struct Wrapped<W> {
    wrapper: W,
    engine: Box<dyn Engine>,
}

/// It does not forward `replay`, whose cycles must pass through the wrapper too.
impl<W: Wrapper> Engine for Wrapped<W> {
    fn step(
        &mut self,
        inputs: &[u64],
        outputs: &mut [u64],
        probes: &mut [u64],
    ) -> Result<(), SimError> {
        self.wrapper.step(&mut *self.engine, inputs, outputs, probes)
    }

    fn coverage(&self) -> Vec<Coverage> {
        self.wrapper.coverage(&*self.engine)
    }

    fn unknown(&self) -> Option<Unknown<'_>> {
        self.engine.unknown()
    }

    fn peak_memory(&self) -> Option<u64> {
        self.engine.peak_memory()
    }

    fn busy_time(&self) -> Option<Duration> {
        self.engine.busy_time()
    }
}
