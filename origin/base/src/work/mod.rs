//! Keeps long computations from stalling the requests that share their thread.
//!
//! Work whose size is known beforehand goes through [`sized`] or [`long`]. What a search of the
//! graph costs is known only as it runs, so it goes through [`metered`].

mod meter;
mod run_queue;

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering};

pub use self::meter::{AtLimit, metered, try_metered};

/// Work on up to this many tuples runs inline, since that costs less than moving the thread's other
/// tasks to another thread.
const FEW_TUPLES: usize = 256;
/// The approximate size of a small tuple as JSON.
const TUPLE_BYTES: usize = 100;

static UNDER_WAY: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    /// How many [`Counted`] guards this thread holds.
    static NESTING: Cell<usize> = const { Cell::new(0) };
}

/// Counts this thread in [`UNDER_WAY`] until it is dropped, even during a panic. Nested guards count
/// once.
struct Counted;

/// Runs `work`, which handles about this many tuples.
pub fn sized<T>(tuples: usize, work: impl FnOnce() -> T) -> T {
    if tuples <= FEW_TUPLES { work() } else { long(work) }
}

/// As [`sized`], but gives up if `work` is long and `limit` long computations are under way.
pub fn try_sized<T>(limit: usize, tuples: usize, work: impl FnOnce() -> T) -> Result<T, AtLimit> {
    if tuples <= FEW_TUPLES {
        return Ok(work());
    }
    let _counted = Counted::within(limit).ok_or(AtLimit)?;
    Ok(blocked(work))
}

/// Runs `work`, which reads or writes about this many bytes of JSON.
pub fn over_bytes<T>(bytes: usize, work: impl FnOnce() -> T) -> T {
    sized(bytes / TUPLE_BYTES, work)
}

/// Runs a long computation, after moving the thread's other tasks to another thread.
pub fn long<T>(work: impl FnOnce() -> T) -> T {
    let _counted = Counted::new();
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

impl Counted {
    fn new() -> Self {
        if NESTING.replace(NESTING.get() + 1) == 0 {
            UNDER_WAY.fetch_add(1, Ordering::Relaxed);
        }
        Self
    }

    /// As [`Self::new`], unless that would make more than `limit` computations.
    fn within(limit: usize) -> Option<Self> {
        (NESTING.get() > 0 || under_way() < limit).then(Self::new)
    }
}

impl Drop for Counted {
    fn drop(&mut self) {
        if NESTING.replace(NESTING.get() - 1) == 1 {
            UNDER_WAY.fetch_sub(1, Ordering::Relaxed);
        }
    }
}
