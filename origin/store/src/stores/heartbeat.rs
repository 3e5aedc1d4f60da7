//! Follows all stores at once: renews their leases, and wakes the followers of those that are behind.
//!
//! One query reads the heads of all loaded keyed stores, so an idle store costs none of its own. On
//! Citus there is one for each worker. If it fails, each store that is in use catches up by itself
//! when its lease ends.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use stile_wire::StoreId;
use tokio::sync::{Mutex, Notify};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use super::{Attachment, Stores};
use crate::lease;
use crate::postgres::{Announcement, Database, DatabaseError, Node, Pool, Scope};

const LISTEN_PAUSE: Duration = Duration::from_secs(1);

/// Renews the leases of one node's stores.
struct Heart {
    node: Node,
    pool: Pool,
    was_reachable: bool,
}

pub(super) fn spawn<A: Attachment>(stores: &Arc<Stores<A>>, tasks: &mut JoinSet<()>) {
    let Some(backends) = &stores.backends else { return };
    let database = &backends.coordinator.database;
    let interval = lease::heartbeat(stores.settings.lease);
    // Its own task, so that the default store's lease never waits for a shard.
    let default = stores.default.store.clone();
    tasks.spawn(async move {
        loop {
            sleep(interval).await;
            default.shared.lease.wake_follower();
        }
    });
    let early_beat = Arc::new(Notify::new());
    tasks.spawn(beat(stores.clone(), database.clone(), interval, early_beat.clone()));
    tasks.spawn(wake_on_commits(stores.clone(), database.clone(), early_beat));
}

/// Starts a beat for each node whose last one has ended, so that none waits for another.
async fn beat<A: Attachment>(
    stores: Arc<Stores<A>>,
    database: Database,
    interval: Duration,
    early_beat: Arc<Notify>,
) {
    let (mut hearts, mut beats) = (HashMap::new(), JoinSet::new());
    loop {
        for (node, ids) in stores.loaded.ids_by_node() {
            let new =
                || Arc::new(Mutex::new(Heart { node, pool: database.pool(), was_reachable: true }));
            if let Ok(mut heart) = hearts.entry(node).or_insert_with(new).clone().try_lock_owned() {
                let stores = stores.clone();
                beats.spawn(async move { heart.beat(&stores, ids).await });
            }
        }
        let _ = timeout(interval, early_beat.notified()).await;
        while beats.try_join_next().is_some() {}
    }
}

impl Heart {
    async fn beat<A: Attachment>(&mut self, stores: &Stores<A>, ids: Vec<StoreId>) {
        let (node, outcome) = (self.node, renew_leases(stores, &self.pool, ids).await);
        match &outcome {
            Err(error) if self.was_reachable => {
                tracing::error!(node, "cannot read the stores' heads: {error}")
            }
            Ok(()) if !self.was_reachable => {
                tracing::info!(node, "reading the stores' heads again")
            }
            _ => {}
        }
        self.was_reachable = outcome.is_ok();
    }
}

async fn renew_leases<A: Attachment>(
    stores: &Stores<A>,
    pool: &Pool,
    ids: Vec<StoreId>,
) -> Result<(), DatabaseError> {
    let started = Instant::now();
    let heads = HashMap::<StoreId, _>::from_iter(pool.heads(&ids).await?);
    for loaded in ids.into_iter().filter_map(|id| stores.loaded.peek(id)) {
        let shared = &loaded.store.shared;
        let is_caught_up = heads.get(&loaded.id) == Some(&shared.revision());
        if is_caught_up && !shared.has_diverged.load(Ordering::Acquire) {
            shared.lease.extend(started);
        } else {
            shared.lease.wake_follower();
        }
    }
    Ok(())
}

/// Wakes a store's follower when another origin commits. This only shortens the delay: the heartbeat
/// finds whatever a lost notification would have announced.
async fn wake_on_commits<A: Attachment>(
    stores: Arc<Stores<A>>,
    database: Database,
    early_beat: Arc<Notify>,
) {
    let on_commit = |announcement: Option<Announcement>| {
        let Some(Announcement { scope, writer }) = announcement else {
            stores.default.store.shared.lease.wake_follower();
            return early_beat.notify_one();
        };
        let loaded = match scope {
            Scope::Default => Some(stores.default.clone()),
            Scope::Keyed(id) => stores.loaded.peek(id),
        };
        if let Some(loaded) = loaded.filter(|it| it.store.peek().writer() != writer) {
            loaded.store.shared.lease.wake_follower();
        }
    };
    loop {
        if let Err(error) = database.listen(on_commit).await {
            tracing::debug!("cannot listen for commits: {error}");
        }
        sleep(LISTEN_PAUSE).await;
    }
}
