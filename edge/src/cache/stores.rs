//! A cache for each store, within one budget.
//!
//! A store gets a cache only once the origin has answered for it, so asking for stores that do not
//! exist takes no memory.

use std::collections::HashMap;

use stile_wire::{StoreId, StoreRef};

use super::Cache;

/// A store other than the default may fill this part of the budget, so it cannot evict all the others.
const SHARES: usize = 4;
/// What a cache takes before it has a model or a piece.
const EMPTY_BYTES: usize = 64 << 10;

/// The caches of one isolate.
#[derive(Debug)]
pub struct Caches {
    max_bytes: usize,
    default: Cache,
    /// Each with the `tick` of its last use.
    keyed: HashMap<StoreId, (Cache, u64)>,
    /// Stands in for a store that has no cache. It is never filled.
    empty: Cache,
    tick: u64,
}

impl Caches {
    /// No cache but an empty one for the default store.
    pub fn new(max_bytes: usize) -> Self {
        Self {
            max_bytes,
            default: Cache::new(max_bytes),
            keyed: HashMap::new(),
            empty: Cache::new(0),
            tick: 0,
        }
    }

    /// Whether `store` has a cache, whose lease is worth renewing.
    pub fn has(&self, store: StoreRef) -> bool {
        match store {
            StoreRef::Default => true,
            StoreRef::Id(id) => self.keyed.contains_key(&id),
        }
    }

    /// The cache to look in. Change it only through [`Self::update`].
    pub fn of(&mut self, store: StoreRef) -> &mut Cache {
        let StoreRef::Id(id) = store else { return &mut self.default };
        let Some((cache, last_used)) = self.keyed.get_mut(&id) else { return &mut self.empty };
        self.tick += 1;
        *last_used = self.tick;
        cache
    }

    /// Changes the cache of a store that is known to exist, and evicts others if that has grown.
    pub fn update<T>(&mut self, store: StoreRef, change: impl FnOnce(&mut Cache) -> T) -> T {
        if let StoreRef::Id(id) = store {
            self.keyed.entry(id).or_insert_with(|| (Cache::new(self.max_bytes / SHARES), 0));
        }
        let outcome = change(self.of(store));
        self.evict();
        outcome
    }

    /// Drops the cache of a store that is gone.
    pub fn remove(&mut self, store: StoreRef) {
        if let StoreRef::Id(id) = store {
            self.keyed.remove(&id);
        }
    }

    /// Drops the caches that were used longest ago, but never the last. They share what the default
    /// store leaves of the budget, and at least one share.
    fn evict(&mut self) {
        let room = self.max_bytes.saturating_sub(self.default.bytes()).max(self.max_bytes / SHARES);
        let size = |cache: &Cache| cache.bytes() + EMPTY_BYTES;
        let mut bytes: usize = self.keyed.values().map(|(cache, _)| size(cache)).sum();
        while bytes > room
            && self.keyed.len() > 1
            && let Some((&oldest, _)) =
                self.keyed.iter().min_by_key(|(_, (_, last_used))| *last_used)
            && let Some((cache, _)) = self.keyed.remove(&oldest)
        {
            bytes -= size(&cache);
        }
    }
}
