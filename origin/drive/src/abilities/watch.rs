//! Tells an open page whether it is out of date.
//!
//! The answer is a digest of what the page shows. Computing one costs about as much as loading the
//! page, so the change log is read first: if no write could have affected the page, the old digest
//! is returned.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use stile_base::{clock, work};
use stile_engine::Time;
use stile_service::At;
use stile_store::Commit;
use stile_wire::Revision;
use utoipa::ToSchema;

use super::cursor::{Cursor, json};
use crate::Drive;
use crate::access::{Caller, Guard};
use crate::error::Result;
use crate::items::{Order, Sort};
use crate::types::{Entity, ItemId};

/// How long a digest is reused before it is computed again anyway.
const LIFETIME_MS: i64 = 60_000;
/// With more changes than this since the cursor, the log is not worth reading.
const MAX_CHANGES: usize = 4096;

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
    /// Listings that are watched whole, however long they are.
    #[serde(default)]
    pub listings: Vec<Listing>,
    /// Listings that are watched only as far as the page has loaded them.
    #[serde(default)]
    pub windows: Vec<Window>,
}

/// The start of a listing.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Window {
    pub listing: Listing,
    #[schema(inline)]
    pub sort: Sort,
    #[schema(inline)]
    pub order: Order,
    /// The sum of the `page_size` of the pages that were loaded.
    pub size: u32,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Listing {
    Folder(ItemId),
    /// With the caller, or with a group of theirs.
    Shared(Entity),
    Trash,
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
                let about = json(&(guard.entity(), guard.link(), &watch))?;
                let is_signed = known.as_ref().map_or(Ok(false), |it| it.is_signed_for(&about))?;
                let holds = match commits {
                    Some(commits) if is_signed => !watch.may_be_changed_by(guard, &commits)?,
                    _ => false,
                };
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
        let newest = self.service.default_store.peek().revision();
        Ok(At { revision: newest, value: Cursor::signed(revision, digest, until, &about)? })
    }

    /// The newest revision, and the commits since the cursor if they are still in memory and few.
    async fn log_since(
        &self,
        caller: &Caller,
        known: Option<&Cursor>,
    ) -> Result<(Revision, Option<Vec<Arc<Commit>>>)> {
        let view = self.service.default_store.read(caller.at_least).await?;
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
        let mut windows = Vec::new();
        for &window in &self.windows {
            if !windows.contains(&window) && window.listing.exists(guard)? {
                windows.push(window);
            }
        }
        let items = guard.visible_items(self.items.iter().copied())?;
        Ok(Self {
            items,
            destinations: guard.visible_items(self.destinations.iter().copied())?,
            listings,
            windows,
        })
    }

    /// The listings that are watched, in whole or in part.
    pub(super) fn all_listings(&self) -> impl Iterator<Item = Listing> {
        self.listings.iter().copied().chain(self.windows.iter().map(|window| window.listing))
    }

    pub(super) fn folders(&self) -> impl Iterator<Item = ItemId> {
        self.all_listings().filter_map(|listing| match listing {
            Listing::Folder(folder) => Some(folder),
            Listing::Shared(_) | Listing::Trash => None,
        })
    }
}
