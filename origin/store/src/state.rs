use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;

use stile_engine::{Engine, Tuple};
use stile_wire::{Action, Change, History, ModelSource, Revision, WriterId};

use super::changes::Changes;
use super::derivation;
use super::derivation::Derivation;
use super::error::StoreError;
use super::model::CompiledModel;
use super::tail::{Commit, Tail};

/// The in-memory state: the graph, its model and its revision, which must all change together.
///
/// Every commit clones it, so each field must be cheap to clone whatever the size of the graph.
#[derive(Clone, Debug)]
pub struct State {
    engine: Engine,
    revision: Revision,
    history: History,
    tail: Tail,
    model_source: Arc<ModelSource>,
    model_fingerprint: u64,
    derivation: Option<Arc<dyn Derivation>>,
    budget: usize,
    /// The id under which this origin makes its next commit.
    writer: WriterId,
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
    pub fn history(&self) -> &History {
        &self.history
    }

    /// What the model was compiled from.
    pub fn model_source(&self) -> &Arc<ModelSource> {
        &self.model_source
    }

    /// A hash of the model's source, for telling whether two origins have the same model.
    pub fn model_fingerprint(&self) -> u64 {
        self.model_fingerprint
    }

    /// The commits after `revision`, oldest first. `None` if they are no longer all in memory, or
    /// if `revision` is not of this history.
    pub fn changes_since(&self, revision: Revision) -> Option<impl Iterator<Item = &Arc<Commit>>> {
        self.tail.between(revision, self.revision)
    }

    pub(super) fn empty(model: CompiledModel, budget: usize) -> Self {
        let revision = Revision { writer: random_id(), sequence: 0 };
        let mut engine = Engine::new(model.model);
        engine.set_budget(budget);
        Self {
            engine,
            revision,
            history: History::from_iter([revision]),
            tail: Tail::default(),
            model_fingerprint: model.source.fingerprint(),
            model_source: Arc::new(model.source),
            derivation: model.derivation,
            budget,
            writer: random_id(),
        }
    }

    pub(super) fn require(&self, at_least: Option<Revision>) -> Result<(), StoreError> {
        match at_least {
            Some(wanted) if !self.history.includes(wanted) => {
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
        self.history.record(commit.revision);
        self.tail.push(commit);
    }

    /// Makes `changes` and keeps the revision. Such a state must never be published.
    pub(super) fn apply_uncommitted(&mut self, changes: &Changes) {
        for batch in changes.batches() {
            self.apply_batch(&batch);
        }
    }

    /// Takes the tuples and the revision of `next`, a copy of this state that has had a commit
    /// applied.
    pub(super) fn advance_to(&mut self, next: Self) {
        let Self { mut engine, revision, history, tail, model_source, .. } = next;
        // The model may have been reloaded since the copy was made.
        if !Arc::ptr_eq(&model_source, &self.model_source) {
            engine.set_model(self.engine.model().clone());
        }
        self.engine = engine;
        self.revision = revision;
        self.history = history;
        self.tail = tail;
    }

    /// Replaces the tuples with those loaded from Postgres.
    pub(super) fn replace(&mut self, mut engine: Engine, at: Revision, history: History) {
        // The model may have been reloaded while the snapshot was read.
        engine.set_model(self.engine.model().clone());
        engine.set_budget(self.budget);
        self.engine = engine;
        self.revision = at;
        self.history = history;
        self.tail = Tail::default();
        self.renew_writer();
    }

    pub(super) fn set_model(&mut self, model: CompiledModel) {
        self.engine.set_model(model.model);
        self.model_fingerprint = model.source.fingerprint();
        self.model_source = Arc::new(model.source);
    }

    /// Makes the deletes first. That keeps the order of a commit, which never deletes a grant after
    /// inserting it.
    fn apply_batch(&mut self, batch: &[Change]) {
        let grants =
            |action| batch.iter().filter(move |it| it.action == action).map(|it| &it.grant);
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
fn random_id() -> WriterId {
    WriterId(RandomState::new().hash_one(()))
}
