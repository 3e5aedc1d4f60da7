//! Adds and removes the caller's own grant in a share, as `fs:` permission strings do. Unlike
//! setting a share, a grant here never lowers anybody and a revocation never raises them.

use stile_engine::{GrantTerms, Terms, Time};
use stile_wire::Change;

use super::edit::{ShareEdit, require_grantable};
use super::levels::Levels;
use super::share::Share;
use super::what_if::WhatIf;
use crate::access::{Admin, Authorized, Guard};
use crate::activity::Event;
use crate::error::{DriveError, Result};
use crate::types::{Entity, ItemId, Level};

impl ShareEdit {
    pub fn grant_own(
        guard: &Guard<'_, '_>,
        item: &Authorized<'_, Admin>,
        entity: Entity,
        level: Level,
        expires_at: Option<Time>,
        extra: Option<String>,
    ) -> Result<Self> {
        let issuer = guard.user()?;
        let old = Share::read(guard.engine(), item.id(), entity);
        let mut edit = Self::default();
        if expires_at.is_some() {
            edit = Self::set(guard, item, entity, level, expires_at)?;
        } else {
            require_grantable(entity, level, None, guard.now())?;
            let event = Event::Shared { entity, level, expires_at: None };
            edit.add(&old, &old.with_own(issuer, level), event);
            edit = edit.refuse_lasting_gain(guard, item.id())?;
        }
        if let Some((before, after)) = edit.diff(guard, item.id(), entity, Level::gt)? {
            return Err(DriveError::Conflict(format!(
                "this grant would lower the entity's level from `{before}` to `{after}`: to do \
                 that, set the item's share"
            )));
        }
        // The tuple with `extra` is inserted last, so that it replaces the same grant without it.
        if let Some(mut grant) = old.granting_tuple(issuer, level, expires_at) {
            let (terms, condition) = grant.terms.into_parts();
            grant.terms = GrantTerms::new(Terms { extra, ..terms }, condition);
            edit.changes.push(Change::insert(grant));
        }
        Ok(edit)
    }

    /// Plans the removal of the caller's grants that give `level` or more.
    pub fn revoke_own(
        guard: &Guard<'_, '_>,
        item: &Authorized<'_, Admin>,
        entity: Entity,
        level: Level,
    ) -> Result<Self> {
        let mut edit = Self::default();
        let old = Share::read(guard.engine(), item.id(), entity);
        edit.add(&old, &old.without_own(guard.user()?, level), Event::Unshared { entity });
        match edit.diff(guard, item.id(), entity, Level::lt)? {
            None => Ok(edit),
            Some((before, after)) => Err(DriveError::Conflict(format!(
                "your grant holds the entity down to `{before}`, and without it they would inherit \
                 `{after}`: to allow that, remove the item's share"
            ))),
        }
    }

    /// The entity's level before and after this edit, at the first time when `compare` holds for
    /// them. Times after future expiries count too, since an expiring grant can mask the difference
    /// for a while.
    fn diff(
        &self,
        guard: &Guard<'_, '_>,
        item: ItemId,
        entity: Entity,
        compare: impl Fn(&Level, &Level) -> bool,
    ) -> Result<Option<(Level, Level)>> {
        let what_if = WhatIf::new(guard, &self.changes);
        let stored = Levels::of(guard);
        let spans = stored.spans(&[item]);
        for now in spans.iter().map(|it| it.first).chain(spans.last().map(|it| it.last)) {
            let [before, after] =
                [stored, what_if.levels()].map(|graph| graph.at(now).individual(entity, item));
            let before = before?;
            let after = after?;
            if compare(&before, &after) {
                return Ok(Some((before, after)));
            }
        }
        Ok(None)
    }
}
