//! Connections accepted over the limit. Each stays open briefly, to get a health check answered or
//! to receive a 503.

use std::collections::VecDeque;
use std::time::Duration;

use tokio::task::AbortHandle;
use tokio::time::{Instant, sleep_until};

/// The longest that an overflow connection stays open. It is enough for a health check to find that
/// Postgres is unreachable.
pub const MAX_LIFETIME: Duration = Duration::from_secs(5);
const MIN_LIFETIME: Duration = Duration::from_millis(250);
const MAX_CONNECTIONS: usize = 256;

/// The open overflow connections, oldest first.
#[derive(Default)]
pub struct Overflow(VecDeque<(Instant, AbortHandle)>);

impl Overflow {
    /// Adds a connection. If there are too many it evicts the oldest, so that silent clients cannot
    /// keep a health check out.
    pub async fn add(&mut self, connection: AbortHandle) {
        self.0.retain(|(_, it)| !it.is_finished());
        self.0.push_back((Instant::now(), connection));
        if self.0.len() > MAX_CONNECTIONS
            && let Some((since, oldest)) = self.0.pop_front()
        {
            sleep_until(since + MIN_LIFETIME).await;
            oldest.abort();
        }
    }
}
