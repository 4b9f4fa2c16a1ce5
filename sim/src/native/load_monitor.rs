//! Falls back to one thread while the pool is slower than it.
//!
//! On a busy machine a thread that is not running holds up all the others at every barrier.

use std::time::Duration;

/// Cycles that are timed on one thread before the pool is tried.
const SAMPLES: u32 = 3;
/// In seconds: what the pool may lose before the fallback, and how long that lasts.
const TOLERANCE: f64 = 0.02;
const BACKOFF: f64 = 0.5;

pub struct LoadMonitor {
    is_forced: bool,
    serial_cycles: u32,
    /// The usual seconds for a cycle on one thread.
    serial_seconds: f64,
    /// Seconds that the pool has saved. While it is negative, one thread runs every shard.
    saved: f64,
}

impl LoadMonitor {
    pub fn new(is_forced: bool) -> Self {
        Self { is_forced, serial_cycles: 0, serial_seconds: 0.0, saved: TOLERANCE }
    }

    pub fn uses_threads(&self) -> bool {
        self.serial_cycles >= SAMPLES && (self.is_forced || self.saved >= 0.0)
    }

    pub fn record(&mut self, cycle: Duration) {
        let seconds = cycle.as_secs_f64();
        if self.uses_threads() {
            let saved = (self.saved + self.serial_seconds - seconds).min(4.0 * TOLERANCE);
            self.saved = if saved < 0.0 { -BACKOFF } else { saved };
        } else {
            self.serial_cycles = (self.serial_cycles + 1).min(100);
            self.serial_seconds += (seconds - self.serial_seconds) / f64::from(self.serial_cycles);
            self.saved = if self.saved + seconds < 0.0 { self.saved + seconds } else { TOLERANCE };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The seconds for 10,000 cycles that take 1 ms alone.
    fn total(parallel: Duration) -> f64 {
        let mut monitor = LoadMonitor::new(false);
        let cycle = |_| {
            let time = if monitor.uses_threads() { parallel } else { Duration::from_millis(1) };
            monitor.record(time);
            time.as_secs_f64()
        };
        (0..10_000).map(cycle).sum()
    }

    #[test]
    fn threads_are_used_when_they_help_and_cost_little_when_they_do_not() {
        assert!(total(Duration::from_micros(500)) < 5.01);
        assert!(total(Duration::from_millis(8)) < 10.6);
    }
}
