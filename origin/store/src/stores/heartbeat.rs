//! Follows all stores at once: renews their leases, and wakes the followers of those that are behind.
//!
//! One query reads the heads of all loaded keyed stores, so an idle store costs none of its own. If
//! it fails, as when one Citus worker is down, each store that is in use catches up by itself when
//! its lease ends.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use stile_wire::StoreId;
use tokio::sync::Notify;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use super::{Attachment, Stores};
use crate::lease;
use crate::postgres::{Announcement, Database, DatabaseError, Pool, Scope};

const LISTEN_PAUSE: Duration = Duration::from_secs(1);

pub(super) fn spawn<A: Attachment>(stores: &Arc<Stores<A>>, tasks: &mut JoinSet<()>) {
    let Some(backend) = &stores.backend else { return };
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
    tasks.spawn(beat(stores.clone(), backend.database.pool(), interval, early_beat.clone()));
    tasks.spawn(wake_on_commits(stores.clone(), backend.database.clone(), early_beat));
}

async fn beat<A: Attachment>(
    stores: Arc<Stores<A>>,
    pool: Pool,
    interval: Duration,
    early_beat: Arc<Notify>,
) {
    let mut was_reachable = true;
    loop {
        let started = Instant::now();
        let outcome = renew_leases(&stores, &pool).await;
        match &outcome {
            Err(error) if was_reachable => {
                tracing::error!("cannot read the stores' heads: {error}")
            }
            Ok(()) if !was_reachable => tracing::info!("reading the stores' heads again"),
            _ => {}
        }
        was_reachable = outcome.is_ok();
        let _ = timeout(interval.saturating_sub(started.elapsed()), early_beat.notified()).await;
    }
}

async fn renew_leases<A: Attachment>(stores: &Stores<A>, pool: &Pool) -> Result<(), DatabaseError> {
    let ids = stores.loaded.ids();
    if ids.is_empty() {
        return Ok(());
    }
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
