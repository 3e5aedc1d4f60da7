//! Gives up on work that waits too long for Postgres.
//!
//! A transaction lends its connection out, so it cannot time each statement. Instead it starts a
//! [`Countdown`], and [`enforce`] drops the whole request or job if that runs out, which rolls the
//! transaction back. Time spent outside one, as in copying a large file, is not counted.

use stile_base::request_context::RequestContext;
use stile_store::StoreError;
use tokio::task::AbortHandle;
use tokio_util::sync::CancellationToken;

use super::Drive;
use super::error::Result;

tokio::task_local! {
    static OVERDUE: CancellationToken;
}

/// A timer that cancels the enclosing [`enforce`] when it runs out. Dropping it stops the timer.
#[derive(Debug)]
pub struct Countdown(AbortHandle);

/// Runs `work`, and fails as unavailable if a [`Countdown`] started inside it runs out.
pub async fn enforce<T>(work: impl Future<Output = T>) -> Result<T> {
    let overdue = CancellationToken::new();
    let outcome = OVERDUE.scope(overdue.clone(), overdue.run_until_cancelled(work)).await;
    Ok(outcome.ok_or(StoreError::Unavailable)?)
}

impl Drive {
    /// Runs `work`, which uses the pool, under a countdown.
    pub(super) async fn with_deadline<T>(&self, work: impl Future<Output = T>) -> T {
        let _countdown = self.countdown();
        work.await
    }

    pub(super) fn countdown(&self) -> Countdown {
        let time = self.limits.transaction_timeout;
        let overdue = OVERDUE.try_with(Clone::clone).unwrap_or_default();
        let timer = tokio::spawn(RequestContext::current().run(async move {
            tokio::time::sleep(time).await;
            tracing::warn!("giving up on work that has taken over {time:?}");
            overdue.cancel();
        }));
        Countdown(timer.abort_handle())
    }
}

impl Drop for Countdown {
    fn drop(&mut self) {
        self.0.abort();
    }
}
