//! The tuples: whole in memory for reading, and in Postgres for keeping.
//!
//! Two tasks move the state. The writer commits this origin's writes, and the follower applies
//! those of other origins. A reader never queries Postgres, but is refused a state that the
//! follower has not confirmed within the lease.

mod derivation;
mod error;
mod follower;
mod lease;
mod model;
mod plan;
mod postgres;
mod state;
mod tail;
mod transaction;
mod writer;

use std::ops::Deref;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use parking_lot::{RwLock, RwLockReadGuard};
use stile_base::request_context::RequestContext;
use stile_base::work;
use stile_engine::Stranded;
use stile_wire::Revision;
use tokio::sync::{Mutex, mpsc, oneshot, watch};
use tokio::task::JoinSet;

pub use self::derivation::Derivation;
pub use self::error::StoreError;
use self::follower::Follower;
use self::lease::Lease;
pub use self::model::{CompiledModel, require_filter_namespaces};
pub use self::plan::Write;
use self::postgres::ConnectionSlot;
pub use self::postgres::{
    Address, Database, DatabaseError, Format, Host, Migration, Pool, STARTING_UP, Schema, Setting,
    Snapshot, Status, Tunnel,
};
pub use self::state::State;
pub use self::tail::Commit;
pub use self::transaction::Transaction;
use self::writer::{Request, Writer};

/// Writes that may wait for the writer before callers wait for a place among them.
const QUEUE_LENGTH: usize = 1024;
/// A longer wait for the state hands the thread's other tasks away, so that health checks and the
/// follower go on while a long read holds up a write.
const SHORT_WAIT: Duration = Duration::from_millis(1);
const COMMITS_AT_ONCE: usize = 256;

/// How a store is run.
#[derive(Clone, Copy, Debug)]
pub struct StoreSettings {
    /// How long the state may be served after Postgres last confirmed it.
    pub lease: Duration,
    /// How long a commit stays in Postgres's change log. With `None`, this store trims nothing.
    pub log_retention: Option<Duration>,
    /// The steps that one check may take.
    pub budget: usize,
}

/// A handle on the tuples.
#[derive(Clone, Debug)]
pub struct Store {
    shared: Arc<Shared>,
    requests: mpsc::Sender<Request>,
    /// The one connection that writes.
    slot: Option<Arc<Mutex<ConnectionSlot>>>,
    /// One connection for all the watchers that are further behind than memory reaches.
    archive: Option<Arc<Mutex<ConnectionSlot>>>,
}

/// The state, held still. Writes wait for it, and it cannot be kept across an `await`.
#[derive(Debug)]
pub struct View<'a> {
    state: RwLockReadGuard<'a, State>,
    lease: &'a Lease,
}

#[derive(Debug)]
struct Shared {
    state: RwLock<State>,
    lease: Lease,
    head: watch::Sender<Revision>,
    /// Held from asking Postgres until its answer is in `state`. Without it the follower could
    /// take a head read just before the writer's commit for a restore.
    apply_lock: Mutex<()>,
    /// Set from when a write finds that Postgres has other tuples than memory, until the reload.
    has_diverged: AtomicBool,
}

impl Store {
    /// Loads the tuples, and starts in `tasks` what keeps them current. With no database the store
    /// starts empty and keeps nothing.
    pub async fn open(
        database: Option<Database>,
        model: CompiledModel,
        settings: StoreSettings,
        tasks: &mut JoinSet<()>,
    ) -> anyhow::Result<Self> {
        let state = State::empty(model, settings.budget);
        let shared = Arc::new(Shared {
            head: watch::Sender::new(state.revision()),
            state: RwLock::new(state),
            lease: Lease::new(settings.lease, database.is_some()),
            apply_lock: Mutex::new(()),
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
        let new_slot =
            || database.clone().map(|database| Arc::new(Mutex::new(ConnectionSlot::new(database))));
        let (slot, archive) = (new_slot(), new_slot());
        tasks.spawn(Writer::new(shared.clone(), slot.clone()).run(queue));
        Ok(Self { shared, requests, slot, archive })
    }

    /// A state that is within the lease and includes `at_least`, after catching up if need be.
    pub async fn read(&self, at_least: Option<Revision>) -> Result<View<'_>, StoreError> {
        if let Some(view) = self.view_if_current(at_least) {
            return Ok(view);
        }
        self.shared.lease.renew().await?;
        let view = self.peek();
        view.require(at_least)?;
        Ok(view)
    }

    /// Returns once memory has all that any origin committed before this call.
    pub async fn catch_up(&self) -> Result<(), StoreError> {
        self.shared.lease.renew().await
    }

    /// Returns once memory has all that the earlier queries on `pool` could see. Unlike
    /// [`Self::catch_up`], it waits for the follower only if memory is behind.
    pub async fn catch_up_with(&self, pool: &Pool) -> Result<(), StoreError> {
        let head = postgres::head_seen_by(pool).await.map_err(|error| {
            tracing::warn!("cannot read the head: {error}");
            StoreError::Unavailable
        })?;
        // A head that memory still lacks was lost to a restore meanwhile.
        self.read(Some(head)).await.map(drop).map_err(|_| StoreError::Unavailable)
    }

    /// The state however stale, for what decides no permission.
    pub fn peek(&self) -> View<'_> {
        self.shared.view()
    }

    /// Commits all of `write` or none of it. Once this returns it is durable, and in every view.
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

    /// Some of the commits that follow `revision`, oldest first; none if it is the newest.
    pub async fn commits_after(&self, revision: Revision) -> Result<Vec<Arc<Commit>>, StoreError> {
        let head = {
            let view = self.read(Some(revision)).await?;
            if let Some(commits) = view.changes_since(revision) {
                return Ok(commits.take(COMMITS_AT_ONCE).cloned().collect());
            }
            view.revision()
        };
        let mut slot = self.archive.as_ref().ok_or(StoreError::LogGap(revision))?.lock().await;
        // Not past the head in memory, or a watcher could hear of a write before a check sees it.
        let count = COMMITS_AT_ONCE.min(head.sequence.abs_diff(revision.sequence) as usize);
        let commits = slot.commits_after(revision, count).await.map_err(|error| {
            tracing::warn!("cannot read the log: {error}");
            StoreError::Unavailable
        })?;
        if commits.is_empty() {
            return Err(StoreError::LogGap(revision));
        }
        Ok(commits.into_iter().map(Arc::new).collect())
    }

    /// Replaces the model and keeps the tuples, unless that would strand some that count under a `!`.
    pub fn set_model(&self, model: CompiledModel) -> Result<(), Vec<Stranded>> {
        // Under one lock, so that no ban is stored between the look and the change.
        self.shared.update(|state| {
            let lifted = state.engine().exclusions_stranded_by(&model.model);
            if !lifted.is_empty() {
                return Err(lifted);
            }
            state.set_model(model);
            Ok(())
        })
    }

    /// The newest revision in memory. It also signals when the model changes.
    pub fn head(&self) -> watch::Receiver<Revision> {
        self.shared.head.subscribe()
    }

    fn view_if_current(&self, at_least: Option<Revision>) -> Option<View<'_>> {
        let view = self.peek();
        (view.lease.holds(Instant::now()) && view.require(at_least).is_ok()).then_some(view)
    }
}

impl View<'_> {
    /// How much longer this state may be served, here or at an edge, without asking again.
    pub fn lease_remaining(&self) -> Duration {
        self.lease.remaining(Instant::now())
    }

    /// The longest that a commit can have been missing from this state.
    pub fn lag(&self) -> Duration {
        self.lease.age(Instant::now())
    }
}

impl Deref for View<'_> {
    type Target = State;

    fn deref(&self) -> &State {
        &self.state
    }
}

impl Shared {
    fn view(&self) -> View<'_> {
        let state = self
            .state
            .try_read_for(SHORT_WAIT)
            .unwrap_or_else(|| work::blocked(|| self.state.read()));
        View { state, lease: &self.lease }
    }

    fn revision(&self) -> Revision {
        self.view().revision()
    }

    fn update<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let mut state = self
            .state
            .try_write_for(SHORT_WAIT)
            .unwrap_or_else(|| work::blocked(|| self.state.write()));
        let result = change(&mut state);
        self.head.send_replace(state.revision());
        result
    }

    fn apply(&self, commit: Commit) {
        work::sized(commit.changes.len(), || self.update(|state| state.apply(commit)));
    }
}
