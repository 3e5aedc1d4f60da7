//! Clients that run side by side, each on a thread.

use std::thread;

use anyhow::{Result, anyhow};

/// Runs `count` jobs at once, and tells each its number.
pub fn at_once<T: Send>(count: usize, job: impl Fn(usize) -> Result<T> + Sync) -> Result<Vec<T>> {
    let job = &job;
    thread::scope(|scope| {
        let threads = Vec::from_iter((0..count).map(|number| scope.spawn(move || job(number))));
        threads.into_iter().map(|thread| joined(thread.join())).collect()
    })
}

/// The result of a thread that has ended.
pub fn joined<T>(outcome: thread::Result<Result<T>>) -> Result<T> {
    outcome.map_err(|_| anyhow!("a client panicked"))?
}
