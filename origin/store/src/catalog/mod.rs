//! The lists of stores and of keys, in Postgres or in memory.

mod keyring;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use stile_wire::{KeyDigest, KeyId, StoreId, WriterId};

pub use self::keyring::{Keyring, LeasedKey};
use crate::entries::{KeyEntry, StoreEntry};
use crate::error::StoreError;
use crate::postgres::{Connections, Database, DatabaseError, Pool, Scope};

#[derive(Debug)]
pub(crate) enum Catalog {
    Memory(Mutex<Lists>),
    Postgres {
        pool: Pool,
        /// Only for finding keys, so that no listing can delay that.
        key_pool: Pool,
        writers: Arc<Connections>,
    },
}

#[derive(Debug, Default)]
pub(crate) struct Lists {
    stores: BTreeMap<StoreId, StoreEntry>,
    keys: BTreeMap<KeyId, KeyEntry>,
}

impl Catalog {
    pub fn in_memory(default: StoreId) -> Self {
        let entry = StoreEntry { id: default, name: "default".into(), is_default: true };
        Self::Memory(Lists { stores: [(default, entry)].into(), keys: BTreeMap::new() }.into())
    }

    pub fn in_postgres(database: &Database, pool: Pool, writers: Arc<Connections>) -> Self {
        Self::Postgres { pool, key_pool: database.pool(), writers }
    }

    pub async fn insert_store(
        &self,
        store: &StoreEntry,
        first_writer: WriterId,
        lease: Duration,
    ) -> Result<(), StoreError> {
        let is_new = match self {
            Self::Memory(lists) => {
                let stores = &mut lists.lock().stores;
                !stores.contains_key(&store.id) && stores.insert(store.id, store.clone()).is_none()
            }
            Self::Postgres { writers, .. } => {
                let mut slot = writers.slot(Scope::Keyed(store.id));
                slot.create_store(&store.name, first_writer, lease).await.map_err(in_doubt)?
            }
        };
        is_new.then_some(()).ok_or(StoreError::StoreExists)
    }

    /// Up to `count` stores from `first` on, by id.
    pub async fn stores_from(
        &self,
        first: StoreId,
        count: usize,
    ) -> Result<Vec<StoreEntry>, StoreError> {
        match self {
            Self::Memory(lists) => Ok(lists
                .lock()
                .stores
                .range(first..)
                .take(count)
                .map(|(_, it)| it.clone())
                .collect()),
            Self::Postgres { pool, .. } => pool.stores_from(first, count).await.map_err(unread),
        }
    }

    pub async fn rename_store(&self, id: StoreId, name: &str) -> Result<(), StoreError> {
        let was_found = match self {
            Self::Memory(lists) => {
                lists.lock().stores.get_mut(&id).map(|it| it.name = name.into()).is_some()
            }
            Self::Postgres { pool, .. } => pool.rename_store(id, name).await.map_err(in_doubt)?,
        };
        was_found.then_some(()).ok_or(StoreError::NoSuchStore)
    }

    /// Deletes a store with its keys.
    pub async fn delete_store(&self, id: StoreId) -> Result<(), StoreError> {
        let was_found = match self {
            Self::Memory(lists) => {
                let mut lists = lists.lock();
                lists.keys.retain(|_, key| key.store != Some(id));
                lists.stores.remove(&id).is_some()
            }
            Self::Postgres { writers, .. } => {
                writers.slot(Scope::Keyed(id)).delete_store().await.map_err(in_doubt)?
            }
        };
        was_found.then_some(()).ok_or(StoreError::NoSuchStore)
    }

    async fn insert_key(&self, key: &KeyEntry) -> Result<(), StoreError> {
        let has_store = match self {
            Self::Memory(lists) => {
                let mut lists = lists.lock();
                let has_store = key.store.is_none_or(|store| lists.stores.contains_key(&store));
                if has_store {
                    lists.keys.insert(key.id, key.clone());
                }
                has_store
            }
            Self::Postgres { writers, .. } => {
                writers.slot(Scope::Default).insert_key(key).await.map_err(in_doubt)?
            }
        };
        has_store.then_some(()).ok_or(StoreError::NoSuchStore)
    }

    async fn keys_with(&self, digests: &[KeyDigest]) -> Result<Vec<KeyEntry>, StoreError> {
        match self {
            Self::Memory(lists) => Ok(lists
                .lock()
                .keys
                .values()
                .filter(|it| digests.contains(&it.digest))
                .cloned()
                .collect()),
            Self::Postgres { key_pool, .. } => key_pool.keys_with(digests).await.map_err(unread),
        }
    }

    async fn keys_from(
        &self,
        store: Option<StoreId>,
        first: KeyId,
        count: usize,
    ) -> Result<Vec<KeyEntry>, StoreError> {
        match self {
            Self::Memory(lists) => {
                let lists = lists.lock();
                let keys = lists.keys.range(first..).map(|(_, key)| key);
                Ok(keys
                    .filter(|key| store.is_none() || key.store == store)
                    .take(count)
                    .cloned()
                    .collect())
            }
            Self::Postgres { pool, .. } => {
                pool.keys_from(store, first, count).await.map_err(unread)
            }
        }
    }

    async fn delete_key(&self, store: Option<StoreId>, id: KeyId) -> Result<(), StoreError> {
        let was_found = match self {
            Self::Memory(lists) => {
                let keys = &mut lists.lock().keys;
                keys.get(&id).is_some_and(|key| store.is_none() || key.store == store)
                    && keys.remove(&id).is_some()
            }
            Self::Postgres { pool, .. } => pool.delete_key(store, id).await.map_err(in_doubt)?,
        };
        was_found.then_some(()).ok_or(StoreError::NoSuchKey)
    }
}

fn unread(error: DatabaseError) -> StoreError {
    tracing::warn!("cannot read the stores and keys: {error}");
    StoreError::Unavailable
}

fn in_doubt(error: DatabaseError) -> StoreError {
    tracing::warn!("cannot change the stores and keys: {error}");
    StoreError::InDoubt
}
