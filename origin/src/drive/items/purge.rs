//! Deletes items for good. What others own beneath them goes to those owners' homes.

use std::collections::HashMap;

use stile_engine::{Filter, Subject};
use stile_wire::Change;
use uuid::Uuid;

use super::name::Name;
use super::rename::set_name;
use super::row::Row;
use super::siblings;
use super::totals::Totals;
use crate::drive::activity::{self, Event};
use crate::drive::caller::Caller;
use crate::drive::entity::{Entity, GroupId, ItemId, UserId};
use crate::drive::error::{DriveError, Result};
use crate::drive::guard::{Authorized, Guard, Purge, Writing};
use crate::drive::{Drive, SharedDrive, deadline, wopi};
use crate::{clock, work};

#[derive(Default)]
struct Plan {
    doomed: Vec<Uuid>,
    /// Each with its owner.
    spared: Vec<(ItemId, Entity)>,
    changes: Vec<Change>,
}

/// The number that each name was last given in each home, from which the next search starts.
type Numbers = HashMap<(ItemId, String), u32>;

/// Purges the home of a group that is being deleted.
pub async fn remove_home(writing: &mut Writing, home: ItemId) -> Result<()> {
    wopi::require_unedited(writing, home).await?;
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
    let plan = writing.ask(|guard| Ok(work::long(|| Plan::new(guard, item))))?;
    writing.change(plan.changes);
    let mut numbers = Numbers::new();
    for (spared, owner) in plan.spared {
        send_home(writing, spared, owner, &mut numbers).await?;
    }
    let row = Row::load(writing.sql()?, item).await?;
    if let Some(parent) = row.parent {
        (-Totals::of(&row)).add_to(writing, parent).await?;
    }
    let delete = sqlx::query("DELETE FROM stile_items WHERE id = ANY ($1)").bind(plan.doomed);
    delete.execute(writing.sql()?).await?;
    Ok(())
}

impl Plan {
    fn new(guard: &Guard<'_>, top: ItemId) -> Self {
        let (keeper, mut plan, mut stack) = (guard.keeper(top), Self::default(), vec![top]);
        while let Some(item) = stack.pop() {
            if let Some(other) = guard.keeper(item).filter(|it| Some(*it) != keeper) {
                plan.spared.push((item, other));
                continue;
            }
            let naming = Filter { subject: Some(Subject::Set(item.set(""))), ..Filter::default() };
            let naming = guard.engine().tuples(&naming, None).map(|tuple| tuple.owned());
            plan.changes.extend(naming.chain(guard.tuples_of(item.set(""))).map(Change::delete));
            plan.doomed.push(item.0);
            stack.extend(guard.children(item));
        }
        plan
    }
}

async fn send_home(
    writing: &mut Writing,
    item: ItemId,
    owner: Entity,
    numbers: &mut Numbers,
) -> Result<()> {
    let (Entity::User(UserId(id)) | Entity::Group(GroupId(id))) = owner else {
        return Err(DriveError::Internal("an item is owned by neither a user nor a group"));
    };
    let home = "SELECT home FROM stile_users WHERE id = $1
        UNION ALL SELECT home FROM stile_groups WHERE id = $1";
    let home = ItemId(sqlx::query_scalar(home).bind(id).fetch_one(writing.sql()?).await?);
    let row = Row::load(writing.sql()?, item).await?;

    let name = Name::like(&row.name);
    let last = numbers.entry((home, row.name.clone())).or_insert(1);
    let free = siblings::first_free(writing, home, &name, *last, |guard, sibling| {
        siblings::is_seen_by_keeper(guard, home, sibling)
    });
    let (free, number) = free.await?;
    *last = number;
    if free != name {
        set_name(writing, item, &free).await?;
    }
    row.reparent(writing, home).await?;
    writing.change([Change::insert(item.parent_tuple(home))]);
    // As the system's doing: whoever purged may be unable to see the item.
    let event = Event::Moved { from: row.parent.unwrap_or(home), to: home };
    activity::record_as(writing, Entity::System, &[item], &event).await
}
