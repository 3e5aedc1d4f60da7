//! Reads the change log in Postgres, for watchers that need commits older than those in memory.

use std::sync::{Arc, Weak};

use stile_wire::{Ancestry, Revision};

use super::error::StoreError;
use super::postgres::ConnectionSlot;
use super::tail::Commit;

#[derive(Debug)]
pub(super) struct Archive {
    slot: ConnectionSlot,
    /// The last large commit that was read. Watchers that reach it together share one copy.
    large: Weak<Commit>,
}

impl Archive {
    pub fn new(slot: ConnectionSlot) -> Self {
        Self { slot, large: Weak::new() }
    }

    /// Returns from one to `count` consecutive commits after `from`, which is in `history`.
    pub async fn commits_after(
        &mut self,
        from: Revision,
        count: usize,
        ancestry: &Ancestry,
    ) -> Result<Vec<Arc<Commit>>, StoreError> {
        // After a restore, another commit may follow the same revision.
        let is_next =
            |commit: &Arc<Commit>| commit.parent == from && ancestry.includes(commit.revision);
        if let Some(commit) = self.large.upgrade().filter(is_next) {
            return Ok(vec![commit]);
        }
        let commits = self.slot.commits_after(from, count).await.map_err(|error| {
            tracing::warn!("cannot read the log: {error}");
            StoreError::Unavailable
        })?;
        let commits = Vec::from_iter(commits.into_iter().map(Arc::new));
        let first = commits.first().ok_or(StoreError::LogGap(from))?;
        if first.is_large() {
            self.large = Arc::downgrade(first);
        }
        Ok(commits)
    }
}
