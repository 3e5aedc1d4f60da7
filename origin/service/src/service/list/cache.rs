//! Lists that someone is paging through, kept so that each page need not compute them again.

use std::collections::VecDeque;
use std::sync::Arc;

use parking_lot::Mutex;
use stile_engine::Time;
use stile_store::Moment;
use stile_wire::{Circumstances, Revision, StoreId};

use super::questions::{Everyone, ListQuestion};

const MAX_LISTS: usize = 256;
const MAX_BYTES: usize = 128 << 20;

/// A whole list at one state. It answers only its own question in its own circumstances.
#[derive(Debug)]
pub struct CachedList<Q: ListQuestion> {
    pub store: StoreId,
    /// The past that it is about, if any.
    pub at: Option<Moment>,
    pub question: Q,
    pub circumstances: Circumstances,
    pub revision: Revision,
    pub model: u64,
    /// When the next grant expires, which may change the list as a write would.
    pub until: Option<Time>,
    pub entries: Vec<Q::Entry>,
    pub everyone: Vec<Everyone>,
}

/// An LRU cache of lists. An evicted one is computed again when needed.
#[derive(Debug)]
pub struct ListCache<Q: ListQuestion> {
    /// The lists with their sizes in bytes, most recently used first.
    kept: Mutex<VecDeque<(Arc<CachedList<Q>>, usize)>>,
}

impl<Q: ListQuestion> CachedList<Q> {
    fn bytes(&self) -> usize {
        let entries: usize = self.entries.iter().map(Q::bytes).sum();
        let everyone: usize = self.everyone.iter().map(Everyone::bytes).sum();
        entries + everyone + self.circumstances.bytes()
    }
}

impl<Q: ListQuestion> ListCache<Q> {
    pub fn find(&self, fits: impl Fn(&CachedList<Q>) -> bool) -> Option<Arc<CachedList<Q>>> {
        let mut kept = self.kept.lock();
        let position = kept.iter().position(|(list, _)| fits(list))?;
        let (list, bytes) = kept.remove(position)?;
        kept.push_front((list.clone(), bytes));
        Some(list)
    }

    /// Adds `list` and evicts the least recently used. The new one is kept whatever its size, since
    /// the longest lists gain most from the cache.
    pub fn keep(&self, list: Arc<CachedList<Q>>) {
        let bytes = list.bytes();
        let mut kept = self.kept.lock();
        kept.push_front((list, bytes));
        let mut total = 0;
        let fitting = kept.iter().take(MAX_LISTS).take_while(|(_, bytes)| {
            total += bytes;
            total <= MAX_BYTES
        });
        let count = fitting.count().max(1);
        let dropped = kept.split_off(count);
        // Freeing long lists is slow, so it happens outside the lock.
        drop(kept);
        drop(dropped);
    }
}

impl<Q: ListQuestion> Default for ListCache<Q> {
    fn default() -> Self {
        Self { kept: Mutex::default() }
    }
}
