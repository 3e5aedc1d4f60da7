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
    /// A lease counts from when it was asked for, since its answer may have been held up anywhere.
    pub(super) fn new(asked_at: Millis, length: Millis) -> Self {
        let end = asked_at.saturating_add(length);
        Self { start: asked_at, end, renew_at: asked_at.midpoint(end) }
    }

    /// A clock that was set back ends the lease, where it would otherwise stretch it.
    pub(super) fn is_valid(&self, now: Millis) -> bool {
        (self.start..self.end).contains(&now)
    }

    pub(super) fn started_at_or_before(&self, time: Millis) -> bool {
        self.start <= time
    }

    pub(super) fn extend(&mut self, other: Self, now: Millis) {
        if other.end > self.end || !self.is_valid(now) {
            *self = other;
        }
    }

    /// Says yes to one caller, and to another only if that renewal has not come in good time.
    pub(super) fn claim_renewal(&mut self, now: Millis) -> bool {
        let is_due = now >= self.renew_at && self.end > self.start;
        if is_due {
            self.renew_at = now.saturating_add((self.end - self.start).div_ceil(4));
        }
        is_due
    }
}
