//! How long the cache may be used without hearing from the origin.

/// Milliseconds on the runtime's clock.
pub type Millis = u64;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Lease {
    start: Millis,
    end: Millis,
    /// When the next request should start a renewal.
    renew_at: Millis,
}

impl Lease {
    /// A lease starts when the edge asked for it, since the answer may have been delayed on its
    /// way.
    pub(super) fn new(asked_at: Millis, length: Millis) -> Self {
        let end = asked_at.saturating_add(length);
        Self { start: asked_at, end, renew_at: asked_at.midpoint(end) }
    }

    /// Whether the lease covers `now`. A time before its start does not count, so setting the clock
    /// back ends the lease and cannot stretch it.
    pub(super) fn is_valid(&self, now: Millis) -> bool {
        (self.start..self.end).contains(&now)
    }

    pub(super) fn started_after(&self, time: Millis) -> bool {
        self.start > time
    }

    pub(super) fn extend(&mut self, other: Self, now: Millis) {
        if other.end > self.end || !self.is_valid(now) {
            *self = other;
        }
    }

    /// Whether the caller should start a renewal. After a yes, the next comes a quarter of a lease
    /// later, in case that renewal failed.
    pub(super) fn claim_renewal(&mut self, now: Millis) -> bool {
        let is_due = now >= self.renew_at && self.end > self.start;
        if is_due {
            self.renew_at = now.saturating_add((self.end - self.start).div_ceil(4));
        }
        is_due
    }
}
