//! The commits after a revision, in order and without a gap, as they are made.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use stile_store::Commit;
use stile_wire::Revision;
use tokio::sync::watch;
use tokio::time::timeout;

use super::Tenant;
use crate::error::Error;

/// How often an idle watcher makes sure that its key is valid, and that its origin still hears from
/// Postgres.
const HEARTBEAT: Duration = Duration::from_secs(5);

/// A cursor over the change log.
#[derive(Debug)]
pub struct Watcher {
    tenant: Tenant,
    head: watch::Receiver<Revision>,
    /// The last commit handed out.
    at: Revision,
    fetched: VecDeque<Arc<Commit>>,
}

impl Tenant {
    /// Watches from `since`, or from the current revision. A revision that the log cannot continue
    /// from is refused here, before the stream starts and its HTTP status is sent.
    pub async fn watch(
        self,
        since: Option<Revision>,
        at_least: Option<Revision>,
    ) -> Result<Watcher, Error> {
        let head = self.store().head();
        let now = self.store().read(at_least).await?.revision();
        let at = since.unwrap_or(now);
        let fetched = self.store().commits_after(at).await?.into();
        Ok(Watcher { tenant: self, head, at, fetched })
    }
}

impl Watcher {
    /// The revision that the next commit will follow.
    pub fn revision(&self) -> Revision {
        self.at
    }

    /// Waits for the next commit. `None` once the server is stopping.
    pub async fn next(&mut self) -> Option<Result<Arc<Commit>, Error>> {
        let stopping = self.tenant.service.stopping.clone();
        stopping.run_until_cancelled(self.wait_for_commit()).await
    }

    async fn wait_for_commit(&mut self) -> Result<Arc<Commit>, Error> {
        loop {
            self.tenant.service.confirm(self.tenant.caller).await?;
            if let Some(commit) = self.fetched.pop_front() {
                self.at = commit.revision;
                return Ok(commit);
            }
            self.head.mark_unchanged();
            self.fetched = self.tenant.store().commits_after(self.at).await?.into();
            if self.fetched.is_empty() {
                let _ = timeout(HEARTBEAT, self.head.changed()).await;
            }
        }
    }
}
