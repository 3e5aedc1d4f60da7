//! The tuple store. Reads are served from a full copy in memory, and Postgres makes writes durable.
//!
//! Two tasks update the in-memory state. The writer commits this origin's writes, and the follower
//! applies those of other origins. A read never queries Postgres itself. It is refused if the lease
//! has expired and the follower cannot confirm that memory is caught up.

mod apply;
mod archive;
mod changes;
mod derivation;
mod error;
mod expiry;
mod follower;
mod group;
mod import;
mod lease;
mod model;
mod plan;
mod postgres;
mod published;
mod state;
mod tail;
mod transaction;
mod writer;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use stile_base::request_context::RequestContext;
use stile_base::work;
use stile_engine::Stranded;
use stile_wire::Revision;
use tokio::sync::{Mutex, mpsc, oneshot, watch};
use tokio::task::JoinSet;

pub use self::apply::apply_changes;
use self::archive::Archive;
pub use self::changes::Changes;
pub use self::derivation::Derivation;
pub use self::error::StoreError;
use self::follower::Follower;
pub use self::import::Import;
use self::lease::Lease;
pub use self::model::{CompiledModel, require_filter_namespaces};
pub use self::plan::Write;
use self::postgres::ConnectionSlot;
pub use self::postgres::{
    Address, Database, DatabaseError, Format, Host, Migration, Pool, STARTING_UP, Schema, Setting,
    Snapshot, Status, Tunnel,
};
use self::published::Published;
pub use self::published::View;
pub use self::state::State;
pub use self::tail::Commit;
pub use self::transaction::Transaction;
use self::writer::{Request, Writer};

/// The capacity of the writer's queue. When it is full, callers wait to enqueue.
const QUEUE_LENGTH: usize = 1024;
const COMMITS_AT_ONCE: usize = 256;

/// How a store is run.
#[derive(Clone, Copy, Debug)]
pub struct StoreSettings {
    /// How long the state may be served after Postgres last confirmed it.
    pub lease: Duration,
    /// How long a commit stays in Postgres's change log. With `None`, this store trims nothing.
    pub log_retention: Option<Duration>,
    /// How long a grant stays stored after it expires. With `None`, this store collects nothing.
    pub expired_retention: Option<Duration>,
    /// The steps that one check may take.
    pub budget: usize,
}

/// A handle on the tuples.
#[derive(Clone, Debug)]
pub struct Store {
    shared: Arc<Shared>,
    requests: mpsc::Sender<Request>,
    /// The transactions that wait to share a commit.
    members: mpsc::Sender<group::Member>,
    /// The one connection that writes.
    slot: Option<Arc<Mutex<ConnectionSlot>>>,
    /// Shared by all watchers.
    archive: Option<Arc<Mutex<Archive>>>,
}

#[derive(Debug)]
struct Shared {
    state: Published,
    lease: Lease,
    /// Held from sending a query or a commit to Postgres until its result is in `state`. Guards a
    /// race: the follower reads the head, the writer commits, and the older head then looks like a
    /// restored database.
    apply_lock: Mutex<()>,
    /// Locked for writing while the follower reads and applies a large commit.
    large_commit_lock: tokio::sync::RwLock<()>,
    /// Held from planning a group commit until it is published. Otherwise a new model could be
    /// installed before a ban that it would strand is visible to [`Store::set_model`].
    model_lock: Mutex<()>,
    /// Set when a write finds that the tuples in Postgres differ from those in memory. The follower
    /// clears it by reloading.
    has_diverged: AtomicBool,
}

impl Store {
    /// Loads the tuples, and spawns the background tasks in `tasks`. With no database, the store
    /// starts empty and persists nothing.
    pub async fn open(
        database: Option<Database>,
        model: CompiledModel,
        settings: StoreSettings,
        tasks: &mut JoinSet<()>,
    ) -> anyhow::Result<Self> {
        let state = State::empty(model, settings.budget);
        let shared = Arc::new(Shared {
            state: Published::new(state),
            lease: Lease::new(settings.lease, database.is_some()),
            apply_lock: Mutex::new(()),
            model_lock: Mutex::new(()),
            large_commit_lock: tokio::sync::RwLock::new(()),
            has_diverged: AtomicBool::new(false),
        });
        if let Some(database) = &database {
            database.prepare().await?;
            let follower = Follower::load(shared.clone(), database.clone()).await?;
            tasks.spawn(follower.run());
            tasks.spawn(follower::wake_on_commits(shared.clone(), database.clone()));
            if let Some(retention) = settings.log_retention {
                tasks.spawn(database.clone().trim_log(retention));
            }
        }
        let (requests, queue) = mpsc::channel(QUEUE_LENGTH);
        let slot = database.clone().map(|it| Arc::new(Mutex::new(ConnectionSlot::new(it))));
        let archive = database.clone().map(|it| Arc::new(Mutex::new(Archive::new(it))));
        tasks.spawn(Writer::new(shared.clone(), slot.clone()).run(queue));
        let (members, waiting) = mpsc::channel(QUEUE_LENGTH);
        if let Some(slot) = slot.clone() {
            tasks.spawn(group::commit_groups(shared.clone(), slot, waiting));
        }
        let store = Self { shared, requests, members, slot, archive };
        if let Some(retention) = settings.expired_retention {
            tasks.spawn(expiry::collect(store.clone(), database, retention));
        }
        Ok(store)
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
        self.shared.lease.renew_while(is_making_progress).await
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
    ) -> Result<Revision, StoreError> {
        let (reply, outcome) = oneshot::channel();
        let request = Request { write, at_least, reply, context: RequestContext::current() };
        self.requests.send(request).await.map_err(|_| StoreError::Unavailable)?;
        outcome.await.map_err(|_| StoreError::InDoubt)?
    }

    /// Returns the next page of commits after `revision`, oldest first. The page is empty if
    /// `revision` is the newest.
    pub async fn commits_after(&self, revision: Revision) -> Result<Vec<Arc<Commit>>, StoreError> {
        let (head, history) = {
            let view = self.read(Some(revision)).await?;
            if let Some(commits) = view.changes_since(revision) {
                return Ok(commits.take(COMMITS_AT_ONCE).cloned().collect());
            }
            (view.revision(), view.history().clone())
        };
        let mut archive = self.archive.as_ref().ok_or(StoreError::LogGap(revision))?.lock().await;
        // Stop at the head in memory, or a watcher could hear of a write before checks see it.
        let count = COMMITS_AT_ONCE.min(head.sequence.abs_diff(revision.sequence) as usize);
        archive.commits_after(revision, count, &history).await
    }

    /// Replaces the model and keeps the tuples. Refuses a model that would ignore stored tuples
    /// which count under a `!`, since ignoring an exclusion grants access.
    ///
    /// It blocks the thread until this origin's write under way is published. It cannot wait for
    /// those of other origins.
    pub fn set_model(&self, model: CompiledModel) -> Result<(), Vec<Stranded>> {
        let _no_write_under_way = work::blocked(|| self.shared.model_lock.blocking_lock());
        self.shared.update(|state| {
            let lifted = state.engine().exclusions_stranded_by(&model.model);
            if !lifted.is_empty() {
                return Err(lifted);
            }
            state.set_model(model);
            Ok(())
        })
    }

    /// Subscribes to the newest revision in memory. The receiver also wakes when the model changes.
    pub fn head(&self) -> watch::Receiver<Revision> {
        self.shared.state.head()
    }

    fn view_if_current(&self, at_least: Option<Revision>) -> Option<View<'_>> {
        let view = self.peek();
        (view.is_within_lease() && view.require(at_least).is_ok()).then_some(view)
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

    fn apply(&self, commit: Commit) {
        work::sized(commit.changes.len(), || self.update(|state| state.apply(commit)));
    }
}
