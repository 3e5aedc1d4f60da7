//! Lists that someone is paging through, kept so that each page need not compute them again.

use std::collections::VecDeque;
use std::sync::Arc;

use parking_lot::Mutex;
use stile_engine::Time;
use stile_wire::Revision;

use super::ListQuestion;

const MAX_SNAPSHOTS: usize = 256;
const MAX_BYTES: usize = 128 << 20;

/// A whole list at one state.
#[derive(Debug)]
pub struct Snapshot<Q: ListQuestion> {
    pub question: Q,
    pub revision: Revision,
    pub model: u64,
    /// When the next grant expires, which may change the list as a write would.
    pub until: Option<Time>,
    pub entries: Vec<Q::Entry>,
}

/// An LRU cache of snapshots. An evicted one is computed again when needed.
#[derive(Debug)]
pub struct Snapshots<Q: ListQuestion> {
    /// The snapshots with their sizes in bytes, most recently used first.
    kept: Mutex<VecDeque<(Arc<Snapshot<Q>>, usize)>>,
}

impl<Q: ListQuestion> Snapshots<Q> {
    pub fn find(&self, fits: impl Fn(&Snapshot<Q>) -> bool) -> Option<Arc<Snapshot<Q>>> {
        let mut kept = self.kept.lock();
        let position = kept.iter().position(|(snapshot, _)| fits(snapshot))?;
        let (snapshot, bytes) = kept.remove(position)?;
        kept.push_front((snapshot.clone(), bytes));
        Some(snapshot)
    }

    /// Adds `snapshot` and evicts the least recently used. The new one is kept whatever its size,
    /// since the longest lists gain most from the cache.
    pub fn keep(&self, snapshot: Arc<Snapshot<Q>>) {
        let bytes = snapshot.entries.iter().map(Q::bytes).sum();
        let mut kept = self.kept.lock();
        kept.push_front((snapshot, bytes));
        let mut total = 0;
        let fitting = kept.iter().take(MAX_SNAPSHOTS).take_while(|(_, bytes)| {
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

impl<Q: ListQuestion> Default for Snapshots<Q> {
    fn default() -> Self {
        Self { kept: Mutex::default() }
    }
}
