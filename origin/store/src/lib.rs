//! The stores of tuples. Reads are served from a full copy in memory, and Postgres makes writes
//! durable. [`Stores`] has all of an origin's, and a [`Store`] is one.
//!
//! Two tasks update a store's state. The writer commits this origin's writes, and the follower
//! applies those of other origins. A read never queries Postgres itself. It is refused if the lease
//! has expired and the follower cannot confirm that memory is caught up.

mod apply;
mod archive;
mod authors;
mod catalog;
mod changes;
mod derivation;
mod earlier_models;
mod edit;
mod entries;
mod error;
mod expiry;
mod follower;
mod group;
mod history;
mod import;
mod lease;
mod model;
mod plan;
mod postgres;
mod published;
mod record;
mod state;
mod stores;
mod strict;
mod tail;
mod templates;
mod transaction;
mod weight;
mod writer;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use stile_base::request_context::RequestContext;
use stile_base::work;
use stile_engine::Stranded;
use stile_wire::{Revision, StoreRef};
use tokio::sync::{Mutex, mpsc, oneshot, watch};

pub use self::apply::apply_changes;
use self::archive::Archive;
pub use self::catalog::{Keyring, LeasedKey};
pub use self::changes::Changes;
pub use self::derivation::Derivation;
use self::earlier_models::EarlierModels;
pub use self::edit::Edit;
pub use self::entries::{KeyEntry, KeyScope, StoreEntry};
pub use self::error::StoreError;
use self::history::History;
pub use self::history::{FeedStart, HistoryCursor, HistoryEntry, HistoryPage, Moment, Past};
pub use self::import::Import;
use self::lease::Lease;
pub use self::model::{CompiledModel, require_filter_namespaces};
use self::plan::Deferred;
pub use self::plan::Write;
use self::postgres::ConnectionSlot;
pub use self::postgres::{
    Address, Database, DatabaseError, Format, Host, Migration, Pool, STARTING_UP, Schema, Setting,
    Snapshot, Status, StoreHealth, StoreRestore, Table, Tunnel,
};
use self::published::Published;
pub use self::published::View;
pub use self::record::{Author, ModelVersion};
pub use self::state::State;
pub use self::stores::{Loaded, Stores};
pub use self::strict::{OnDuplicate, StrictWrite};
pub use self::tail::Commit;
pub use self::transaction::{Probe, Transaction};
use self::writer::Request;

const COMMITS_AT_ONCE: usize = 256;

/// How an origin's stores are run.
#[derive(Clone, Copy, Debug)]
pub struct StoreSettings {
    /// How long a state or a key may be trusted after Postgres last confirmed it.
    pub lease: Duration,
    /// How long a commit stays in Postgres's change log. With `None`, this origin trims nothing.
    pub log_retention: Option<Duration>,
    /// How long a grant stays stored after it expires. With `None`, this origin collects nothing.
    pub expired_retention: Option<Duration>,
    /// How long a change stays in the history. With zero, none is recorded.
    pub history_retention: Duration,
    /// The steps that one check may take.
    pub budget: usize,
    /// The memory that one store's tuples may take. The default store has no limit.
    pub max_store_bytes: usize,
    /// The memory that the stores other than the default may take together, unless they are in use.
    pub max_loaded_bytes: usize,
    /// The connections that those stores share for writes. They have as many for reads.
    pub connections: usize,
}

/// A handle on one store.
#[derive(Clone, Debug)]
pub struct Store {
    shared: Arc<Shared>,
    writer: Arc<WriterHandle>,
}

#[derive(Debug)]
struct WriterHandle {
    requests: mpsc::Sender<Request>,
    /// The transactions that wait to share a commit.
    members: mpsc::Sender<group::Member>,
    /// Locked by whoever writes.
    slot: Option<Arc<Mutex<ConnectionSlot>>>,
}

#[derive(Debug)]
struct Shared {
    reference: StoreRef,
    state: Published,
    lease: Lease,
    history: History,
    earlier_models: EarlierModels,
    /// Shared by all watchers.
    archive: Option<Mutex<Archive>>,
    /// Held from sending a query or a commit to Postgres until its result is in `state`. Guards a
    /// race: the follower reads the head, the writer commits, and the older head then looks like a
    /// restored database.
    apply_lock: Mutex<()>,
    /// Locked for writing while the follower reads and applies a large commit.
    large_commit_lock: tokio::sync::RwLock<()>,
    /// Held from planning a group commit until it is published. Otherwise a new model could be
    /// installed before a ban that it would strand is visible to [`Store::set_file_model`].
    model_lock: Mutex<()>,
    /// Set when a write finds that the tuples in Postgres differ from those in memory. The follower
    /// clears it by reloading.
    has_diverged: AtomicBool,
    /// Set for good when the store is found to be deleted, or when its tasks end.
    is_closed: AtomicBool,
}

impl StoreSettings {
    pub const MAX_STORE_BYTES: usize = 512 << 20;
    pub const MAX_LOADED_BYTES: usize = 2 << 30;
    pub const CONNECTIONS: usize = 12;

    /// Settings under which nothing is recorded, trimmed or collected.
    pub fn new(lease: Duration, budget: usize) -> Self {
        Self {
            lease,
            log_retention: None,
            expired_retention: None,
            history_retention: Duration::ZERO,
            budget,
            max_store_bytes: Self::MAX_STORE_BYTES,
            max_loaded_bytes: Self::MAX_LOADED_BYTES,
            connections: Self::CONNECTIONS,
        }
    }
}

impl Store {
    pub fn is_default(&self) -> bool {
        self.shared.reference == StoreRef::Default
    }

    /// Returns a state that is within the lease and includes `at_least`, catching up if need be.
    pub async fn read(&self, at_least: Option<Revision>) -> Result<View<'_>, StoreError> {
        if let Some(view) = self.view_if_current(at_least) {
            return Ok(view);
        }
        self.catch_up().await?;
        let view = self.peek();
        view.require(at_least)?;
        Ok(view)
    }

    /// Waits until memory has everything that any origin committed before this call.
    ///
    /// It outwaits a large commit, however long the follower takes over it. That commit may revoke
    /// anything, so the former state cannot be served past its lease, and a retry would only wait too.
    pub async fn catch_up(&self) -> Result<(), StoreError> {
        let mut last = self.shared.revision();
        let is_making_progress = move || {
            let before = std::mem::replace(&mut last, self.shared.revision());
            self.shared.has_progressed_since(before)
        };
        let outcome = self.shared.lease.renew_while(is_making_progress).await;
        self.shared.require_open().and(outcome)
    }

    /// Succeeds if a read would be answered promptly. Unlike a read, it does not outwait a large
    /// commit, so that a load balancer can turn to an origin that has it.
    pub async fn ready(&self) -> Result<(), StoreError> {
        if self.peek().is_within_lease() {
            return Ok(());
        }
        self.shared.lease.renew().await
    }

    /// Waits until memory has every commit that earlier queries on `pool` could see. Unlike
    /// [`Self::catch_up`], it waits for the follower only if memory is behind or the lease has
    /// expired.
    pub async fn catch_up_with(&self, pool: &Pool) -> Result<(), StoreError> {
        let head = postgres::head_seen_by(pool).await.map_err(|error| {
            tracing::warn!("cannot read the head: {error}");
            StoreError::Unavailable
        })?;
        // If memory lacks this head even after catching up, a restore has undone it since.
        self.read(Some(head)).await.map(drop).map_err(|_| StoreError::Unavailable)
    }

    /// Returns the state without checking the lease. It may be stale, so never decide a permission
    /// with it.
    pub fn peek(&self) -> View<'_> {
        self.shared.view()
    }

    /// Commits `write` atomically. On success it is durable, and visible to every later view.
    pub async fn write(
        &self,
        write: Write,
        at_least: Option<Revision>,
        author: Author,
    ) -> Result<Revision, StoreError> {
        self.shared.require_open()?;
        let (reply, outcome) = oneshot::channel();
        let request =
            Request { write, at_least, author, reply, context: RequestContext::current() };
        self.writer.requests.send(request).await.map_err(|_| StoreError::Unavailable)?;
        outcome.await.map_err(|_| StoreError::InDoubt)?
    }

    /// Commits the write that `work_out` makes of the very state that it commits on, and passes its
    /// other result on. It runs under the head lock, so it holds up the store's other writes.
    pub async fn write_on_head<T: Send + 'static, E: From<StoreError> + Send + 'static>(
        &self,
        work_out: impl FnOnce(&State) -> Result<(Write, T), E> + Send + 'static,
        at_least: Option<Revision>,
        author: Author,
    ) -> Result<(Revision, T), E> {
        let (report, reported) = oneshot::channel();
        let deferred = Deferred(Box::new(move |state| {
            let (write, outcome) = match work_out(state) {
                Ok((write, value)) => (Some(write), Ok(value)),
                Err(refusal) => (None, Err(refusal)),
            };
            // Only fails if the client has gone.
            let _ = report.send(outcome);
            write
        }));
        let revision = self.write(Write::Deferred(deferred), at_least, author).await?;
        Ok((revision, reported.await.map_err(|_| StoreError::InDoubt)??))
    }

    /// Returns the next page of commits after `revision`, oldest first. The page is empty if
    /// `revision` is the newest.
    pub async fn commits_after(&self, revision: Revision) -> Result<Vec<Arc<Commit>>, StoreError> {
        let (head, ancestry) = {
            let view = self.read(Some(revision)).await?;
            if let Some(commits) = view.changes_since(revision) {
                return Ok(commits.take(COMMITS_AT_ONCE).cloned().collect());
            }
            (view.revision(), view.ancestry().clone())
        };
        let archive = self.shared.archive.as_ref().ok_or(StoreError::LogGap(revision))?;
        let mut archive = archive.lock().await;
        // Stop at the head in memory, or a watcher could hear of a write before checks see it.
        let count = COMMITS_AT_ONCE.min(head.sequence.abs_diff(revision.sequence) as usize);
        archive.commits_after(revision, count, &ancestry).await
    }

    /// Replaces a file's model and keeps the tuples. Refuses a model that would ignore stored tuples
    /// which count under a `!`, since ignoring an exclusion grants access.
    ///
    /// It blocks the thread until this origin's write under way is published. It cannot wait for
    /// those of other origins.
    pub fn set_file_model(&self, model: CompiledModel) -> Result<(), Vec<Stranded>> {
        let _no_write_under_way = work::blocked(|| self.shared.model_lock.blocking_lock());
        self.shared.update(|state| {
            let lifted = state.engine().exclusions_stranded_by(&model.model);
            if !lifted.is_empty() {
                return Err(lifted);
            }
            self.shared.history.note_file_model(&model.source, Instant::now());
            state.set_model(model, None);
            Ok(())
        })
    }

    /// Subscribes to the newest revision in memory. The receiver also wakes when the model changes.
    pub fn head(&self) -> watch::Receiver<Revision> {
        self.shared.state.head()
    }

    fn view_if_current(&self, at_least: Option<Revision>) -> Option<View<'_>> {
        let view = self.peek();
        let is_current = view.is_within_lease() && view.require(at_least).is_ok();
        (is_current && !self.shared.is_closed()).then_some(view)
    }

    /// An estimate of its memory, with what it keeps for questions about the past.
    fn bytes(&self) -> usize {
        self.peek().bytes() + self.shared.history.past_bytes() + self.shared.earlier_models.bytes()
    }

    /// Whether a write is under way, as one may be whose client has gone.
    fn is_writing(&self) -> bool {
        self.shared.model_lock.try_lock().is_err()
    }
}

impl Shared {
    fn view(&self) -> View<'_> {
        self.state.view(&self.lease)
    }

    fn revision(&self) -> Revision {
        self.view().revision()
    }

    /// Whether memory has moved on from `revision`, or the follower is at work on a large commit.
    fn has_progressed_since(&self, revision: Revision) -> bool {
        self.large_commit_lock.try_read().is_err() || self.revision() != revision
    }

    fn update<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        self.state.update(change)
    }

    /// Applies another origin's commit, with the model that it stores.
    fn apply(&self, commit: Commit, model: Option<CompiledModel>) {
        work::sized(commit.changes.len(), || {
            self.update(|state| state.apply_with(commit.into(), model))
        });
    }

    fn log_load(&self, tuples: usize, revision: Revision) {
        match self.reference {
            StoreRef::Default => tracing::info!("loaded {tuples} tuples at revision {revision}"),
            // Keyed stores come and go all the time.
            store => tracing::debug!(%store, "loaded {tuples} tuples at revision {revision}"),
        }
    }

    fn is_closed(&self) -> bool {
        self.is_closed.load(Ordering::Acquire)
    }

    fn require_open(&self) -> Result<(), StoreError> {
        match (self.is_closed(), self.reference) {
            (false, _) => Ok(()),
            (true, StoreRef::Default) => Err(StoreError::Unavailable),
            (true, StoreRef::Id(_)) => Err(StoreError::NoSuchStore),
        }
    }

    /// Refuses every later read and write, and wakes the watchers to learn of it.
    fn close(&self) {
        self.is_closed.store(true, Ordering::Release);
        self.state.wake_watchers();
    }
}
