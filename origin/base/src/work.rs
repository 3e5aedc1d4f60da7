//! Keeps long computations from stalling the requests that share their thread.

use std::sync::atomic::{AtomicUsize, Ordering};

/// Up to this many tuples cost less to handle than handing the thread's other tasks away.
const FEW_TUPLES: usize = 256;
/// The JSON of a small tuple, roughly.
const TUPLE_BYTES: usize = 100;

static UNDER_WAY: AtomicUsize = AtomicUsize::new(0);

/// Counts in [`UNDER_WAY`] until it is dropped, be that by a panic.
struct Counted;

/// Runs `work`, which handles about this many tuples.
pub fn sized<T>(tuples: usize, work: impl FnOnce() -> T) -> T {
    if tuples <= FEW_TUPLES { work() } else { long(work) }
}

/// Runs `work`, which reads or writes about this many bytes of JSON.
pub fn over_bytes<T>(bytes: usize, work: impl FnOnce() -> T) -> T {
    sized(bytes / TUPLE_BYTES, work)
}

/// Runs `work`, which may take long.
pub fn long<T>(work: impl FnOnce() -> T) -> T {
    UNDER_WAY.fetch_add(1, Ordering::Relaxed);
    let _counted = Counted;
    blocked(work)
}

/// Runs `wait`, which blocks and computes nothing.
pub fn blocked<T>(wait: impl FnOnce() -> T) -> T {
    tokio::task::block_in_place(wait)
}

/// How many long computations there are now.
pub fn under_way() -> usize {
    UNDER_WAY.load(Ordering::Relaxed)
}

impl Drop for Counted {
    fn drop(&mut self) {
        UNDER_WAY.fetch_sub(1, Ordering::Relaxed);
    }
}
