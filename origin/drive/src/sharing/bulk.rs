//! What becomes of shares when a group changes hands, is left or is deleted.

use super::edit::ShareEdit;
use super::share::Share;
use super::what_if::WhatIf;
use crate::access::Guard;
use crate::activity::Event;
use crate::types::{Entity, ItemId, UserId};

impl ShareEdit {
    /// Extends this edit to make `heir` the issuer of the grants that `former` has issued on
    /// `items`, including any that the edit itself makes. It leaves those whose grantee is not `wanted`.
    pub fn and_reissue(
        mut self,
        guard: &Guard<'_, '_>,
        items: &[ItemId],
        former: UserId,
        heir: UserId,
        wanted: impl Fn(Entity) -> bool,
    ) -> Self {
        let edited = WhatIf::new(guard, &self.changes);
        for &item in items {
            for old in Share::all_on(edited.levels().engine, item) {
                let Some(new) = old.adopted(former, heir).filter(|_| wanted(old.entity)) else {
                    continue;
                };
                let entity = old.entity;
                let issuer = Entity::User(former);
                self.add(&old, &new, Event::Adopted { entity, issuer });
            }
        }
        self
    }

    /// Removes the caller's own share on the home of `holder`. A home inherits nothing, so this
    /// raises nobody and needs no permit.
    pub fn renounce_home(guard: &Guard<'_, '_>, holder: Entity) -> Self {
        let mut edit = Self::default();
        let entity = guard.entity();
        if let Some(home) = guard.home_of(holder) {
            let share = Share::read(guard.engine(), home, entity);
            edit.add(&share, &share.removed(), Event::Unshared { entity });
        }
        edit
    }

    /// Removes every share of an entity that is about to be deleted. Its restrictions held down
    /// nobody else, so this raises nobody.
    pub fn remove_everywhere(guard: &Guard<'_, '_>, entity: Entity) -> Self {
        Self::remove_from(guard, entity, &Share::items_of(guard.engine(), entity))
    }

    /// Removes every share on a home. A home inherits nothing, so this raises nobody.
    pub fn remove_all_on(guard: &Guard<'_, '_>, home: ItemId) -> Self {
        let mut edit = Self::default();
        for share in Share::all_on(guard.engine(), home) {
            edit.add(&share, &share.removed(), Event::Unshared { entity: share.entity });
        }
        edit
    }

    /// Removes an entity's shares on `items`, with no regard to what it then inherits.
    pub fn remove_from(guard: &Guard<'_, '_>, entity: Entity, items: &[ItemId]) -> Self {
        let mut edit = Self::default();
        for &item in items {
            let share = Share::read(guard.engine(), item, entity);
            edit.add(&share, &share.removed(), Event::Unshared { entity });
        }
        edit
    }
}
