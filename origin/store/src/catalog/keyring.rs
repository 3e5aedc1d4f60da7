//! Stored keys. Each is looked up when it is first shown, and then trusted for a lease.
//!
//! One task makes all lookups, and asks for all that wait in one query. So a flood of wrong keys
//! costs one connection, and cannot keep a right one from being found.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use parking_lot::RwLock;
use stile_base::secret::Secret;
use stile_wire::{KeyDigest, KeyId, STORED_KEY_PREFIX, StoreId};
use tokio::sync::{mpsc, oneshot};
use tokio::task::JoinSet;

use super::Catalog;
use crate::entries::{KeyEntry, KeyScope, new_ulid};
use crate::error::StoreError;

const LOOKUPS_AT_ONCE: usize = 4096;

type Found = Result<Option<LeasedKey>, StoreError>;

#[derive(Debug)]
pub struct Keyring {
    known: Arc<Known>,
    lookups: mpsc::Sender<Lookup>,
}

/// A key that was valid lately.
#[derive(Clone, Copy, Debug)]
pub struct LeasedKey {
    pub id: KeyId,
    pub store: Option<StoreId>,
    pub scope: KeyScope,
    pub digest: KeyDigest,
    /// How much longer it may be trusted, here or at an edge.
    pub remaining: Duration,
}

#[derive(Debug)]
struct Known {
    catalog: Arc<Catalog>,
    lease: Duration,
    cache: RwLock<Cache>,
}

#[derive(Debug, Default)]
struct Cache {
    keys: HashMap<KeyDigest, Cached>,
    /// When this origin last revoked a key. A lookup that began before then may have found it.
    revoked_at: Option<Instant>,
}

#[derive(Debug)]
struct Cached {
    key: KeyEntry,
    asked_at: Instant,
    is_being_renewed: AtomicBool,
}

#[derive(Debug)]
struct Lookup {
    digest: KeyDigest,
    reply: Option<oneshot::Sender<Found>>,
}

impl Keyring {
    pub(crate) fn new(catalog: Arc<Catalog>, lease: Duration, tasks: &mut JoinSet<()>) -> Self {
        let known = Arc::new(Known { catalog, lease, cache: RwLock::default() });
        let (lookups, queue) = mpsc::channel(LOOKUPS_AT_ONCE);
        tasks.spawn(known.clone().look_up(queue));
        Self { known, lookups }
    }

    /// The key with this digest. One that was revoked is found for at most a lease.
    pub async fn find(&self, digest: KeyDigest) -> Found {
        if let Some(key) = self.cached(digest) {
            return Ok(Some(key));
        }
        let (reply, found) = oneshot::channel();
        let lookup = Lookup { digest, reply: Some(reply) };
        self.lookups.send(lookup).await.map_err(|_| StoreError::Unavailable)?;
        found.await.map_err(|_| StoreError::Unavailable)?
    }

    /// Makes a key. Its secret is returned, and not kept.
    pub async fn create(
        &self,
        name: String,
        store: Option<StoreId>,
        scope: KeyScope,
    ) -> Result<(KeyEntry, Secret), StoreError> {
        let random = Secret::random().map_err(|_| StoreError::Unavailable)?;
        let secret = Secret::from(format!("{STORED_KEY_PREFIX}{}", random.expose()));
        let digest = KeyDigest::of(secret.expose());
        let key = KeyEntry { id: KeyId(new_ulid()?), name, store, scope, digest };
        self.known.catalog.insert_key(&key).await?;
        Ok((key, secret))
    }

    /// Up to `count` keys from `first` on, by id: those of one store, or all.
    pub async fn list(
        &self,
        store: Option<StoreId>,
        first: KeyId,
        count: usize,
    ) -> Result<Vec<KeyEntry>, StoreError> {
        self.known.catalog.keys_from(store, first, count).await
    }

    /// Revokes a key, if `store` is its own or `None`. This origin refuses it at once.
    pub async fn revoke(&self, store: Option<StoreId>, id: KeyId) -> Result<(), StoreError> {
        self.known.catalog.delete_key(store, id).await?;
        self.forget(|key| key.id == id);
        Ok(())
    }

    /// Stops trusting keys that have just been deleted.
    pub(crate) fn forget(&self, is_deleted: impl Fn(&KeyEntry) -> bool) {
        let mut cache = self.known.cache.write();
        cache.revoked_at = Some(Instant::now());
        cache.keys.retain(|_, cached| !is_deleted(&cached.key));
    }

    /// Frees the keys whose leases have ended.
    pub(crate) fn shrink(&self) {
        self.known.cache.write().keys.retain(|_, it| it.asked_at.elapsed() < self.known.lease);
    }

    /// Half way through its lease a key is renewed in the background, so a busy one never waits.
    fn cached(&self, digest: KeyDigest) -> Option<LeasedKey> {
        let cache = self.known.cache.read();
        let cached = cache.keys.get(&digest)?;
        let key = self.known.leased(&cached.key, cached.asked_at);
        if key.remaining < self.known.lease / 2
            && !cached.is_being_renewed.swap(true, Ordering::Relaxed)
        {
            // If the queue is full, the lease runs out and the key is looked up then.
            let _ = self.lookups.try_send(Lookup { digest, reply: None });
        }
        Some(key).filter(|key| !key.remaining.is_zero())
    }
}

impl Known {
    async fn look_up(self: Arc<Self>, mut queue: mpsc::Receiver<Lookup>) {
        let mut lookups = Vec::new();
        while queue.recv_many(&mut lookups, LOOKUPS_AT_ONCE).await > 0 {
            let asked_at = Instant::now();
            let digests = Vec::from_iter(lookups.iter().map(|lookup| lookup.digest));
            let found = self.catalog.keys_with(&digests).await;
            let found =
                found.map(|keys| HashMap::from_iter(keys.into_iter().map(|it| (it.digest, it))));
            if let Ok(found) = &found {
                self.remember(&digests, found, asked_at);
            }
            for Lookup { digest, reply } in lookups.drain(..) {
                let key = found
                    .as_ref()
                    .map(|found| found.get(&digest).map(|it| self.leased(it, asked_at)));
                // Only fails if the client has gone.
                let _ = reply.map(|reply| reply.send(key.map_err(StoreError::clone)));
            }
        }
    }

    fn remember(
        &self,
        asked: &[KeyDigest],
        found: &HashMap<KeyDigest, KeyEntry>,
        asked_at: Instant,
    ) {
        let mut cache = self.cache.write();
        let is_outdated = cache.revoked_at >= Some(asked_at);
        for digest in asked {
            match found.get(digest).filter(|_| !is_outdated) {
                Some(key) => {
                    let cached =
                        Cached { key: key.clone(), asked_at, is_being_renewed: false.into() };
                    cache.keys.insert(*digest, cached)
                }
                None => cache.keys.remove(digest),
            };
        }
    }

    fn leased(&self, key: &KeyEntry, asked_at: Instant) -> LeasedKey {
        let KeyEntry { id, store, scope, digest, .. } = *key;
        LeasedKey {
            id,
            store,
            scope,
            digest,
            remaining: self.lease.saturating_sub(asked_at.elapsed()),
        }
    }
}
