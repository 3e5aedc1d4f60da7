//! Deletes items for good. What others own beneath them goes to those owners' homes.
//!
//! A small tree is purged in one write. A large one is moved to a job's holding folder, which makes
//! it absent for good, and the job takes it apart.

use stile_base::{clock, work};
use stile_wire::Change;
use uuid::Uuid;

use super::erase::{PurgeSet, erase};
use super::holding::create_holding_folder;
use super::rehome::Homes;
use crate::access::{Authorized, Caller, CountsInTrash, DriveTransaction, Guard, Purge};
use crate::error::{DriveError, Result};
use crate::jobs::{self, SLICE, Started, Task};
use crate::metadata::Row;
use crate::sharing::grants_in_place_of;
use crate::types::ItemId;
use crate::{Drive, SharedDrive, deadline, locks};

/// Purges the home of a group that is being deleted.
pub async fn remove_home(tx: &mut DriveTransaction, home: ItemId) -> Result<()> {
    locks::require_unlocked(tx, home).await?;
    erase(tx, home).await
}

/// Gives the job that is to finish the purge, if it needs one.
pub(super) async fn purge(
    tx: &mut DriveTransaction,
    item: &Authorized<'_, Purge>,
) -> Result<Option<Started>> {
    erase_or_start_job(tx, item.id()).await
}

/// Purges what has been in the trash for long enough, one item to a write. One that fails is left
/// for the next round, and does not hold up the rest.
pub async fn purge_expired(drive: SharedDrive) -> Result<()> {
    let kept_for = i64::try_from(drive.limits.trash_retention.as_millis()).unwrap_or(i64::MAX);
    let cutoff = clock::now().0.saturating_sub(kept_for);
    let mut last = (i64::MIN, Uuid::nil());
    loop {
        let next = sqlx::query_as(
            "SELECT trashed_at, id FROM stile_items
            WHERE trashed_at < $1 AND (trashed_at, id) > ($2, $3) ORDER BY trashed_at, id LIMIT 1",
        );
        let next = next.bind(cutoff).bind(last.0).bind(last.1).fetch_optional(&drive.pool).await?;
        let Some(next) = next else { return Ok(()) };
        last = next;
        let item = ItemId(last.1);
        if let Err(error) = deadline::enforce(purge_overdue(&drive, item, cutoff)).await.flatten() {
            tracing::warn!("cannot purge item {item}: {:#}", anyhow::Error::from(error));
        }
    }
}

async fn purge_overdue(drive: &Drive, item: ItemId, cutoff: i64) -> Result<()> {
    let mut tx = drive.begin(&Caller::default()).await?;
    // Checks again, since the item may have been restored or purged while this write waited for the
    // head lock.
    let overdue = sqlx::query("SELECT FROM stile_items WHERE id = $1 AND trashed_at < $2");
    if overdue.bind(item.0).bind(cutoff).fetch_optional(tx.sql()?).await?.is_some()
        && !tx.ask(|guard| guard.is_withheld(item))?
    {
        erase_or_start_job(&mut tx, item).await?;
        tx.commit().await?;
    }
    Ok(())
}

async fn erase_or_start_job(tx: &mut DriveTransaction, item: ItemId) -> Result<Option<Started>> {
    if tx.ask(|guard| work::long(|| fits_one_slice(guard, item)))? {
        erase(tx, item).await?;
        return Ok(None);
    }
    let is_secret =
        !tx.ask(|guard| work::long(|| jobs::looks_large::<CountsInTrash>(guard, item)))?;
    let job = jobs::start(tx, &Task::Purge { item, is_secret }).await?;
    let holding = create_holding_folder(tx, job.id).await?;
    let row = Row::load(tx.sql()?, item).await?;
    let folder = row.parent.ok_or(DriveError::Internal("the item has no folder"))?;
    // What goes home is restricted by the levels that people have on it at this instant. The holding
    // folder keeps those, whatever becomes of the folders that the tree was in.
    let grants = tx.ask(|guard| work::long(|| grants_in_place_of(guard, folder, holding)))?;
    tx.change(grants.into_iter().map(Change::insert));
    row.reparent(tx, holding).await?;
    tx.change(item.parent_changes(folder, holding));
    Ok(Some(job))
}

fn fits_one_slice(guard: &Guard<'_, '_>, top: ItemId) -> Result<bool> {
    if guard.holds_more_than(top, SLICE) {
        return Ok(false);
    }
    let rehomed = PurgeSet::beneath(guard, top).rehomed;
    let mut homes = Homes::default();
    let mut cost = 0;
    for &item in &rehomed {
        cost += homes.of_owner(guard, item)?.cost;
    }
    // A job cannot split one rehoming.
    Ok(cost <= SLICE || rehomed.len() == 1)
}
