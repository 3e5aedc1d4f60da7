//! `stile serve`: starts the parts in order, and stops them in the opposite order.

use std::io::{self, Write as _};
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, anyhow, bail};
use futures_util::future::OptionFuture;
use stile_adapters::{authzen, openfga};
use stile_engine::{decode_text, read_tuples};
use stile_gateway::Gateways;
use stile_service::listener::Listener;
use stile_service::model::{ModelFiles, reload_on_change};
use stile_service::port::Api;
use stile_service::{SharedService, grpc, http};
use stile_store::{Author, Write};
use stile_wire::{Change, Limits};
use tokio::task::JoinSet;

use crate::config::{GatewaySettings, ServeFlags, Settings};
use crate::edge::Edge;
use crate::gateway;
use crate::startup::{bind_ports, open_service, serve_ports, start_postgres, stop_on_signal};
use crate::telemetry::Telemetry;

/// Serves until SIGTERM or SIGINT.
pub async fn run(flags: ServeFlags) -> anyhow::Result<()> {
    let stop = stop_on_signal()?;
    let (settings, model_settings) = Settings::resolve(&flags)?;
    let _telemetry = Telemetry::start(settings.log_level, settings.log_format)?;
    for note in &settings.notes {
        tracing::warn!("{note}");
    }

    // Reads the model and the tuples and binds the ports first, so that a mistake there is reported
    // before anything slow or permanent is done.
    let files =
        OptionFuture::from(model_settings.as_ref().map(ModelFiles::read)).await.transpose()?;
    let model = files.as_ref().map(ModelFiles::compile).transpose()?;
    let gateway = GatewaySettings::resolve(&flags, &settings)?;
    if let Some((file, model)) = gateway.file.as_ref().zip(model.as_ref()) {
        file.check_against(&model.model).map_err(anyhow::Error::msg)?;
    }
    let seed = flags.tuples.as_deref().map(|path| read_seed(path, &settings.limits)).transpose()?;
    let (listeners, edge) = bind_ports(&settings).await?;
    let (postgres, database) = start_postgres(&settings).await?;

    let outcome = async {
        let mut tasks = JoinSet::new();
        let opening = open_service(&settings, database, model, &stop, &mut tasks);
        let Some(service) = stop.run_until_cancelled(opening).await.transpose()? else {
            return Ok(());
        };
        // A stored model is known only now, and the store may have none yet.
        if let Some(file) =
            gateway.file.as_ref().filter(|_| service.default_store.peek().model_id().is_some())
        {
            file.check_against(service.default_store.peek().engine().model())
                .map_err(anyhow::Error::msg)?;
        }
        let gateways = gateway::start(gateway, &service, &mut tasks).await?;
        if let Some(changes) = seed {
            let seeding =
                service.default_store.write(Write::Seed(changes), None, Author::default());
            seeding.await.context("cannot load --tuples")?;
        }
        if let Some((model_settings, files)) = model_settings.zip(files) {
            let current_settings = move || Settings::model_only(&flags);
            let store = service.default_store.clone();
            tasks.spawn(reload_on_change(store, model_settings, files, current_settings));
        }
        tokio::select! {
            outcome = listen(listeners, edge, &service, &gateways) => outcome,
            // Background tasks end only by panicking, which may leave the graph in memory wrong.
            Some(ended) = tasks.join_next() => bail!("a background task ended: {ended:?}"),
        }
    }
    .await;

    if let Some(postgres) = postgres {
        postgres.stop().await;
    }
    outcome
}

async fn listen(
    listeners: Vec<Listener>,
    edge: Option<Edge>,
    service: &SharedService,
    gateways: &Arc<Gateways>,
) -> anyhow::Result<()> {
    listeners.iter().try_for_each(Listener::write_listen_file)?;
    let mut lines = String::new();
    for listener in &listeners {
        lines += &format!("{} API: {}\n", listener.api().name(), listener.url());
    }
    if let Some(edge) = &edge {
        lines += &format!("edge API: {}\n", edge.url());
    }
    // One write, so that a script which waits for the first line gets them all. A closed output is
    // no reason to stop serving.
    let _ = io::stdout().write_all(lines.as_bytes());

    let mut ports = Vec::new();
    for listener in listeners {
        let api = listener.api();
        let otherwise = gateway::router(api, service, gateways, grpc::router(api, service)?);
        let (listener, otherwise) = match api {
            Api::Read => (listener, authzen::routes(service).fallback_service(otherwise)),
            Api::Write => (listener, openfga::import_routes(service).fallback_service(otherwise)),
            Api::OpenFga => (
                listener.refusing_with(openfga::refuse),
                openfga::routes(service).merge(authzen::routes(service)),
            ),
            Api::Metrics | Api::Opl => (listener, otherwise),
        };
        ports.push((listener, http::router(api, service, otherwise)));
    }
    serve_ports(ports, edge, service).await;
    Ok(())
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
