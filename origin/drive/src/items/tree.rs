//! Makes many items at once, since every other write waits meanwhile.

use std::collections::{HashMap, HashSet};

use stile_base::{clock, work};
use stile_engine::Time;
use stile_wire::Change;

use super::create::ParentFolder;
use super::siblings::{first_free, is_seen_by_keeper, namesakes};
use crate::access::DriveTransaction;
use crate::error::Result;
use crate::metadata::{Kind, Name, Totals, totals};
use crate::quota::usage;
use crate::types::ItemId;

#[derive(Debug)]
pub struct NewItem {
    pub id: ItemId,
    pub parent: ItemId,
    pub name: Name,
    pub kind: Kind,
    /// Zero for a folder.
    pub size: u64,
    pub media_type: Option<String>,
    /// The modified time. `None` for the time of the write.
    pub modified: Option<Time>,
}

impl ParentFolder<'_> {
    /// Makes `items` beneath this folder. Parents must come first, and no name may clash with a
    /// sibling's. The calling code must add the `content` tuples.
    pub async fn fill(&self, tx: &mut DriveTransaction, items: &[NewItem]) -> Result<()> {
        let limits = tx.limits();
        let mut depths = HashMap::new();
        for item in items {
            item.name.require_within(limits.name_chars)?;
            if item.kind == Kind::Folder {
                let depth = depths.get(&item.parent).unwrap_or(&0) + 1;
                self.require_room_for(depth, limits.nesting)?;
                depths.insert(item.id, depth);
            }
        }
        let mut totals = HashMap::<ItemId, i64>::new();
        for item in items.iter().rev() {
            let total = *totals.entry(item.id).or_insert(item.size.cast_signed());
            *totals.entry(item.parent).or_default() += total;
        }
        let total = |id| totals.get(&id).copied().unwrap_or(0);

        sqlx::query(
            "INSERT INTO stile_items
                (id, parent, kind, name, sort_name, media_type, size, search_name, created_at,
                modified_at)
            SELECT id, parent, kind, name, sort_name, type, size, search_name,
                $10, coalesce(modified, $10)
            FROM unnest($1, $2, $3, $4, $5, $6, $7, $8, $9)
                AS new (id, parent, kind, name, sort_name, search_name, type, size, modified)",
        )
        .bind(column(items, |item| item.id.0))
        .bind(column(items, |item| item.parent.0))
        .bind(column(items, |item| item.kind.as_str()))
        .bind(column(items, |item| item.name.as_str()))
        .bind(column(items, |item| item.name.sort_key()))
        .bind(column(items, |item| item.name.search_key()))
        .bind(column(items, |item| item.media_type.as_deref()))
        .bind(column(items, |item| total(item.id)))
        .bind(column(items, |item| item.modified.map(|time| time.0)))
        .bind(clock::now().0)
        .execute(tx.sql()?)
        .await?;
        let tuples = items.iter().flat_map(|item| self.tuples(item.id, item.parent));
        tx.change(tuples.map(Change::insert));
        usage::add(tx, self.keeper(), items.iter().map(|item| item.size.cast_signed()).sum())
            .await?;

        // The new rows have their totals, so only the folders that were there before gain any.
        for item in items {
            totals.remove(&item.id);
        }
        let gains = totals.into_iter().map(|(id, bytes)| (id, Totals { bytes, hidden_count: 0 }));
        totals::add_each(tx, gains.collect()).await
    }
}

fn column<'a, T>(items: &'a [NewItem], value: impl Fn(&'a NewItem) -> T) -> Vec<T> {
    work::sized(items.len(), || items.iter().map(value).collect())
}

/// Numbers each of `items` whose name is taken, by an earlier one of them or by a sibling that the
/// folder's keeper can see.
pub async fn number_clashes(tx: &mut DriveTransaction, items: &mut [NewItem]) -> Result<()> {
    let mut taken = taken_for_keepers(tx, items).await?;
    let mut numbers = HashMap::new();
    for item in items {
        let folder = item.parent;
        let wanted = item.name.clone();
        while !taken.insert((folder, item.name.as_str().to_owned())) {
            let last = numbers.entry((folder, wanted.as_str().to_owned())).or_insert(1);
            let free = first_free(tx, folder, &wanted, item.kind, *last + 1, |guard, sibling| {
                is_seen_by_keeper(guard, folder, sibling)
            });
            (item.name, *last) = free.await?;
        }
    }
    Ok(())
}

async fn taken_for_keepers(
    tx: &mut DriveTransaction,
    items: &[NewItem],
) -> Result<HashSet<(ItemId, String)>> {
    let wanted = Vec::from_iter(items.iter().map(|item| (item.parent, &item.name)));
    let rows = namesakes(tx, &wanted).await?;
    tx.ask(|guard| {
        let mut taken = HashSet::new();
        for row in rows {
            if let Some(folder) = row.parent
                && is_seen_by_keeper(guard, folder, &row)?
            {
                taken.insert((folder, row.name));
            }
        }
        Ok(taken)
    })
}
