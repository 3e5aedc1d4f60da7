//! Finds from the change log whether a page's digest may have changed.
//!
//! This decides no permission: a false positive costs a digest, and a false negative delays a
//! page's refresh.

use std::collections::HashSet;
use std::sync::Arc;

use stile_base::work;
use stile_engine::Subject;
use stile_store::Commit;
use stile_wire::{Action, Change};

use super::watch::{Listing, Watch};
use crate::access::Guard;
use crate::error::Result;
use crate::sharing::Levels;
use crate::types::{Entity, GroupId, ItemId};

/// Inserting these makes a new item. A move or a transfer also deletes one.
const OF_A_NEW_ITEM: [&str; 3] = ["parent", "owner", "creator"];
/// The relations that describe an item's content, and have no effect on who may see it.
const OF_CONTENT: [&str; 3] = ["content", "thumbnail", "edited"];

/// The items and groups whose tuples a digest can depend on.
struct Dependencies {
    /// The watched items, and all folders above them.
    above: HashSet<ItemId>,
    /// The listed folders. Everything beneath them counts too.
    folders: HashSet<ItemId>,
    /// Whether the trash or a "shared with" list is watched, in which an item from anywhere can
    /// appear.
    has_drive_wide_listing: bool,
}

impl Watch {
    /// Whether `commits` could change the digest.
    pub(super) fn may_be_changed_by(
        &self,
        guard: &mut Guard<'_, '_>,
        commits: &[Arc<Commit>],
    ) -> Result<bool> {
        let changes = Vec::from_iter(commits.iter().flat_map(|commit| commit.changes.iter()));
        if changes.is_empty() {
            return Ok(false);
        }
        let dependencies = Dependencies::of(guard, self);
        work::sized(changes.len(), || dependencies.are_touched_by(guard, &changes))
    }
}

impl Dependencies {
    fn of(guard: &Guard<'_, '_>, watch: &Watch) -> Self {
        let mut above = HashSet::new();
        for item in watch.items.iter().chain(&watch.destinations).copied().chain(watch.folders()) {
            for item in guard.path(item) {
                if !above.insert(item) {
                    break;
                }
            }
        }
        Self {
            above,
            folders: watch.folders().collect(),
            has_drive_wide_listing: watch
                .all_listings()
                .any(|it| !matches!(it, Listing::Folder(_))),
        }
    }

    fn are_touched_by(&self, guard: &mut Guard<'_, '_>, changes: &[Change]) -> Result<bool> {
        let mut groups = HashSet::new();
        for change in changes {
            let tuple = &change.grant.tuple;
            let is_touched = match Entity::from_subject(&Subject::Set(tuple.set())) {
                Some(Entity::Group(group)) => {
                    // A group that loses its owner changes the keeper of all that it owns.
                    (change.action == Action::Delete && tuple.relation == "owner")
                        || is_callers(guard, Entity::from_subject(&tuple.subject))?
                        || (groups.insert(group) && self.has_group(guard, group)?)
                }
                // The items that a job has withheld appear, wherever they are.
                _ if tuple.relation == "withholding" => change.action == Action::Delete,
                _ => self.has_tuple_of_item(guard, change)?,
            };
            if is_touched {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether it matters who is in `group`. That of a stranger matters only if it makes admins,
    /// whose grants lapse when they leave it.
    fn has_group(&self, guard: &mut Guard<'_, '_>, group: GroupId) -> Result<bool> {
        if is_callers(guard, Some(Entity::Group(group)))? {
            return Ok(true);
        }
        for identity in Levels::of(guard).identities(Entity::Group(group))? {
            for item in guard.items_where(identity, "admins")? {
                if self.has_drive_wide_listing || self.has_item(guard, item)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn has_tuple_of_item(&self, guard: &mut Guard<'_, '_>, change: &Change) -> Result<bool> {
        let tuple = &change.grant.tuple;
        let Some(item) = ItemId::of(tuple) else { return Ok(false) };
        if self.has_drive_wide_listing {
            let relation = tuple.relation.as_str();
            let is_local = OF_CONTENT.contains(&relation)
                || (change.action == Action::Insert && OF_A_NEW_ITEM.contains(&relation));
            if !is_local || !guard.visible_items([item].into_iter())?.is_empty() {
                return Ok(true);
            }
        }
        // A `parent` tuple that is deleted names the folder that the item has left.
        let folder = ItemId::from_subject(&tuple.subject);
        Ok(folder.is_some_and(|it| self.is_in_listed_folder(guard, it))
            || self.has_item(guard, item)?)
    }

    fn has_item(&self, guard: &mut Guard<'_, '_>, item: ItemId) -> Result<bool> {
        // The caller's groups are always watched, and renaming one changes only its home's tuples.
        let group = guard.holder(item).filter(|holder| matches!(holder, Entity::Group(_)));
        Ok(self.above.contains(&item)
            || self.is_in_listed_folder(guard, item)
            || is_callers(guard, group)?)
    }

    fn is_in_listed_folder(&self, guard: &Guard<'_, '_>, item: ItemId) -> bool {
        guard.path(item).any(|it| self.folders.contains(&it))
    }
}

/// Whether `entity` is the caller, a group of theirs, or one that is on offer to them.
fn is_callers(guard: &mut Guard<'_, '_>, entity: Option<Entity>) -> Result<bool> {
    match entity {
        Some(Entity::Group(group)) => {
            Ok(guard.holds(&group.set("belong"))? || guard.holds(&group.set("accept"))?)
        }
        other => Ok(other == Some(guard.entity())),
    }
}
