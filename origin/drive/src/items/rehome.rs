//! *Rehoming*: a move that the drive makes by itself. An item goes to its owner's home when its
//! folder is purged or given away, and out of a trashed folder when it is restored.
//!
//! A rehoming gives nobody access. Whoever would inherit more in the new folder is restricted to
//! the level that they had.

use std::collections::{HashMap, HashSet};

use stile_wire::Change;

use super::rename::set_name;
use super::siblings;
use crate::access::{DriveTransaction, Guard, Read, TakesName};
use crate::activity;
use crate::activity::Event;
use crate::error::{DriveError, Result};
use crate::metadata::{Name, Row, select_rows, totals};
use crate::sharing::{Levels, ShareEdit};
use crate::types::{Entity, ItemId};

/// About this many tuples of a home's shares cost a rehoming as much as the move itself.
const TUPLES_PER_ITEM: usize = 4;

#[derive(Debug)]
pub(super) struct Rehoming {
    item: ItemId,
    from: ItemId,
    to: ItemId,
    restrictions: ShareEdit,
    /// A new name for the item, if it is to get one.
    name: Option<Name>,
    /// Whether the caller may see the item in its new folder. If so, the number added to its name
    /// must not reveal siblings that are hidden from them.
    may_be_seen: bool,
}

/// Remembers owners' homes, since finding one reads every tuple that names its holder.
#[derive(Debug, Default)]
pub(super) struct Homes(HashMap<Entity, Home>);

#[derive(Clone, Copy, Debug)]
pub(super) struct Home {
    pub id: ItemId,
    /// How many items of a slice one rehoming counts as. Each share on the home may need a
    /// restriction.
    pub cost: usize,
}

impl Homes {
    pub fn of_owner(&mut self, guard: &Guard<'_, '_>, item: ItemId) -> Result<Home> {
        let owner = guard.owner(item).ok_or(DriveError::Internal("an item has no owner"))?;
        if let Some(&home) = self.0.get(&owner) {
            return Ok(home);
        }
        let id = guard.home_of(owner).ok_or(DriveError::Internal("an item's owner has no home"))?;
        let home = Home { id, cost: 1 + Levels::of(guard).grants_on(id).len() / TUPLES_PER_ITEM };
        self.0.insert(owner, home);
        Ok(home)
    }
}

impl Rehoming {
    /// Plans a move into the nearest folder above that is not in the trash, if the item's owner
    /// keeps that folder, and otherwise into their home.
    pub fn out_of_trash(guard: &mut Guard<'_, '_>, item: ItemId) -> Result<Self> {
        let stored = [Levels::of(guard)];
        for folder in Vec::from_iter(guard.path(item).skip(1)) {
            if guard.holds(&folder.set("isInTrash"))? {
                continue;
            }
            if guard.keeper(folder) == guard.owner(item) {
                return Self::to(guard, &stored, item, folder);
            }
            break;
        }
        let home = Homes::default().of_owner(guard, item)?;
        Self::to(guard, &stored, item, home.id)
    }

    pub fn named(self, name: Option<Name>) -> Self {
        Self { name, ..self }
    }

    /// Leaves out the restriction of an entity that is about to be deleted.
    pub fn without(mut self, entity: Entity) -> Self {
        self.restrictions.forget(entity);
        self
    }

    pub fn changes(&self) -> impl Iterator<Item = Change> {
        self.own_changes().into_iter().chain(self.restrictions.changes.iter().cloned())
    }

    /// Makes the moves. An item is numbered if the new folder's keeper already sees its name there.
    pub async fn apply_all(tx: &mut DriveTransaction, all: Vec<Self>) -> Result<()> {
        if all.is_empty() {
            return Ok(());
        }
        Self::move_rows(tx, &all).await?;
        let mut moves = Vec::new();
        let mut all_restrictions = ShareEdit::default();
        for rehoming in all {
            tx.change(rehoming.own_changes());
            moves.push((rehoming.item, Event::Moved { from: rehoming.from, to: rehoming.to }));
            all_restrictions.append(rehoming.restrictions);
        }
        // System is logged as the actor, since whoever caused the moves may be unable to see the
        // items.
        activity::record_as(tx, Entity::System, &moves).await?;
        all_restrictions.apply_as(tx, Entity::System).await
    }

    /// Plans a move into `to`, where nobody gets more than their lowest level in any of `graphs`.
    pub fn to(
        guard: &mut Guard<'_, '_>,
        graphs: &[Levels<'_>],
        item: ItemId,
        to: ItemId,
    ) -> Result<Self> {
        let from = guard.parent(item).ok_or(DriveError::Internal("the item has no folder"))?;
        let is_withheld = guard.is_withheld(item)?;
        let restrictions = ShareEdit::preserving_levels(guard, graphs, item, to, is_withheld)?;
        let may_be_seen = guard.user().is_ok()
            && (guard.try_authorize::<Read>(to)?.is_some()
                || Levels::of(guard).has_grant_for(guard.entity(), item)?);
        Ok(Self { item, from, to, restrictions, name: None, may_be_seen })
    }

    /// Moves together the rows that keep their names, and then the others one by one.
    async fn move_rows(tx: &mut DriveTransaction, all: &[Self]) -> Result<()> {
        let ids = Vec::from_iter(all.iter().map(|it| it.item.0));
        let rows = sqlx::query_as(select_rows!("id = ANY ($1)")).bind(ids);
        let rows: Vec<Row> = rows.fetch_all(tx.sql()?).await?;
        let rows: HashMap<_, _> = rows.into_iter().map(|row| (row.id, row)).collect();
        let mut named = Vec::new();
        for rehoming in all {
            let row = rows.get(&rehoming.item).ok_or(DriveError::NotFound("item"))?;
            let name = rehoming.name.clone().unwrap_or_else(|| Name::sanitized(&row.name));
            named.push((rehoming, row, name));
        }

        let wanted = Vec::from_iter(named.iter().map(|(it, _, name)| (it.to, name)));
        let namesakes = siblings::namesakes(tx, &wanted).await?;
        let mut taken: HashSet<_> = namesakes.into_iter().map(|it| (it.parent, it.name)).collect();
        let (plain, contested): (Vec<_>, Vec<_>) =
            named.into_iter().partition(|(it, row, name)| {
                name.as_str() == row.name && taken.insert((Some(it.to), row.name.clone()))
            });
        let plain = Vec::from_iter(plain.into_iter().map(|(it, row, _)| (row, it.to)));
        totals::reparent_each(tx, &plain).await?;

        // The number that each name was last given in each folder, from which the next search starts.
        let mut numbers = HashMap::new();
        for (&Self { item, to, may_be_seen, .. }, row, name) in contested {
            let last = numbers.entry((to, name.as_str().to_owned(), may_be_seen)).or_insert(1);
            let free = siblings::first_free(tx, to, &name, row.kind, *last, |guard, sibling| {
                let is_secret =
                    may_be_seen && guard.try_authorize::<TakesName>(sibling.id)?.is_none();
                Ok(!is_secret && siblings::is_seen_by_keeper(guard, to, sibling)?)
            });
            let (free, number) = free.await?;
            *last = number;
            if free.as_str() != row.name {
                set_name(tx, item, &free).await?;
            }
            row.reparent(tx, to).await?;
        }
        Ok(())
    }

    fn own_changes(&self) -> [Change; 2] {
        self.item.parent_changes(self.from, self.to)
    }
}
