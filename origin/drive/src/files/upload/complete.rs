//! Completes an upload, which turns its stored bytes into a file.
//!
//! The bytes are verified in the bucket first, and the upload is then removed under the head lock.
//! Collection removes uploads under the same lock, so only one of the two ever gets the blob.

use serde_json::json;
use stile_service::At;
use stile_storage::Layout;
use uuid::Uuid;

use super::destination::{Destination, OnClash};
use super::progress::refusal;
use super::{NO_UPLOAD, PermittedUpload, Upload};
use crate::access::{Caller, ProofScope};
use crate::error::{DriveError, Result};
use crate::files::version::{Version, VersionKind};
use crate::items::ItemView;
use crate::metadata::media_type;
use crate::types::{ItemId, UploadId};
use crate::{Drive, items};

impl Drive {
    /// Completes an upload, idempotently. `on_clash` overrides the choice made at the start, so
    /// that a name which was taken meanwhile does not force a new transfer. An upload link is shown
    /// no file.
    pub(in crate::files) async fn complete_upload(
        &self,
        caller: &Caller,
        id: UploadId,
        on_clash: Option<OnClash>,
    ) -> Result<At<Option<ItemView>>> {
        let completion = async {
            let (target, upload) = self.verify(caller, id).await?;
            let probe = upload.name.as_ref().map(|name| items::unused_name_probe(target, name));
            let mut tx = self.begin_in_group(caller, probe).await?;
            let file = make_file(&mut tx.scope(), id, upload, on_clash).await;
            tx.conclude(file).await
        };
        match completion.await {
            Ok(At { revision, value: file }) => self.uploaded(caller, file, revision).await,
            Err(DriveError::NotFound("upload")) => self.completed(caller, id).await,
            Err(error) => Err(error),
        }
    }

    /// Loads the upload and its target, and makes sure that the bucket has all its bytes.
    async fn verify(&self, caller: &Caller, id: UploadId) -> Result<(ItemId, Upload)> {
        let permitted = self.ask(caller, |guard| PermittedUpload::by(guard, id)).await?.value;
        let upload = permitted.load(&self.pool).await?;
        let blob = &upload.blob;
        let outcome = match permitted.multipart {
            Some(parts) => {
                self.storage.complete_upload(&blob.key, &parts.upload, Layout::of(blob.size)?).await
            }
            None => self.storage.confirm(&blob.key, blob.size).await,
        };
        outcome.map_err(refusal)?;
        Ok((permitted.target.id(), upload))
    }

    /// The file that an earlier completion of this upload created, if the caller may read it.
    async fn completed(&self, caller: &Caller, id: UploadId) -> Result<At<Option<ItemView>>> {
        let file =
            sqlx::query_scalar::<_, Option<Uuid>>("SELECT item FROM stile_versions WHERE id = $1");
        let file = file.bind(id.0).fetch_optional(&self.pool).await?.flatten().ok_or(NO_UPLOAD)?;
        // Catches up first: the caller lost the earlier response, and with it the revision to ask
        // for.
        self.service.default_store.catch_up().await?;
        let revision = self.service.default_store.peek().revision();
        match self.uploaded(caller, ItemId(file), revision).await {
            Err(DriveError::NotFound(_)) => Err(NO_UPLOAD),
            outcome => outcome,
        }
    }
}

/// Replaces the upload by a new file or a new version, and gives the file's id.
async fn make_file(
    tx: &mut ProofScope<'_>,
    id: UploadId,
    upload: Upload,
    on_clash: Option<OnClash>,
) -> Result<ItemId> {
    let permitted = tx.ask(|guard| PermittedUpload::by(guard, id))?;
    // An upload's row never changes and goes with its tuples, so what was read before the lock holds.
    super::delete_tuples(tx, &[id])?;
    let delete = "DELETE FROM stile_uploads
        WHERE id = ANY (ARRAY(SELECT json_array_elements_text($1::json)::uuid))";
    tx.run_by_commit(delete, [json!(id.0)]).await?;
    let Upload { blob, name, media_type, modified, on_clash: at_start } = upload;
    let on_clash = on_clash.unwrap_or(at_start);
    let target = tx.authorize(permitted.target.id())?;
    let version = |usual| Version {
        id: id.0,
        blob,
        media_type: media_type.unwrap_or(usual),
        kind: VersionKind::Upload,
    };
    let file = match Destination::find(tx, &target, name, on_clash).await? {
        Destination::NewFile(parent, name) => {
            version(media_type::guess(name.as_str())).create(tx, &parent, &name).await?
        }
        Destination::NewVersion(file, row) => {
            version(row.media_type.unwrap_or_default()).replace(tx, &file).await?
        }
    };
    if let Some(modified) = modified {
        items::set_modified(tx, file, modified).await?;
    }
    Ok(file)
}
