//! Moves an item, and hands it to its new keeper if it has one. That changes no grant, so it cannot
//! make somebody an issuer unasked.

use std::collections::{BTreeMap, BTreeSet};

use stile_base::work;
use stile_wire::Change;

use super::create::ParentFolder;
use super::owner_change::OwnerChange;
use super::rehome::{Homes, Rehoming};
use super::rename::set_name;
use super::siblings;
use crate::access::{Authorized, DriveTransaction, Guard, Movable, Own, Write};
use crate::activity::{self, Event};
use crate::error::{DriveError, Result};
use crate::jobs::SLICE;
use crate::locks;
use crate::metadata::{Name, Row};
use crate::sharing::{Beneficiary, Levels, WhatIf, require_no_lasting_gain};
use crate::types::{Entity, ItemId, JobId};

/// Counts the levels of folders at and beneath an item.
const HEIGHT: &str = "
    WITH RECURSIVE folders AS (
        SELECT id, 1 AS level FROM stile_items WHERE id = $1 AND kind = 'folder'
        UNION ALL
        SELECT child.id, level + 1
        FROM folders JOIN stile_items child ON child.parent = folders.id AND child.kind = 'folder'
    )
    SELECT coalesce(max(level), 0) FROM folders";

#[derive(Debug)]
pub(super) struct Move<'state> {
    item: Authorized<'state, Movable>,
    from: ItemId,
    to: Authorized<'state, Write>,
    owner_changes: Vec<OwnerChange>,
    /// What third parties own beneath the item, if it is given away.
    rehomings: Vec<Rehoming>,
}

/// The keepers of a folder and of the folders above it. Keepers administer all that is beneath
/// them, so a move between folders with different keepers needs the item's owner.
#[derive(Clone, Debug, Default, Eq, Hash, PartialEq)]
pub struct Keepers {
    pub own: Option<Entity>,
    all: BTreeSet<Entity>,
}

impl Keepers {
    fn of(guard: &Guard<'_, '_>, folder: ItemId) -> Self {
        let path = Vec::from_iter(guard.path(folder));
        path.into_iter().rfold(Self::default(), |above, folder| above.down_to(guard, folder))
    }

    /// The keepers of `folder`, which is directly inside the folder that `self` describes.
    pub fn down_to(mut self, guard: &Guard<'_, '_>, folder: ItemId) -> Self {
        self.own = guard.keeper(folder);
        self.all.extend(self.own);
        self
    }
}

impl<'state> Move<'state> {
    pub fn plan(guard: &mut Guard<'_, 'state>, id: ItemId, folder: ItemId) -> Result<Self> {
        let (mut plan, as_owner) = Self::authorize(guard, id, folder)?;
        match as_owner {
            Some(item) => work::long(|| plan.transfer_to_keeper(guard, &item))?,
            // An owner's rights never expire, so only an admin's move needs this.
            None => require_no_lasting_gain(guard, id, &plan.changes(), Beneficiary::Anybody)?,
        }
        Ok(plan)
    }

    /// The destination, if the move is allowed and may hand over more than one write should.
    pub fn destination_if_large(
        guard: &mut Guard<'_, 'state>,
        id: ItemId,
        folder: ItemId,
    ) -> Result<Option<Authorized<'state, Write>>> {
        let (plan, as_owner) = Self::authorize(guard, id, folder)?;
        let is_large = as_owner.is_some() && work::long(|| guard.holds_more_than(id, SLICE));
        Ok(is_large.then_some(plan.to))
    }

    pub fn into_owner_changes(self) -> Vec<OwnerChange> {
        self.owner_changes
    }

    pub fn changes(&self) -> Vec<Change> {
        let owner_changes = self.owner_changes.iter().flat_map(OwnerChange::changes);
        let rehomings = self.rehomings.iter().flat_map(Rehoming::changes);
        self.own_changes().chain(owner_changes).chain(rehomings).collect()
    }

    pub fn destination(&self) -> &Authorized<'state, Write> {
        &self.to
    }

    /// Makes the move. `name` is what the item will be called in its new folder, and `job` is the
    /// one that has prepared the move, if any.
    pub async fn apply(
        mut self,
        tx: &mut DriveTransaction,
        name: &Name,
        job: Option<JobId>,
    ) -> Result<()> {
        locks::require_unlocked(tx, self.item.id()).await?;
        // Rehomes first, so that the item's totals and height count only what stays in it.
        Rehoming::apply_all(tx, std::mem::take(&mut self.rehomings)).await?;
        let row = Row::of(tx.sql()?, &self.item).await?;
        let to = self.to.id();
        ParentFolder::open(tx, &self.to).await?.receive(tx, &row, name).await?;
        if self.from != to {
            activity::record(tx, &[row.id], &Event::Moved { from: self.from, to }).await?;
        }
        for owner_change in self.owner_changes {
            owner_change.apply(tx, job).await?;
        }
        Ok(())
    }

    /// Plans the move of the item alone. If its keepers change, this also proves that the caller
    /// owns it.
    fn authorize(
        guard: &mut Guard<'_, 'state>,
        id: ItemId,
        folder: ItemId,
    ) -> Result<(Self, Option<Authorized<'state, Own>>)> {
        let item = guard.authorize_unless_home(id, "a home cannot be moved")?;
        let to = guard.authorize(folder)?;
        let from = guard.parent(id).ok_or(DriveError::Internal("the item has no folder"))?;
        if guard.path(folder).any(|above| above == id) {
            return Err(DriveError::Conflict("a folder cannot be moved into itself".into()));
        }
        let plan = Self { item, from, to, owner_changes: Vec::new(), rehomings: Vec::new() };
        if Keepers::of(guard, from) == Keepers::of(guard, folder) {
            return Ok((plan, None));
        }
        Ok((plan, Some(guard.authorize(id)?)))
    }

    /// Plans the transfer of the item, and of all that its owner has beneath it, to the
    /// destination's keeper.
    ///
    /// A keeper must not end up with other people's items in their folder unasked. So if the caller
    /// does not act for that keeper, everything else that the caller owns beneath the item is
    /// transferred too, and what third parties own goes to their homes.
    fn transfer_to_keeper(
        &mut self,
        guard: &mut Guard<'_, '_>,
        top: &Authorized<'_, Own>,
    ) -> Result<()> {
        let keeper = guard.keeper(self.to.id()).ok_or(DriveError::NotFound("item"))?;
        let caller = Some(guard.user()?);
        let keepers_user = guard.acting_user(keeper);
        let is_gift = keepers_user != caller;
        let former_owner = guard.owner(top.id());

        let (mut handed, mut foreign) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
        let mut stack = vec![top.id()];
        while let Some(item) = stack.pop() {
            let ownership =
                guard.ownership(item).ok_or(DriveError::Internal("an item has no owner"))?;
            let owner = ownership.owner;
            let owners_user = || guard.acting_user(owner);
            if Some(owner) == former_owner || (is_gift && owners_user() == caller) {
                handed.entry(owner).or_default().push(ownership);
            } else if is_gift && owners_user() != keepers_user {
                foreign.push(item);
                continue;
            }
            stack.extend(guard.children(item));
        }
        handed.remove(&keeper);
        self.owner_changes = handed
            .into_iter()
            .map(|(from, items)| OwnerChange { items, from, to: keeper })
            .collect();
        if foreign.is_empty() {
            return Ok(());
        }

        // Somebody who loses the folder by this move must not keep a rehomed part of it, so their
        // levels after the move count too.
        let moved = WhatIf::new(guard, &self.changes());
        let graphs = [Levels::of(guard), moved.levels()];
        let mut homes = Homes::default();
        for item in foreign {
            let home = homes.of_owner(guard, item)?;
            self.rehomings.push(Rehoming::to(guard, &graphs, item, home.id)?);
        }
        Ok(())
    }

    fn own_changes(&self) -> impl Iterator<Item = Change> + use<> {
        self.item.id().parent_changes(self.from, self.to.id()).into_iter()
    }
}

impl ParentFolder<'_> {
    /// Puts an existing item into this folder under `name`, if it fits and the name is free.
    pub async fn receive(&self, tx: &mut DriveTransaction, row: &Row, name: &Name) -> Result<()> {
        let height = sqlx::query_scalar(HEIGHT).bind(row.id.0);
        let height: i32 = height.fetch_one(tx.sql()?).await?;
        self.require_room_for(height.unsigned_abs() as usize, tx.limits().nesting)?;
        siblings::require_free(tx, self.id(), name, Some(row.id)).await?;
        if name.as_str() != row.name {
            set_name(tx, row.id, name).await?;
        }
        if let Some(from) = row.parent.filter(|&from| from != self.id()) {
            row.reparent(tx, self.id()).await?;
            tx.change(row.id.parent_changes(from, self.id()));
        }
        Ok(())
    }
}
