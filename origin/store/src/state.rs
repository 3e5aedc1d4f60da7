use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;

use stile_engine::{Engine, Tuple};
use stile_wire::{Action, Ancestry, Change, ModelId, ModelSource, Revision, WriterId};

use super::changes::Changes;
use super::derivation::Derivation;
use super::error::StoreError;
use super::model::CompiledModel;
use super::tail::{Commit, Tail};
use super::{derivation, weight};

/// The in-memory state: the graph, its model and its revision, which must all change together.
///
/// Every commit clones it, so each field must be cheap to clone whatever the size of the graph.
#[derive(Clone, Debug)]
pub struct State {
    engine: Engine,
    revision: Revision,
    ancestry: Ancestry,
    tail: Tail,
    model_source: Arc<ModelSource>,
    model_fingerprint: u64,
    /// The version of the model, if it is a stored one.
    model_id: Option<ModelId>,
    has_file_model: bool,
    /// The weight of the stored grants, and the limit on it.
    tuple_bytes: usize,
    max_bytes: Option<usize>,
    derivation: Option<Arc<dyn Derivation>>,
    budget: usize,
    /// The id under which this origin makes its next commit.
    writer: WriterId,
}

/// A store as it was read from Postgres.
pub(super) struct Snapshot {
    pub engine: Engine,
    pub tuple_bytes: usize,
    pub revision: Revision,
    pub ancestry: Ancestry,
    pub model_id: Option<ModelId>,
    /// What the engine's model was compiled from.
    pub model_source: Arc<ModelSource>,
}

impl State {
    /// The model and the tuples.
    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    /// The last commit applied.
    pub fn revision(&self) -> Revision {
        self.revision
    }

    /// The revisions that this state includes.
    pub fn ancestry(&self) -> &Ancestry {
        &self.ancestry
    }

    /// What the model was compiled from.
    pub fn model_source(&self) -> &Arc<ModelSource> {
        &self.model_source
    }

    /// A hash of the model's source, for telling whether two origins have the same model.
    pub fn model_fingerprint(&self) -> u64 {
        self.model_fingerprint
    }

    /// The version of the model. `None` if it is from a file, or if there is none yet.
    pub fn model_id(&self) -> Option<ModelId> {
        self.model_id
    }

    /// Whether the store takes its model from a file, and so can have no stored one.
    pub fn has_file_model(&self) -> bool {
        self.has_file_model
    }

    /// An estimate of all the memory that the store takes.
    pub fn bytes(&self) -> usize {
        weight::STORE_BYTES
            + weight::of_model(&self.model_source)
            + self.tuple_bytes
            + self.tail.bytes()
    }

    /// The commits after `revision`, oldest first. `None` if they are no longer all in memory, or
    /// if `revision` is not of this history.
    pub fn changes_since(&self, revision: Revision) -> Option<impl Iterator<Item = &Arc<Commit>>> {
        self.tail.between(revision, self.revision)
    }

    pub(super) fn empty(
        file_model: Option<CompiledModel>,
        budget: usize,
        max_bytes: Option<usize>,
    ) -> Self {
        let has_file_model = file_model.is_some();
        let model = file_model.unwrap_or_else(CompiledModel::none);
        let revision = Revision { writer: random_id(), sequence: 0 };
        let mut engine = Engine::new(model.model);
        engine.set_budget(budget);
        Self {
            engine,
            revision,
            ancestry: Ancestry::from_iter([revision]),
            tail: Tail::default(),
            model_fingerprint: model.source.fingerprint(),
            model_source: Arc::new(model.source),
            model_id: None,
            has_file_model,
            tuple_bytes: 0,
            max_bytes,
            derivation: model.derivation,
            budget,
            writer: random_id(),
        }
    }

    pub(super) fn require(&self, at_least: Option<Revision>) -> Result<(), StoreError> {
        match at_least {
            Some(wanted) if !self.ancestry.includes(wanted) => {
                Err(StoreError::ForeignRevision(wanted))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn derivation(&self) -> Option<Arc<dyn Derivation>> {
        self.derivation.clone()
    }

    pub(super) fn is_derived(&self, tuple: &Tuple<impl AsRef<str>>) -> bool {
        let tuple = tuple.borrowed();
        let derivation = self.derivation.as_ref();
        derivation
            .is_some_and(|it| it.namespace() == tuple.namespace && it.relation() == tuple.relation)
    }

    pub(super) fn tuple_bytes(&self) -> usize {
        self.tuple_bytes
    }

    pub(super) fn max_bytes(&self) -> Option<usize> {
        self.max_bytes
    }

    /// Takes the writer id of an earlier copy of this store, which must make no further commit.
    /// Otherwise each load of a store would add a writer to its ancestry for good.
    pub(super) fn resume_writer(&mut self, writer: WriterId, last_seen: Revision) {
        if self.ancestry.includes(last_seen) {
            self.writer = writer;
        }
    }

    /// Whether some commit has this state's writer id.
    pub(super) fn has_written(&self) -> bool {
        self.ancestry.includes(Revision { writer: self.writer, sequence: 0 })
    }

    pub(super) fn writer(&self) -> WriterId {
        self.writer
    }

    /// Picks a new writer id. Call it whenever the old id may be on a commit that this state lacks,
    /// so that two different commits never share a revision.
    pub(super) fn renew_writer(&mut self) {
        self.writer = random_id();
    }

    /// Applies `commit`. The caller must have checked that its parent is this state's revision.
    pub(super) fn apply(&mut self, commit: impl Into<Arc<Commit>>) {
        let commit = commit.into();
        for batch in commit.changes.batches() {
            self.apply_batch(&batch);
        }
        self.revision = commit.revision;
        self.ancestry.record(commit.revision);
        self.tail.push(commit);
    }

    /// As [`Self::apply`], with the model that the commit stores, if it stores one.
    pub(super) fn apply_with(&mut self, commit: Arc<Commit>, model: Option<CompiledModel>) {
        if let Some(model) = model {
            self.set_model(model, commit.model);
        }
        self.apply(commit);
    }

    /// Makes `changes` and keeps the revision. Such a state must never be published.
    pub(super) fn apply_uncommitted(&mut self, changes: &Changes) {
        for batch in changes.batches() {
            self.apply_batch(&batch);
        }
    }

    /// Undoes `changes`, and goes back to `revision`. Such a state must never be published.
    pub(super) fn undo(&mut self, mut changes: Vec<Change>, revision: Revision) {
        for Change { action, .. } in &mut changes {
            *action = match action {
                Action::Insert => Action::Delete,
                Action::Delete => Action::Insert,
            };
        }
        self.apply_batch(&changes);
        self.revision = revision;
        self.tail = Tail::default();
    }

    /// Becomes `next`, a copy of this state that has had a commit applied.
    pub(super) fn advance_to(&mut self, mut next: Self) {
        // The file may have been reloaded since the copy was made.
        if self.has_file_model && !Arc::ptr_eq(&next.model_source, &self.model_source) {
            next.engine.set_model(self.engine.model().clone());
            next.model_source = self.model_source.clone();
            next.model_fingerprint = self.model_fingerprint;
        }
        *self = Self { writer: self.writer, ..next };
    }

    /// Replaces the tuples, and the model unless that is from a file, with those loaded from Postgres.
    pub(super) fn replace(&mut self, snapshot: Snapshot) {
        let Snapshot { mut engine, tuple_bytes, revision, ancestry, model_id, model_source } =
            snapshot;
        if !self.has_file_model {
            self.model_id = model_id;
            self.model_fingerprint = model_source.fingerprint();
            self.model_source = model_source;
        } else if !Arc::ptr_eq(&model_source, &self.model_source) {
            // The file was reloaded while the snapshot was read.
            engine.set_model(self.engine.model().clone());
        }
        engine.set_budget(self.budget);
        self.engine = engine;
        self.tuple_bytes = tuple_bytes;
        self.revision = revision;
        self.ancestry = ancestry;
        self.tail = Tail::default();
        self.renew_writer();
    }

    pub(super) fn set_model(&mut self, model: CompiledModel, id: Option<ModelId>) {
        self.engine.set_model(model.model);
        self.model_id = id;
        self.model_fingerprint = model.source.fingerprint();
        self.model_source = Arc::new(model.source);
    }

    /// The same revision, as `engine` reads it under another model. It must never be published.
    pub(super) fn under(
        &self,
        engine: Engine,
        id: ModelId,
        model_source: Arc<ModelSource>,
        model_fingerprint: u64,
    ) -> Self {
        Self { engine, model_id: Some(id), model_source, model_fingerprint, ..self.clone() }
    }

    /// Makes the deletes first. That keeps the order of a commit, which never deletes a grant after
    /// inserting it.
    fn apply_batch(&mut self, batch: &[Change]) {
        let grants =
            |action| batch.iter().filter(move |it| it.action == action).map(|it| &it.grant);
        let weight_of = |action| -> usize {
            grants(action).map(|it| weight::of_grant(it.tuple.borrowed(), &it.terms)).sum()
        };
        self.tuple_bytes = (self.tuple_bytes + weight_of(Action::Insert))
            .saturating_sub(weight_of(Action::Delete));
        self.engine.apply_on(
            grants(Action::Delete).map(|it| (&it.tuple, it.terms.issuer())),
            grants(Action::Insert).map(|it| (&it.tuple, &it.terms)),
        );
        if let Some(derivation) = &self.derivation {
            let touched = batch.iter().map(|change| &change.grant.tuple);
            derivation::refresh(derivation.as_ref(), &mut self.engine, touched);
        }
    }
}

/// Makes a random writer id. `RandomState` is the source because the system seeds it and creating
/// one cannot fail.
pub(super) fn random_id() -> WriterId {
    WriterId(RandomState::new().hash_one(()))
}
