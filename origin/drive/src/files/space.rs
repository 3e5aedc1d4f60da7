//! Refuses what the local disk has no room for, before anything is sent or recorded. The local
//! endpoint checks again as the bytes arrive.

use stile_storage::local::Usage;

use crate::Drive;
use crate::error::{DriveError, Result};

impl Drive {
    /// Refuses unless `bytes` more would leave the disk's reserve whole.
    pub(super) async fn require_space(&self, bytes: u64) -> Result<()> {
        match self.disk_usage().await {
            Some(usage) if !usage.has_room_for(bytes) => Err(DriveError::DiskFull),
            _ => Ok(()),
        }
    }

    /// As [`Self::require_space`], for a new blob. Parts take twice their size while they are joined.
    pub(super) async fn require_space_for_blob(&self, size: u64, is_multipart: bool) -> Result<()> {
        self.require_space(if is_multipart { size.saturating_mul(2) } else { size }).await
    }

    /// `None` if the bucket is remote, or if the disk cannot be measured. The endpoint reports that.
    pub(super) async fn disk_usage(&self) -> Option<Usage> {
        let space = self.local_space.clone()?;
        tokio::task::spawn_blocking(move || space.measure()).await.ok()?.ok()
    }
}
