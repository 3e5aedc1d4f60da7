//! Connections that came past the limit. Each gets a moment to ask about health, or to be told 503.

use std::collections::VecDeque;
use std::time::Duration;

use tokio::task::AbortHandle;
use tokio::time::{Instant, sleep_until};

/// How long one may stay at most, which is enough to learn that Postgres is out of reach.
pub const LONGEST_STAY: Duration = Duration::from_secs(5);
const SHORTEST_STAY: Duration = Duration::from_millis(250);
const MAX_CONNECTIONS: usize = 256;

/// Oldest first.
#[derive(Default)]
pub struct Overflow(VecDeque<(Instant, AbortHandle)>);

impl Overflow {
    /// The oldest makes way, so that clients who say nothing cannot keep a health check out.
    pub async fn add(&mut self, connection: AbortHandle) {
        self.0.retain(|(_, it)| !it.is_finished());
        self.0.push_back((Instant::now(), connection));
        if self.0.len() > MAX_CONNECTIONS
            && let Some((since, oldest)) = self.0.pop_front()
        {
            sleep_until(since + SHORTEST_STAY).await;
            oldest.abort();
        }
    }
}
