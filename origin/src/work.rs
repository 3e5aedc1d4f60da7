//! Keeps long computations from stalling the requests that share their thread.

/// Up to this many tuples cost less to handle than handing the thread's other tasks away.
const FEW_TUPLES: usize = 256;
/// The JSON of a small tuple, roughly.
const TUPLE_BYTES: usize = 100;

/// Runs `work`, which handles about this many tuples.
pub fn sized<T>(tuples: usize, work: impl FnOnce() -> T) -> T {
    if tuples <= FEW_TUPLES { work() } else { long(work) }
}

/// Runs `work`, which reads or writes about this many bytes of JSON.
pub fn over_bytes<T>(bytes: usize, work: impl FnOnce() -> T) -> T {
    sized(bytes / TUPLE_BYTES, work)
}

/// Runs `work`, which may take long or block.
pub fn long<T>(work: impl FnOnce() -> T) -> T {
    tokio::task::block_in_place(work)
}
