//! Bounds how stale an answer can be.
//!
//! The lease runs from the start of the last query that found memory caught up with Postgres. It
//! counts from the start because a commit made during the query may be missing from its answer.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use stile_base::request_context;
use tokio::sync::{Notify, watch};
use tokio::time::timeout;

use super::error::StoreError;

/// How long a request waits for a follower that makes no progress, before it is refused.
const CATCH_UP_TIMEOUT: Duration = Duration::from_secs(2);
const FASTEST_HEARTBEAT: Duration = Duration::from_millis(50);
const SLOWEST_HEARTBEAT: Duration = Duration::from_secs(5);

#[derive(Debug)]
pub(super) struct Lease {
    length: Duration,
    /// False without a database, where nothing can be newer than memory.
    expires: bool,
    epoch: Instant,
    /// When the lease ends, in nanoseconds from `epoch`. It is an atomic because every check reads
    /// it.
    end: AtomicU64,
    last_attempt: watch::Sender<Attempt>,
    wakeup: Notify,
}

/// A copy of a [`Lease`] at one instant. It vouches for any state that is read after it.
#[derive(Clone, Copy, Debug)]
pub(super) struct LeasePeriod {
    length: Duration,
    expires: bool,
    epoch: Instant,
    /// When it ends, counted from `epoch`.
    end: Duration,
}

/// One attempt by the follower to catch up.
#[derive(Clone, Copy, Debug)]
pub(super) struct Attempt {
    pub started: Instant,
    pub succeeded: bool,
}

impl Lease {
    pub fn new(length: Duration, expires: bool) -> Self {
        let epoch = Instant::now();
        Self {
            length,
            expires,
            epoch,
            end: AtomicU64::new(0),
            last_attempt: watch::Sender::new(Attempt { started: epoch, succeeded: false }),
            wakeup: Notify::new(),
        }
    }

    /// The lease as it stands, which later renewals do not extend.
    pub fn current(&self) -> LeasePeriod {
        let end = Duration::from_nanos(self.end.load(Ordering::Acquire));
        LeasePeriod { length: self.length, expires: self.expires, epoch: self.epoch, end }
    }

    /// Waits until memory has everything committed before this call. Concurrent callers share one
    /// query.
    pub async fn renew(&self) -> Result<(), StoreError> {
        self.renew_while(|| false).await
    }

    /// As [`Self::renew`], but each timeout starts the wait again if `is_making_progress`. It still
    /// ends with the first attempt that the follower begins after this call.
    pub async fn renew_while(
        &self,
        mut is_making_progress: impl FnMut() -> bool,
    ) -> Result<(), StoreError> {
        if !self.expires {
            return Ok(());
        }
        let asked = Instant::now();
        let mut attempts = self.last_attempt.subscribe();
        self.wake_follower();
        let wait = async {
            loop {
                let attempt = attempts.wait_for(|attempt| attempt.started >= asked);
                match timeout(CATCH_UP_TIMEOUT, attempt).await {
                    Ok(Ok(attempt)) if attempt.succeeded => return Ok(()),
                    Err(_) if is_making_progress() => {}
                    _ => return Err(StoreError::Unavailable),
                }
            }
        };
        request_context::in_span("catch up with Postgres", wait).await
    }

    pub fn wake_follower(&self) {
        self.wakeup.notify_one();
    }

    pub async fn woken(&self) {
        self.wakeup.notified().await;
    }

    /// Records an attempt, and extends the lease if it succeeded. Call it only after what the
    /// attempt read is in memory.
    pub fn report(&self, attempt: Attempt) {
        if attempt.succeeded {
            self.extend(attempt.started);
        }
        self.last_attempt.send_replace(attempt);
    }

    /// Records that memory has everything that was committed before `started`.
    pub fn extend(&self, started: Instant) {
        // Counted from the epoch, a query that began before the store was opened would seem newer.
        if started < self.epoch {
            return;
        }
        let end = (started - self.epoch).saturating_add(self.length);
        self.end.fetch_max(end.as_nanos().try_into().unwrap_or(u64::MAX), Ordering::AcqRel);
    }
}

impl LeasePeriod {
    pub fn holds(&self, now: Instant) -> bool {
        !self.expires || !self.remaining(now).is_zero()
    }

    pub fn remaining(&self, now: Instant) -> Duration {
        if !self.expires {
            return self.length;
        }
        self.end.saturating_sub(now - self.epoch)
    }

    /// How long ago memory was last known to have every commit.
    pub fn age(&self, now: Instant) -> Duration {
        if !self.expires {
            return Duration::ZERO;
        }
        (now - self.epoch).saturating_sub(self.end.saturating_sub(self.length))
    }
}

/// How often a lease of this length is renewed.
pub(super) fn heartbeat(length: Duration) -> Duration {
    match length {
        // With no lease, every request triggers its own catch-up, so heartbeats can be rare.
        Duration::ZERO => SLOWEST_HEARTBEAT,
        length => (length / 4).clamp(FASTEST_HEARTBEAT, SLOWEST_HEARTBEAT),
    }
}
