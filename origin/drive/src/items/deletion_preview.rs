//! Previews what trashing or purging a folder affects that its listing does not show.

use std::collections::{BTreeSet, HashMap, HashSet};

use serde::Serialize;
use stile_base::work;
use stile_service::At;
use utoipa::ToSchema;

use super::erase::PurgeSet;
use crate::access::{Authorized, Caller, CountsInTrash, Guard, Permit, Restore};
use crate::error::Result;
use crate::metadata::Mention;
use crate::types::Entity;
use crate::{Drive, directory};

/// Neither list has what is hidden from the caller.
#[derive(Debug, Serialize, ToSchema)]
pub struct DeletionPreview {
    /// They go into the trash along with the folder, and to their owners' homes when it is purged.
    owned_by_others: BTreeSet<OwnedItem>,
    /// Items that were trashed before the folder. Its purge deletes them too.
    trashed_inside: BTreeSet<Mention>,
    /// The name of each entity that the answer has.
    names: HashMap<Entity, String>,
}

#[derive(Debug, Eq, Ord, PartialEq, PartialOrd, Serialize, ToSchema)]
struct OwnedItem {
    item: Mention,
    owner: Entity,
}

impl Drive {
    /// Previews a deletion. `authorize` is the check that the deletion itself would make.
    pub(super) async fn preview_deletion<P: Permit>(
        &self,
        caller: &Caller,
        authorize: impl for<'state> FnOnce(&mut Guard<'_, 'state>) -> Result<Authorized<'state, P>>,
    ) -> Result<At<DeletionPreview>> {
        let found = self.ask(caller, |guard| {
            let top = authorize(guard)?.id();
            work::long(|| {
                let PurgeSet { deleted, rehomed } = PurgeSet::beneath(guard, top);
                let mut trashed = Vec::new();
                for &item in deleted.iter().filter(|item| **item != top) {
                    if guard.holds(&item.set("wasTrashed"))? {
                        trashed.push(item);
                    }
                }
                // Names only items that the caller could reach by walking down from the top, since
                // knowing an id is enough to use a public link.
                let mut reached = HashSet::from([top]);
                for &item in deleted.iter().chain(&rehomed) {
                    if guard.parent(item).is_some_and(|folder| reached.contains(&folder))
                        && guard.try_authorize::<CountsInTrash>(item)?.is_some()
                    {
                        reached.insert(item);
                    }
                }
                let rehomed = rehomed.into_iter().filter(|item| reached.contains(item));
                let owners = rehomed.filter_map(|it| Some((it, guard.owner(it)?)));
                Ok((Vec::from_iter(owners), trashed))
            })
        });
        let At { revision, value: (rehomed, trashed) } = found.await?;
        let is_named = |mention: &Mention| matches!(mention, Mention::Item { .. });

        let mentions = self.mentions::<Restore>(caller, trashed.clone()).await?;
        let trashed_inside =
            trashed.into_iter().map(|it| mentions.of(it)).filter(is_named).collect();

        let items = rehomed.iter().map(|(item, _)| *item).collect();
        let mentions = self.mentions::<CountsInTrash>(caller, items).await?;
        let owned =
            rehomed.into_iter().map(|(it, owner)| OwnedItem { item: mentions.of(it), owner });
        let owned_by_others = BTreeSet::from_iter(owned.filter(|it| is_named(&it.item)));

        let owners = Vec::from_iter(owned_by_others.iter().map(|it| it.owner));
        let names = directory::names(&self.pool, &owners).await?;
        Ok(At { revision, value: DeletionPreview { owned_by_others, trashed_inside, names } })
    }
}
