//! The life of a blob, an object in the bucket. It is *reserved* before it is stored, *claimed* by
//! its first reference, *released* when the last one goes, and then *collected*, which deletes it.
//!
//! A blob gains a reference only under the head lock, and only by being claimed or from another
//! reference. So a released blob stays released, and can be deleted without any lock. A backfilled
//! blob is somebody else's object, and is never released.

use std::time::Duration;

use serde_json::json;
use sqlx::postgres::PgRow;
use sqlx::{FromRow, PgConnection, PgExecutor, Row};
use stile_storage::{Key, Lifetimes};
use stile_store::StoreError;
use uuid::Uuid;

use crate::Drive;
use crate::access::DriveTransaction;
use crate::error::{DriveError, Result};

/// How long a blob outlives the last URL for it. It covers a transfer that began just in time, an
/// edge's lease, and clocks that differ.
pub const GRACE: Duration = Duration::from_secs(6 * 60 * 60);

/// An object that the drive keeps a record of. Once stored, its bytes never change.
#[derive(Clone, Debug)]
pub struct Blob {
    pub key: Key,
    pub size: u64,
    pub is_multipart: bool,
}

impl Blob {
    /// What the drive's own keys start with.
    pub const PREFIX: &str = "blobs/";

    /// A key that no object has had.
    pub fn fresh_key() -> Result<Key> {
        let key = Key::fresh(Self::PREFIX, Uuid::new_v4().into_bytes());
        key.map_err(|fault| DriveError::invalid("key", fault))
    }

    /// Whether a drive may have made this key. After a restore, such an object can lack its row and
    /// still hold somebody's private file. Extra slashes are ignored, as some stores ignore them.
    pub fn is_own_key(key: &str) -> bool {
        let name = key.trim_start_matches('/').strip_prefix(Self::PREFIX).unwrap_or_default();
        let name = name.trim_matches('/');
        name.len() == 32 && name.bytes().all(|byte| byte.is_ascii_hexdigit())
    }

    /// Records a fresh key before anything is stored under it. The blob is collected unless it is
    /// claimed.
    pub async fn reserve(
        sql: impl PgExecutor<'_>,
        size: u64,
        is_multipart: bool,
        lifetimes: Lifetimes,
    ) -> Result<Self> {
        let key = Self::fresh_key()?;
        sqlx::query(
            "INSERT INTO stile_blobs (key, size, is_multipart, writable_until, collect_at)
            VALUES ($1, $2, $3, now() + $4, now() + $4 + 2 * $5)",
        )
        .bind(key.as_str())
        .bind(size.cast_signed())
        .bind(is_multipart)
        .bind(Duration::from_secs(lifetimes.upload_seconds.into()))
        .bind(GRACE)
        .execute(sql)
        .await?;
        Ok(Self { key, size, is_multipart })
    }

    /// Records a fresh key for one PUT, whose first reference this transaction adds.
    pub async fn claimed(
        tx: &mut DriveTransaction,
        size: u64,
        lifetimes: Lifetimes,
    ) -> Result<Self> {
        let key = Self::fresh_key()?;
        let insert = "INSERT INTO stile_blobs (key, size, is_multipart, writable_until, collect_at)
            SELECT key, size, false, now() + seconds * interval '1 second', NULL
            FROM json_to_recordset($1::json) AS new (key text, size bigint, seconds bigint)";
        let row = json!({"key": key.as_str(), "size": size, "seconds": lifetimes.upload_seconds});
        tx.run_by_commit(insert, [row]).await?;
        Ok(Self { key, size, is_multipart: false })
    }

    /// Saves a reserved blob from collection, for the reference that this transaction adds. Also
    /// records its size, which may have been unknown when it was reserved.
    pub async fn claim(&self, sql: &mut PgConnection) -> Result<()> {
        // Requires `GRACE` to be left, so that no collector can find the blob due before this
        // commits.
        let claim = sqlx::query(
            "UPDATE stile_blobs SET collect_at = NULL, size = $3
            WHERE key = $1 AND collect_at > now() + $2",
        );
        let claim = claim.bind(self.key.as_str()).bind(GRACE).bind(self.size.cast_signed());
        match claim.execute(sql).await?.rows_affected() {
            0 => Err(StoreError::Unavailable.into()),
            _ => Ok(()),
        }
    }
}

impl FromRow<'_, PgRow> for Blob {
    fn from_row(row: &PgRow) -> sqlx::Result<Self> {
        Ok(Self {
            key: row.try_get::<&str, _>("key")?.parse().map_err(sqlx::Error::decode)?,
            size: row.try_get::<i64, _>("size")?.unsigned_abs(),
            is_multipart: row.try_get("is_multipart")?,
        })
    }
}

/// Schedules the collection of those of `keys` that have no reference left.
pub async fn release(sql: &mut PgConnection, keys: &[String], lifetimes: Lifetimes) -> Result<()> {
    let release = sqlx::query(
        "UPDATE stile_blobs SET collect_at = greatest(writable_until, now() + $2) + $3
        WHERE key = ANY($1) AND NOT is_backfilled
            AND NOT EXISTS (SELECT FROM stile_versions WHERE blob = key)
            AND NOT EXISTS (SELECT FROM stile_uploads WHERE blob = key)",
    );
    let download = Duration::from_secs(lifetimes.download_seconds.into());
    release.bind(keys).bind(download).bind(GRACE).execute(sql).await?;
    Ok(())
}

impl Drive {
    pub(super) fn lifetimes(&self) -> Lifetimes {
        self.storage.bucket().settings().lifetimes
    }
}
