//! Answers from today's tuples under a version of the model that is no longer in force.
//!
//! OpenFGA's clients name a version in each request, so the former one stays in use while an
//! application is rolled out.

use std::collections::VecDeque;
use std::sync::Arc;

use parking_lot::Mutex;
use stile_base::work;
use stile_engine::{BoundModel, Model};
use stile_wire::{ModelId, ModelSource, Revision};

use crate::error::StoreError;
use crate::{State, Store, View, weight};

const MAX_KEPT: usize = 4;

/// The versions that were asked for last, the latest first.
#[derive(Debug, Default)]
pub(crate) struct EarlierModels(Mutex<VecDeque<Arc<EarlierModel>>>);

#[derive(Debug)]
struct EarlierModel {
    id: ModelId,
    /// The commit that stored it.
    revision: Revision,
    source: Arc<ModelSource>,
    fingerprint: u64,
    model: Arc<Model>,
    bound: Mutex<Option<Arc<BoundModel>>>,
}

impl Store {
    /// As [`Self::read`], with the version `id` in place of the model in force.
    pub async fn read_under(
        &self,
        id: ModelId,
        at_least: Option<Revision>,
    ) -> Result<View<'_>, StoreError> {
        {
            let view = self.read(at_least).await?;
            if view.model_id() == Some(id) {
                return Ok(view);
            }
        }
        let version = match self.shared.earlier_models.find(id) {
            Some(version) => version,
            None => Box::pin(self.compile_version(id)).await?,
        };
        // It may be newer than memory, if another origin has just stored it.
        let view = self.read(Some(version.revision)).await?;
        if view.model_source().renamed_at > Some(version.revision.sequence) {
            return Err(StoreError::RenamedSince(id));
        }
        let state = version.over(&view).ok_or(StoreError::Unavailable)?;
        Ok(view.showing(Arc::new(state)))
    }

    async fn compile_version(&self, id: ModelId) -> Result<Arc<EarlierModel>, StoreError> {
        let version = self.model_version(id).await?.ok_or(StoreError::NoSuchModel(id))?;
        let source = version.source;
        let model =
            work::over_bytes(source.text_bytes(), || source.compile()).map_err(|error| {
                tracing::error!("cannot compile the stored model {id}: {error}");
                StoreError::Unavailable
            })?;
        let version = Arc::new(EarlierModel {
            id,
            revision: version.revision,
            fingerprint: source.fingerprint(),
            source: source.into(),
            model: model.into(),
            bound: Mutex::default(),
        });
        let mut kept = self.shared.earlier_models.0.lock();
        kept.retain(|it| it.id != id);
        kept.truncate(MAX_KEPT - 1);
        kept.push_front(version.clone());
        Ok(version)
    }
}

impl EarlierModels {
    pub fn bytes(&self) -> usize {
        self.0.lock().iter().map(|it| weight::of_model(&it.source)).sum()
    }

    /// For when a restore may have undone some of them.
    pub fn clear(&self) {
        self.0.lock().clear();
    }

    fn find(&self, id: ModelId) -> Option<Arc<EarlierModel>> {
        let mut kept = self.0.lock();
        let position = kept.iter().position(|it| it.id == id)?;
        let version = kept.remove(position)?;
        kept.push_front(version.clone());
        Some(version)
    }
}

impl EarlierModel {
    fn over(&self, state: &State) -> Option<State> {
        let bound = self.bound.lock().clone();
        let engine = bound.and_then(|bound| state.engine().under(&bound)).or_else(|| {
            let bound = work::over_bytes(self.source.text_bytes(), || {
                state.engine().bind(self.model.clone())
            });
            let engine = state.engine().under(&bound);
            *self.bound.lock() = Some(Arc::new(bound));
            engine
        })?;
        Some(state.under(engine, self.id, self.source.clone(), self.fingerprint))
    }
}
