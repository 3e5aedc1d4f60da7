//! Opens the bucket, which may mean serving it ourselves.

use std::net::SocketAddr;

use anyhow::Context;
use stile_storage::local::Endpoint;
use stile_storage::{Bucket, Settings};
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

use crate::capacity::{Capacity, CapacityLimits};
use crate::config::{BucketSettings, LocalBucket};
use crate::edge::local_url;
use crate::listener::LastPort;
use crate::store::MIGRATIONS;
use crate::{data_folder, listener, work};

/// The local endpoint. A port of its own keeps what users upload out of the app's origin.
pub struct LocalS3 {
    endpoint: Endpoint,
    socket: TcpListener,
}

pub async fn open(settings: &BucketSettings) -> anyhow::Result<(Bucket, Option<LocalS3>)> {
    let local = match settings {
        BucketSettings::Remote(bucket) => return Ok(((**bucket).clone(), None)),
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
    Ok((bucket, Some(LocalS3 { endpoint, socket })))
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
