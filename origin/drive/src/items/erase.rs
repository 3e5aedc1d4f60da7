//! Deletes rows and tuples, within one transaction.

use std::collections::{HashMap, HashSet};

use stile_base::work;
use stile_engine::Subject;
use stile_wire::Change;
use uuid::Uuid;

use super::rehome::{Homes, Rehoming};
use crate::access::{DriveTransaction, Guard};
use crate::error::Result;
use crate::metadata::{Totals, totals};
use crate::quota::usage;
use crate::sharing::{Levels, LinkGrant};
use crate::types::ItemId;

/// What a purge does with an item and all beneath it.
#[derive(Default)]
pub(super) struct PurgeSet {
    /// The items that are deleted, parents first.
    pub deleted: Vec<ItemId>,
    /// The topmost items that others own, which go to their owners' homes.
    pub rehomed: Vec<ItemId>,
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

/// Purges a whole tree in this transaction.
pub async fn erase(tx: &mut DriveTransaction, top: ItemId) -> Result<()> {
    let (deleted, rehomings) = tx.ask(|guard| work::long(|| plan(guard, top)))?;
    Rehoming::apply_all(tx, rehomings).await?;
    delete(tx, &deleted).await
}

/// Deletes items. Whatever is still inside one of them must be among them.
pub(super) async fn delete(tx: &mut DriveTransaction, items: &[ItemId]) -> Result<()> {
    let tuples = tx.ask(|guard| {
        let tuples = items.iter().flat_map(|item| {
            let naming = guard.tuples_naming(Subject::Set(item.set("")));
            let links = LinkGrant::all_on(guard.engine(), *item).into_iter();
            let of_links = links.flat_map(|grant| guard.tuples_naming(grant.link.subject()));
            naming.into_iter().chain(guard.tuples_of(item.set(""))).chain(of_links)
        });
        Ok(work::sized(items.len(), || Vec::from_iter(tuples)))
    })?;
    tx.change(tuples.into_iter().map(Change::delete));

    let stored = usage::of_items(tx.sql()?, items).await?;
    usage::refund(tx, &stored).await?;
    let delete =
        sqlx::query_as("DELETE FROM stile_items WHERE id = ANY ($1) RETURNING parent, size, veils");
    let delete = delete.bind(Vec::from_iter(items.iter().map(|item| item.0)));
    let rows: Vec<(Option<Uuid>, i64, i64)> = delete.fetch_all(tx.sql()?).await?;
    let deleted: HashSet<_> = items.iter().collect();
    let mut losses = HashMap::<ItemId, Totals>::new();
    for (parent, bytes, hidden_count) in rows {
        if let Some(parent) = parent.map(ItemId).filter(|parent| !deleted.contains(parent)) {
            *losses.entry(parent).or_default() += -Totals { bytes, hidden_count };
        }
    }
    totals::add_each(tx, losses).await
}

fn plan(guard: &mut Guard<'_, '_>, top: ItemId) -> Result<(Vec<ItemId>, Vec<Rehoming>)> {
    let PurgeSet { deleted, rehomed } = PurgeSet::beneath(guard, top);
    let mut homes = Homes::default();
    let mut rehomings = Vec::new();
    for item in rehomed {
        let home = homes.of_owner(guard, item)?;
        let rehoming = Rehoming::to(guard, &[Levels::of(guard)], item, home.id)?;
        // A home is purged only when its group is deleted, so that group needs no restriction.
        rehomings.push(match guard.holder(top) {
            Some(group) => rehoming.without(group),
            None => rehoming,
        });
    }
    Ok((deleted, rehomings))
}
