//! The barrier and the mailboxes, which are all that the threads of one simulation share.

use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicUsize};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// A wait usually takes microseconds. A longer one yields the core, and then sleeps.
const SPINS: usize = 2000;
const LONGEST_YIELDING: Duration = Duration::from_millis(3);
const SLEEP: Duration = Duration::from_micros(500);

/// On a cache line of its own.
#[derive(Default)]
#[repr(align(128))]
struct CachePadded<T>(T);

#[derive(Default)]
pub struct Barrier {
    size: usize,
    arrived: CachePadded<AtomicUsize>,
    generations: CachePadded<AtomicUsize>,
    /// The flags raised in even generations, and in odd ones.
    flags: CachePadded<[AtomicU8; 2]>,
    is_closed: AtomicBool,
    /// Each is filled before the barrier and read after it, so no lock is contended.
    mailboxes: Vec<CachePadded<Mutex<Vec<u64>>>>,
}

impl Barrier {
    /// `mailboxes` has the words in each.
    pub fn new(size: usize, mailboxes: &[usize]) -> Self {
        let mailboxes =
            mailboxes.iter().map(|&words| CachePadded(Mutex::new(vec![0; words]))).collect();
        Self { size, mailboxes, ..Self::default() }
    }

    pub fn mailbox(&self, number: usize) -> MutexGuard<'_, Vec<u64>> {
        self.mailboxes[number].0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits for all the others, and returns the OR of everyone's `flags`.
    pub fn wait(&self, flags: u8) -> u8 {
        let generation = self.generations.0.load(Acquire);
        let raised = &self.flags.0[generation % 2];
        if flags != 0 {
            raised.fetch_or(flags, Relaxed);
        }
        if self.arrived.0.fetch_add(1, AcqRel) + 1 == self.size {
            self.arrived.0.store(0, Relaxed);
            self.flags.0[1 - generation % 2].store(0, Relaxed);
            self.generations.0.store(generation.wrapping_add(1), Release);
        } else {
            self.wait_until(|| self.generations.0.load(Acquire) != generation);
        }
        raised.load(Relaxed)
    }

    fn wait_until(&self, has_happened: impl Fn() -> bool) {
        for _ in 0..SPINS {
            if has_happened() {
                return;
            }
            std::hint::spin_loop();
        }
        let started = Instant::now();
        while !has_happened() && !self.is_closed() {
            match started.elapsed() < LONGEST_YIELDING {
                true => std::thread::yield_now(),
                false => std::thread::sleep(SLEEP),
            }
        }
    }

    /// Ends every wait, now and later.
    pub fn close(&self) {
        self.is_closed.store(true, Release);
    }

    pub fn is_closed(&self) -> bool {
        self.is_closed.load(Acquire)
    }
}
