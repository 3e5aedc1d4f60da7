//! What becomes of shares when a group changes hands or is deleted.

use super::edit::Edit;
use super::share::Share;
use crate::drive::activity::Event;
use crate::drive::entity::{Entity, ItemId, UserId};
use crate::drive::guard::Guard;

impl Edit {
    /// Puts the grants that `former` has issued on `items` in the name of `heir`.
    pub fn reissue(guard: &Guard<'_>, items: &[ItemId], former: UserId, heir: UserId) -> Self {
        let mut edit = Self::default();
        for old in items.iter().flat_map(|&item| Share::all_on(guard.engine(), item)) {
            let Some(new) = old.adopted(former, heir) else { continue };
            let (entity, issuer) = (old.entity, Entity::User(former));
            edit.add(&old, &new, Event::Adopted { entity, issuer });
        }
        edit
    }

    /// Removes every share of an entity that is about to be deleted. Its restrictions held down
    /// nobody else, so this raises nobody.
    pub fn remove_everywhere(guard: &Guard<'_>, entity: Entity) -> Self {
        let mut edit = Self::default();
        for item in Share::items_of(guard.engine(), entity) {
            let share = Share::read(guard.engine(), item, entity);
            edit.add(&share, &share.removed(), Event::Unshared { entity });
        }
        edit
    }
}
