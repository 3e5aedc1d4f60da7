//! Tells the browser which moves are allowed. Beside permits, a move depends on who keeps the
//! folders above both its ends, including hidden folders.
//!
//! The browser is told only whether those keepers match, and only for an item that the caller may
//! move and a folder that they may write to. Trying each move would reveal as much.
//!
//! The rule itself is `Move::plan` in `items/relocate.rs`. `tests/web/abilities/random.test.js`
//! checks that the browser's verdicts, made from this data, agree with it.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::rc::Rc;

use serde::Serialize;
use utoipa::ToSchema;

use crate::access::{Guard, Movable, Own, Write};
use crate::error::Result;
use crate::items::Keepers;
use crate::types::ItemId;

#[derive(Debug, Serialize, ToSchema)]
pub struct Moves {
    /// A move needs `own` on the item, unless both its ends are in one of these.
    same_keepers: Vec<SameKeepers>,
    /// For a destination, the nearest item above it that the caller may move; and so on upwards.
    #[schema(value_type = BTreeMap<String, ItemId>)]
    enclosed_by: BTreeMap<ItemId, ItemId>,
}

/// Positions in the request. An item that the caller owns is left out.
#[derive(Debug, Default, Serialize, ToSchema)]
struct SameKeepers {
    items: Vec<usize>,
    destinations: Vec<usize>,
}

/// Caches what is above each folder, so that no folder is walked past twice.
struct AncestorCache {
    movable: HashSet<ItemId>,
    known: HashMap<ItemId, Ancestry>,
}

/// What a move needs to know of a folder and those above it.
#[derive(Clone, Default)]
struct Ancestry {
    keepers: Rc<Keepers>,
    /// The nearest item at or above the folder that the caller may move.
    nearest_movable: Option<ItemId>,
}

impl Moves {
    pub(super) fn of(
        guard: &mut Guard<'_, '_>,
        items: &[ItemId],
        destinations: &[ItemId],
    ) -> Result<Self> {
        let movable = guard.permitted::<Movable, _>(items.iter().enumerate(), |(_, id)| **id)?;
        let writable = destinations.iter().enumerate();
        let writable = guard.permitted::<Write, _>(writable, |(_, id)| **id)?;
        let ids = movable.iter().map(|(_, id)| **id);
        let mut ancestors = AncestorCache { movable: ids.collect(), known: HashMap::new() };

        let mut ends = HashMap::<_, SameKeepers>::new();
        for (position, &item) in movable {
            if let Some(folder) = guard.parent(item)
                && guard.try_authorize::<Own>(item)?.is_none()
            {
                ends.entry(ancestors.of(guard, folder).keepers).or_default().items.push(position);
            }
        }
        let mut enclosed_by = BTreeMap::new();
        for (position, &folder) in writable {
            if let Some(ends) = ends.get_mut(&ancestors.of(guard, folder).keepers) {
                ends.destinations.push(position);
            }
            let mut inner = folder;
            while let Some(outer) =
                guard.parent(inner).and_then(|it| ancestors.of(guard, it).nearest_movable)
                && enclosed_by.insert(inner, outer).is_none()
            {
                inner = outer;
            }
        }
        let mut same_keepers = Vec::from_iter(ends.into_values());
        same_keepers.retain(|ends| !ends.destinations.is_empty());
        same_keepers.sort_unstable_by_key(|ends| ends.items.first().copied());
        Ok(Self { same_keepers, enclosed_by })
    }
}

impl AncestorCache {
    fn of(&mut self, guard: &Guard<'_, '_>, folder: ItemId) -> Ancestry {
        let mut unknown = Vec::new();
        let mut found = Ancestry::default();
        for folder in guard.path(folder) {
            if let Some(known) = self.known.get(&folder) {
                found = known.clone();
                break;
            }
            unknown.push(folder);
        }
        for folder in unknown.into_iter().rev() {
            if found.keepers.own != guard.keeper(folder) {
                found.keepers = Rc::new(Keepers::clone(&found.keepers).down_to(guard, folder));
            }
            if self.movable.contains(&folder) {
                found.nearest_movable = Some(folder);
            }
            self.known.insert(folder, found.clone());
        }
        found
    }
}
