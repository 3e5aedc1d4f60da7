//! The HTTP server around s3s: connections, CORS, and the headers that stop an uploaded file from
//! running script.

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::body::Body;
use axum::extract::{Request, State};
use axum::http::{HeaderValue, Method, StatusCode, header};
use axum::middleware::map_response;
use axum::response::{IntoResponse, Response};
use hyper_util::rt::{TokioExecutor, TokioIo, TokioTimer};
use hyper_util::server::conn::auto::Builder;
use hyper_util::server::graceful::{GracefulShutdown, Watcher};
use hyper_util::service::TowerToHyperService;
use s3s::auth::SimpleAuth;
use s3s::service::{S3Service, S3ServiceBuilder};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;
use tower_http::cors::{AllowHeaders, Any, CorsLayer};
use tracing::Dispatch;
use tracing::instrument::WithSubscriber;

use super::access::SignedOnly;
use super::disk::Disk;
use super::operations::Operations;
use super::reading::ReadOptions;
use crate::Credentials;

/// How long a request's headers may take, and so how long a connection may idle. It is longer than
/// the client's idle timeout, so that the client closes first.
const HEADER_DEADLINE: Duration = Duration::from_secs(120);
const DRAIN_DEADLINE: Duration = Duration::from_secs(5);
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

/// Forbids script. It allows images, media and inline styles, because a browser shows such a file
/// in a page of its own making.
const CONTENT_POLICY: &str =
    "sandbox; default-src 'none'; img-src 'self'; media-src 'self'; style-src 'unsafe-inline'";

pub(super) fn router(disk: Arc<Disk>, credentials: Credentials) -> Router {
    let mut s3 = S3ServiceBuilder::new(Operations(disk));
    s3.set_auth(SimpleAuth::from_single(credentials.access_key_id, credentials.secret_access_key));
    s3.set_access(SignedOnly);

    // Any origin is allowed: the signature is the credential, and cookies are ignored.
    let cors = CorsLayer::new()
        .allow_origin(Any)
        .allow_methods([Method::GET, Method::HEAD, Method::PUT])
        .allow_headers(AllowHeaders::mirror_request())
        .expose_headers([
            header::ACCEPT_RANGES,
            header::CONTENT_DISPOSITION,
            header::CONTENT_RANGE,
            header::ETAG,
        ])
        .max_age(Duration::from_secs(3600));
    Router::new()
        .fallback(answer)
        .with_state(s3.build())
        .layer(cors)
        .layer(map_response(add_security_headers))
}

async fn answer(State(s3): State<S3Service>, request: Request) -> Response {
    if !matches!(*request.method(), Method::GET | Method::HEAD) {
        return call(&s3, request).await;
    }
    let (mut request, _) = request.into_parts();
    let options = ReadOptions::take_from(&mut request);
    let mut answer = call(&s3, Request::from_parts(request.clone(), Body::empty())).await;
    // Tries a refused HEAD again as a GET. A signature covers the method, but whoever may get an
    // object may also read its headers.
    if request.method == Method::HEAD && answer.status() == StatusCode::FORBIDDEN {
        request.method = Method::GET;
        answer = call(&s3, Request::from_parts(request, Body::empty())).await;
    }
    options.apply(answer).unwrap_or_else(|error| {
        tracing::error!("cannot answer a read: {error}");
        StatusCode::INTERNAL_SERVER_ERROR.into_response()
    })
}

async fn call(s3: &S3Service, request: Request) -> Response {
    // s3s's logging is turned off: it would log signed URLs, and each missing key as an error.
    match s3.call(request.map(s3s::Body::http_body_unsync)).with_subscriber(Dispatch::none()).await
    {
        Ok(response) => response.map(Body::new),
        Err(_) => StatusCode::INTERNAL_SERVER_ERROR.into_response(),
    }
}

/// Stops a served file from running script. Cookies ignore ports, so a script here could read or
/// set the app's.
async fn add_security_headers(mut response: Response) -> Response {
    let headers = response.headers_mut();
    headers.insert(header::CONTENT_SECURITY_POLICY, HeaderValue::from_static(CONTENT_POLICY));
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    headers.insert(header::REFERRER_POLICY, HeaderValue::from_static("no-referrer"));
    // A shared cache would go on answering a URL that has expired.
    headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("private"));
    response
}

pub(super) async fn serve(router: Router, listener: TcpListener, stop: CancellationToken) {
    let graceful = GracefulShutdown::new();
    let mut connections = JoinSet::new();
    while let Some(accepted) = stop.run_until_cancelled(listener.accept()).await {
        while connections.try_join_next().is_some() {}
        match accepted {
            Ok((stream, _)) => {
                connections.spawn(serve_connection(stream, router.clone(), graceful.watcher()));
            }
            // Usually out of file descriptors, which passes as connections close.
            Err(error) => {
                tracing::warn!("cannot accept a connection for files: {error}");
                sleep(ACCEPT_PAUSE).await;
            }
        }
    }
    drop(listener);
    if timeout(DRAIN_DEADLINE, graceful.shutdown()).await.is_err() {
        tracing::warn!("cutting off transfers that took over {DRAIN_DEADLINE:?} to finish");
    }
    connections.shutdown().await;
}

async fn serve_connection(stream: TcpStream, router: Router, watcher: Watcher) {
    // Only fails on a connection that is already dead.
    let _ = stream.set_nodelay(true);
    let mut http = Builder::new(TokioExecutor::new()).http1_only();
    http.http1().timer(TokioTimer::new()).header_read_timeout(HEADER_DEADLINE);
    let connection = http.serve_connection(TokioIo::new(stream), TowerToHyperService::new(router));
    if let Err(error) = watcher.watch(connection).await {
        tracing::debug!("a connection for files failed: {error}");
    }
}
