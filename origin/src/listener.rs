//! One port: HTTP/1.1 and HTTP/2 side by side, in the clear or over TLS.

use std::net::SocketAddr;
use std::time::Duration;

use anyhow::Context;
use axum::Router;
use hyper_util::rt::{TokioExecutor, TokioIo, TokioTimer};
use hyper_util::server::conn::auto::Builder;
use hyper_util::server::graceful::{GracefulShutdown, Watcher};
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;
use tokio_util::sync::CancellationToken;

use crate::config::{Api, Port};

/// Also how long a connection may idle. Go's clients keep one for 90 s, and should close it first.
const HEADER_DEADLINE: Duration = Duration::from_secs(120);
const HANDSHAKE_DEADLINE: Duration = Duration::from_secs(10);
const DRAIN_DEADLINE: Duration = Duration::from_secs(10);
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

/// A bound port that is not yet served.
#[derive(Debug)]
pub struct Listener {
    socket: TcpListener,
    address: SocketAddr,
    port: Port,
}

impl Listener {
    pub async fn bind(port: &Port) -> anyhow::Result<Self> {
        let socket = TcpListener::bind(port.address).await.with_context(|| {
            format!("cannot open the {} port at {}", port.api.name(), port.address)
        })?;
        Ok(Self { address: socket.local_addr()?, socket, port: port.clone() })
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

    /// Serves until `stop` is cancelled, and then lets the requests under way finish.
    pub async fn serve(self, router: Router, stop: CancellationToken) {
        let router = match self.port.cors {
            Some(cors) => router.layer(cors),
            None => router,
        };
        let tls = self.port.tls.map(TlsAcceptor::from);
        let connections = GracefulShutdown::new();
        while let Some(accepted) = stop.run_until_cancelled(self.socket.accept()).await {
            match accepted {
                Ok((stream, _)) => {
                    tokio::spawn(greet(stream, tls.clone(), router.clone(), connections.watcher()));
                }
                // Usually out of file descriptors, which passes as connections close.
                Err(error) => {
                    tracing::warn!("cannot accept a connection: {error}");
                    sleep(ACCEPT_PAUSE).await;
                }
            }
        }
        drop(self.socket);
        if timeout(DRAIN_DEADLINE, connections.shutdown()).await.is_err() {
            tracing::warn!("cutting off requests that took over {DRAIN_DEADLINE:?} to finish");
        }
    }
}

async fn greet(stream: TcpStream, tls: Option<TlsAcceptor>, router: Router, watcher: Watcher) {
    // Only fails on a connection that is already dead.
    let _ = stream.set_nodelay(true);
    let Some(tls) = tls else { return converse(stream, router, watcher).await };
    match timeout(HANDSHAKE_DEADLINE, tls.accept(stream)).await {
        Ok(Ok(stream)) => converse(stream, router, watcher).await,
        Ok(Err(error)) => tracing::debug!("a TLS handshake failed: {error}"),
        Err(_) => tracing::debug!("a TLS handshake timed out"),
    }
}

async fn converse<S>(stream: S, router: Router, watcher: Watcher)
where
    S: AsyncRead + AsyncWrite + Send + Unpin + 'static,
{
    let mut http = Builder::new(TokioExecutor::new());
    http.http1().timer(TokioTimer::new()).header_read_timeout(HEADER_DEADLINE);
    http.http2().timer(TokioTimer::new());
    let connection = http.serve_connection(TokioIo::new(stream), TowerToHyperService::new(router));
    if let Err(error) = watcher.watch(connection).await {
        tracing::debug!("a connection failed: {error}");
    }
}
