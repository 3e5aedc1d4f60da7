//! The periodic work on all stores. None of it makes a query for a store that has nothing to do.

use std::sync::Arc;
use std::time::Duration;

use tokio::task::JoinSet;
use tokio::time::sleep;

use super::backend::Backend;
use super::{Attachment, Stores};
use crate::expiry;
use crate::postgres::DatabaseError;

const SHORTEST_INTERVAL: Duration = Duration::from_secs(1);
const LONGEST_INTERVAL: Duration = Duration::from_secs(60);

pub(super) fn spawn<A: Attachment>(stores: &Arc<Stores<A>>, tasks: &mut JoinSet<()>) {
    tasks.spawn(free_memory(stores.clone()));
    tasks.spawn(record_file_models(stores.clone()));
    if let Some(retention) = stores.settings.expired_retention {
        tasks.spawn(collect_expired(stores.clone(), retention));
    }
    if let Some(retention) = stores.settings.log_retention {
        tasks.spawn(trim(stores.clone(), retention));
    }
}

/// Evicts stores, which grow by writes too, and frees what has gone unused.
async fn free_memory<A: Attachment>(stores: Arc<Stores<A>>) {
    loop {
        sleep(SHORTEST_INTERVAL).await;
        stores.keys.shrink();
        for loaded in stores.loaded() {
            loaded.store.shared.history.forget_past();
        }
        if let Some(backends) = &stores.backends {
            stores.loaded.evict_down_to(stores.settings.max_loaded_bytes);
            backends.shrink();
        }
    }
}

/// Records each model that the default store takes from a file. Its head also wakes for those.
async fn record_file_models<A: Attachment>(stores: Arc<Stores<A>>) {
    let shared = &stores.default.store.shared;
    let mut head = shared.state.head();
    loop {
        match shared.history.record_file_models(shared.revision()).await {
            Ok(()) => _ = head.changed().await,
            Err(error) => {
                tracing::debug!("cannot record the model in the history: {error}");
                sleep(SHORTEST_INTERVAL).await;
            }
        }
    }
}

async fn collect_expired<A: Attachment>(stores: Arc<Stores<A>>, retention: Duration) {
    let database = stores.backends.as_ref().map(|it| &it.coordinator.database);
    loop {
        sleep(interval_for(retention)).await;
        // One at a time, so that the others can be evicted meanwhile.
        let keyed = stores.loaded.ids().into_iter().filter_map(|id| stores.loaded.peek(id));
        for loaded in [stores.default.clone()].into_iter().chain(keyed) {
            if let Err(error) = expiry::collect(&loaded.store, database, retention).await {
                tracing::warn!(store = %loaded.id, "cannot collect expired grants: {error}");
            }
        }
    }
}

/// Trims the logs and the histories, and purges deleted stores.
async fn trim<A: Attachment>(stores: Arc<Stores<A>>, log_retention: Duration) {
    let Some(backends) = &stores.backends else { return std::future::pending().await };
    let backend = &backends.coordinator;
    let history_retention = Some(stores.settings.history_retention).filter(|it| !it.is_zero());
    let interval = interval_for(log_retention.min(history_retention.unwrap_or(Duration::MAX)));
    loop {
        sleep(interval).await;
        if let Err(error) = backend.pool.trim_logs(log_retention).await {
            tracing::warn!("cannot trim the log: {error}");
        }
        if let Some(retention) = history_retention
            && let Err(error) = backend.pool.trim_histories(retention).await
        {
            tracing::warn!("cannot trim the history: {error}");
        }
        if let Err(error) = purge(backend).await {
            tracing::warn!("cannot purge a deleted store: {error}");
        }
    }
}

async fn purge(Backend { database, pool, .. }: &Backend) -> Result<(), DatabaseError> {
    for id in pool.unpurged_stores().await? {
        database.purge_store(id).await?;
    }
    Ok(())
}

fn interval_for(retention: Duration) -> Duration {
    retention.clamp(SHORTEST_INTERVAL, LONGEST_INTERVAL)
}
