//! Opens the bucket: a remote S3 store, or a local endpoint that this process serves.

use std::net::SocketAddr;

use anyhow::Context;
use stile_base::work;
use stile_service::capacity::{Capacity, CapacityLimits};
use stile_service::listener::{self, LastPort};
use stile_storage::client::{Client, CredentialSource};
use stile_storage::local::{Endpoint, Space};
use stile_storage::{Bucket, Settings};
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

use crate::config::{BucketSettings, LocalBucket};
use crate::edge::local_url;
use crate::{data_folder, s3};

/// The local S3 endpoint. It has its own port, so that browsers do not give an uploaded page the
/// web app's origin.
pub struct LocalS3 {
    endpoint: Endpoint,
    socket: TcpListener,
}

/// What an application needs of its bucket.
pub struct Storage {
    pub client: Client,
    pub local_space: Option<Space>,
}

pub struct OpenedBucket {
    pub storage: Storage,
    /// Where to renew the S3 credentials, unless the settings give a fixed key.
    pub key_source: Option<CredentialSource>,
    pub local: Option<LocalS3>,
}

pub async fn open(settings: &BucketSettings) -> anyhow::Result<OpenedBucket> {
    let local = match settings {
        BucketSettings::Remote(remote) => {
            let (client, key_source) = s3::connect(remote).await?;
            let storage = Storage { client, local_space: None };
            return Ok(OpenedBucket { storage, key_source, local: None });
        }
        BucketSettings::Local(local) => local,
    };
    data_folder::require_known(local.data())?;
    let endpoint = work::long(|| Endpoint::open(&local.folder))
        .with_context(|| format!("cannot keep files in {}", local.folder.display()))?
        .with_reserve(local.reserve);
    let socket = bind(local).await?;
    let bucket = Bucket::new(Settings {
        public_endpoint: local.public_url.clone(),
        lifetimes: local.lifetimes,
        ..endpoint.settings(&local_url(socket.local_addr()?))
    })?;
    let local_space = Some(endpoint.space().clone());
    let storage = Storage { client: Client::new(bucket)?, local_space };
    let local = Some(LocalS3 { endpoint, socket });
    Ok(OpenedBucket { storage, key_source: None, local })
}

impl LocalS3 {
    /// Serves the endpoint with its own capacity. If it shared the origin's, the requests that wait
    /// for it could use that up.
    pub async fn serve(self, limits: CapacityLimits, stop: CancellationToken) {
        // Has no limit on computations: they are counted for the whole process, and the origin's
        // would make this endpoint refuse requests.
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
