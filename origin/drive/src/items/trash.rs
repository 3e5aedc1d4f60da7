//! The trash. One tuple marks the top of what is trashed, and the model hides all beneath it.

use stile_base::{clock, work};
use stile_engine::{Time, Tuple};
use stile_service::At;
use stile_wire::Change;

use super::listing::{Page, Scope};
use super::paging::Paging;
use super::rehome::Rehoming;
use super::rename::name_in_place;
use crate::access::{Authorized, Caller, CountsInTrash, DriveTransaction, RenameOrTrash, Restore};
use crate::activity::{self, Event};
use crate::error::Result;
use crate::metadata::{Name, Row, totals};
use crate::types::{Entity, ItemId};
use crate::{Drive, locks};

pub async fn trash(tx: &mut DriveTransaction, item: &Authorized<'_, RenameOrTrash>) -> Result<()> {
    let item = item.id();
    let user = tx.ask(|guard| guard.user())?;
    locks::require_unlocked(tx, item).await?;
    let mark = Tuple::new(item.set("trashedBy"), Entity::User(user).subject());
    totals::change(tx, vec![Change::insert(mark)]).await?;
    set_trashed_at(tx, item, Some(clock::now())).await?;
    activity::record(tx, &[item], &Event::Trashed).await
}

/// Takes an item out of the trash, under `name` if one is given. If its folder is in the trash, the
/// item is rehomed.
pub(super) async fn restore(
    tx: &mut DriveTransaction,
    item: &Authorized<'_, Restore>,
    name: Option<Name>,
) -> Result<()> {
    let row = Row::of(tx.sql()?, item).await?;
    if tx.ask(|guard| guard.holds(&row.id.set("isBeneathTrashed")))? {
        if let Some(name) = &name {
            name.require_within(tx.limits().name_chars)?;
        }
        let rehoming = tx.ask(|guard| Rehoming::out_of_trash(guard, row.id))?;
        Rehoming::apply_all(tx, vec![rehoming.named(name)]).await?;
    } else {
        name_in_place(tx, &row, &name.unwrap_or_else(|| Name::sanitized(&row.name))).await?;
    }
    let set = row.id.set("trashedBy");
    let marks = tx.ask(|guard| Ok(guard.engine().stored(&set, guard.now())))?;
    let marks = marks.into_iter().map(|(user, _)| Change::delete(Tuple::new(set.clone(), user)));
    totals::change(tx, marks.collect()).await?;
    set_trashed_at(tx, row.id, None).await?;
    activity::record(tx, &[row.id], &Event::Restored).await
}

impl Drive {
    /// A page of the items that the caller could restore.
    pub(super) async fn trashed(&self, caller: &Caller, paging: &Paging) -> Result<At<Page>> {
        let items = self.restorable(caller).await?;
        let scope = Scope::Trash(items.into_iter().map(|item| item.0).collect());
        self.page::<Restore, CountsInTrash>(caller, scope, paging).await
    }

    /// The items that the caller could restore, in no order and perhaps twice.
    pub async fn restorable(&self, caller: &Caller) -> Result<Vec<ItemId>> {
        let own_doing = self.ask(caller, |guard| {
            let user = Entity::User(guard.user()?);
            work::long(|| guard.items_where(user, "trashedBy"))
        });
        let mut items = own_doing.await?.value;

        let region = self.trash_region(caller).await?;
        let mut query = region.select("id");
        let query = query.push(" AND trashed_at IS NOT NULL").build_query_scalar();
        items.extend(query.fetch_all(&self.pool).await?.into_iter().map(ItemId));
        // The tops include the *stranded* items: what the caller owns inside others' trashed
        // folders. No row marks these as trashed.
        items.extend(region.tops.into_iter().map(ItemId));
        self.permitted_rows::<Restore, _>(caller, items, |item| *item).await
    }
}

async fn set_trashed_at(tx: &mut DriveTransaction, item: ItemId, time: Option<Time>) -> Result<()> {
    let update = sqlx::query("UPDATE stile_items SET trashed_at = $2 WHERE id = $1").bind(item.0);
    update.bind(time.map(|time| time.0)).execute(tx.sql()?).await?;
    Ok(())
}
