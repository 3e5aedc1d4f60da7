//! Brings one store's memory up to Postgres's change log, and then renews its lease.
//!
//! It borrows a connection that no writer uses, so the lease is still renewed while the writer waits
//! for the head lock. It runs only when it is woken: see `stores::heartbeat`.

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use stile_base::work;
use stile_engine::{Engine, Loader};
use stile_wire::Revision;
use tokio::time::sleep;

use super::lease::Attempt;
use super::model::CompiledModel;
use super::postgres::{CommitInParts, ConnectionSlot, DatabaseError, Replayed};
use super::record::ModelVersion;
use super::state::Snapshot;
use super::templates::{Template, Templates};
use super::{Shared, weight};

/// The pause after a failed attempt, so that a database that is down does not get a new connection
/// for every request.
const RETRY_PAUSE: Duration = Duration::from_millis(100);

pub(super) struct Follower {
    pub shared: Arc<Shared>,
    /// For reading the log, which is quick.
    pub slot: ConnectionSlot,
    /// For snapshots and large commits. They have connections of their own, so that no store's lease
    /// waits for another's load.
    pub bulk_slot: ConnectionSlot,
    pub templates: Option<Arc<Templates>>,
}

impl Follower {
    /// Loads the first snapshot into memory.
    pub async fn load(&mut self) -> Result<(), DatabaseError> {
        let started = Instant::now();
        self.reload().await?;
        self.shared.lease.report(Attempt { started, succeeded: true });
        Ok(())
    }

    pub async fn run(mut self) {
        let store = self.shared.reference;
        let mut was_reachable = true;
        loop {
            self.shared.lease.woken().await;
            let started = Instant::now();
            let outcome = self.attempt().await;
            match &outcome {
                Err(DatabaseError::NoSuchStore(_)) => self.shared.close(),
                Err(error) if was_reachable => {
                    tracing::error!(%store, "cannot follow the log: {error}")
                }
                Ok(()) if !was_reachable => tracing::info!(%store, "following the log again"),
                _ => {}
            }
            self.shared.lease.report(Attempt { started, succeeded: outcome.is_ok() });
            was_reachable = outcome.is_ok();
            if !was_reachable {
                sleep(RETRY_PAUSE).await;
            }
        }
    }

    async fn attempt(&mut self) -> Result<(), DatabaseError> {
        let may_retry = self.slot.would_reuse();
        match self.catch_up().await {
            // Retry on a new connection: the old one may have died while idle.
            Err(_) if may_retry => self.catch_up().await,
            outcome => outcome,
        }
    }

    async fn catch_up(&mut self) -> Result<(), DatabaseError> {
        let shared = self.shared.clone();
        let _applying = shared.apply_lock.lock().await;
        let head = self.replay().await?;
        if head != shared.revision() {
            tracing::info!(
                store = %shared.reference,
                "the log does not lead from {} to {head}, after a restore or a trim: reloading",
                shared.revision()
            );
        } else if !shared.has_diverged.load(Ordering::Acquire) {
            return Ok(());
        }
        // A restore replaces the record of models too.
        if shared.view().has_file_model() {
            shared.history.note_file_model(shared.view().model_source(), Instant::now());
        }
        self.reload().await
    }

    /// Applies the logged commits that follow memory's revision, and returns the head. Memory stops
    /// short of it if the log has a gap.
    async fn replay(&mut self) -> Result<Revision, DatabaseError> {
        loop {
            let shared = &*self.shared;
            let mut connection = self.slot.take().await?;
            let Replayed { head, stopped_at } =
                connection.replay(shared.revision(), |commit| shared.apply(commit, None)).await?;
            self.slot.put_back(connection);
            let Some(next) = stopped_at else { return Ok(head) };
            if !self.apply_parts(next).await? {
                return Ok(head);
            }
        }
    }

    /// Returns false if a part of the commit is missing.
    async fn apply_parts(&mut self, next: CommitInParts) -> Result<bool, DatabaseError> {
        let _busy = self.shared.large_commit_lock.write().await;
        let slot = if next.is_small() { &mut self.slot } else { &mut self.bulk_slot };
        let mut connection = slot.take().await?;
        let commit = connection.read_parts(next).await?;
        let version = match commit.as_ref().and_then(|commit| commit.model) {
            Some(id) => connection.model(id).await?,
            None => None,
        };
        slot.put_back(connection);

        let is_whole = commit.as_ref().is_some_and(|it| it.model.is_some() == version.is_some());
        if let Some(commit) = commit.filter(|_| is_whole) {
            self.shared.apply(commit, version.map(|it| self.compile(it)).transpose()?);
        }
        Ok(is_whole)
    }

    async fn reload(&mut self) -> Result<(), DatabaseError> {
        let mut snapshot = self.bulk_slot.open_snapshot().await?;
        let (revision, ancestry) = (snapshot.head, snapshot.ancestry.clone());
        let model_id = snapshot.model.as_ref().map(|version| version.id);
        let template = self.template(snapshot.model.take())?;

        let mut loader = Loader::beside(&template.engine);
        let mut sources = HashSet::new();
        let mut tuple_bytes = 0;
        let derivation = self.shared.view().derivation();
        let reading = self.bulk_slot.read_tuples(snapshot, |tuple, terms| {
            if derivation.as_ref().is_some_and(|it| it.namespace() == tuple.namespace) {
                sources.insert(tuple.object.to_owned());
            }
            tuple_bytes += weight::of_grant(tuple, &terms);
            loader.push_grant_on(&tuple, terms);
        });
        reading.await?;

        let shared = &*self.shared;
        work::long(|| {
            if let Some(derivation) = derivation {
                sources.iter().flat_map(|id| derivation.tuples(id)).for_each(|it| loader.push(&it));
            }
            let (engine, model_source) = (loader.finish_beside(&template.engine), template.source);
            shared.log_load(engine.len(), revision);
            let snapshot =
                Snapshot { engine, tuple_bytes, revision, ancestry, model_id, model_source };
            shared.earlier_models.clear();
            shared.update(|state| state.replace(snapshot));
        });
        shared.has_diverged.store(false, Ordering::Release);
        Ok(())
    }

    /// What a snapshot with this stored model is loaded beside.
    fn template(&self, stored: Option<ModelVersion>) -> Result<Template, DatabaseError> {
        let view = self.shared.view();
        let (model, source) = match (stored, &self.templates) {
            (Some(ModelVersion { id, source, .. }), Some(templates)) => {
                return templates.of(source).map_err(|_| DatabaseError::BadModel(id));
            }
            (None, _) if view.has_file_model() => {
                (view.engine().model().clone(), view.model_source().clone())
            }
            (stored, _) => {
                let stored =
                    stored.map_or_else(|| Ok(CompiledModel::none()), |it| self.compile(it))?;
                (stored.model, Arc::new(stored.source))
            }
        };
        Ok(Template {
            engine: work::over_bytes(source.text_bytes(), || Engine::new(model)),
            source,
        })
    }

    /// An origin that cannot take a stored model must stop answering, so it fails and stays behind.
    fn compile(&self, version: ModelVersion) -> Result<CompiledModel, DatabaseError> {
        if self.shared.view().has_file_model() {
            return Err(DatabaseError::TwoModels);
        }
        let bytes = version.source.text_bytes();
        let compiled = work::over_bytes(bytes, || CompiledModel::compile(version.source));
        compiled.map_err(|_| DatabaseError::BadModel(version.id))
    }
}
