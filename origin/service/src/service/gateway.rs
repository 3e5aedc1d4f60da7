//! What the service offers a gateway, which is a layer above it that answers a store's end users.

use std::any::Any;
use std::fmt::Debug;
use std::sync::Arc;

use stile_engine::Model;
use stile_store::{CompiledModel, Edit, State, StoreError, Write};
use stile_wire::extension::OpaqueJson;
use stile_wire::{Access, ModelSource, Revision, StoreRef};

use super::{Caller, Service, SharedService, Tenant};
use crate::error::Error;

pub trait EdgeGateway: Debug + Send + Sync {
    /// What an edge needs to answer the end users of `tenant`'s store by itself. With `None` it forwards
    /// them. An edge empties its cache whenever this changes.
    fn settings(&self, tenant: &Tenant, state: &State) -> Option<OpaqueJson>;
}

impl Service {
    /// A store for a caller who has no key. It is the gateway that must decide what they may learn.
    pub async fn tenant_for_end_users(
        self: &SharedService,
        store: StoreRef,
    ) -> Result<Tenant, Error> {
        self.tenant(Caller::NOBODY, store, Access::None).await
    }
}

impl Tenant {
    /// `default` for the default store, by whichever name it was asked for.
    pub fn reference(&self) -> StoreRef {
        if self.store().is_default() { StoreRef::Default } else { StoreRef::Id(self.loaded.id) }
    }

    /// What `derive` gives, which is kept for as long as the store is loaded and has this model.
    pub fn derived_from_model<T: Any + Clone + Send + Sync>(
        &self,
        state: &State,
        derive: impl FnOnce() -> T,
    ) -> T {
        let (slot, model) = (&self.loaded.attachment.derived, state.model_fingerprint());
        let former = slot.lock().clone();
        if let Some(kept) =
            former.as_ref().filter(|it| it.0 == model).and_then(|it| it.1.downcast_ref::<T>())
        {
            return kept.clone();
        }
        let value = stile_base::work::long(derive);
        *slot.lock() = Some((model, Arc::new(value.clone())));
        value
    }

    /// Commits a version of the model that differs only in the gateway's settings, if they `fit` it.
    pub async fn write_gateway<E: From<Error> + From<StoreError> + Send + 'static>(
        &self,
        gateway: Option<String>,
        fit: impl FnOnce(&Model) -> Result<(), E> + Send + 'static,
    ) -> Result<Revision, E> {
        let work_out = move |state: &State| {
            state.model_id().ok_or(Error::Malformed {
                field: "store",
                fault: "has no model yet: push one first",
            })?;
            let (model, mut edit) = (state.engine().model(), Edit::default());
            fit(model)?;
            if gateway != state.model_source().gateway {
                let source = ModelSource { gateway, ..ModelSource::clone(state.model_source()) };
                edit.set_model(CompiledModel { model: model.clone(), source, derivation: None })?;
            }
            Ok((Write::Edit(edit.into()), ()))
        };
        Ok(self.store().write_on_head::<_, E>(work_out, None, self.author().await?).await?.0)
    }
}
