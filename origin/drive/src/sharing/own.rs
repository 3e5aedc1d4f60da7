//! Adds and removes the caller's own grant in a share, as `fs:` permission strings do. Unlike
//! setting a share, a grant here never lowers anybody and a revocation never raises them.

use stile_engine::Time;
use stile_wire::Change;

use super::edit::{Edit, require_grantable};
use super::share::Share;
use super::standing::Standings;
use super::trial::Trial;
use crate::access::{Admin, Authorized, Guard};
use crate::activity::Event;
use crate::error::{DriveError, Result};
use crate::types::{Entity, ItemId, Level};

impl Edit {
    pub fn grant_own(
        guard: &Guard<'_>,
        item: &Authorized<Admin>,
        entity: Entity,
        level: Level,
        expires_at: Option<Time>,
        extra: Option<String>,
    ) -> Result<Self> {
        let (issuer, old) = (guard.user()?, Share::read(guard.engine(), item.id(), entity));
        let mut edit = Self::default();
        if expires_at.is_some() {
            edit = Self::set(guard, item, entity, level, expires_at)?;
        } else {
            require_grantable(entity, level, None, guard.now())?;
            let event = Event::Shared { entity, level, expires_at: None };
            edit.add(&old, &old.with_own(issuer, level), event);
            edit = edit.unless_caller_gains_for_good(guard, item.id())?;
        }
        if let Some((before, after)) = edit.shift(guard, item.id(), entity, Level::gt)? {
            return Err(DriveError::Conflict(format!(
                "this grant would lower the entity's level from `{before}` to `{after}`: to do \
                 that, set the item's share"
            )));
        }
        // Last, so that it takes the place of the same grant without its `extra`.
        let mut gift = old.gift(issuer, level, expires_at);
        gift.iter_mut().for_each(|it| it.terms.extra.clone_from(&extra));
        edit.changes.extend(gift.map(Change::insert));
        Ok(edit)
    }

    /// Takes out those of the caller's grants that give `level` or more.
    pub fn revoke_own(
        guard: &Guard<'_>,
        item: &Authorized<Admin>,
        entity: Entity,
        level: Level,
    ) -> Result<Self> {
        let (mut edit, old) = (Self::default(), Share::read(guard.engine(), item.id(), entity));
        edit.add(&old, &old.without_own(guard.user()?, level), Event::Unshared { entity });
        match edit.shift(guard, item.id(), entity, Level::lt)? {
            None => Ok(edit),
            Some((before, after)) => Err(DriveError::Conflict(format!(
                "your grant holds the entity down to `{before}`, and without it they would inherit \
                 `{after}`: to allow that, remove the item's share"
            ))),
        }
    }

    /// The entity's level before and after, if they compare so. It also looks past the expiries
    /// to come, since an expiring grant can mask the difference for a while.
    fn shift(
        &self,
        guard: &Guard<'_>,
        item: ItemId,
        entity: Entity,
        compare: impl Fn(&Level, &Level) -> bool,
    ) -> Result<Option<(Level, Level)>> {
        let mut trial = Trial::new(guard, &[item], &self.changes);
        trial.change(&self.changes);
        let stored = Standings::of(guard);
        let spans = stored.spans(&[item]);
        for now in spans.iter().map(|it| it.first).chain(spans.last().map(|it| it.last)) {
            let [before, after] =
                [stored, trial.standings()].map(|graph| graph.at(now).by_itself(entity, item));
            let (before, after) = (before?, after?);
            if compare(&before, &after) {
                return Ok(Some((before, after)));
            }
        }
        Ok(None)
    }
}
