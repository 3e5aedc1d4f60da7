//! Deletes grants that expired long ago.
//!
//! An expired grant counts nowhere, but deleting one that is still in force would lift a ban or end
//! somebody's access for good. So a grant goes only when this origin's clock and Postgres's agree
//! that its retention has passed. The writer picks the grants under the head lock, so one that has
//! just been renewed stays, and any number of origins may collect at once.

use std::time::Duration;

use stile_base::clock;
use stile_engine::Time;

use super::Store;
use super::plan::Write;
use super::postgres::Database;
use super::record::Author;

/// Deletes the grants that have been expired for `retention`. If there are none, it makes no query.
pub(super) async fn collect(
    store: &Store,
    database: Option<&Database>,
    retention: Duration,
) -> anyhow::Result<()> {
    let retention = i64::try_from(retention.as_millis()).unwrap_or(i64::MAX);
    let cutoff_at = |now: Time| Time(now.0.saturating_sub(retention));
    let has_any_by = |cutoff| store.peek().engine().expired_grants(cutoff).next().is_some();

    let mut cutoff = cutoff_at(clock::now());
    if let Some(database) = database
        && has_any_by(cutoff)
    {
        cutoff = cutoff.min(cutoff_at(database.now().await?));
    }
    while has_any_by(cutoff) {
        store.write(Write::DeleteExpired(cutoff), None, Author::default()).await?;
    }
    Ok(())
}
