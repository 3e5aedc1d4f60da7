//! Tells an open page whether it is out of date.
//!
//! The answer is a digest of what the page shows. Computing one costs about as much as loading the
//! page, so the change log is read first: if no write could have affected the page, the old digest
//! is returned.

use std::collections::HashSet;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use stile_base::{clock, work};
use stile_engine::Time;
use stile_service::At;
use stile_store::Commit;
use stile_wire::{Action, Change, Revision};
use utoipa::ToSchema;

use super::cursor::{Cursor, json};
use crate::Drive;
use crate::access::{Caller, Guard};
use crate::error::Result;
use crate::types::{Entity, GroupId, ItemId};

/// How long a digest is reused before it is computed again anyway.
const LIFETIME_MS: i64 = 60_000;
/// With more changes than this since the cursor, the log is not worth reading.
const MAX_CHANGES: usize = 4096;
/// Inserting these makes a new item. A move or a transfer also deletes one.
const OF_A_NEW_ITEM: [&str; 3] = ["parent", "owner", "creator"];
/// The relations that describe an item's content, and have no effect on who may see it.
const OF_CONTENT: [&str; 2] = ["content", "edited"];

/// What a page shows. The caller's groups are always watched.
#[derive(Debug, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Watch {
    /// Items other than those of the listings.
    #[serde(default)]
    pub items: Vec<ItemId>,
    /// Those of them that others may be moved into.
    #[serde(default)]
    pub destinations: Vec<ItemId>,
    #[serde(default)]
    pub listings: Vec<Listing>,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Listing {
    Folder(ItemId),
    /// With the caller, or with a group of theirs.
    Shared(Entity),
    Trash,
}

/// The items whose tuples a digest can depend on.
struct Dependencies {
    /// The watched items, and all folders above them.
    above: HashSet<ItemId>,
    /// The listed folders. Everything beneath them counts too.
    folders: HashSet<ItemId>,
    /// Whether the trash or a "shared with" list is watched, in which an item from anywhere can
    /// appear.
    has_drive_wide_listing: bool,
}

impl Drive {
    pub(super) async fn poll_changes(
        &self,
        caller: &Caller,
        watch: Watch,
        known: Option<Cursor>,
    ) -> Result<At<Cursor>> {
        let (revision, commits) = self.log_since(caller, known.as_ref()).await?;
        let caller = &Caller { at_least: Some(revision), ..caller.clone() };
        let known = known.filter(|it| it.until > clock::now());
        let looked = self.ask(caller, |guard| {
            work::sized(watch.items.len() + watch.destinations.len(), || {
                // Hidden items are dropped first, so that the response time does not reveal them
                // either.
                let watch = watch.visible(guard)?;
                let about = json(&(guard.entity(), &watch))?;
                let is_signed = known.as_ref().map_or(Ok(false), |it| it.is_signed_for(&about))?;
                let holds =
                    is_signed && commits.is_some_and(|it| !watch.may_be_changed_by(guard, &it));
                Ok((watch, about, holds))
            })
        });
        let (watch, about, holds) = looked.await?.value;
        let (digest, until) = match known {
            Some(known) if holds => (known.digest, known.until),
            // Keeps the old cursor's expiry. A new one would reveal that the digest was computed
            // again, and so that a nearby write took place.
            _ => {
                let latest = Time(clock::now().0.saturating_add(LIFETIME_MS));
                self.digest(caller, &watch, known.map_or(latest, |it| it.until.min(latest))).await?
            }
        };
        // Reports the newest revision, since the digest may include writes made meanwhile and the
        // page must fetch at least those.
        let newest = self.service.store.peek().revision();
        Ok(At { revision: newest, value: Cursor::signed(revision, digest, until, &about)? })
    }

    /// The newest revision, and the commits since the cursor if they are still in memory and few.
    async fn log_since(
        &self,
        caller: &Caller,
        known: Option<&Cursor>,
    ) -> Result<(Revision, Option<Vec<Arc<Commit>>>)> {
        let view = self.service.store.read(caller.at_least).await?;
        let commits = known.and_then(|known| view.changes_since(known.revision));
        let mut room = MAX_CHANGES;
        let if_few = |commit: &Arc<Commit>| {
            room = room.checked_sub(commit.changes.len().max(1))?;
            Some(commit.clone())
        };
        Ok((view.revision(), commits.and_then(|commits| commits.map(if_few).collect())))
    }
}

impl Watch {
    fn visible(&self, guard: &mut Guard<'_, '_>) -> Result<Self> {
        let mut listings = Vec::new();
        for &listing in &self.listings {
            if !listings.contains(&listing) && listing.exists(guard)? {
                listings.push(listing);
            }
        }
        let items = guard.visible_items(self.items.iter().copied())?;
        Ok(Self {
            items,
            destinations: guard.visible_items(self.destinations.iter().copied())?,
            listings,
        })
    }

    pub(super) fn folders(&self) -> impl Iterator<Item = ItemId> {
        self.listings.iter().filter_map(|listing| match *listing {
            Listing::Folder(folder) => Some(folder),
            Listing::Shared(_) | Listing::Trash => None,
        })
    }

    /// Whether `commits` could change the digest. This decides no permission: a false positive
    /// costs a digest, and a false negative delays a page's refresh.
    fn may_be_changed_by(&self, guard: &mut Guard<'_, '_>, commits: &[Arc<Commit>]) -> bool {
        let changes = Vec::from_iter(commits.iter().flat_map(|commit| commit.changes.iter()));
        if changes.is_empty() {
            return false;
        }
        let mut above = HashSet::new();
        for item in self.items.iter().chain(&self.destinations).copied().chain(self.folders()) {
            for item in guard.path(item) {
                if !above.insert(item) {
                    break;
                }
            }
        }
        let has_drive_wide_listing =
            self.listings.iter().any(|it| !matches!(it, Listing::Folder(_)));
        let dependencies =
            Dependencies { above, folders: self.folders().collect(), has_drive_wide_listing };
        work::sized(changes.len(), || changes.iter().any(|change| dependencies.has(guard, change)))
    }
}

impl Dependencies {
    fn has(&self, guard: &mut Guard<'_, '_>, change: &Change) -> bool {
        let tuple = &change.grant.tuple;
        let Some(item) = ItemId::of(tuple) else { return tuple.namespace == GroupId::NAMESPACE };
        let relation = tuple.relation.as_str();
        let is_local = OF_CONTENT.contains(&relation)
            || (change.action == Action::Insert && OF_A_NEW_ITEM.contains(&relation));
        let is_hidden = |guard: &mut Guard<'_, '_>| {
            guard.visible_items([item].into_iter()).is_ok_and(|it| it.is_empty())
        };
        // A `parent` tuple that is deleted names the folder that the item has left.
        let ends = [item].into_iter().chain(ItemId::from_subject(&tuple.subject));
        self.above.contains(&item)
            || (self.has_drive_wide_listing && (!is_local || !is_hidden(guard)))
            || ends.flat_map(|it| guard.path(it)).any(|it| self.folders.contains(&it))
            // Groups are always watched, and renaming one changes only its home's tuples.
            || matches!(guard.holder(item), Some(Entity::Group(_)))
    }
}
