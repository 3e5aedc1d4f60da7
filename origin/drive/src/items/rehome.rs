//! *Rehoming*: a move that the drive makes by itself. An item goes to its owner's home when its
//! folder is purged or given away, and out of a trashed folder when it is restored.
//!
//! A rehoming gives nobody access. Whoever would inherit more in the new folder is restricted to
//! the level that they had.

use std::collections::HashMap;

use stile_wire::Change;

use super::rename::set_name;
use super::siblings;
use crate::access::{DriveTransaction, Guard, Read};
use crate::activity;
use crate::activity::Event;
use crate::error::{DriveError, Result};
use crate::metadata::{Name, Row};
use crate::sharing::{Levels, ShareEdit};
use crate::types::{Entity, ItemId};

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

impl Rehoming {
    /// Plans a move into the owner's home, where nobody gets more than their lowest level in any of
    /// `graphs`.
    pub fn to_home(guard: &mut Guard<'_, '_>, graphs: &[Levels<'_>], item: ItemId) -> Result<Self> {
        let home = guard.owner(item).and_then(|owner| guard.home_of(owner));
        let home = home.ok_or(DriveError::Internal("an item's owner has no home"))?;
        Self::to(guard, graphs, item, home)
    }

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
        Self::to_home(guard, &stored, item)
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
        // The number that each name was last given in each folder, from which the next search starts.
        let mut numbers = HashMap::new();
        let mut moves = Vec::new();
        let mut all_restrictions = ShareEdit::default();
        for rehoming in all {
            tx.change(rehoming.own_changes());
            let Self { item, from, to, restrictions, name, may_be_seen } = rehoming;
            let row = Row::load(tx.sql()?, item).await?;
            let name = name.unwrap_or_else(|| Name::sanitized(&row.name));
            let last = numbers.entry((to, name.as_str().to_owned(), may_be_seen)).or_insert(1);
            let free = siblings::first_free(tx, to, &name, row.kind, *last, |guard, sibling| {
                let is_secret = may_be_seen && guard.try_authorize::<Read>(sibling.id)?.is_none();
                Ok(!is_secret && siblings::is_seen_by_keeper(guard, to, sibling)?)
            });
            let (free, number) = free.await?;
            *last = number;
            if free.as_str() != row.name {
                set_name(tx, item, &free).await?;
            }
            row.reparent(tx, to).await?;
            moves.push((item, Event::Moved { from, to }));
            all_restrictions.append(restrictions);
        }
        // System is logged as the actor, since whoever caused the moves may be unable to see the
        // items.
        activity::record_as(tx, Entity::System, &moves).await?;
        all_restrictions.apply_as(tx, Entity::System).await
    }

    fn to(
        guard: &mut Guard<'_, '_>,
        graphs: &[Levels<'_>],
        item: ItemId,
        to: ItemId,
    ) -> Result<Self> {
        let from = guard.parent(item).ok_or(DriveError::Internal("the item has no folder"))?;
        let restrictions = ShareEdit::preserving_levels(guard, graphs, item, to)?;
        let may_be_seen = guard.user().is_ok()
            && (guard.try_authorize::<Read>(to)?.is_some()
                || Levels::of(guard).has_grant_for(guard.entity(), item)?);
        Ok(Self { item, from, to, restrictions, name: None, may_be_seen })
    }

    fn own_changes(&self) -> [Change; 2] {
        let parent = |folder| self.item.parent_tuple(folder);
        [Change::delete(parent(self.from)), Change::insert(parent(self.to))]
    }
}
