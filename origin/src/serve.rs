//! `stile serve`: starts the parts in order, and stops them in the opposite order.

use std::io::{self, Write as _};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, anyhow, bail};
use axum::Router;
use futures_util::future::OptionFuture;
use stile_engine::{decode_text, read_tuples};
use stile_wire::{Change, Limits};
use tokio::signal::unix::{SignalKind, signal};
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

use crate::capacity::Capacity;
use crate::cluster::Cluster;
use crate::config::{Api, ServeFlags, Settings, Storage};
use crate::edge::Edge;
use crate::listener::{Listener, allow_open_files};
use crate::model::{CompiledModel, ModelFiles, reload_on_change};
use crate::service::{EdgeTerms, Lists, Service, SharedService};
use crate::store::{Database, MIGRATIONS, Store, Write};
use crate::telemetry::{Metrics, Telemetry, export_metrics};
use crate::{data_folder, grpc, http};

/// Serves until SIGTERM or SIGINT.
pub async fn run(flags: ServeFlags) -> anyhow::Result<()> {
    let stop = stop_on_signal()?;
    let (settings, model_settings) = Settings::resolve(&flags)?;
    let _telemetry = Telemetry::start(settings.log_level, settings.log_format)?;
    for note in &settings.notes {
        tracing::warn!("{note}");
    }

    // What the operator may have got wrong is tried before anything slow or lasting is done.
    let files = ModelFiles::read(&model_settings).await?;
    let model = files.compile()?;
    let seed = flags.tuples.as_deref().map(|path| read_seed(path, &settings.limits)).transpose()?;
    let mut listeners = Vec::new();
    for port in &settings.ports {
        listeners.push(Listener::bind(port).await?);
    }

    let edge = match settings.edge.zip(settings.edge_key.as_deref()) {
        Some((edge, key)) => Some(Edge::start(&edge, key, &listeners).await?),
        None => None,
    };

    let (cluster, database) = start_postgres(&settings.storage, settings.database_timeout).await?;

    let outcome = async {
        let mut tasks = JoinSet::new();
        let opening = open_service(&settings, database, model, None, &stop, &mut tasks);
        let Some(service) = stop.run_until_cancelled(opening).await.transpose()? else {
            return Ok(());
        };
        if let Some(changes) = seed {
            service
                .store
                .write(Write::Seed(changes), None)
                .await
                .context("cannot load --tuples")?;
        }
        let current_settings = move || Settings::model_only(&flags);
        tasks.spawn(reload_on_change(
            service.store.clone(),
            model_settings,
            files,
            current_settings,
        ));
        tokio::select! {
            outcome = listen(listeners, edge, &service) => outcome,
            // These run for ever, so one has panicked, and memory can no longer be trusted.
            Some(ended) = tasks.join_next() => bail!("a background task ended: {ended:?}"),
        }
    }
    .await;

    if let Some(cluster) = cluster {
        cluster.stop().await;
    }
    outcome
}

/// Starts a private Postgres if that is where the tuples are kept. The caller stops it.
pub async fn start_postgres(
    storage: &Storage,
    timeout: Duration,
) -> anyhow::Result<(Option<Cluster>, Option<Database>)> {
    let (cluster, address) = match storage {
        Storage::Memory => (None, None),
        Storage::Postgres(address) => (None, Some((**address).clone())),
        Storage::Private(folder) => {
            let cluster = Cluster::start(folder).await?;
            let address = cluster.address();
            (Some(cluster), Some(address))
        }
    };
    Ok((cluster, address.map(|address| Database::new(address, timeout))))
}

pub async fn open_service(
    settings: &Settings,
    database: Option<Database>,
    model: CompiledModel,
    drive: Option<stile_wire::drive::Setup>,
    stop: &CancellationToken,
    tasks: &mut JoinSet<()>,
) -> anyhow::Result<SharedService> {
    let store = Store::open(database, model, settings.store, tasks).await;
    let store = store.context("cannot open the database")?;
    if let Storage::Private(folder) = &settings.storage {
        data_folder::mark(folder, MIGRATIONS.len())?;
    }
    let (limits, keys) = (settings.limits, settings.keys);
    let has_cors = settings.ports.iter().any(|port| port.api == Api::Read && port.cors.is_some());
    let service = Arc::new(Service {
        store,
        limits,
        keys,
        edge: EdgeTerms::new(settings.edge_key.as_deref(), keys, limits, has_cors, drive.as_ref()),
        drive,
        lists: Lists::default(),
        metrics: Metrics::default(),
        capacity: Capacity::new(settings.capacity),
        leaving: stop.clone(),
        stopping: delayed(stop, settings.drain_delay),
    });
    export_metrics(&service);
    Ok(service)
}

async fn listen(
    listeners: Vec<Listener>,
    edge: Option<Edge>,
    service: &SharedService,
) -> anyhow::Result<()> {
    listeners.iter().try_for_each(Listener::write_listen_file)?;
    let lines = listeners.iter().map(|it| format!("{} API: {}\n", it.api().name(), it.url()));
    let lines = lines.chain(edge.iter().map(|edge| format!("edge API: {}\n", edge.url())));
    // In one piece, for scripts that wait for it. A closed output is no reason to stop serving.
    let _ = io::stdout().write_all(lines.collect::<String>().as_bytes());

    let mut ports = Vec::new();
    for listener in listeners {
        let router = http::router(listener.api(), service, grpc::router(listener.api(), service)?);
        ports.push((listener, router));
    }
    serve_ports(ports, edge, service).await;
    Ok(())
}

/// Returns once the service is stopping and the requests under way are answered.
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
    // Only now, since answers may have been on their way through it until the origin's last.
    if let Some(edge) = edge {
        edge.finish().await;
    }
}

fn delayed(signal: &CancellationToken, delay: Duration) -> CancellationToken {
    let (signal, later) = (signal.clone(), CancellationToken::new());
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
        let (mut signals, stop) = (signal(kind)?, stop.clone());
        tokio::spawn(async move {
            signals.recv().await;
            tracing::info!("stopping");
            stop.cancel();
        });
    }
    Ok(stop)
}

fn read_seed(path: &Path, limits: &Limits) -> anyhow::Result<Vec<Change>> {
    let name = path.display();
    let bytes = std::fs::read(path).with_context(|| format!("cannot read {name}"))?;
    let text = decode_text(&bytes).with_context(|| format!("cannot read {name}"))?;
    let changes = read_tuples(&text).map(|(line, tuple)| {
        let tuple = tuple.map_err(|error| anyhow!("{name}:{line}: {error}"))?;
        limits.admit(&tuple).map_err(|error| anyhow!("{name}:{line}: {error}"))?;
        Ok(Change::insert(tuple.owned()))
    });
    changes.collect()
}
