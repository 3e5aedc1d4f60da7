//! The keyed stores that are in memory, and which of them to evict.

use std::collections::HashMap;
use std::fmt::Debug;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use parking_lot::{Mutex, RwLock};
use stile_wire::{Revision, StoreId, WriterId};
use tokio::task::JoinSet;

use crate::Store;
use crate::postgres::Node;

/// What a caller may keep beside each loaded store. It starts anew at each load.
pub trait Attachment: Debug + Default + Send + Sync + 'static {}

impl<A: Debug + Default + Send + Sync + 'static> Attachment for A {}

/// A store in memory. Dropping it ends the store's tasks.
#[derive(Debug)]
pub struct Loaded<A> {
    pub id: StoreId,
    pub store: Store,
    pub attachment: A,
    pub(super) node: Node,
    /// How many loads there had been when it was last used.
    last_used: AtomicU64,
    _tasks: JoinSet<()>,
}

#[derive(Debug, Default)]
pub(super) struct LoadedStores<A> {
    by_id: RwLock<HashMap<StoreId, Arc<Loaded<A>>>>,
    /// The writer id and the last revision of each evicted store that this origin has written to.
    writers: Mutex<HashMap<StoreId, (WriterId, Revision)>>,
    /// It is also the clock that uses are ordered by, so that a check need not read a real one.
    loads: AtomicU64,
    evictions: AtomicU64,
}

impl<A: Attachment> Loaded<A> {
    pub(super) fn new(id: StoreId, node: Node, store: Store, tasks: JoinSet<()>) -> Self {
        Self {
            id,
            node,
            store,
            attachment: A::default(),
            last_used: AtomicU64::new(0),
            _tasks: tasks,
        }
    }
}

impl<A: Attachment> LoadedStores<A> {
    /// The store, if it is in memory. This counts as a use.
    pub fn get(&self, id: StoreId) -> Option<Arc<Loaded<A>>> {
        let loaded = self.peek(id).filter(|loaded| !loaded.store.shared.is_closed())?;
        let now = self.loads.load(Relaxed);
        if loaded.last_used.load(Relaxed) != now {
            loaded.last_used.store(now, Relaxed);
        }
        Some(loaded)
    }

    pub fn peek(&self, id: StoreId) -> Option<Arc<Loaded<A>>> {
        self.by_id.read().get(&id).cloned()
    }

    pub fn all(&self) -> Vec<Arc<Loaded<A>>> {
        self.by_id.read().values().cloned().collect()
    }

    pub fn ids(&self) -> Vec<StoreId> {
        self.by_id.read().keys().copied().collect()
    }

    pub fn ids_by_node(&self) -> HashMap<Node, Vec<StoreId>> {
        let mut by_node = HashMap::<_, Vec<_>>::new();
        self.by_id.read().values().for_each(|it| by_node.entry(it.node).or_default().push(it.id));
        by_node
    }

    pub fn loads_and_evictions(&self) -> (u64, u64) {
        (self.loads.load(Relaxed), self.evictions.load(Relaxed))
    }

    pub fn insert(&self, loaded: Loaded<A>) -> Arc<Loaded<A>> {
        if let Some((writer, last_seen)) = self.writers.lock().remove(&loaded.id) {
            loaded.store.shared.update(|state| state.resume_writer(writer, last_seen));
        }
        loaded.last_used.store(self.loads.fetch_add(1, Relaxed) + 1, Relaxed);
        let loaded = Arc::new(loaded);
        self.by_id.write().insert(loaded.id, loaded.clone());
        loaded
    }

    /// Drops a store that was deleted, and refuses whoever still holds it.
    pub fn close(&self, id: StoreId) {
        self.writers.lock().remove(&id);
        let removed = self.by_id.write().remove(&id);
        removed.iter().for_each(|loaded| loaded.store.shared.close());
    }

    /// Drops the closed stores, and then those used longest ago until the rest fit in `max_bytes`.
    /// A store that a request or a watcher holds stays, whatever its size.
    pub fn evict_down_to(&self, max_bytes: usize) {
        let mut stores = Vec::from_iter(self.by_id.read().values().map(|it| {
            (!it.store.shared.is_closed(), it.last_used.load(Relaxed), it.id, it.store.bytes())
        }));
        let mut bytes: usize = stores.iter().map(|(.., bytes)| bytes).sum();
        stores.sort_unstable();
        for (is_open, _, id, size) in stores {
            if is_open && bytes <= max_bytes {
                return;
            }
            if self.remove_if_unused(id).is_some() {
                bytes -= size;
                self.evictions.fetch_add(1, Relaxed);
            }
        }
    }

    fn remove_if_unused(&self, id: StoreId) -> Option<Arc<Loaded<A>>> {
        let mut by_id = self.by_id.write();
        // Handles are cloned only under the map's lock, so an unused store stays unused.
        let loaded =
            by_id.get(&id).filter(|it| Arc::strong_count(it) == 1 && !it.store.is_writing())?;
        let state = loaded.store.peek();
        if state.has_written() && !loaded.store.shared.is_closed() {
            self.writers.lock().insert(id, (state.writer(), state.revision()));
        }
        drop(state);
        by_id.remove(&id)
    }
}
