//! Keeps long computations from stalling the requests that share their thread.

use std::sync::atomic::{AtomicUsize, Ordering};

/// Work on up to this many tuples runs inline, since that costs less than moving the thread's other
/// tasks to another thread.
const FEW_TUPLES: usize = 256;
/// The approximate size of a small tuple as JSON.
const TUPLE_BYTES: usize = 100;

static UNDER_WAY: AtomicUsize = AtomicUsize::new(0);

/// Decrements [`UNDER_WAY`] when dropped, even during a panic.
struct Counted;

/// Runs `work`, which handles about this many tuples.
pub fn sized<T>(tuples: usize, work: impl FnOnce() -> T) -> T {
    if tuples <= FEW_TUPLES { work() } else { long(work) }
}

/// Runs `work`, which reads or writes about this many bytes of JSON.
pub fn over_bytes<T>(bytes: usize, work: impl FnOnce() -> T) -> T {
    sized(bytes / TUPLE_BYTES, work)
}

/// Runs a long computation, after moving the thread's other tasks to another thread.
pub fn long<T>(work: impl FnOnce() -> T) -> T {
    UNDER_WAY.fetch_add(1, Ordering::Relaxed);
    let _counted = Counted;
    blocked(work)
}

/// Runs a blocking wait. Unlike [`long`], it does not count in [`under_way`].
pub fn blocked<T>(wait: impl FnOnce() -> T) -> T {
    tokio::task::block_in_place(wait)
}

/// How many long computations are running.
pub fn under_way() -> usize {
    UNDER_WAY.load(Ordering::Relaxed)
}

impl Drop for Counted {
    fn drop(&mut self) {
        UNDER_WAY.fetch_sub(1, Ordering::Relaxed);
    }
}
