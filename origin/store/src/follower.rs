//! The follower: applies Postgres's change log to memory, and renews the lease whenever it has
//! caught up.
//!
//! It has its own connection, so the lease is still renewed while the writer waits for the head
//! lock.

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use stile_base::work;
use stile_engine::Loader;
use stile_wire::Revision;
use tokio::time::{sleep, timeout};

use super::Shared;
use super::lease::Attempt;
use super::postgres::{Connection, ConnectionSlot, Database, DatabaseError, Replayed};

const FASTEST_HEARTBEAT: Duration = Duration::from_millis(50);
const SLOWEST_HEARTBEAT: Duration = Duration::from_secs(5);
/// The pause after a failed attempt, so that a database that is down does not get a new connection
/// for every request.
const RETRY_PAUSE: Duration = Duration::from_millis(100);
const LISTEN_PAUSE: Duration = Duration::from_secs(1);

pub(super) struct Follower {
    shared: Arc<Shared>,
    slot: ConnectionSlot,
}

impl Follower {
    /// Loads the first snapshot into memory.
    pub async fn load(shared: Arc<Shared>, database: Database) -> Result<Self, DatabaseError> {
        let mut slot = ConnectionSlot::new(database);
        let mut connection = slot.take().await?;
        let started = Instant::now();
        reload(&shared, &mut connection).await?;
        shared.lease.report(Attempt { started, succeeded: true });
        slot.put_back(connection);
        Ok(Self { shared, slot })
    }

    pub async fn run(mut self) {
        let heartbeat = match self.shared.lease.length() {
            // With no lease, every request triggers its own catch-up, so heartbeats can be rare.
            Duration::ZERO => SLOWEST_HEARTBEAT,
            lease => (lease / 4).clamp(FASTEST_HEARTBEAT, SLOWEST_HEARTBEAT),
        };
        let mut was_reachable = true;
        loop {
            let started = Instant::now();
            let outcome = self.attempt().await;
            self.shared.lease.report(Attempt { started, succeeded: outcome.is_ok() });
            match &outcome {
                Err(error) if was_reachable => tracing::error!("cannot follow the log: {error}"),
                Ok(()) if !was_reachable => tracing::info!("following the log again"),
                _ => {}
            }
            was_reachable = outcome.is_ok();
            if !was_reachable {
                sleep(RETRY_PAUSE).await;
            }
            let until_heartbeat = heartbeat.saturating_sub(started.elapsed());
            let _ = timeout(until_heartbeat, self.shared.lease.woken()).await;
        }
    }

    async fn attempt(&mut self) -> Result<(), DatabaseError> {
        let was_connected = self.slot.is_connected();
        match self.catch_up().await {
            // Retry on a new connection: the old one may have died while idle.
            Err(_) if was_connected => self.catch_up().await,
            outcome => outcome,
        }
    }

    async fn catch_up(&mut self) -> Result<(), DatabaseError> {
        let shared = &*self.shared;
        let mut connection = self.slot.take().await?;
        let _applying = shared.apply_lock.lock().await;
        let head = replay(shared, &mut connection).await?;
        if head != shared.revision() {
            tracing::info!(
                "the log does not lead from {} to {head}, after a restore or a trim: reloading",
                shared.revision()
            );
            reload(shared, &mut connection).await?;
        } else if shared.has_diverged.load(Ordering::Acquire) {
            reload(shared, &mut connection).await?;
        }
        self.slot.put_back(connection);
        Ok(())
    }
}

/// Applies the logged commits that follow memory's revision, and returns the head. Memory stops
/// short of it if the log has a gap.
async fn replay(shared: &Shared, connection: &mut Connection) -> Result<Revision, DatabaseError> {
    loop {
        let Replayed { head, stopped_at } =
            connection.replay(shared.revision(), |commit| shared.apply(commit)).await?;
        let Some(large) = stopped_at else { return Ok(head) };
        let _busy = shared.large_commit_lock.write().await;
        let Some(commit) = connection.read_parts(large).await? else { return Ok(head) };
        shared.apply(commit);
    }
}

async fn reload(shared: &Shared, connection: &mut Connection) -> Result<(), DatabaseError> {
    let mut loader = Loader::new();
    let mut sources = HashSet::new();
    let derivation = shared.view().derivation();
    let snapshot = connection.snapshot(|tuple, terms| {
        if derivation.as_ref().is_some_and(|it| it.namespace() == tuple.namespace) {
            sources.insert(tuple.object.to_owned());
        }
        loader.push_grant_on(&tuple, terms);
    });
    let (revision, history) = snapshot.await?;
    work::long(|| {
        if let Some(derivation) = derivation {
            sources.iter().flat_map(|id| derivation.tuples(id)).for_each(|it| loader.push(&it));
        }
        let model = shared.view().engine().model().clone();
        let engine = loader.finish(model);
        tracing::info!("loaded {} tuples at revision {revision}", engine.len());
        shared.update(|state| state.replace(engine, revision, history));
    });
    shared.has_diverged.store(false, Ordering::Release);
    Ok(())
}

/// Wakes the follower when another origin commits. This only shortens the delay: the heartbeat
/// finds whatever a lost notification would have announced.
pub(super) async fn wake_on_commits(shared: Arc<Shared>, database: Database) {
    loop {
        let on_commit = |writer| {
            if writer != Some(shared.view().writer()) {
                shared.lease.wake_follower();
            }
        };
        if let Err(error) = database.listen(on_commit).await {
            tracing::debug!("cannot listen for commits: {error}");
        }
        sleep(LISTEN_PAUSE).await;
    }
}
