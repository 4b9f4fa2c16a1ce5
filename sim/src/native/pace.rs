//! Decides, cycle by cycle, whether the threads are worth using.
//!
//! On a busy machine a thread that is not running holds up all the others at every meeting, which
//! is far slower than one thread alone. So the threads work only while they are in credit.

use std::time::Duration;

/// Cycles that are timed on one thread before the others have a turn.
const SAMPLES: u32 = 3;
/// In seconds: what the threads may lose before they stop, and how long they then rest.
const ALLOWANCE: f64 = 0.02;
const REST: f64 = 0.5;

pub struct Pace {
    is_forced: bool,
    cycles_alone: u32,
    /// The usual seconds for a cycle on one thread.
    alone: f64,
    /// Seconds that the threads have saved. While it is negative, they rest.
    credit: f64,
}

impl Pace {
    pub fn new(is_forced: bool) -> Self {
        Self { is_forced, cycles_alone: 0, alone: 0.0, credit: ALLOWANCE }
    }

    pub fn uses_threads(&self) -> bool {
        self.cycles_alone >= SAMPLES && (self.is_forced || self.credit >= 0.0)
    }

    pub fn record(&mut self, cycle: Duration) {
        let seconds = cycle.as_secs_f64();
        if self.uses_threads() {
            let credit = (self.credit + self.alone - seconds).min(4.0 * ALLOWANCE);
            self.credit = if credit < 0.0 { -REST } else { credit };
        } else {
            self.cycles_alone = (self.cycles_alone + 1).min(100);
            self.alone += (seconds - self.alone) / f64::from(self.cycles_alone);
            self.credit =
                if self.credit + seconds < 0.0 { self.credit + seconds } else { ALLOWANCE };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The seconds for 10,000 cycles that take 1 ms alone.
    fn total(together: Duration) -> f64 {
        let mut pace = Pace::new(false);
        let cycle = |_| {
            let time = if pace.uses_threads() { together } else { Duration::from_millis(1) };
            pace.record(time);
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
