//! A write of exact grants, worked out on the state that it commits on.

use stile_engine::{Engine, GrantTerms, Tuple};
use stile_wire::{Action, ModelId};

use super::changes::{ChangeRef, Changes};
use super::entries::new_ulid;
use super::error::StoreError;
use super::model::CompiledModel;

/// Any number of deletes and then inserts, and perhaps a model, in one commit. It is not validated:
/// each change must have an effect, or Postgres refuses the commit.
#[derive(Debug, Default)]
pub struct Edit {
    deletes: Changes,
    inserts: Changes,
    pub(crate) model: Option<(ModelId, CompiledModel)>,
}

impl Edit {
    /// Removes every grant of a stored tuple.
    pub fn remove_tuple(&mut self, engine: &Engine, tuple: Tuple<&str>) {
        for terms in &engine.all_grants(&tuple) {
            self.remove_grant(tuple, terms);
        }
    }

    /// Removes a stored grant. If it has no issuer, the tuple's other grants must go too, because
    /// that is how a watcher reads the change.
    pub fn remove_grant(&mut self, tuple: Tuple<&str>, terms: &GrantTerms) {
        self.deletes.push_ref(ChangeRef { action: Action::Delete, tuple, terms });
    }

    /// Adds a grant whose issuer has none for that tuple once the deletes are made.
    pub fn add_grant(&mut self, tuple: Tuple<&str>, terms: &GrantTerms) {
        self.inserts.push_ref(ChangeRef { action: Action::Insert, tuple, terms });
    }

    /// Stores a new version of the model, and returns its id.
    pub fn set_model(&mut self, model: CompiledModel) -> Result<ModelId, StoreError> {
        let id = ModelId(new_ulid()?);
        self.set_model_as(id, model);
        Ok(id)
    }

    /// As [`Self::set_model`], under an id that no version of the store has.
    pub fn set_model_as(&mut self, id: ModelId, model: CompiledModel) {
        self.model = Some((id, model));
    }

    /// How many grants it removes.
    pub fn removed(&self) -> usize {
        self.deletes.len()
    }

    pub(crate) fn into_changes(self) -> Changes {
        self.deletes.followed_by(self.inserts)
    }
}
