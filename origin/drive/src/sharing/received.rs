//! Finds what is shared with the caller, or with a group of theirs. It is read from the graph, so
//! it cannot be stale.

use super::share::GRANT_RELATIONS;
use crate::access::{Discover, Guard};
use crate::error::{DriveError, Result};
use crate::types::{Entity, ItemId};

/// The candidates for a "shared with" listing. The calling code must drop those that the caller
/// cannot discover.
pub fn received(guard: &mut Guard<'_, '_>, with: Option<Entity>) -> Result<Vec<ItemId>> {
    let user = Entity::User(guard.user()?);
    match with.unwrap_or(user) {
        Entity::Group(group) if guard.holds(&group.set("belong"))? => {
            granted(guard, Entity::Group(group))
        }
        Entity::Group(_) => Err(DriveError::NotFound("group")),
        entity if entity == user => {
            let mut items = granted(guard, user)?;
            items.retain(|&item| guard.keeper(item) != Some(user));
            items.extend(owned_in_hidden_folders(guard, user)?);
            Ok(items)
        }
        _ => Err(DriveError::invalid("with", "must be the caller or a group")),
    }
}

/// The items on which `entity` has a grant in force.
fn granted(guard: &Guard<'_, '_>, entity: Entity) -> Result<Vec<ItemId>> {
    let lists = GRANT_RELATIONS.iter().map(|(_, relation)| guard.items_where(entity, relation));
    Ok(lists.collect::<Result<Vec<_>>>()?.concat())
}

/// What the user owns inside folders that they cannot discover, and so could reach no other way.
fn owned_in_hidden_folders(guard: &mut Guard<'_, '_>, user: Entity) -> Result<Vec<ItemId>> {
    let mut owned_in_hidden_folders = Vec::new();
    for item in guard.items_where(user, "isTopOfKept")? {
        if let Some(folder) = guard.parent(item)
            && guard.try_authorize::<Discover>(folder)?.is_none()
        {
            owned_in_hidden_folders.push(item);
        }
    }
    Ok(owned_in_hidden_folders)
}
