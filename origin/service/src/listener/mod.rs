//! One port: HTTP/1.1 and HTTP/2 side by side, in the clear or over TLS.

mod age;
mod connection;
mod exchange;
mod idle_timeout;
mod inbound;
mod last_port;
mod outbound;
mod overflow;

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Context;
use axum::http::uri::Scheme;
use axum::response::IntoResponse;
use axum::{Extension, Router};
use futures_util::FutureExt as _;
use tokio::net::TcpListener;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;
use tokio_util::sync::CancellationToken;

use self::connection::Connection;
use self::exchange::Refuse;
pub use self::last_port::LastPort;
use self::overflow::{MAX_LIFETIME, Overflow};
use crate::capacity::{Capacity, Peer};
use crate::error::Error;
use crate::port::{Api, Port};

const DRAIN_DEADLINE: Duration = Duration::from_secs(10);
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

/// A bound port that is not yet served.
#[derive(Debug)]
pub struct Listener {
    socket: TcpListener,
    address: SocketAddr,
    port: Port,
    refuse: Refuse,
}

impl Listener {
    pub async fn bind(port: &Port) -> anyhow::Result<Self> {
        let socket = TcpListener::bind(port.address).await.with_context(|| {
            format!("cannot open the {} port at {}", port.api.name(), port.address)
        })?;
        Self::on(socket, port)
    }

    pub fn on(socket: TcpListener, port: &Port) -> anyhow::Result<Self> {
        Ok(Self {
            address: socket.local_addr()?,
            socket,
            port: port.clone(),
            refuse: Error::into_response,
        })
    }

    /// For an API whose errors are not Keto's.
    #[must_use]
    pub fn refusing_with(self, refuse: Refuse) -> Self {
        Self { refuse, ..self }
    }

    pub fn api(&self) -> Api {
        self.port.api
    }

    pub fn address(&self) -> SocketAddr {
        self.address
    }

    pub fn url(&self) -> String {
        format!("{}://{}", if self.port.tls.is_some() { "https" } else { "http" }, self.address)
    }

    pub fn write_listen_file(&self) -> anyhow::Result<()> {
        let Some(path) = &self.port.listen_file else { return Ok(()) };
        std::fs::write(path, self.address.to_string())
            .with_context(|| format!("cannot write {}", path.display()))
    }

    pub async fn serve(self, router: Router, capacity: Arc<Capacity>, stop: CancellationToken) {
        let router = match self.port.cors {
            Some(cors) => router.layer(cors),
            None => router,
        };
        // Record the scheme for handlers, since an HTTP/1 request does not carry it.
        let router = match self.port.tls {
            Some(_) => router.layer(Extension(Scheme::HTTPS)),
            None => router,
        };
        let tls = self.port.tls.map(TlsAcceptor::from);
        accept(self.socket, tls, (router, self.refuse), capacity, stop).await;
    }
}

/// Serves until `stop` is cancelled, and then lets the requests under way finish.
pub async fn serve(
    socket: TcpListener,
    tls: Option<TlsAcceptor>,
    router: Router,
    capacity: Arc<Capacity>,
    stop: CancellationToken,
) {
    accept(socket, tls, (router, Error::into_response), capacity, stop).await;
}

async fn accept(
    socket: TcpListener,
    tls: Option<TlsAcceptor>,
    (router, refuse): (Router, Refuse),
    capacity: Arc<Capacity>,
    stop: CancellationToken,
) {
    let mut connections = JoinSet::new();
    let mut overflow = Overflow::default();
    while let Some(accepted) = stop.run_until_cancelled(socket.accept()).await {
        while connections.try_join_next().is_some() {}
        let (stream, address) = match accepted {
            Ok(accepted) => accepted,
            // Usually out of file descriptors, which passes as connections close.
            Err(error) => {
                tracing::warn!("cannot accept a connection: {error}");
                sleep(ACCEPT_PAUSE).await;
                continue;
            }
        };
        let permit = capacity.permit();
        let is_overflow = permit.is_overflow();
        // Each connection gets a child token, because waiting on a shared one would contend for its
        // lock.
        let connection = Connection {
            router: router.clone(),
            refuse,
            peer: Peer { address: address.ip(), permit },
            stop: stop.child_token(),
        };
        let serving = connection.serve(stream, tls.clone());
        if is_overflow {
            overflow.add(connections.spawn(timeout(MAX_LIFETIME, serving).map(drop))).await;
        } else {
            connections.spawn(serving);
        }
    }
    drop(socket);
    let drained = async { while connections.join_next().await.is_some() {} };
    if timeout(DRAIN_DEADLINE, drained).await.is_err() {
        tracing::warn!("cutting off requests that took over {DRAIN_DEADLINE:?} to finish");
    }
}

/// Raises the limit on open files to its maximum. The usual 1,024 would run out long before the
/// connection limit, and would then also block new connections to Postgres and S3.
pub fn allow_open_files(connections: usize) {
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

    let maximum = getrlimit(Resource::Nofile).maximum;
    // Some systems refuse their own maximum, and keep the limit as it was.
    let _ = setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum });
    let files = getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX);
    if files <= connections as u64 {
        tracing::warn!("only {files} files can be open: raise that, or lower --max-connections");
    }
}
