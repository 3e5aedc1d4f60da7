//! Opens the bucket, which may mean serving it ourselves.

use std::net::SocketAddr;

use anyhow::Context;
use stile_drive_wire::Setup;
use stile_storage::client::{Client, CredentialSource};
use stile_storage::local::Endpoint;
use stile_storage::{Bucket, Settings};
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

use crate::capacity::{Capacity, CapacityLimits};
use crate::config::{BucketSettings, LocalBucket};
use crate::drive::DriveAtEdge;
use crate::edge::local_url;
use crate::listener::LastPort;
use crate::service::SharedService;
use crate::store::MIGRATIONS;
use crate::{data_folder, listener, s3, work};

/// The local endpoint. A port of its own keeps what users upload out of the app's origin.
pub struct LocalS3 {
    endpoint: Endpoint,
    socket: TcpListener,
}

pub struct Opened {
    pub client: Client,
    /// Where the next key comes from, unless the settings fix it.
    pub key_source: Option<CredentialSource>,
    pub local: Option<LocalS3>,
}

pub async fn open(settings: &BucketSettings) -> anyhow::Result<Opened> {
    let local = match settings {
        BucketSettings::Remote(remote) => {
            let (client, key_source) = s3::connect(remote).await?;
            return Ok(Opened { client, key_source, local: None });
        }
        BucketSettings::Local(local) => local,
    };
    data_folder::require_known(local.data())?;
    let endpoint = work::long(|| Endpoint::open(&local.folder))
        .with_context(|| format!("cannot keep files in {}", local.folder.display()))?;
    let socket = bind(local).await?;
    let bucket = Bucket::new(Settings {
        public_endpoint: local.public_url.clone(),
        lifetimes: local.lifetimes,
        ..endpoint.settings(&local_url(socket.local_addr()?))
    })?;
    let local = Some(LocalS3 { endpoint, socket });
    Ok(Opened { client: Client::new(bucket)?, key_source: None, local })
}

/// Runs for ever, so that edges sign as the origin does.
pub async fn share_with_edges(setup: Setup, client: Client, service: SharedService) {
    let mut changes = client.watch_bucket();
    loop {
        let bucket = Bucket::clone(&changes.borrow_and_update());
        match DriveAtEdge::new(Setup { bucket, ..setup.clone() }) {
            Ok(extension) => service.edges.set_extension(extension),
            Err(error) => tracing::error!(%error, "cannot give edges the bucket's new key"),
        }
        // Cannot fail while `client` lives.
        let _ = changes.changed().await;
    }
}

/// Notes that this version has run the local endpoint's folder, if there is one.
pub fn mark(settings: &BucketSettings) -> anyhow::Result<()> {
    match settings {
        BucketSettings::Local(local) => data_folder::mark(local.data(), MIGRATIONS.len()),
        BucketSettings::Remote(_) => Ok(()),
    }
}

impl LocalS3 {
    /// With room of its own, because the requests that fill the origin's may be waiting for it.
    pub async fn serve(self, limits: CapacityLimits, stop: CancellationToken) {
        // Computations are counted for the whole process, and these are the origin's.
        let capacity = Capacity::new(CapacityLimits { computations: usize::MAX, ..limits });
        listener::serve(self.socket, None, self.endpoint.router(), capacity, stop).await;
    }
}

async fn bind(local: &LocalBucket) -> anyhow::Result<TcpListener> {
    if let Some(port) = local.port {
        let address = SocketAddr::new(local.host.ip(), port);
        let socket = TcpListener::bind(address).await;
        return socket.with_context(|| format!("cannot open the S3 port at {address}"));
    }
    let last = LastPort(local.folder.with_extension("port"));
    let socket = last.bind(local.host.ip(), local.host.port()).await;
    let socket = socket.context("cannot open an S3 port")?;
    last.record(socket.local_addr()?.port())?;
    Ok(socket)
}
