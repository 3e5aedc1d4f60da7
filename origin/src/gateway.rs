//! Starts the gateway of `stile serve`, with its bucket if it may have files.

use std::sync::Arc;

use anyhow::ensure;
use axum::Router;
use axum::middleware::from_fn_with_state;
use stile_gateway::{Gateways, admin_routes, serve_end_users};
use stile_service::SharedService;
use stile_service::capacity::CapacityLimits;
use stile_service::port::Api;
use stile_storage::client::Client;
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

use crate::bucket::{self, OpenedBucket};
use crate::config::{BucketSettings, GatewaySettings};
use crate::s3;

/// Spawns in `tasks` what must go on while the gateway does.
pub async fn start(
    GatewaySettings { file, permissions, bucket }: GatewaySettings,
    service: &SharedService,
    tasks: &mut JoinSet<()>,
) -> anyhow::Result<Arc<Gateways>> {
    let mut storage = None;
    if let Some(settings) = bucket {
        let client = open_bucket(&settings, service.capacity.limits, tasks).await?;
        let own = client.bucket().public_origin();
        ensure!(
            file.iter().flat_map(|it| it.origins()).all(|origin| origin != own),
            "--s3-public-url must be another origin than the application's, where an uploaded page could \
             act as whoever opens it"
        );
        storage = Some(client);
    }
    let gateways = Arc::new(Gateways::new(file, permissions, storage).await?);
    if gateways.are_enabled() {
        service.gateway.get_or_init(|| gateways.clone());
    }
    Ok(gateways)
}

/// Puts the gateway's routes for the port of `api` before `otherwise`.
pub fn router(
    api: Api,
    service: &SharedService,
    gateways: &Arc<Gateways>,
    otherwise: Router,
) -> Router {
    let (service, gateways) = (service.clone(), gateways.clone());
    match api {
        Api::Read if gateways.are_enabled() => {
            otherwise.layer(from_fn_with_state((service, gateways), serve_end_users))
        }
        Api::Write => admin_routes(service, gateways).fallback_service(otherwise),
        _ => otherwise,
    }
}

async fn open_bucket(
    settings: &BucketSettings,
    limits: CapacityLimits,
    tasks: &mut JoinSet<()>,
) -> anyhow::Result<Client> {
    let OpenedBucket { storage, key_source, local } = bucket::open(settings).await?;
    if let Some(source) = key_source {
        tasks.spawn(s3::renew_key(storage.client.clone(), source));
    }
    if let Some(local) = local {
        tasks.spawn(local.serve(limits, CancellationToken::new()));
    }
    if matches!(settings, BucketSettings::Remote(remote) if remote.guards_copies) {
        let refusal = s3::copy_guard::start(&storage.client).await?;
        // A task that ends stops the server.
        tasks.spawn(async { tracing::error!("{:#}", refusal.await) });
    }
    Ok(storage.client)
}
