//! Passes an allowed request on to the application. Bodies stream both ways, and so does a WebSocket.

use std::time::Duration;

use axum::body::{Body, HttpBody};
use axum::http::header::{
    AUTHORIZATION, CONNECTION, CONTENT_SECURITY_POLICY, COOKIE, HOST, SET_COOKIE, UPGRADE,
};
use axum::http::request::Parts;
use axum::http::uri::PathAndQuery;
use axum::http::{HeaderMap, HeaderName, HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use hyper::upgrade::OnUpgrade;
use hyper_util::rt::TokioIo;
use stile_base::clock;
use stile_gateway_wire::{Headers, Original, Path, SUBJECT_HEADER, UPSTREAM_HEADER, User};
use stile_service::capacity::Peer;
use stile_wire::header::APPLIED;
use tokio_util::sync::CancellationToken;

use crate::call::Call;
use crate::error::{Error, Result};
use crate::registry::Seat;

const UNREACHABLE: Error = Error::Unavailable("the application cannot be reached");
const WEBSOCKET: &str = "websocket";
/// A socket is decided only as it opens, so this bounds how long one outlives a revocation.
const MAX_SOCKET_LIFETIME: Duration = Duration::from_secs(3600);
/// The headers that are about one connection.
const HOP_BY_HOP: [&str; 8] = [
    "connection",
    "expect",
    "keep-alive",
    "proxy-authorization",
    "te",
    "trailer",
    "transfer-encoding",
    "upgrade",
];
/// With one of these an application may serve another path, or believe in another client.
const REDIRECTING: [&str; 5] =
    ["forwarded", "x-original-url", "x-real-ip", "x-rewrite-url", "proxy"];
/// What a trusted proxy may say of the request.
const OF_TRUSTED_PROXY: [&str; 2] = ["x-forwarded-host", "x-forwarded-proto"];

pub async fn pass_on(
    call: &Call,
    mut parts: Parts,
    body: Body,
    stopping: &CancellationToken,
) -> Result<Response> {
    let (base, client) = call.gateway.upstream.as_ref().ok_or(Error::NoGateway)?;
    let query = parts.uri.query().unwrap_or_default();
    let Original { method, path } =
        Original::of(parts.method.as_str(), Some(parts.uri.path()), query, &call.headers)?;
    let (_, demand) = call.settings().route(&method, &Path::parse(&path)?);
    let user = call.admit(&method, &demand).await?.value;

    let asks_for_socket =
        call.headers.value("upgrade").is_some_and(|it| it.eq_ignore_ascii_case(WEBSOCKET));
    let upgrade = parts.extensions.remove::<OnUpgrade>().filter(|_| asks_for_socket);
    let mut headers = outgoing_headers(call, parts.headers, user.as_ref());
    let seat =
        upgrade.is_some().then(|| call.gateways.seat_for_socket(&call.tenant)).transpose()?;
    if upgrade.is_some() {
        add_upgrade(&mut headers);
    }
    let target = parts.uri.path_and_query().map_or("/", PathAndQuery::as_str);
    let request = client
        .request(parts.method, format!("{}{target}", base.as_str().trim_end_matches('/')))
        .headers(headers);
    let request = if body.is_end_stream() {
        request
    } else {
        request.body(reqwest::Body::wrap_stream(body.into_data_stream()))
    };
    let mut answer = request.send().await.map_err(|error| {
        tracing::warn!(
            "cannot reach the application: {:#}",
            anyhow::Error::from(error.without_url())
        );
        UNREACHABLE
    })?;

    let (status, mut headers) = (answer.status(), std::mem::take(answer.headers_mut()));
    remove_own_headers(&mut headers);
    headers.insert(UPSTREAM_HEADER, HeaderValue::from_static(APPLIED));
    // All stores share one web origin, so a store's pages get none of its rights.
    if call.gateway.is_stored {
        headers.remove(SET_COOKIE);
        headers.append(CONTENT_SECURITY_POLICY, HeaderValue::from_static("sandbox"));
    }
    if status != StatusCode::SWITCHING_PROTOCOLS {
        // A body whose size is known would count as held in memory.
        return Ok((status, headers, Body::from_stream(answer.bytes_stream())).into_response());
    }
    let (upgrade, application) = upgrade.zip(answer.upgrade().await.ok()).ok_or(UNREACHABLE)?;
    let left = user.as_ref().and_then(User::expiry).map(|end| end.0.saturating_sub(clock::now().0));
    let left = left.map_or(Duration::MAX, |it| Duration::from_millis(it.try_into().unwrap_or(0)));
    let lifetime = left.min(MAX_SOCKET_LIFETIME);
    let relaying = relay(upgrade, application, (parts.extensions.remove(), seat));
    tokio::spawn(
        stopping.clone().run_until_cancelled_owned(tokio::time::timeout(lifetime, relaying)),
    );
    add_upgrade(&mut headers);
    Ok((status, headers).into_response())
}

/// `_counts` keeps the socket counted among the origin's connections, and among its store's sockets.
async fn relay(
    client: OnUpgrade,
    mut application: reqwest::Upgraded,
    _counts: (Option<Peer>, Option<Seat>),
) {
    if let Ok(client) = client.await {
        // It ends in an error whenever a side hangs up rudely, which is nobody's concern here.
        let _ = tokio::io::copy_bidirectional(&mut TokioIo::new(client), &mut application).await;
    }
}

fn outgoing_headers(call: &Call, mut headers: HeaderMap, user: Option<&User>) -> HeaderMap {
    let is_trusted = call.peer.is_some_and(|it| {
        call.gateways.trusted_proxies.iter().any(|net| net.contains(&it.to_canonical()))
    });
    remove_own_headers(&mut headers);
    remove_where(&mut headers, |name| {
        let is_forwarded =
            name.starts_with("x-forwarded-") && !(is_trusted && OF_TRUSTED_PROXY.contains(&name));
        is_forwarded || name == HOST || REDIRECTING.contains(&name)
    });
    // A store's admin must not get a key that was meant for Stile, or another store's cookie.
    if call.gateway.is_stored {
        let is_verified = user.is_some_and(User::has_token);
        remove_where(&mut headers, |name| {
            name == COOKIE || (name == AUTHORIZATION && !is_verified)
        });
    }
    let own = [
        (SUBJECT_HEADER, Some(User::header(user))),
        ("x-forwarded-for", call.client_ip().map(|it| it.to_string())),
    ];
    for (name, value) in own {
        headers.extend(
            value
                .and_then(|it| HeaderValue::try_from(it).ok())
                .map(|it| (HeaderName::from_static(name), it)),
        );
    }
    headers
}

/// Removes the headers that are about the connection, and those that only Stile may set.
fn remove_own_headers(headers: &mut HeaderMap) {
    let named = headers
        .get_all(CONNECTION)
        .iter()
        .filter_map(|it| it.to_str().ok())
        .flat_map(|it| it.split(','));
    let named = Vec::from_iter(named.map(|name| name.trim().to_ascii_lowercase()));
    remove_where(headers, |name| {
        name.starts_with("stile-")
            || HOP_BY_HOP.contains(&name)
            || named.iter().any(|it| it == name)
    });
}

/// A name is judged with `-` for each `_`, since CGI and its heirs do not tell them apart.
fn remove_where(headers: &mut HeaderMap, is_unwanted: impl Fn(&str) -> bool) {
    let names = Vec::from_iter(
        headers.keys().filter(|it| is_unwanted(&it.as_str().replace('_', "-"))).cloned(),
    );
    names.into_iter().for_each(|name| drop(headers.remove(name)));
}

fn add_upgrade(headers: &mut HeaderMap) {
    headers.insert(CONNECTION, HeaderValue::from_static("upgrade"));
    headers.insert(UPGRADE, HeaderValue::from_static(WEBSOCKET));
}
