//! Deletes items for good. What others own beneath them goes to those owners' homes.

use stile_base::{clock, work};
use stile_engine::{Filter, Subject};
use stile_wire::Change;
use uuid::Uuid;

use super::rehome::Rehoming;
use crate::access::{Authorized, Caller, DriveTransaction, Guard, Purge};
use crate::error::Result;
use crate::metadata::{Row, Totals};
use crate::sharing::Levels;
use crate::types::ItemId;
use crate::{Drive, SharedDrive, deadline, locks};

/// What a purge does with an item and all beneath it.
#[derive(Default)]
pub(super) struct PurgeSet {
    /// The items that are deleted, parents first.
    pub deleted: Vec<ItemId>,
    /// The topmost items that others own, which go to their owners' homes.
    pub rehomed: Vec<ItemId>,
}

struct Plan {
    deleted: Vec<Uuid>,
    deletions: Vec<Change>,
    rehomings: Vec<Rehoming>,
}

/// Purges the home of a group that is being deleted.
pub async fn remove_home(tx: &mut DriveTransaction, home: ItemId) -> Result<()> {
    locks::require_unlocked(tx, home).await?;
    erase(tx, home).await
}

pub(super) async fn purge(tx: &mut DriveTransaction, item: &Authorized<'_, Purge>) -> Result<()> {
    erase(tx, item.id()).await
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
    // Checks again, since the item may have been restored while this write waited for the head
    // lock.
    let overdue = sqlx::query("SELECT FROM stile_items WHERE id = $1 AND trashed_at < $2");
    if overdue.bind(item.0).bind(cutoff).fetch_optional(tx.sql()?).await?.is_some() {
        erase(&mut tx, item).await?;
        tx.commit().await?;
    }
    Ok(())
}

async fn erase(tx: &mut DriveTransaction, item: ItemId) -> Result<()> {
    let plan = tx.ask(|guard| work::long(|| Plan::new(guard, item)))?;
    tx.change(plan.deletions);
    Rehoming::apply_all(tx, plan.rehomings).await?;
    let row = Row::load(tx.sql()?, item).await?;
    if let Some(parent) = row.parent {
        (-Totals::of(&row)).add_to(tx, parent).await?;
    }
    let delete = sqlx::query("DELETE FROM stile_items WHERE id = ANY ($1)").bind(plan.deleted);
    delete.execute(tx.sql()?).await?;
    Ok(())
}

impl PurgeSet {
    pub fn beneath(guard: &Guard<'_, '_>, top: ItemId) -> Self {
        let keeper = guard.keeper(top);
        let mut set = Self::default();
        let mut stack = vec![top];
        while let Some(item) = stack.pop() {
            if guard.keeper(item) == keeper {
                set.deleted.push(item);
                stack.extend(guard.children(item));
            } else {
                set.rehomed.push(item);
            }
        }
        set
    }
}

impl Plan {
    fn new(guard: &mut Guard<'_, '_>, top: ItemId) -> Result<Self> {
        let PurgeSet { deleted, rehomed } = PurgeSet::beneath(guard, top);
        let mut deletions = Vec::new();
        for item in &deleted {
            let naming = Filter { subject: Some(Subject::Set(item.set(""))), ..Filter::default() };
            let naming = guard.engine().tuples(&naming, None).map(|tuple| tuple.owned());
            deletions.extend(naming.chain(guard.tuples_of(item.set(""))).map(Change::delete));
        }
        let mut rehomings = Vec::new();
        for item in rehomed {
            let rehoming = Rehoming::to_home(guard, &[Levels::of(guard)], item)?;
            // A home is purged only when its group is deleted, so that group needs no restriction.
            rehomings.push(match guard.holder(top) {
                Some(group) => rehoming.without(group),
                None => rehoming,
            });
        }
        Ok(Self { deleted: deleted.iter().map(|item| item.0).collect(), deletions, rehomings })
    }
}
