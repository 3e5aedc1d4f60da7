//! An upload in progress. Its tuples say who may continue it, and its row where the bytes go.

mod abandon;
mod complete;
mod destination;
mod progress;
mod start;
mod uploaded;

use sqlx::postgres::PgRow;
use sqlx::{FromRow, PgExecutor, Row};
use stile_drive_wire::Multipart;
use stile_engine::Time;
use stile_service::At;
use stile_wire::Change;

pub use self::abandon::abandon_uploads;
pub use self::destination::OnClash;
pub use self::progress::Progress;
pub use self::start::{NewUpload, Started};
use super::blob::{self, Blob};
use super::version;
use crate::Drive;
use crate::access::{AddFile, Caller, DriveTransaction, Guard, Prechecked};
use crate::error::{DriveError, Result};
use crate::metadata::Name;
use crate::types::{ItemId, UploadId};

const NO_UPLOAD: DriveError = DriveError::NotFound("upload");

/// An upload that the caller may continue.
#[derive(Debug)]
struct PermittedUpload {
    id: UploadId,
    target: Prechecked<AddFile>,
    multipart: Option<Multipart>,
}

#[derive(Debug)]
struct Upload {
    blob: Blob,
    /// The new file's name. `None` if the target is a file, which keeps its name.
    name: Option<Name>,
    on_clash: OnClash,
    media_type: Option<String>,
    modified: Option<Time>,
}

impl PermittedUpload {
    /// Authorises the caller to continue an upload. An uploader who has lost access to the target
    /// gets the same refusal as for any other write to it.
    fn by(guard: &mut Guard<'_, '_>, id: UploadId) -> Result<Self> {
        if !guard.holds(&id.set("uploader"))? {
            return Err(NO_UPLOAD);
        }
        let target = guard.engine().stored(&id.set("target"), guard.now()).pop();
        let target = target.and_then(|(target, _)| ItemId::from_subject(&target));
        let target = guard.precheck(target.ok_or(DriveError::NotFound("item"))?)?;
        if !guard.holds(&id.set("proceed"))? {
            return Err(NO_UPLOAD);
        }
        Ok(Self { id, target, multipart: version::extra(guard, &id.set("uploader")) })
    }

    async fn load(&self, sql: impl PgExecutor<'_>) -> Result<Upload> {
        let upload = sqlx::query_as(
            "SELECT key, size, is_multipart, name, on_clash, media_type, modified_at
            FROM stile_uploads JOIN stile_blobs ON key = blob WHERE id = $1",
        );
        upload.bind(self.id.0).fetch_optional(sql).await?.ok_or(NO_UPLOAD)
    }
}

impl FromRow<'_, PgRow> for Upload {
    fn from_row(row: &PgRow) -> sqlx::Result<Self> {
        Ok(Self {
            blob: Blob::from_row(row)?,
            name: row.try_get::<Option<&str>, _>("name")?.map(Name::sanitized),
            on_clash: OnClash::from_stored(row.try_get("on_clash")?),
            media_type: row.try_get("media_type")?,
            modified: row.try_get::<Option<_>, _>("modified_at")?.map(Time),
        })
    }
}

impl Drive {
    /// Aborts an upload. The uploader may do so even after losing access to the target. The bytes
    /// are collected later.
    pub(super) async fn abort_upload(&self, caller: &Caller, id: UploadId) -> Result<At<()>> {
        let mut tx = self.begin(caller).await?;
        if !tx.ask(|guard| guard.holds(&id.set("uploader")))? {
            return Err(NO_UPLOAD);
        }
        let keys = end(&mut tx, &[id]).await?;
        blob::release(tx.sql()?, &keys, self.lifetimes()).await?;
        Ok(At { revision: tx.commit().await?, value: () })
    }
}

/// Removes uploads' rows and tuples, and returns the keys of their blobs.
pub async fn end(tx: &mut DriveTransaction, uploads: &[UploadId]) -> Result<Vec<String>> {
    delete_tuples(tx, uploads)?;
    let delete = sqlx::query_scalar("DELETE FROM stile_uploads WHERE id = ANY($1) RETURNING blob");
    let ids: Vec<_> = uploads.iter().map(|id| id.0).collect();
    Ok(delete.bind(ids).fetch_all(tx.sql()?).await?)
}

fn delete_tuples(tx: &mut DriveTransaction, uploads: &[UploadId]) -> Result<()> {
    let tuples: Vec<_> =
        tx.ask(|guard| Ok(uploads.iter().flat_map(|id| guard.tuples_of(id.set(""))).collect()))?;
    tx.change(tuples.into_iter().map(Change::delete));
    Ok(())
}
