//! `assert!` in a running cell.
//!
//! `update()` is repeated until the signals settle, and hardware is judged only on settled values.
//! So under Meshwright's engine a broken assertion is noted, and counts only in the last pass.

use std::cell::Cell;

thread_local! {
    static IS_WATCHED: Cell<bool> = const { Cell::new(false) };
    static BROKEN: Cell<Option<&'static str>> = const { Cell::new(None) };
}

/// While this lives, broken assertions on this thread are noted and do not panic.
pub(crate) struct Watch(());

impl Watch {
    pub(crate) fn start() -> Self {
        IS_WATCHED.set(true);
        BROKEN.set(None);
        Self(())
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        IS_WATCHED.set(false);
    }
}

/// Notes that the assertion `text` is broken. Returns false if nothing is watching.
pub fn note_broken(text: &'static str) -> bool {
    BROKEN.set(BROKEN.get().or(Some(text)));
    IS_WATCHED.get()
}

/// The first assertion that broke since the last call.
pub(crate) fn take_broken() -> Option<&'static str> {
    BROKEN.take()
}
