//! Frees the storage of abandoned uploads, purged files and versions that are no longer kept.
//!
//! References are dropped under the head lock, where completions and copies add theirs. Objects are
//! deleted later and outside it, each before its row, so a pass can be cut short or run twice.

use std::time::Duration;

use stile_storage::Key;
use stile_storage::client::{Client, Error};
use uuid::Uuid;

use super::blob::Blob;
use super::{blob, history, thumbnail, upload};
use crate::access::Caller;
use crate::error::Result;
use crate::quota::usage;
use crate::types::{ItemId, UploadId};
use crate::{Drive, SharedDrive};

/// How many rows one step handles, so that other writes do not wait long.
const BATCH: i32 = 500;
/// How long other origins leave a batch to the origin that took it. It is far less than
/// [`blob::GRACE`], so postponing a blob by this much cannot make it claimable again.
const BATCH_RESERVATION: Duration = Duration::from_mins(10);
/// What is left of [`blob::GRACE`] when the local disk is short of space. There an object can be
/// deleted under a download, and only one clock counts, so it need only cover an edge's lease.
const SHORT_GRACE: Duration = Duration::from_mins(1);

pub async fn collect(drive: SharedDrive) -> Result<()> {
    while drop_references(&drive).await? {}
    let early_by =
        if is_short_of_space(&drive).await? { blob::GRACE - SHORT_GRACE } else { Duration::ZERO };
    let mut after = String::new();
    while let Some(last) = delete_due(&drive, &after, early_by).await? {
        after = last.to_string();
    }
    Ok(())
}

/// Deletes a batch of abandoned uploads and expired versions. Returns whether there were any.
async fn drop_references(drive: &Drive) -> Result<bool> {
    let expired = history::expired(drive, BATCH).await?;
    let mut tx = drive.begin(&Caller::default()).await?;
    let abandoned: Vec<Uuid> = sqlx::query_scalar(
        "SELECT id FROM stile_uploads WHERE target IS NULL OR expires_at <= now() LIMIT $1",
    )
    .bind(BATCH)
    .fetch_all(tx.sql()?)
    .await?;
    let abandoned: Vec<_> = abandoned.into_iter().map(UploadId).collect();
    let mut keys = upload::end(&mut tx, &abandoned).await?;

    let versions = sqlx::query_as(
        "DELETE FROM stile_versions WHERE id = ANY($1)
        RETURNING blob, item, (SELECT size FROM stile_blobs WHERE key = blob)",
    );
    let versions: Vec<(String, Option<Uuid>, i64)> =
        versions.bind(expired).fetch_all(tx.sql()?).await?;
    // The versions of a purged file were refunded by its purge.
    let refunds = versions.iter().filter_map(|&(_, file, size)| Some((ItemId(file?), size)));
    usage::refund(&mut tx, &Vec::from_iter(refunds)).await?;
    keys.extend(versions.into_iter().map(|(key, ..)| key));
    if keys.is_empty() {
        return Ok(false);
    }
    let thumbnails = thumbnail::forget_unused(tx.sql()?, &keys).await?;
    keys.extend(thumbnails);
    blob::release(tx.sql()?, &keys, drive.lifetimes()).await?;
    tx.commit().await?;
    Ok(true)
}

/// Whether the local disk is within twice its reserve, and the blobs that await collection take more
/// than uploads have left. Their sizes alone prove nothing: an aborted upload's was never sent.
async fn is_short_of_space(drive: &Drive) -> Result<bool> {
    let Some(usage) = drive.disk_usage().await else { return Ok(false) };
    let unused = sqlx::query_scalar(
        "SELECT coalesce(sum(size), 0)::bigint FROM stile_blobs WHERE collect_at IS NOT NULL",
    );
    let unused: i64 = unused.fetch_one(&drive.pool).await?;
    let is_short = unused > 0 && !usage.has_room_for(unused.unsigned_abs().min(usage.reserve));
    if is_short {
        tracing::warn!(
            "the disk is nearly full, so unused files are collected without the usual delay"
        );
    }
    Ok(is_short)
}

/// Deletes a batch of the blobs that are due within `early_by`, and returns the key to continue
/// from. `early_by` must be less than [`blob::GRACE`], or a blob that can still be claimed would go.
async fn delete_due(drive: &Drive, after: &str, early_by: Duration) -> Result<Option<Key>> {
    let due = sqlx::query_as(
        "WITH taken AS (
            UPDATE stile_blobs SET collect_at = now() + $3 WHERE key IN (
                SELECT key FROM stile_blobs WHERE collect_at < now() + $4 AND key > $1
                ORDER BY key LIMIT $2 FOR UPDATE SKIP LOCKED
            ) RETURNING key, size, is_multipart
        ) SELECT * FROM taken ORDER BY key",
    );
    let due = due.bind(after).bind(BATCH).bind(BATCH_RESERVATION).bind(early_by);
    let mut due: Vec<Blob> = due.fetch_all(&drive.pool).await?;
    for blob in &due {
        match delete(&drive.storage, blob).await {
            Ok(()) => {
                let forget = sqlx::query("DELETE FROM stile_blobs WHERE key = $1");
                forget.bind(blob.key.as_str()).execute(&drive.pool).await?;
            }
            // Carries on, so that an object which the store refuses to delete does not block the
            // others.
            Err(error @ Error::Refused { .. }) => {
                tracing::warn!("cannot collect {}: {error}", blob.key);
            }
            Err(error) => return Err(error.into()),
        }
    }
    Ok(due.pop().map(|blob| blob.key))
}

async fn delete(storage: &Client, blob: &Blob) -> Result<(), Error> {
    if blob.is_multipart {
        // Asks the store for unfinished uploads, since an origin can die before it records an
        // upload's id.
        let unfinished = storage.list_uploads(blob.key.as_str(), None).await?.entries;
        for upload in unfinished.iter().filter(|upload| upload.key == blob.key.as_str()) {
            storage.abort_upload(&blob.key, &upload.id).await?;
        }
    }
    storage.delete(&blob.key).await
}
