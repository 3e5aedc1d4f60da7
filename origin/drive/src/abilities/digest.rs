//! A digest of what the caller can see of the items and listings that a page shows.

use std::collections::BTreeSet;

use base64::Engine as _;
use base64::prelude::BASE64_URL_SAFE_NO_PAD as BASE64;
use serde::Serialize;
use sha2::{Digest as _, Sha256};
use stile_base::work;
use stile_engine::Time;
use tokio::sync::Mutex;

use super::cursor::json;
use super::moves::Moves;
use super::watch::{Listing, Watch, Window};
use crate::Drive;
use crate::access::{Admin, Caller, CountsInTrash, Discover, Guard, MAX_BATCH, Own, Read, Restore};
use crate::error::{DriveError, Result};
use crate::items::{PageRows, Paging, Scope};
use crate::sharing::Levels;
use crate::types::{Entity, ItemId};

/// Digests of more items than this are computed one at a time.
const MANY_ITEMS: usize = 1000;

/// The queue for those. Side by side they would take every core, and could all miss their deadline.
static LARGE_DIGEST: Mutex<()> = Mutex::const_new(());

struct Digest {
    hash: Sha256,
    /// The first time at which an expiry would change the digest.
    until: Time,
}

impl Drive {
    /// Computes the digest, and the time until which no expiry changes it. `watch` must hold only
    /// what the caller can see.
    pub(super) async fn digest(
        &self,
        caller: &Caller,
        watch: &Watch,
        until: Time,
    ) -> Result<(String, Time)> {
        let mut digest = Digest { hash: Sha256::new(), until };
        let entity = self.ask(caller, |guard| Ok(guard.entity())).await?.value;
        digest.add(&(entity, &watch.listings, &watch.windows))?;
        if entity != Entity::Anonymous {
            digest.add(&self.group_overview(caller).await?)?;
        }
        let destinations =
            Vec::from_iter(watch.destinations.iter().copied().chain(watch.folders()));
        let mut items = BTreeSet::from_iter(watch.items.iter().chain(&destinations).copied());
        let mut sized = Vec::from_iter(watch.folders());
        let mut listed_whole = Vec::new();
        for &listing in &watch.listings {
            let listed = BTreeSet::from_iter(self.listed(caller, listing).await?);
            digest.add(&listed)?;
            match listing {
                Listing::Folder(folder) => listed_whole.push(folder),
                Listing::Shared(_) => sized.extend(&listed),
                Listing::Trash => {}
            }
            items.extend(listed);
        }
        for &window in &watch.windows {
            let PageRows { rows, has_more } = self.rows_in(caller, window).await?;
            digest.add(&(Vec::from_iter(rows.iter().map(|row| (row.id, row.size))), has_more))?;
            items.extend(rows.iter().map(|row| row.id));
        }
        if !sized.is_empty() {
            digest.add(&Vec::from_iter(self.folder_sizes(caller, &sized, &listed_whole).await?))?;
        }

        let _turn = if items.len() > MANY_ITEMS { Some(LARGE_DIGEST.lock().await) } else { None };
        for batch in Vec::from_iter(items).chunks(MAX_BATCH) {
            let mut add = |guard: &mut Guard<'_, '_>| digest.add_items(guard, batch, &destinations);
            self.ask(caller, |guard| work::long(|| add(guard))).await?;
            // Yields, since nothing above has to wait, and a deadline or a disconnect can only
            // cancel the task at a yield.
            tokio::task::yield_now().await;
        }
        Ok((BASE64.encode(digest.hash.finalize()), digest.until))
    }

    /// Every item of a listing, in no order.
    async fn listed(&self, caller: &Caller, listing: Listing) -> Result<Vec<ItemId>> {
        match listing {
            Listing::Folder(folder) => {
                let inside = self.ask(caller, |guard| Ok(work::long(|| guard.children(folder))));
                self.permitted::<Read, _>(caller, inside.await?.value, |item| *item).await
            }
            Listing::Shared(with) => unless_gone(self.shared_items(caller, Some(with)).await),
            Listing::Trash => self.restorable(caller).await,
        }
    }

    /// The rows that the listing's own route gives for a window.
    async fn rows_in(&self, caller: &Caller, window: Window) -> Result<PageRows> {
        let Window { listing, sort, order, size } = window;
        let paging = &Paging::first(size as usize, sort, order);
        let uuids = |items: Vec<ItemId>| items.into_iter().map(|item| item.0).collect();
        match listing {
            Listing::Folder(folder) => {
                self.page_rows::<Read, Read>(caller, Scope::Inside(folder), paging).await
            }
            Listing::Shared(_) => {
                let scope = Scope::Among(uuids(self.listed(caller, listing).await?));
                self.page_rows::<Discover, Read>(caller, scope, paging).await
            }
            Listing::Trash => {
                let scope = Scope::Trash(uuids(self.listed(caller, listing).await?));
                self.page_rows::<Restore, CountsInTrash>(caller, scope, paging).await
            }
        }
    }
}

impl Listing {
    pub(super) fn exists(self, guard: &mut Guard<'_, '_>) -> Result<bool> {
        let is_user = guard.user().is_ok();
        match self {
            Self::Folder(folder) => Ok(guard.try_authorize::<Read>(folder)?.is_some()),
            Self::Shared(Entity::Group(group)) => guard.holds(&group.set("belong")),
            Self::Shared(entity) => Ok(is_user && entity == guard.entity()),
            Self::Trash => Ok(is_user),
        }
    }
}

impl Digest {
    fn add(&mut self, value: &impl Serialize) -> Result<()> {
        self.hash.update(json(value)?);
        Ok(())
    }

    fn add_items(
        &mut self,
        guard: &mut Guard<'_, '_>,
        items: &[ItemId],
        destinations: &[ItemId],
    ) -> Result<()> {
        let piece = guard.piece(items.iter().copied(), &[], self.until)?;
        self.add(&(piece.contents, Moves::of(guard, items, destinations)?))?;
        self.until = piece.until;
        for item in guard.visible_items(items.iter().copied())? {
            let stored = |relation| guard.engine().stored(&item.set(relation), guard.now());
            self.add(&(item, guard.owner(item), ["content", "edited"].map(stored)))?;
            self.add(&guard.exposure(item)?)?;
            if guard.try_authorize::<Own>(item)?.is_some() {
                self.add(&guard.engine().stored(&item.set("heir"), guard.now()))?;
            }
            if guard.try_authorize::<Admin>(item)?.is_some() {
                let grants = Levels::of(guard).grants_on(item);
                let ends = grants.iter().filter_map(|grant| grant.terms.expires_at());
                let next_end = ends.filter(|&end| end > guard.now()).min();
                self.until = next_end.map_or(self.until, |end| end.min(self.until));
                self.add(&(grants, next_end.map(|end| end.0)))?;
            }
        }
        Ok(())
    }
}

/// Treats "not found" as empty. The group was lost after the watch was filtered, and the next poll
/// will notice that.
fn unless_gone<T: Default>(found: Result<T>) -> Result<T> {
    match found {
        Err(DriveError::NotFound(_)) => Ok(T::default()),
        found => found,
    }
}
