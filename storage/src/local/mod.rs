//! An S3 endpoint that serves one bucket from a folder, for when there is no S3.
//!
//! It has the operations that this crate signs and sends, by path addressing. It keeps content
//! alone: no types, no metadata, no versions.

mod access;
mod disk;
mod listing;
mod names;
mod objects;
mod operations;
mod reading;
mod server;
mod space;
mod stat;
mod transfer;
mod uploads;

use std::io;
use std::path::Path;
use std::sync::Arc;

use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

use self::disk::Disk;
pub use self::listing::sizes;
pub use self::space::{Space, Usage};
use crate::{Addressing, Credentials, Lifetimes, Settings};

const BUCKET: &str = "stile";

/// A folder that is ready to be served. It is locked against other endpoints until this one is
/// dropped.
#[derive(Debug)]
pub struct Endpoint {
    disk: Disk,
    credentials: Credentials,
}

impl Endpoint {
    /// Opens `folder`, making it and its credentials the first time, and discards the writes that
    /// a crash cut short. This blocks.
    pub fn open(folder: &Path) -> io::Result<Self> {
        let disk = Disk::open(folder)?;
        Ok(Self { credentials: access::credentials(&disk)?, disk })
    }

    /// Sets how many bytes of the disk it leaves free. With `None`, that depends on the disk's size.
    pub fn with_reserve(mut self, bytes: Option<u64>) -> Self {
        self.disk.set_reserve(bytes);
        self
    }

    /// The free space that it has for objects.
    pub fn space(&self) -> &Space {
        self.disk.space()
    }

    /// The settings that reach its bucket, once it is served at `url`.
    pub fn settings(&self, url: &str) -> Settings {
        Settings {
            endpoint: url.to_owned(),
            public_endpoint: None,
            bucket: BUCKET.to_owned(),
            region: "us-east-1".to_owned(),
            addressing: Addressing::Path,
            credentials: self.credentials.clone(),
            lifetimes: Lifetimes::default(),
        }
    }

    /// The endpoint's routes, for a caller that accepts the connections itself.
    pub fn router(self) -> axum::Router {
        server::router(Arc::new(self.disk), self.credentials)
    }

    /// Serves until `stop` is cancelled, and then gives the requests under way a moment to finish.
    pub async fn serve(self, listener: TcpListener, stop: CancellationToken) {
        server::serve(self.router(), listener, stop).await;
    }
}
