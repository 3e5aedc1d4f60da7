//! A digest of what the caller can see of the items and listings that a page shows.

use std::collections::BTreeSet;

use base64::Engine as _;
use base64::prelude::BASE64_URL_SAFE_NO_PAD as BASE64;
use serde::Serialize;
use sha2::{Digest as _, Sha256};
use stile_base::work;
use stile_engine::Time;
use uuid::Uuid;

use super::cursor::json;
use super::moves::Moves;
use super::watch::{Listing, Watch};
use crate::Drive;
use crate::access::{Admin, Caller, Discover, Guard, MAX_BATCH, Read, Restore};
use crate::error::{DriveError, Result};
use crate::sharing::{Levels, received};
use crate::types::{Entity, ItemId};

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
        digest.add(&(entity, &watch.listings))?;
        if entity != Entity::Anonymous {
            digest.add(&self.group_overview(caller).await?)?;
        }
        let destinations =
            Vec::from_iter(watch.destinations.iter().copied().chain(watch.folders()));
        let mut items = BTreeSet::from_iter(watch.items.iter().chain(&destinations).copied());
        let folders = Vec::from_iter(watch.folders());
        let mut sized = folders.clone();
        for &listing in &watch.listings {
            let listed = BTreeSet::from_iter(self.listed(caller, listing).await?);
            digest.add(&listed)?;
            if matches!(listing, Listing::Shared(_)) {
                sized.extend(&listed);
            }
            items.extend(listed);
        }
        if !sized.is_empty() {
            digest.add(&Vec::from_iter(self.folder_sizes(caller, &sized, &folders).await?))?;
        }
        for batch in Vec::from_iter(items).chunks(MAX_BATCH) {
            let mut add = |guard: &mut Guard<'_, '_>| digest.add_items(guard, batch, &destinations);
            self.ask(caller, |guard| work::long(|| add(guard))).await?;
            // Yields, since nothing above has to wait, and a deadline or a disconnect can only
            // cancel the task at a yield.
            tokio::task::yield_now().await;
        }
        Ok((BASE64.encode(digest.hash.finalize()), digest.until))
    }

    async fn listed(&self, caller: &Caller, listing: Listing) -> Result<Vec<ItemId>> {
        let id = |item: &ItemId| *item;
        match listing {
            Listing::Folder(folder) => {
                let inside = self.ask(caller, |guard| Ok(work::long(|| guard.children(folder))));
                self.permitted::<Read, _>(caller, inside.await?.value, id).await
            }
            Listing::Shared(with) => {
                let given = self.ask(caller, |guard| work::long(|| received(guard, Some(with))));
                let given = unless_gone(given.await.map(|it| it.value))?;
                self.permitted::<Discover, _>(caller, given, id).await
            }
            Listing::Trash => {
                let trashed = "SELECT id FROM stile_items WHERE trashed_at IS NOT NULL";
                let trashed: Vec<Uuid> = sqlx::query_scalar(trashed).fetch_all(&self.pool).await?;
                let stranded = self.stranded(caller).await?;
                let trashed = trashed.into_iter().map(ItemId).chain(stranded).collect();
                self.permitted_rows::<Restore, _>(caller, trashed, id).await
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
            self.add(&(item, ["owner", "content", "edited"].map(stored)))?;
            self.add(&guard.exposure(item)?)?;
            if guard.try_authorize::<Admin>(item)?.is_some() {
                let grants = Levels::of(guard).grants_on(item);
                let ends = grants.iter().filter_map(|grant| grant.terms.expires_at);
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
