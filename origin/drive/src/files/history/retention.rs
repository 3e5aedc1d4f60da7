//! Finds the versions that are no longer kept. A file's current version is always kept.
//!
//! No later save can make such a version worth keeping again, so they are found without any lock.

use std::time::Duration;

use uuid::Uuid;

use crate::Drive;
use crate::error::Result;
use crate::files::blob::GRACE;

/// Selects the versions of purged files, those past the retention period, and thinned autosaves. An
/// autosave is thinned only if the next version is its own author's save, so the last state before
/// somebody else's save, an upload or a restore is kept. A visitor counts as the same author only
/// within one editing session.
const EXPIRED: &str = "
    SELECT id FROM stile_versions WHERE item IS NULL OR replaced_at < now() - $2
    UNION ALL
    SELECT id FROM stile_versions AS older,
        LATERAL (
            SELECT kind, author, visitor, created_at FROM stile_versions
            WHERE item = older.item AND number > older.number ORDER BY number LIMIT 1
        ) AS following,
        LATERAL (
            SELECT CASE WHEN replaced_at < now() - interval '24 hours' THEN 'day' ELSE 'hour' END
        ) AS span (unit)
    WHERE older.kind = 'autosave' AND replaced_at < now() - interval '1 hour'
        AND following.kind IN ('save', 'autosave')
        AND (following.author = older.author OR following.visitor = older.visitor)
        AND date_trunc(unit, following.created_at, 'UTC') = date_trunc(unit, older.created_at, 'UTC')
    LIMIT $1";

/// The ids of at most `limit` versions that are no longer kept.
pub async fn expired(drive: &Drive, limit: i32) -> Result<Vec<Uuid>> {
    // Keeps a version for at least `GRACE`, because a retried completion of an upload finds its
    // file through the version.
    let retention = drive.limits.version_retention.max(GRACE);
    // Postgres refuses an interval that has nanoseconds.
    let seconds = Duration::from_secs(retention.as_secs());
    let expired = sqlx::query_scalar(EXPIRED).bind(limit).bind(seconds);
    Ok(drive.with_deadline(expired.fetch_all(&drive.pool)).await?)
}
