//! Items that lie in a folder which another owner has trashed.
//!
//! A purge spares such an item only because its owner differs. So a change of owner must not leave
//! the two with one, or the item would be deleted with a folder that its owner never trashed.

use std::collections::HashSet;

use super::erase::PurgeSet;
use super::rehome::Rehoming;
use crate::access::{DriveTransaction, Guard};
use crate::error::Result;
use crate::types::{Entity, ItemId};

impl Guard<'_, '_> {
    /// If `item` is of one of `owners` and a purge by the other would spare it, the trashed folder.
    pub fn stranding_folder(&self, item: ItemId, owners: [Entity; 2]) -> Option<ItemId> {
        let parent = self.parent(item)?;
        let found = [self.owner(item)?, self.keeper(parent)?];
        if found != owners && found != [owners[1], owners[0]] {
            return None;
        }
        let mut kept = self.path(parent).take_while(|it| self.keeper(*it) == Some(found[1]));
        kept.find(|it| !self.engine().stored(&it.set("trashedBy"), self.now()).is_empty())
    }

    /// What must keep its owner when `tree` passes from one of `owners` to the other: each stranded
    /// item, and what the purge around it would delete.
    pub(super) fn stranded_or_stranding(
        &self,
        tree: &[ItemId],
        owners: [Entity; 2],
    ) -> HashSet<ItemId> {
        let mut found = HashSet::new();
        for &item in tree {
            let Some(folder) = self.stranding_folder(item, owners) else { continue };
            found.insert(item);
            if !found.contains(&folder) {
                found.extend(PurgeSet::beneath(self, folder).deleted);
            }
        }
        found
    }
}

/// Takes stranded items out of their trashed folders, as their owners could. None may be beneath another.
pub async fn rescue(tx: &mut DriveTransaction, items: &[ItemId]) -> Result<()> {
    let rehomings =
        tx.ask(|guard| items.iter().map(|&item| Rehoming::out_of_trash(guard, item)).collect())?;
    Rehoming::apply_all(tx, rehomings).await
}
