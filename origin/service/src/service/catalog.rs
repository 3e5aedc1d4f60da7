//! Makes, lists and removes stores and keys.
//!
//! A key for one store can see that store and, as an admin key, rename it and manage its keys.
//! Everything else takes an admin key to all stores.

use stile_base::secret::Secret;
use stile_store::{KeyEntry, KeyScope, StoreEntry};
use stile_wire::{Access, KeyId, StoreId, StoreRef};

use super::paging::{Paged, Paging};
use super::{Caller, Service};
use crate::error::Error;

const MAX_PAGE_SIZE: usize = 1000;

impl Service {
    /// Makes a store. An `id` is given for a copy of one that exists elsewhere.
    pub async fn create_store(
        &self,
        caller: Caller,
        name: String,
        id: Option<StoreId>,
    ) -> Result<StoreEntry, Error> {
        require_admin_of_all(caller)?;
        self.admit_name(&name)?;
        self.confirm(caller).await?;
        Ok(self.stores.create(name, id).await?)
    }

    /// The stores that exist for the caller, by id.
    pub async fn list_stores(
        &self,
        caller: Caller,
        paging: Paging<'_>,
    ) -> Result<Paged<StoreEntry>, Error> {
        let (first, size) = (paging.cursor()?.unwrap_or(StoreId(0)), paging.size(MAX_PAGE_SIZE));
        let entries = match caller.store() {
            Some(own) => vec![self.stores.entry(own).await?],
            None => self.stores.list(first, size + 1).await?,
        };
        Ok(Paged::cut(entries, size, |store| store.id))
    }

    pub async fn store_entry(&self, caller: Caller, store: StoreRef) -> Result<StoreEntry, Error> {
        Ok(self.stores.entry(self.visible(caller, store)?).await?)
    }

    pub async fn rename_store(
        &self,
        caller: Caller,
        store: StoreRef,
        name: String,
    ) -> Result<StoreEntry, Error> {
        let id = self.visible(caller, store)?;
        caller.require(Access::Admin)?;
        self.admit_name(&name)?;
        self.confirm(caller).await?;
        self.stores.rename(id, &name).await?;
        Ok(StoreEntry { id, name, is_default: false })
    }

    pub async fn delete_store(&self, caller: Caller, store: StoreRef) -> Result<(), Error> {
        let id = self.visible(caller, store)?;
        require_admin_of_all(caller)?;
        Ok(self.stores.delete(id).await?)
    }

    /// Makes a key for `store`, or for all stores.
    pub async fn create_key(
        &self,
        caller: Caller,
        name: String,
        store: Option<StoreRef>,
        scope: KeyScope,
    ) -> Result<(KeyEntry, Secret), Error> {
        let store = store.map(|store| self.visible(caller, store)).transpose()?;
        if store.is_some() { caller.require(Access::Admin) } else { require_admin_of_all(caller) }?;
        self.admit_name(&name)?;
        self.confirm(caller).await?;
        Ok(self.stores.keys.create(name, store, scope).await?)
    }

    /// The keys of `store`, or all that the caller manages, by id.
    pub async fn list_keys(
        &self,
        caller: Caller,
        store: Option<StoreRef>,
        paging: Paging<'_>,
    ) -> Result<Paged<KeyEntry>, Error> {
        let store = self.managed(caller, store)?;
        let (first, size) = (paging.cursor()?.unwrap_or(KeyId(0)), paging.size(MAX_PAGE_SIZE));
        Ok(Paged::cut(self.stores.keys.list(store, first, size + 1).await?, size, |key| key.id))
    }

    pub async fn revoke_key(
        &self,
        caller: Caller,
        store: Option<StoreRef>,
        id: KeyId,
    ) -> Result<(), Error> {
        Ok(self.stores.keys.revoke(self.managed(caller, store)?, id).await?)
    }

    /// The id of `store`, if that exists for the caller.
    pub fn visible(&self, caller: Caller, store: StoreRef) -> Result<StoreId, Error> {
        let id = self.stores.id_of(store);
        caller.require_sight_of(id).map(|()| id)
    }

    /// The store whose keys a request is about. `None` means every key.
    fn managed(&self, caller: Caller, store: Option<StoreRef>) -> Result<Option<StoreId>, Error> {
        let store = store.map(|store| self.visible(caller, store)).transpose()?;
        caller.require(Access::Admin)?;
        Ok(store.or(caller.store()))
    }

    fn admit_name(&self, name: &str) -> Result<(), Error> {
        if name.trim().is_empty() {
            return Err(Error::Malformed { field: "name", fault: "is empty" });
        }
        Ok(self.limits.admit_id("name", name)?)
    }
}

fn require_admin_of_all(caller: Caller) -> Result<(), Error> {
    caller.require(Access::Admin)?;
    caller.store().map_or(Ok(()), |_| Err(Error::OneStoreKey))
}
