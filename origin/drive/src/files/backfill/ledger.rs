//! Records which objects have been backfilled. Their rows in `stile_blobs` are never collected.

use std::collections::HashMap;

use sqlx::PgConnection;

use super::entry::Entry;
use super::report::Report;
use crate::error::Result;

struct Record {
    size: u64,
    is_backfilled: bool,
    /// Whether a version of an unpurged file refers to the object.
    is_held: bool,
}

/// Drops and reports the entries that an earlier run registered. With `again`, it keeps those that
/// no file refers to any longer.
pub async fn unregistered(
    sql: &mut PgConnection,
    mut entries: Vec<Entry>,
    again: bool,
    report: &mut Report,
) -> Result<Vec<Entry>> {
    let records = records(sql, &entries).await?;
    entries.retain(|entry| {
        let totals = &mut report.totals;
        match records.get(entry.key.as_str()) {
            Some(Record { is_backfilled: false, .. }) => totals.own += 1,
            Some(Record { is_held: true, size, .. }) => {
                totals.known += 1;
                if *size != entry.size {
                    report.note_change(entry.key.as_str(), *size, entry.size);
                }
            }
            // With `again` a folder marker is kept, and its folder is created only if it is gone.
            Some(_) if entry.is_marker() => {
                totals.known += 1;
                return again;
            }
            Some(_) if !again => totals.removed += 1,
            _ => {
                totals.registered += 1;
                totals.bytes = totals.bytes.saturating_add(entry.size);
                return true;
            }
        }
        false
    });
    Ok(entries)
}

pub async fn enter(sql: &mut PgConnection, entries: &[Entry]) -> Result<()> {
    sqlx::query(
        "INSERT INTO stile_blobs (key, size, is_multipart, writable_until, is_backfilled)
        SELECT *, false, now(), true FROM unnest($1, $2)
        ON CONFLICT (key) DO UPDATE SET size = excluded.size",
    )
    .bind(keys(entries))
    .bind(Vec::from_iter(entries.iter().map(|entry| entry.size.cast_signed())))
    .execute(sql)
    .await?;
    Ok(())
}

async fn records(sql: &mut PgConnection, entries: &[Entry]) -> Result<HashMap<String, Record>> {
    // `LATERAL` forces one index lookup for each key. The planner's statistics lag behind tables
    // that a backfill is filling.
    let rows = sqlx::query_as(
        "SELECT found.* FROM unnest($1) AS wanted, LATERAL (
            SELECT key, size, is_backfilled,
                (SELECT true FROM stile_versions WHERE blob = key AND item IS NOT NULL LIMIT 1)
            FROM stile_blobs WHERE key = wanted LIMIT 1
        ) AS found",
    );
    let rows: Vec<(String, i64, bool, Option<bool>)> =
        rows.bind(keys(entries)).fetch_all(sql).await?;
    let records = rows.into_iter().map(|(key, size, is_backfilled, held)| {
        (key, Record { size: size.unsigned_abs(), is_backfilled, is_held: held.is_some() })
    });
    Ok(records.collect())
}

fn keys(entries: &[Entry]) -> Vec<&str> {
    entries.iter().map(|entry| entry.key.as_str()).collect()
}
