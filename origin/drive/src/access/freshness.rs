//! Keeps an answer from pairing an older permission with newer rows.
//!
//! Memory may lag Postgres by a lease, while a query always sees the newest commit. Somebody who was
//! removed at another origin could then be authorised from memory, and be shown what was written
//! since. So whatever is read from the pool is authorised after the query, on a state that has every
//! commit that the query could see. A write needs none of this: it holds the head lock.

use stile_base::work;
use stile_service::At;

use super::caller::Caller;
use super::guard::Guard;
use super::permit::Permit;
use crate::Drive;
use crate::error::Result;
use crate::types::ItemId;

/// The most items that are checked under one hold of the graph's lock, which writes wait for.
pub const MAX_BATCH: usize = 4096;

impl Drive {
    /// Returns once memory is at least as new as every row read so far.
    pub async fn catch_up_with_rows(&self) -> Result<()> {
        Ok(self.service.store.catch_up_with(&self.pool).await?)
    }

    /// Runs `read` on the strength of `authorize`, which is asked again afterwards. Its refusal then
    /// takes the place of an error too, since an error tells of the rows as well.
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

    /// Those of `rows`, which have just been read, whose items grant `P`.
    pub async fn permitted_rows<P: Permit, T>(
        &self,
        caller: &Caller,
        rows: Vec<T>,
        item: impl Fn(&T) -> ItemId,
    ) -> Result<Vec<T>> {
        self.catch_up_with_rows().await?;
        self.permitted::<P, _>(caller, rows, item).await
    }

    /// Those of `things` whose items grant `P`.
    pub async fn permitted<P: Permit, T>(
        &self,
        caller: &Caller,
        things: Vec<T>,
        item: impl Fn(&T) -> ItemId,
    ) -> Result<Vec<T>> {
        let (mut things, mut kept) = (things.into_iter(), Vec::new());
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
