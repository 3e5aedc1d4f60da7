//! One client's connection, from its handshake to its close.

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use futures_util::FutureExt as _;
use hyper::service::service_fn;
use hyper_util::rt::{TokioExecutor, TokioIo, TokioTimer};
use hyper_util::server::conn::auto::Builder;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tokio::time::timeout;
use tokio_rustls::TlsAcceptor;
use tokio_util::sync::CancellationToken;

use super::age::Age;
use super::exchange::{Refuse, exchange};
use super::idle_timeout::IdleTimeout;
use crate::capacity::Peer;

const HANDSHAKE_DEADLINE: Duration = Duration::from_secs(10);
/// How long the other streams get to finish when the idle timeout closes a connection.
const GRACE_PERIOD: Duration = Duration::from_secs(10);
/// The limit on a request's line and headers. It fits whatever Cloudflare lets through. Of these
/// bytes the URL can have 65,534, the most that `http::Uri` holds; hyper itself refuses more.
const BUFFER_BYTES: usize = 144 << 10;
/// The same limit over HTTP/2, where one connection has many requests. It fits a URL in which every
/// part of a tuple is of the default maximum length and fully escaped, with a page token.
const HTTP2_HEADER_BYTES: u32 = 64 << 10;

pub struct Connection {
    pub router: Router,
    pub refuse: Refuse,
    pub peer: Peer,
    pub stop: CancellationToken,
}

impl Connection {
    pub async fn serve(self, stream: TcpStream, tls: Option<TlsAcceptor>) {
        // Only fails on a connection that is already dead.
        let _ = stream.set_nodelay(true);
        let Some(tls) = tls else { return self.serve_http(stream).await };
        match timeout(HANDSHAKE_DEADLINE, tls.accept(stream)).await {
            Ok(Ok(stream)) => self.serve_http(stream).await,
            Ok(Err(error)) => tracing::debug!("a TLS handshake failed: {error}"),
            Err(_) => tracing::debug!("a TLS handshake timed out"),
        }
    }

    async fn serve_http(self, stream: impl AsyncRead + AsyncWrite + Send + Unpin + 'static) {
        let Self { router, refuse, peer, stop } = self;
        let permit = &peer.permit;
        let idle_timeout = Arc::<IdleTimeout>::default();
        let capacity = permit.capacity();
        let mut http = Builder::new(TokioExecutor::new());
        // Turn hyper's header timeout off: `idle_timeout` covers the headers, for both versions of
        // HTTP.
        http.http1().header_read_timeout(None).max_buf_size(BUFFER_BYTES);
        http.http1().keep_alive(!permit.is_overflow());
        http.http2().max_header_list_size(HTTP2_HEADER_BYTES);
        // HTTP/2 pings detect a client that has vanished while an open stream keeps its connection
        // from counting as idle.
        let client_timeout = capacity.limits.client_timeout;
        http.http2().timer(TokioTimer::new());
        http.http2().keep_alive_interval(client_timeout).keep_alive_timeout(client_timeout);
        let age = Age::default();
        let service = service_fn(|request| {
            age.note(&request);
            exchange(router.clone(), refuse, peer.clone(), idle_timeout.busy(), request)
        });
        let mut connection =
            pin!(http.serve_connection_with_upgrades(TokioIo::new(stream), service));

        let mut elapsed = pin!(idle_timeout.elapsed(capacity));
        let mut old_age = pin!(age.reached(capacity.limits.connection_age).fuse());
        let grace_period = loop {
            tokio::select! {
                biased;
                outcome = &mut connection => return report(outcome),
                () = stop.cancelled() => break Duration::MAX,
                cause = &mut elapsed => {
                    tracing::debug!("closing a connection: {cause}");
                    break GRACE_PERIOD.min(client_timeout);
                }
                // Send GOAWAY and stay in the loop: calls in flight may finish, subject to the idle
                // timeout.
                () = &mut old_age => connection.as_mut().graceful_shutdown(),
            }
        };
        connection.as_mut().graceful_shutdown();
        if let Ok(outcome) = timeout(grace_period, connection).await {
            report(outcome);
        }
    }
}

fn report(outcome: Result<(), axum::BoxError>) {
    if let Err(error) = outcome {
        tracing::debug!("a connection failed: {error}");
    }
}
