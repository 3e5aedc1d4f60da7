//! Stores bytes that pass through the origin, as those of a save do.

use axum::BoxError;
use axum::body::Bytes;
use futures_util::Stream;
use stile_storage::MAX_PUT_BYTES;

use super::blob::Blob;
use crate::drive::Drive;
use crate::drive::error::Result;

impl Drive {
    /// The most that [`Self::receive`] takes.
    pub(in crate::drive) fn receivable_bytes(&self) -> u64 {
        self.limits.file_bytes.min(MAX_PUT_BYTES)
    }

    /// Takes any time, as long as bytes keep coming. Once it returns they are durable, and they are
    /// collected unless the blob is claimed.
    pub(in crate::drive) async fn receive(
        &self,
        size: Option<u64>,
        content: impl Stream<Item = Result<Bytes, impl Into<BoxError>>>,
    ) -> Result<Blob> {
        let reservation = async {
            let sql = &mut *self.pool.acquire().await?;
            Blob::reserve(sql, size.unwrap_or(0), size.is_none(), self.lifetimes()).await
        };
        let (mut blob, limit) = (self.promptly(reservation).await?, self.receivable_bytes());
        match size {
            Some(size) => self.storage.put(&blob.key, size, content).await?,
            None => blob.size = self.storage.put_unsized(&blob.key, limit, content).await?,
        }
        Ok(blob)
    }
}
