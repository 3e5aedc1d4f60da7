//! Deletes items for good. What others own beneath them goes to those owners' homes.

use stile_base::{clock, work};
use stile_engine::{Filter, Subject};
use stile_wire::Change;
use uuid::Uuid;

use super::rehome::Rehoming;
use crate::access::{Authorized, Caller, Guard, Purge, Writing};
use crate::error::Result;
use crate::metadata::{Row, Totals};
use crate::sharing::Standings;
use crate::types::ItemId;
use crate::{Drive, SharedDrive, deadline, locks};

/// What a purge does with an item and all beneath it.
#[derive(Default)]
pub(super) struct Fates {
    /// Parents first.
    pub doomed: Vec<ItemId>,
    /// The topmost of what others own.
    pub spared: Vec<ItemId>,
}

struct Plan {
    doomed: Vec<Uuid>,
    deletions: Vec<Change>,
    rehomings: Vec<Rehoming>,
}

/// Purges the home of a group that is being deleted.
pub async fn remove_home(writing: &mut Writing, home: ItemId) -> Result<()> {
    locks::require_unedited(writing, home).await?;
    erase(writing, home).await
}

pub(super) async fn purge(writing: &mut Writing, item: &Authorized<Purge>) -> Result<()> {
    erase(writing, item.id()).await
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
    let mut writing = drive.begin(&Caller::default()).await?;
    // Asked again, since it may have been restored while this write waited for its turn.
    let overdue = sqlx::query("SELECT FROM stile_items WHERE id = $1 AND trashed_at < $2");
    if overdue.bind(item.0).bind(cutoff).fetch_optional(writing.sql()?).await?.is_some() {
        erase(&mut writing, item).await?;
        writing.commit().await?;
    }
    Ok(())
}

async fn erase(writing: &mut Writing, item: ItemId) -> Result<()> {
    let plan = writing.ask(|guard| work::long(|| Plan::new(guard, item)))?;
    writing.change(plan.deletions);
    Rehoming::make_all(writing, plan.rehomings).await?;
    let row = Row::load(writing.sql()?, item).await?;
    if let Some(parent) = row.parent {
        (-Totals::of(&row)).add_to(writing, parent).await?;
    }
    let delete = sqlx::query("DELETE FROM stile_items WHERE id = ANY ($1)").bind(plan.doomed);
    delete.execute(writing.sql()?).await?;
    Ok(())
}

impl Fates {
    pub fn beneath(guard: &Guard<'_>, top: ItemId) -> Self {
        let (keeper, mut fates, mut stack) = (guard.keeper(top), Self::default(), vec![top]);
        while let Some(item) = stack.pop() {
            if guard.keeper(item) == keeper {
                fates.doomed.push(item);
                stack.extend(guard.children(item));
            } else {
                fates.spared.push(item);
            }
        }
        fates
    }
}

impl Plan {
    fn new(guard: &mut Guard<'_>, top: ItemId) -> Result<Self> {
        let Fates { doomed, spared } = Fates::beneath(guard, top);
        let mut deletions = Vec::new();
        for item in &doomed {
            let naming = Filter { subject: Some(Subject::Set(item.set(""))), ..Filter::default() };
            let naming = guard.engine().tuples(&naming, None).map(|tuple| tuple.owned());
            deletions.extend(naming.chain(guard.tuples_of(item.set(""))).map(Change::delete));
        }
        let mut rehomings = Vec::new();
        for item in spared {
            let rehoming = Rehoming::to_home(guard, &[Standings::of(guard)], item)?;
            // A home is purged only along with its group.
            rehomings.push(match guard.holder(top) {
                Some(group) => rehoming.without(group),
                None => rehoming,
            });
        }
        Ok(Self { doomed: doomed.iter().map(|item| item.0).collect(), deletions, rehomings })
    }
}
