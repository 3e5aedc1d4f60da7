//! The steps that `stile serve` and `stile up` share, from binding the ports to closing them.

use std::io;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use anyhow::{Context, anyhow};
use axum::Router;
use futures_util::future::OptionFuture;
use stile_service::capacity::Capacity;
use stile_service::instrumentation::export_metrics;
use stile_service::listener::{Listener, allow_open_files};
use stile_service::metrics::Metrics;
use stile_service::model::log_stranded;
use stile_service::port::Api;
use stile_service::{DecisionLog, Edges, Lists, Service, SharedService, WatchEvents};
use stile_store::{CompiledModel, Database, DatabaseError, Stores};
use tokio::signal::unix::{SignalKind, signal};
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

use crate::config::{Settings, Storage};
use crate::edge::Edge;
use crate::private_postgres::PrivatePostgres;
use crate::{data_folder, telemetry};

/// Binds the origin's ports without serving them, and starts the edge if there is one.
pub async fn bind_ports(settings: &Settings) -> anyhow::Result<(Vec<Listener>, Option<Edge>)> {
    let mut listeners = Vec::new();
    for port in &settings.ports {
        listeners.push(Listener::bind(port).await?);
    }
    let edge = start_edge(settings, &listeners).await?;
    Ok((listeners, edge))
}

pub async fn start_edge(settings: &Settings, origin: &[Listener]) -> anyhow::Result<Option<Edge>> {
    match settings.edge.zip(settings.edge_key.as_deref()) {
        Some((edge, key)) => Ok(Some(Edge::start(&edge, key, origin).await?)),
        None => Ok(None),
    }
}

/// Starts a private Postgres if that is where the tuples are kept. The caller stops it.
pub async fn start_postgres(
    settings: &Settings,
) -> anyhow::Result<(Option<PrivatePostgres>, Option<Database>)> {
    let (postgres, address) = match &settings.storage {
        Storage::Memory => (None, None),
        Storage::Postgres(address) => (None, Some((**address).clone())),
        Storage::Private(folder) => {
            let postgres = PrivatePostgres::start(folder).await?;
            let address = postgres.address().into();
            (Some(postgres), Some(address))
        }
    };
    let database = address.map(|address| Database::new(address, settings.database_timeout));
    Ok((postgres, database.map(|database| database.with_schema(settings.schema))))
}

pub async fn open_service(
    settings: &Settings,
    database: Option<Database>,
    file_model: Option<CompiledModel>,
    stop: &CancellationToken,
    tasks: &mut JoinSet<()>,
) -> anyhow::Result<SharedService> {
    let decision_log = settings.decision_log.as_deref().map(|path| {
        DecisionLog::open(path).with_context(|| format!("cannot open {}", path.display()))
    });
    let decision_log = decision_log.transpose()?;
    let stores = Stores::open(database.clone(), file_model, settings.store, tasks).await;
    let stores = stores.map_err(advise_on_owner).context("cannot open the database")?;
    let default_store = stores.default_store().store.clone();
    log_stranded(&default_store);
    if let Storage::Private(folder) = &settings.storage
        && let Some(database) = database
    {
        data_folder::mark_at_least(folder, database.status().await?.format)?;
    }
    let Settings { limits, keys, .. } = *settings;
    let has_cors = settings.ports.iter().any(|port| port.api == Api::Read && port.cors.is_some());
    let service = Arc::new(Service {
        stores,
        default_store,
        is_strict: settings.is_strict,
        decision_log,
        limits,
        keys,
        edges: Edges::new(settings.edge_key.as_deref(), keys, limits, has_cors),
        gateway: OnceLock::new(),
        has_read_api_only: settings.ports.iter().all(|port| port.api == Api::Read),
        lists: Lists::default(),
        watch_events: WatchEvents::default(),
        metrics: Metrics::default(),
        capacity: Capacity::new(settings.capacity),
        leaving: stop.clone(),
        stopping: delayed(stop, settings.drain_delay),
    });
    if let Some(meter) = telemetry::meter() {
        export_metrics(&meter, &service);
    }
    Ok(service)
}

/// The store says only that the database is another's. Here it is known whose, and what to do.
fn advise_on_owner(error: anyhow::Error) -> anyhow::Error {
    match error.downcast_ref() {
        Some(DatabaseError::BelongsToService) => {
            anyhow!("it holds tuples that no drive wrote: give the drive a database of its own")
        }
        Some(DatabaseError::BelongsToApplication) => anyhow!(
            "it belongs to a drive, whose tuples only the drive may write: run `stile up` on it"
        ),
        _ => error,
    }
}

/// Serves until the service is stopping and the requests in flight have been answered.
pub async fn serve_ports(
    ports: Vec<(Listener, Router)>,
    mut edge: Option<Edge>,
    service: &Service,
) {
    allow_open_files(service.capacity.limits.connections);
    let mut serving = JoinSet::new();
    for (listener, router) in ports {
        serving.spawn(listener.serve(router, service.capacity.clone(), service.stopping.clone()));
    }
    let watching = OptionFuture::from(edge.as_mut().map(|edge| edge.run(&service.stopping)));
    tokio::join!(serving.join_all(), watching);
    // Stops the edge last, since it relays responses until the origin has sent its last one.
    if let Some(edge) = edge {
        edge.finish().await;
    }
    if let Some(log) = &service.decision_log {
        log.flush().await;
    }
}

/// A token that is cancelled `delay` after `signal` is.
fn delayed(signal: &CancellationToken, delay: Duration) -> CancellationToken {
    let signal = signal.clone();
    let later = CancellationToken::new();
    let cancel = later.clone();
    tokio::spawn(async move {
        signal.cancelled().await;
        tokio::time::sleep(delay).await;
        cancel.cancel();
    });
    later
}

pub fn stop_on_signal() -> io::Result<CancellationToken> {
    let stop = CancellationToken::new();
    for kind in [SignalKind::terminate(), SignalKind::interrupt()] {
        let mut signals = signal(kind)?;
        let stop = stop.clone();
        tokio::spawn(async move {
            signals.recv().await;
            tracing::info!("stopping");
            stop.cancel();
        });
    }
    Ok(stop)
}
