//! Keeps a response from combining an old permission with newer rows.
//!
//! The graph in memory may lag Postgres by a lease, while a query always sees the newest commit. A
//! user whose access was removed at another origin could then be authorised from memory, and be
//! shown what was written since. So whatever is read from the pool is authorised again after the
//! query, on a state that has every commit that the query could see. A write needs none of this,
//! because it holds the head lock.

use stile_base::work;
use stile_service::At;

use super::caller::Caller;
use super::guard::Guard;
use super::permit::Permit;
use crate::Drive;
use crate::error::Result;
use crate::types::ItemId;

/// The most items that are checked at once, which bounds how long a request computes in one go.
pub const MAX_BATCH: usize = 4096;

impl Drive {
    /// Returns once memory is at least as new as every row read so far.
    pub async fn catch_up_with_rows(&self) -> Result<()> {
        Ok(self.service.default_store.catch_up_with(&self.pool).await?)
    }

    /// Calls `authorize`, runs `read`, and calls `authorize` again once memory has caught up.
    ///
    /// If the second call refuses, that refusal also replaces an error from `read`, since an error
    /// reveals something about the rows too.
    pub async fn read_rows<A, T, F: Future<Output = Result<T>>>(
        &self,
        caller: &Caller,
        authorize: impl Fn(&mut Guard<'_, '_>) -> Result<A>,
        read: impl FnOnce(A) -> F,
    ) -> Result<At<T>> {
        let proof = self.ask(caller, &authorize).await?.value;
        let outcome = read(proof).await;
        self.catch_up_with_rows().await?;
        let revision = self.ask(caller, &authorize).await?.revision;
        Ok(At { revision, value: outcome? })
    }

    /// Filters rows that have just been read, keeping those on whose item the caller holds `P`.
    pub async fn permitted_rows<P: Permit, T>(
        &self,
        caller: &Caller,
        rows: Vec<T>,
        item: impl Fn(&T) -> ItemId,
    ) -> Result<Vec<T>> {
        self.catch_up_with_rows().await?;
        self.permitted::<P, _>(caller, rows, item).await
    }

    /// Keeps those of `things` on whose item the caller holds `P`. It checks in batches, so that
    /// writes can go in between.
    pub async fn permitted<P: Permit, T>(
        &self,
        caller: &Caller,
        things: Vec<T>,
        item: impl Fn(&T) -> ItemId,
    ) -> Result<Vec<T>> {
        let mut things = things.into_iter();
        let mut kept = Vec::new();
        loop {
            let batch = Vec::from_iter(things.by_ref().take(MAX_BATCH));
            let batch = self.ask(caller, |guard| {
                work::sized(batch.len(), || guard.permitted::<P, _>(batch, &item))
            });
            kept.extend(batch.await?.value);
            if things.as_slice().is_empty() {
                return Ok(kept);
            }
        }
    }
}
