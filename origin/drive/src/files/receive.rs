//! Stores content that passes through the origin, as an editor's save does.

use axum::BoxError;
use axum::body::Bytes;
use futures_util::Stream;
use stile_service::capacity;
use stile_storage::client::Error;
use stile_storage::{Layout, MAX_PUT_BYTES};

use super::blob::Blob;
use crate::Drive;
use crate::error::{DriveError, Result};

impl Drive {
    /// Streams `content` into a new blob, with no deadline while bytes keep coming. On return they
    /// are durable, but are collected unless the blob is claimed.
    pub(crate) async fn receive(
        &self,
        size: Option<u64>,
        content: impl Stream<Item = Result<Bytes, impl Into<BoxError>>>,
    ) -> Result<Blob> {
        let limit = self.limits.file_bytes.min(MAX_PUT_BYTES);
        if size.is_some_and(|size| size > limit) {
            return Err(DriveError::TooLarge(limit));
        }
        // Reserves memory for the buffer, which holds one part at a time and grows by doubling.
        let part_size = Layout::of(limit)?.part_size();
        let gathered = size.map_or(part_size, |size| size.min(part_size));
        capacity::hold(2 * gathered as usize)?;
        let is_multipart = gathered == part_size;
        self.require_space_for_blob(size.unwrap_or(0), is_multipart).await?;
        let reservation =
            Blob::reserve(&self.pool, size.unwrap_or(0), is_multipart, self.lifetimes());
        let blob = self.with_deadline(reservation).await?;
        let stored = match size {
            Some(size) => self.storage.put(&blob.key, size, content).await.map(|()| size),
            None => self.storage.put_unsized(&blob.key, limit, content).await,
        };
        match stored {
            Ok(size) => Ok(Blob { size, ..blob }),
            Err(Error::TooLarge(_)) => Err(DriveError::TooLarge(limit)),
            Err(Error::Source(_)) => Err(DriveError::invalid("body", "was cut short, or stalled")),
            Err(error) => Err(error.into()),
        }
    }
}
