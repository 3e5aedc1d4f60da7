//! Who is calling, and which stores they may see.

use std::time::{Duration, Instant};

use stile_store::{LeasedKey, StoreError};
use stile_wire::{Access, KeyDigest, StoreId};

use super::Service;
use crate::error::Error;

/// A caller whose key is valid.
#[derive(Clone, Copy, Debug)]
pub struct Caller {
    access: Access,
    /// The one store that exists for this caller. With `None`, all do.
    store: Option<StoreId>,
    key: Key,
}

#[derive(Clone, Copy, Debug)]
enum Key {
    None,
    /// The key in the environment variable of this name.
    Variable(&'static str),
    /// With the time at which it was found.
    Stored(LeasedKey, Instant),
}

impl Service {
    /// Finds out whose `Authorization` value this is.
    pub async fn identify(&self, authorization: Option<&[u8]>) -> Result<Caller, Error> {
        let access = self.keys.access(authorization);
        let (store, key) = match access {
            Access::None => return self.find_key(KeyDigest::of_stored(authorization)).await,
            _ if !self.keys.are_demanded() => (None, Key::None),
            // It was handed out when there was one store, so it opens no other.
            Access::Read => {
                (Some(self.stores.default_store().id), Key::Variable("STILE_READ_API_KEY"))
            }
            Access::Write | Access::Admin => (None, Key::Variable("STILE_API_KEY")),
        };
        Ok(Caller { access, store, key })
    }

    /// Refuses a caller unless a key from the environment gives them `needed`.
    pub fn authorize(&self, authorization: Option<&[u8]>, needed: Access) -> Result<(), Error> {
        Caller { access: self.keys.access(authorization), ..Caller::NOBODY }.require(needed)
    }

    /// Refuses a caller whose key has been revoked since, for a request that lasts.
    pub(super) async fn confirm(&self, caller: Caller) -> Result<(), Error> {
        match caller.key {
            Key::Stored(key, _) => self.find_key(Some(key.digest)).await.map(drop),
            Key::None | Key::Variable(_) => Ok(()),
        }
    }

    async fn find_key(&self, digest: Option<KeyDigest>) -> Result<Caller, Error> {
        let key = self.stores.keys.find(digest.ok_or(Error::Unauthenticated)?).await?;
        let key = key.ok_or(Error::Unauthenticated)?;
        Ok(Caller {
            access: key.scope.access(),
            store: key.store,
            key: Key::Stored(key, Instant::now()),
        })
    }
}

impl Caller {
    /// Stands for the caller of an edge's request that has none.
    pub(super) const NOBODY: Self = Self { access: Access::None, store: None, key: Key::None };

    /// The one store that exists for the caller, or `None` if all do.
    pub fn store(self) -> Option<StoreId> {
        self.store
    }

    /// Whether the caller is the operator's, and so may see how the whole process fares.
    pub fn is_operators(self) -> bool {
        self.store.is_none() || matches!(self.key, Key::Variable(_))
    }

    pub fn require(self, needed: Access) -> Result<(), Error> {
        match self.access {
            access if access >= needed => Ok(()),
            Access::None => Err(Error::Unauthenticated),
            Access::Read => Err(Error::ReadOnlyKey),
            Access::Write | Access::Admin => Err(Error::NotAdmin),
        }
    }

    /// Refuses another's store exactly as one that does not exist.
    pub fn require_sight_of(self, store: StoreId) -> Result<(), Error> {
        match self.store {
            Some(own) if own != store => Err(StoreError::NoSuchStore.into()),
            _ => Ok(()),
        }
    }

    /// What the history and the decision log call the caller's key.
    pub(super) fn key_name(self) -> Option<String> {
        match self.key {
            Key::None => None,
            Key::Variable(name) => Some(name.into()),
            Key::Stored(key, _) => Some(key.id.to_string()),
        }
    }

    pub(super) fn has_outlasted_key_lease(self) -> bool {
        matches!(self.key, Key::Stored(key, found) if found.elapsed() >= key.remaining)
    }

    /// How long the caller's stored key may be trusted without asking again.
    pub(super) fn key_lease(self) -> Option<Duration> {
        match self.key {
            Key::Stored(key, _) => Some(key.remaining),
            Key::None | Key::Variable(_) => None,
        }
    }
}
