//! What an uploader needs to resume: which parts are stored, and a URL for any other.

use std::time::SystemTime;

use serde::Serialize;
use stile_drive_wire::Multipart;
use stile_service::At;
use stile_storage::client::{Error, StoredPart};
use stile_storage::{Layout, Part, SignedPut};
use utoipa::ToSchema;

use super::PermittedUpload;
use crate::Drive;
use crate::access::Caller;
use crate::error::{DriveError, Result};
use crate::types::UploadId;

/// An upload by one PUT has one part.
#[derive(Debug, Serialize, ToSchema)]
pub struct Progress {
    id: UploadId,
    size: u64,
    part_size: u64,
    part_count: u16,
    /// The numbers of the parts that the store has, counted from 1.
    stored: Vec<u16>,
}

impl Drive {
    pub(in crate::files) async fn upload_progress(
        &self,
        caller: &Caller,
        id: UploadId,
    ) -> Result<At<Progress>> {
        let At { revision, value } =
            self.ask(caller, |guard| PermittedUpload::by(guard, id)).await?;
        let blob = value.load(&self.pool).await?.blob;
        let layout = Layout::of(blob.size)?;
        let (part_size, part_count) = if blob.is_multipart {
            (layout.part_size(), layout.part_count())
        } else {
            (blob.size, 1)
        };
        let stored = match (self.storage.confirm(&blob.key, blob.size).await, &value.multipart) {
            // The whole object exists, as it also does when a completion joined the parts and then
            // failed to commit.
            (Ok(()), _) => (1..=part_count).collect(),
            (Err(Error::NotFound), Some(multipart)) => self.stored_parts(multipart, layout).await?,
            (Err(Error::NotFound), None) => Vec::new(),
            (Err(error), _) => return Err(refusal(error)),
        };
        Ok(At { revision, value: Progress { id, size: blob.size, part_size, part_count, stored } })
    }

    /// Presigns the URL for one part. Like the edge, it reads nothing but tuples.
    pub(in crate::files) async fn part_url(
        &self,
        caller: &Caller,
        id: UploadId,
        number: u16,
    ) -> Result<At<SignedPut>> {
        self.ask(caller, |guard| {
            let multipart = PermittedUpload::by(guard, id)?.multipart;
            let multipart = multipart.ok_or(DriveError::invalid("id", "is not sent in parts"))?;
            let count = Layout::of(multipart.size)?.part_count();
            let put = multipart.presign(number, &*self.storage.signer()?, SystemTime::now());
            put.ok_or_else(|| DriveError::invalid("number", format!("is not from 1 to {count}")))
        })
        .await
    }

    async fn stored_parts(&self, multipart: &Multipart, layout: Layout) -> Result<Vec<u16>> {
        let parts = self.storage.list_parts(&multipart.key, &multipart.upload).await;
        let fits = |it: &StoredPart| layout.part(it.number).map(Part::size) == Some(it.size);
        Ok(parts.map_err(refusal)?.into_iter().filter(fits).map(|part| part.number).collect())
    }
}

/// Turns the store's errors that the uploader can fix into conflicts. Others stay failures of the
/// store.
pub(super) fn refusal(error: Error) -> DriveError {
    match error {
        Error::NotFound => DriveError::Conflict("the store does not have the file's bytes".into()),
        Error::WrongSize { .. } | Error::MissingPart(_) | Error::WrongPart(_) => {
            DriveError::Conflict(error.to_string())
        }
        error => error.into(),
    }
}
