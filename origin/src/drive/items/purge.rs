//! Deletes items for good. What others own beneath them goes to those owners' homes.

use stile_engine::{Filter, Subject};
use stile_wire::Change;
use uuid::Uuid;

use super::name::Name;
use super::rename::set_name;
use super::row::Row;
use super::siblings;
use super::totals::Totals;
use crate::drive::activity::{self, Event};
use crate::drive::entity::{Entity, GroupId, ItemId, UserId};
use crate::drive::error::{DriveError, Result};
use crate::drive::guard::{Guard, Writing};
use crate::work;

#[derive(Default)]
struct Plan {
    doomed: Vec<Uuid>,
    /// Each with its owner.
    spared: Vec<(ItemId, Entity)>,
    changes: Vec<Change>,
}

/// Purges the home of a group that is being deleted.
pub async fn remove_home(writing: &mut Writing, home: ItemId) -> Result<()> {
    erase(writing, home).await
}

async fn erase(writing: &mut Writing, item: ItemId) -> Result<()> {
    let plan = writing.ask(|guard| Ok(work::long(|| Plan::new(guard, item))))?;
    writing.change(plan.changes);
    for (spared, owner) in plan.spared {
        send_home(writing, spared, owner).await?;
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

async fn send_home(writing: &mut Writing, item: ItemId, owner: Entity) -> Result<()> {
    let (Entity::User(UserId(id)) | Entity::Group(GroupId(id))) = owner else {
        return Err(DriveError::NotFound("home"));
    };
    let home = "SELECT home FROM stile_users WHERE id = $1
        UNION ALL SELECT home FROM stile_groups WHERE id = $1";
    let home = ItemId(sqlx::query_scalar(home).bind(id).fetch_one(writing.sql()?).await?);
    let row = Row::load(writing.sql()?, item).await?;

    // A holder is not taken to be hidden from what is in their own home.
    let is_live = |sibling: &Row| sibling.trashed_at.is_none();
    let name = Name::like(&row.name);
    let (mut free, mut number) = (name.clone(), 1);
    while siblings::named(writing.sql()?, home, &free).await?.iter().any(is_live) {
        number += 1;
        free = name.numbered(number, writing.limits().name_chars);
    }
    if free != name {
        set_name(writing, item, &free).await?;
    }
    row.reparent(writing, home).await?;
    writing.change([Change::insert(item.parent_tuple(home))]);
    // As the system's doing: whoever purged may be unable to see the item.
    let event = Event::Moved { from: row.parent, to: home };
    activity::record_as(writing, Entity::System, &[item], &event).await
}
