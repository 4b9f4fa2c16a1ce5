//! What the threads of one simulation share. Each has its own arena, and they meet only here.

use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicUsize};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// A meeting is usually microseconds away. After that, others may need the core.
const SPINS: usize = 2000;
const LONGEST_AWAKE: Duration = Duration::from_millis(3);
const NAP: Duration = Duration::from_micros(500);

/// On a cache line of its own.
#[derive(Default)]
#[repr(align(128))]
struct Apart<T>(T);

#[derive(Default)]
pub struct Team {
    size: usize,
    arrived: Apart<AtomicUsize>,
    meetings: Apart<AtomicUsize>,
    /// The flags raised at even meetings, and at odd ones.
    flags: Apart<[AtomicU8; 2]>,
    is_dismissed: AtomicBool,
    /// Each is filled before a meeting and read after it, so nobody waits for a lock.
    mailboxes: Vec<Apart<Mutex<Vec<u64>>>>,
}

impl Team {
    /// `mailboxes` has the words in each.
    pub fn new(size: usize, mailboxes: &[usize]) -> Self {
        let mailboxes = mailboxes.iter().map(|&words| Apart(Mutex::new(vec![0; words]))).collect();
        Self { size, mailboxes, ..Self::default() }
    }

    pub fn mailbox(&self, number: usize) -> MutexGuard<'_, Vec<u64>> {
        self.mailboxes[number].0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits for all the others, and returns the OR of everyone's `flags`.
    pub fn meet(&self, flags: u8) -> u8 {
        let meeting = self.meetings.0.load(Acquire);
        let raised = &self.flags.0[meeting % 2];
        if flags != 0 {
            raised.fetch_or(flags, Relaxed);
        }
        if self.arrived.0.fetch_add(1, AcqRel) + 1 == self.size {
            self.arrived.0.store(0, Relaxed);
            self.flags.0[1 - meeting % 2].store(0, Relaxed);
            self.meetings.0.store(meeting.wrapping_add(1), Release);
        } else {
            self.wait_until(|| self.meetings.0.load(Acquire) != meeting);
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
        while !has_happened() && !self.is_dismissed() {
            match started.elapsed() < LONGEST_AWAKE {
                true => std::thread::yield_now(),
                false => std::thread::sleep(NAP),
            }
        }
    }

    /// From now on nobody waits.
    pub fn dismiss(&self) {
        self.is_dismissed.store(true, Release);
    }

    pub fn is_dismissed(&self) -> bool {
        self.is_dismissed.load(Acquire)
    }
}
