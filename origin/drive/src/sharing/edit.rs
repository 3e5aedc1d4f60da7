//! Sets and removes shares. Each change is planned first, so that it can be previewed instead.

use stile_base::{clock, work};
use stile_engine::Time;
use stile_wire::{Action, Change, Grant};

use super::gain::{Beneficiary, require_no_lasting_gain};
use super::share::{GRANT_RELATIONS, Share};
use super::spans::END_OF_TIME;
use super::what_if::WhatIf;
use crate::access::{Admin, AdminEvenInTrash, Authorized, DriveTransaction, Guard};
use crate::activity::{self, Event};
use crate::error::{DriveError, Result};
use crate::metadata::totals;
use crate::types::{Entity, ItemId, Level};

/// Changes to shares, with what the activity log is to say of them.
#[derive(Debug, Default)]
pub struct ShareEdit {
    pub changes: Vec<Change>,
    events: Vec<(ItemId, Event<ItemId>)>,
}

impl ShareEdit {
    pub fn set(
        guard: &Guard<'_, '_>,
        item: &Authorized<'_, Admin>,
        entity: Entity,
        level: Level,
        expires_at: Option<Time>,
    ) -> Result<Self> {
        let item = item.id();
        let issuer = guard.user()?;
        let now = guard.now();
        require_grantable(entity, level, expires_at, now)?;
        let old = Share::read(guard.engine(), item, entity);
        let new = match expires_at {
            None => old.set(issuer, level),
            Some(end) => old.set_until(issuer, level, end).ok_or_else(|| {
                let fault = "your permanent grant already gives as much: remove the share first";
                DriveError::Conflict(fault.into())
            })?,
        };
        let mut edit = Self::default();
        let expires_at = expires_at.map(clock::timestamp);
        edit.add(&old, &new, Event::Shared { entity, level, expires_at });
        edit.refuse_lasting_gain(guard, item)
    }

    /// Replaces the share by a cap on what the entity inherits.
    pub fn restrict(
        guard: &Guard<'_, '_>,
        item: &Authorized<'_, Admin>,
        entity: Entity,
        level: Level,
    ) -> Result<Self> {
        if level > Level::Write {
            return Err(DriveError::invalid("level", "is at most `write` for a restriction"));
        }
        require_grantable(entity, level, None, guard.now())?;
        let mut edit = Self::default();
        let old = Share::read(guard.engine(), item.id(), entity);
        edit.add(&old, &old.restrict(guard.user()?, level), Event::Restricted { entity, level });
        edit.refuse_lasting_gain(guard, item.id())
    }

    pub fn remove(
        guard: &mut Guard<'_, '_>,
        item: &Authorized<'_, Admin>,
        entity: Entity,
        recursive: bool,
    ) -> Result<Self> {
        let mut edit = Self::default();
        let share = Share::read(guard.engine(), item.id(), entity);
        edit.add(&share, &share.removed(), Event::Unshared { entity });
        let edit = edit.refuse_lasting_gain(guard, item.id())?;
        edit.and_beneath(guard, item, entity, recursive)
    }

    /// With `recursive`, extends this edit to remove the entity's shares beneath the item, except
    /// restrictions.
    pub fn and_beneath(
        mut self,
        guard: &mut Guard<'_, '_>,
        item: &Authorized<'_, Admin>,
        entity: Entity,
        recursive: bool,
    ) -> Result<Self> {
        if recursive {
            work::long(|| self.remove_beneath(guard, item.id(), entity))?;
        }
        Ok(self)
    }

    /// Adds the changes that turn `old` into `new`, and returns them. `event` is logged only if
    /// there are any.
    pub(super) fn add(&mut self, old: &Share, new: &Share, event: Event<ItemId>) -> Vec<Change> {
        let changes = old.changes_to(new);
        if !changes.is_empty() {
            self.changes.extend(changes.clone());
            self.events.push((old.item, event));
        }
        changes
    }

    /// Adds another edit, which must be of other shares.
    pub fn append(&mut self, other: Self) {
        self.changes.extend(other.changes);
        self.events.extend(other.events);
    }

    /// Drops this edit's changes and events for one entity.
    pub fn forget(&mut self, entity: Entity) {
        self.changes.retain(|change| change.grant.tuple.subject != entity.subject());
        self.events.retain(|(_, event)| event.entities().all(|named| named != entity));
    }

    pub async fn apply(self, tx: &mut DriveTransaction) -> Result<()> {
        let caller = tx.ask(|guard| Ok(guard.entity()))?;
        self.apply_as(tx, caller).await
    }

    /// Applies the edit, with `actor` as the one whom the activity log names.
    pub async fn apply_as(self, tx: &mut DriveTransaction, actor: Entity) -> Result<()> {
        tx.ask(|guard| self.refuse_rise_over_withheld_items(guard))?;
        activity::record_as(tx, actor, &self.events).await?;
        totals::change(tx, self.changes).await
    }

    /// Refuses to give anybody more on a home in which a purge has put items that have yet to appear.
    /// Their restrictions were made for the home's shares as they are, so they would appear open.
    fn refuse_rise_over_withheld_items(&self, guard: &Guard<'_, '_>) -> Result<()> {
        for change in self.changes.iter().filter(|change| change.action == Action::Insert) {
            let Grant { tuple, terms } = &change.grant;
            let last = terms.expires_at().map_or(END_OF_TIME, |end| Time(end.0 - 1));
            if let Some((level, _)) = GRANT_RELATIONS.iter().find(|it| it.1 == tuple.relation)
                && let Some(home) = ItemId::of(tuple).filter(|&item| guard.holder(item).is_some())
                && let Some(entity) = Entity::from_subject(&tuple.subject)
                && *level > Share::read(guard.engine(), home, entity).highest_level_at(last)
                && guard.awaits_items(home)
            {
                let fault = "items are arriving in this folder from a purge: try again shortly";
                return Err(DriveError::Conflict(fault.into()));
            }
        }
        Ok(())
    }

    /// Refuses an edit that would raise the caller's level past the end of their own `admin`. A
    /// temporary admin could otherwise lift the cap that will apply to them afterwards.
    pub(super) fn refuse_lasting_gain(self, guard: &Guard<'_, '_>, item: ItemId) -> Result<Self> {
        require_no_lasting_gain(guard, item, &self.changes, Beneficiary::Caller)?;
        Ok(self)
    }

    /// Removes the entity's shares beneath `top`. Trashed items are included, or a restore would
    /// bring the share back. Parents go first, since what an item inherits depends on the edits
    /// above it.
    fn remove_beneath(
        &mut self,
        guard: &mut Guard<'_, '_>,
        top: ItemId,
        entity: Entity,
    ) -> Result<()> {
        let mut shared = Share::items_of(guard.engine(), entity);
        shared.retain(|&item| guard.path(item).skip(1).any(|folder| folder == top));
        shared.sort_by_cached_key(|&item| guard.path(item).count());
        let shared = guard.permitted::<AdminEvenInTrash, _>(shared, |item| *item)?;

        let mut what_if = WhatIf::new(guard, &self.changes);
        for item in shared {
            // A purge has brought only some of its items here, and none has appeared yet.
            if guard.is_withheld(item)? {
                continue;
            }
            let old = Share::read(guard.engine(), item, entity);
            let inherited = what_if.levels().inherited(entity, item)?;
            let (new, event) = match old.restriction(inherited) {
                Some(level) => (old.restricted_to(level), Event::Restricted { entity, level }),
                None => (old.removed(), Event::Unshared { entity }),
            };
            what_if.change(&self.add(&old, &new, event));
        }
        Ok(())
    }
}

/// An edit of one change, with no entry in the activity log.
impl From<Change> for ShareEdit {
    fn from(change: Change) -> Self {
        Self { changes: vec![change], events: Vec::new() }
    }
}

/// Refuses a grant that the model has no relation for, or that has expired already.
pub(super) fn require_grantable(
    entity: Entity,
    level: Level,
    end: Option<Time>,
    now: Time,
) -> Result<()> {
    let (field, fault) = match (entity, level, end) {
        (Entity::System, ..) => ("entity", "cannot be `system`"),
        (_, Level::Owner, _) => ("level", "cannot be `owner`: transfer the item instead"),
        (Entity::Anonymous, Level::Admin, _) => ("level", "is at most `write` for `anonymous`"),
        (_, Level::Hidden, Some(_)) => ("expires_at", "cannot be set for `hidden`"),
        (.., Some(end)) if end <= now => ("expires_at", "is in the past"),
        _ => return Ok(()),
    };
    Err(DriveError::invalid(field, fault))
}
