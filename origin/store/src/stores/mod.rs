//! All the stores of one origin. Each is loaded on first use, and evicted when memory is short.
//!
//! The default store is always loaded, and has connections of its own. The others share theirs.

mod backend;
mod heartbeat;
mod housekeeping;
mod loaded;
mod opening;

use std::collections::HashMap;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use futures_util::FutureExt;
use futures_util::future::{BoxFuture, Shared};
use parking_lot::Mutex;
use stile_wire::{StoreId, StoreRef};
use tokio::task::JoinSet;

use self::backend::{Backend, Backends};
use self::loaded::LoadedStores;
pub use self::loaded::{Attachment, Loaded};
use crate::StoreSettings;
use crate::catalog::{Catalog, Keyring};
use crate::entries::{StoreEntry, new_ulid};
use crate::error::StoreError;
use crate::model::CompiledModel;
use crate::postgres::{Database, DatabaseError, Node};
use crate::state::random_id;

type Loading<A> = Shared<BoxFuture<'static, Result<Arc<Loaded<A>>, StoreError>>>;

/// `A` is what the caller keeps beside each loaded store.
#[derive(Debug)]
pub struct Stores<A> {
    pub keys: Keyring,
    default: Arc<Loaded<A>>,
    loaded: LoadedStores<A>,
    /// The loads under way. Requests for one store share a load.
    loading: Mutex<HashMap<StoreId, Loading<A>>>,
    catalog: Arc<Catalog>,
    /// `None` without a database, where nothing can be loaded and so nothing is evicted.
    backends: Option<Backends>,
    settings: StoreSettings,
}

impl<A: Attachment> Stores<A> {
    /// Loads the default store, and spawns the background tasks in `tasks`. With no `file_model`, that
    /// store's model is a stored one. With no database, it starts empty and nothing is persisted.
    pub async fn open(
        database: Option<Database>,
        file_model: Option<CompiledModel>,
        settings: StoreSettings,
        tasks: &mut JoinSet<()>,
    ) -> anyhow::Result<Arc<Self>> {
        let mut backends = None;
        if let Some(database) = database {
            database.prepare().await?;
            backends = Some(Backends::new(database, settings.connections).await?);
        }
        let backend = backends.as_ref().map(|it| &*it.coordinator);
        let (id, catalog) = match backend {
            Some(Backend { database, pool, writers, .. }) => (
                pool.default_store().await?,
                Catalog::in_postgres(database, pool.clone(), writers.clone()),
            ),
            None => {
                let id = StoreId(new_ulid()?);
                (id, Catalog::in_memory(id))
            }
        };
        let store = opening::open_default(backend, file_model, settings, tasks).await?;
        let catalog = Arc::new(catalog);
        let stores = Arc::new(Self {
            keys: Keyring::new(catalog.clone(), settings.lease, tasks),
            default: Arc::new(Loaded::new(id, Node::default(), store, JoinSet::new())),
            loaded: LoadedStores::default(),
            loading: Mutex::default(),
            catalog,
            backends,
            settings,
        });
        heartbeat::spawn(&stores, tasks);
        housekeeping::spawn(&stores, tasks);
        Ok(stores)
    }

    pub fn default_store(&self) -> &Arc<Loaded<A>> {
        &self.default
    }

    pub fn id_of(&self, store: StoreRef) -> StoreId {
        match store {
            StoreRef::Default => self.default.id,
            StoreRef::Id(id) => id,
        }
    }

    /// The store, which is loaded if need be. It is not evicted while the result is held.
    pub async fn get(self: &Arc<Self>, id: StoreId) -> Result<Arc<Loaded<A>>, StoreError> {
        if id == self.default.id {
            return Ok(self.default.clone());
        }
        match self.loaded.get(id) {
            Some(loaded) => Ok(loaded),
            None => self.share_load(id).await,
        }
    }

    /// The stores in memory, the default one first.
    pub fn loaded(&self) -> Vec<Arc<Loaded<A>>> {
        [self.default.clone()].into_iter().chain(self.loaded.all()).collect()
    }

    /// How many stores have been loaded so far, and how many evicted.
    pub fn loads_and_evictions(&self) -> (u64, u64) {
        self.loaded.loads_and_evictions()
    }

    /// Makes a store. An `id` is given for a copy of one that exists elsewhere.
    pub async fn create(
        &self,
        name: String,
        id: Option<StoreId>,
    ) -> Result<StoreEntry, StoreError> {
        let id = id.map_or_else(|| new_ulid().map(StoreId), Ok)?;
        let entry = StoreEntry { id, name, is_default: false };
        let mut in_memory = None;
        if self.backends.is_none() {
            in_memory =
                Some(opening::open_keyed(id, None, self.settings).await.map_err(not_loaded)?);
        }
        self.catalog.insert_store(&entry, random_id(), self.settings.lease).await?;
        if let Some(loaded) = in_memory {
            self.loaded.insert(loaded);
        }
        Ok(entry)
    }

    /// Up to `count` stores from `first` on, by id.
    pub async fn list(&self, first: StoreId, count: usize) -> Result<Vec<StoreEntry>, StoreError> {
        self.catalog.stores_from(first, count).await
    }

    pub async fn entry(&self, id: StoreId) -> Result<StoreEntry, StoreError> {
        self.list(id, 1).await?.pop().filter(|entry| entry.id == id).ok_or(StoreError::NoSuchStore)
    }

    pub async fn rename(&self, id: StoreId, name: &str) -> Result<(), StoreError> {
        self.refuse_default(id)?;
        self.catalog.rename_store(id, name).await
    }

    /// Deletes a store and its keys. This origin refuses it at once, and the others within a lease.
    pub async fn delete(&self, id: StoreId) -> Result<(), StoreError> {
        self.refuse_default(id)?;
        self.catalog.delete_store(id).await?;
        self.keys.forget(|key| key.store == Some(id));
        self.loaded.close(id);
        Ok(())
    }

    fn refuse_default(&self, id: StoreId) -> Result<(), StoreError> {
        if id == self.default.id { Err(StoreError::DefaultStore) } else { Ok(()) }
    }

    /// Joins the store's load, or starts it. It is a task, so it ends even if every client gives up.
    fn share_load(self: &Arc<Self>, id: StoreId) -> Loading<A> {
        let start = || {
            let stores = self.clone();
            let task = tokio::spawn(async move {
                let outcome = AssertUnwindSafe(stores.load(id)).catch_unwind().await;
                stores.loading.lock().remove(&id);
                outcome.unwrap_or(Err(StoreError::Unavailable))
            });
            task.map(|outcome| outcome.unwrap_or(Err(StoreError::Unavailable))).boxed().shared()
        };
        self.loading.lock().entry(id).or_insert_with(start).clone()
    }

    async fn load(&self, id: StoreId) -> Result<Arc<Loaded<A>>, StoreError> {
        // Another load may have ended since the caller looked.
        if let Some(loaded) = self.loaded.get(id) {
            return Ok(loaded);
        }
        let backends = self.backends.as_ref().ok_or(StoreError::NoSuchStore)?;
        let backend = backends.of(id).await.map_err(not_loaded)?;
        let opened = opening::open_keyed(id, Some(&backend), self.settings).await;
        let loaded = self.loaded.insert(opened.map_err(not_loaded)?);
        self.loaded.evict_down_to(self.settings.max_loaded_bytes);
        Ok(loaded)
    }
}

fn not_loaded(error: DatabaseError) -> StoreError {
    if matches!(error, DatabaseError::NoSuchStore(_)) {
        return StoreError::NoSuchStore;
    }
    tracing::error!("cannot load a store: {error}");
    StoreError::Unavailable
}
