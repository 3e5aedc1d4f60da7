//! `stile up`: the permission service with the drive on top. Keto's write routes do not exist here.

mod bucket;
mod demo;

use std::io::{self, Write as _};
use std::sync::Arc;

use anyhow::{Context, bail, ensure};
use futures_util::future::OptionFuture;
use stile_drive::web::Web;
use stile_drive::{Drive, DriveAtEdge, Identities, Provider, SharedDrive, Wopi};
use stile_drive_wire::permission::Extensions;
use stile_service::listener::Listener;
use stile_service::port::Api;
use stile_service::{grpc, http};
use stile_storage::Bucket;
use stile_store::{CompiledModel, Database};
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;
use url::Url;

use crate::bucket::{OpenedBucket, Storage};
use crate::config::{BucketSettings, UpFlags, UpSettings};
use crate::edge::{Edge, local_url};
use crate::startup::{
    bind_ports, open_service, serve_ports, start_edge, start_postgres, stop_on_signal,
};
use crate::telemetry::Telemetry;
use crate::{embedded, s3};

/// The ports, bound but not yet served.
struct Ports {
    origin: Vec<Listener>,
    edge: Option<Edge>,
    /// The URL for users: the edge's, or the origin's if there is no edge.
    front_url: String,
}

/// Serves until SIGTERM or SIGINT.
pub async fn run(flags: UpFlags, extensions: Extensions) -> anyhow::Result<()> {
    let stop = stop_on_signal()?;
    let settings = UpSettings::resolve(flags, extensions)?;
    let service = &settings.service;
    let _telemetry = Telemetry::start(service.log_level, service.log_format)?;
    if let Some(cause) = &settings.missing_edge {
        tracing::warn!("the origin takes --port, with no edge before it: {cause:#}");
    }

    if matches!(&settings.bucket, BucketSettings::Local(it) if it.public_url.is_none())
        && !settings.is_local
    {
        tracing::warn!("other machines may not reach the files: set --s3-port and --s3-public-url");
    }

    let ports = Ports::bind(&settings).await?;
    let OpenedBucket { storage, key_source, local: local_s3 } =
        crate::bucket::open(&settings.bucket).await?;
    let mut tasks = JoinSet::new();
    if let Some(source) = key_source {
        tasks.spawn(s3::renew_key(storage.client.clone(), source));
    }
    let bucket = storage.client.bucket();
    let public_url = match &settings.public_url {
        Some(url) => url.clone(),
        None => ports.front_url.parse()?,
    };
    ensure!(
        bucket.public_origin() != public_url.origin().ascii_serialization(),
        "--s3-public-url must be another origin than the drive's, where an uploaded page could act \
         as whoever opens it"
    );
    let wopi = Wopi::new(&settings.wopi, &ports.origin_url(&public_url)?)?;
    let editor = settings.wopi.editor_origin().map(|origin| origin.parse()).transpose()?;
    let kratos = settings.kratos.as_ref().map(|kratos| &kratos.public_url);
    let bucket_origin = bucket.public_origin().parse()?;
    let web = Web::new(&settings.web, embedded::web_file, &bucket_origin, editor.as_ref(), kratos);
    let copy_guard = match &settings.bucket {
        BucketSettings::Remote(remote) if remote.guards_copies => {
            Some(s3::copy_guard::start(&storage.client).await?)
        }
        _ => None,
    };
    let (postgres, database) = start_postgres(service).await?;
    // The local S3 endpoint stops after the ports, because requests that are draining may need it.
    let stop_s3 = CancellationToken::new();
    let local_s3 = local_s3.map(|it| tokio::spawn(it.serve(service.capacity, stop_s3.clone())));

    let outcome = async {
        let database = database.context("the drive needs Postgres")?;
        let opening = open_drive(&settings, database, storage, public_url, wopi, &stop, &mut tasks);
        let Some(drive) = stop.run_until_cancelled(opening).await.transpose()? else {
            return Ok(());
        };
        bucket::mark(&settings.bucket)?;
        // Records the port only after the drive has opened, so as not to overwrite the record of
        // another drive that is still running in this data folder.
        if let Some((last, origin)) = settings.last_origin_port.as_ref().zip(ports.origin.first()) {
            last.record(origin.address().port())?;
        }
        // `stop` does not cancel this, so that the demo is never left half made.
        let welcome = welcome(&drive, &settings).await?;
        stile_drive::start_jobs(&drive, &mut tasks);
        tokio::select! {
            outcome = ports.serve(&drive, web, &welcome) => outcome,
            Some(refusal) = OptionFuture::from(copy_guard) => Err(refusal),
            // Background tasks end only by panicking, which may leave the graph in memory wrong.
            Some(ended) = tasks.join_next() => bail!("a background task ended: {ended:?}"),
        }
    }
    .await;

    drop(tasks);
    stop_s3.cancel();
    if let Some(postgres) = postgres {
        postgres.stop().await;
    }
    if let Some(local_s3) = local_s3 {
        local_s3.await?;
    }
    outcome
}

async fn open_drive(
    settings: &UpSettings,
    database: Database,
    storage: Storage,
    public_url: Url,
    wopi: Wopi,
    stop: &CancellationToken,
    tasks: &mut JoinSet<()>,
) -> anyhow::Result<SharedDrive> {
    let rules = settings.rules.clone();
    let derivation = Arc::new(stile_drive::Sufficient(rules.clone()));
    let model = CompiledModel { derivation: Some(derivation), ..stile_drive::model()? };
    let provider = settings.oidc.clone().map(|it| Provider::new(it, &public_url)).transpose()?;
    let pool = database.pool();
    let bucket = Bucket::clone(&storage.client.bucket());
    let kratos_cookie = settings.kratos.as_ref().map(|kratos| kratos.cookie.clone());
    let setup = stile_drive_wire::Setup { bucket, rules: rules.for_edge(), kratos_cookie };
    let service = open_service(&settings.service, Some(database), Some(model), stop, tasks).await?;
    service.edges.set_extension(DriveAtEdge::new(setup.clone())?);
    let drive = Arc::new(Drive {
        service,
        pool,
        storage: storage.client,
        local_space: storage.local_space,
        limits: settings.limits,
        rules,
        provider,
        public_url,
        open_signup: settings.open_signup,
        policies: settings.policies,
        identities: settings.kratos.clone().map(Identities::new).transpose()?,
        wopi,
        jobs: stile_drive::JobSignals::default(),
    });
    tasks.spawn(bucket::share_with_edges(setup, drive.storage.clone(), drive.service.clone()));
    stile_drive::restrict_lowered_shares(&drive).await.context("cannot upgrade the shares")?;
    Ok(drive)
}

/// The text that says how to sign in. It holds secrets, so it is printed and not logged.
async fn welcome(drive: &SharedDrive, settings: &UpSettings) -> anyhow::Result<String> {
    stile_drive::require_one_source_of_users(&drive.pool, drive.identities.is_some()).await?;
    if settings.demo {
        return demo::open(drive).await;
    }
    if !settings.is_local {
        demo::require_absent(drive).await?;
    }
    if drive.open_signup || !drive.takes_passwords() {
        return Ok(String::new());
    }
    let invitation = drive.invite_first_user().await?;
    let line = |url| format!("\nMake the first account with this link, which works once:\n{url}\n");
    Ok(invitation.map(|it| line(String::from(it.url))).unwrap_or_default())
}

impl Ports {
    async fn bind(settings: &UpSettings) -> anyhow::Result<Self> {
        let service = &settings.service;
        let (origin, edge) = match (&settings.last_origin_port, &*service.ports, service.edge) {
            (Some(last), [port], Some(edge)) => {
                let socket = last.bind(port.address.ip(), edge.address.port()).await;
                let socket = socket.context("cannot open a port for the origin")?;
                let origin = vec![Listener::on(socket, port)?];
                let edge = start_edge(service, &origin).await?;
                (origin, edge)
            }
            _ => bind_ports(service).await?,
        };
        let front = edge.as_ref().map(Edge::address).or(origin.last().map(Listener::address));
        Ok(Self { origin, edge, front_url: local_url(front.context("there is no port")?) })
    }

    /// The URL that reaches the origin without going through the edge.
    fn origin_url(&self, public_url: &Url) -> anyhow::Result<Url> {
        match self.origin.first() {
            Some(origin) if self.edge.is_some() => Ok(local_url(origin.address()).parse()?),
            _ => Ok(public_url.clone()),
        }
    }

    /// Serves until the service is stopping and the requests in flight have been answered.
    async fn serve(self, drive: &SharedDrive, web: Web, welcome: &str) -> anyhow::Result<()> {
        let has_app = web.has_app();
        let otherwise = web.router(grpc::router(Api::Read, &drive.service)?);
        let otherwise = stile_drive::router(drive.clone()).fallback_service(otherwise);
        let otherwise = otherwise.layer(axum::middleware::from_fn(http::refuse_store_prefix));
        let router = http::router(Api::Read, &drive.service, otherwise);

        let mut lines = format!("drive API: {}\n", self.front_url);
        if let Some(origin) = self.origin.first() {
            lines += &format!("origin API: {}\n", origin.url());
        }
        if has_app {
            lines += &format!("\nOpen {} in a browser.\n", drive.public_url);
        }
        lines += welcome;
        // One write, so that a script which waits for the first line gets them all. A closed output
        // is no reason to stop serving.
        let _ = io::stdout().write_all(lines.as_bytes());

        let ports = self.origin.into_iter().map(|listener| (listener, router.clone()));
        serve_ports(ports.collect(), self.edge, &drive.service).await;
        Ok(())
    }
}
