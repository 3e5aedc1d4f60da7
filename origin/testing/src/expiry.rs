//! Expiries that pass while a test runs.

use std::time::Duration;

use jiff::Timestamp;
use serde_json::{Value, json};

use super::{DEADLINE, eventually};

/// Runs `attempt` with an expiry that is soon to come, until it says that it was quick enough to
/// see the time before. A busy machine so gets more time, and an idle one does not wait for it.
pub async fn racing_expiry(mut attempt: impl AsyncFnMut(Expiry) -> bool) {
    let mut margin = Duration::from_millis(400);
    while !attempt(Expiry(Timestamp::now() + margin)).await {
        margin *= 3;
        assert!(margin < DEADLINE, "never quick enough");
    }
}

#[derive(Clone, Copy)]
pub struct Expiry(Timestamp);

impl Expiry {
    pub fn terms(self) -> Value {
        json!({"expires_at": self.0})
    }

    /// The server rounds an expiry down to the millisecond.
    pub fn is_ahead(self) -> bool {
        Timestamp::now().as_millisecond() < self.0.as_millisecond()
    }

    pub async fn passed(self) {
        eventually("it has expired", async || !self.is_ahead()).await;
    }
}
