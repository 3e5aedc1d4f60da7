//! Sends each end user's request to its route.

mod admin;
mod explain;
mod files;
mod me;
mod proxy;

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::header::{
    ACCESS_CONTROL_ALLOW_HEADERS, ACCESS_CONTROL_ALLOW_METHODS, ACCESS_CONTROL_ALLOW_ORIGIN,
    ACCESS_CONTROL_MAX_AGE, ACCESS_CONTROL_REQUEST_HEADERS, ACCESS_CONTROL_REQUEST_METHOD,
    CONTENT_TYPE, VARY,
};
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use stile_gateway_wire::{Endpoint, Original, Path, SUBJECT_HEADER, User};
use stile_service::http::{MinRevision, named_store};
use stile_service::{Error as ServiceError, SharedService};
use stile_wire::StoreRef;

pub use self::admin::{ADMIN_PATH, admin_routes};
pub use self::explain::{EXPLAIN_PATH, Explained};
use crate::call::{Call, JoinedHeaders};
use crate::error::{Error, Result};
use crate::registry::Gateways;

/// Middleware for the requests that match no route of the service. It takes those that are the
/// gateway's, or the application's if there is an `upstream`.
pub async fn serve_end_users(
    State((service, gateways)): State<(SharedService, Arc<Gateways>)>,
    request: Request,
    next: Next,
) -> Response {
    let is_grpc = request
        .headers()
        .get(CONTENT_TYPE)
        .is_some_and(|it| it.as_bytes().starts_with(b"application/grpc"));
    let (parts, body) = request.into_parts();
    let endpoint = Endpoint::of(parts.uri.path());
    // An edge sends all of `/admin/` to the write port, and such a request may bear an admin's key.
    if endpoint.is_none() && (is_grpc || parts.uri.path().starts_with("/admin/")) {
        return next.run(Request::from_parts(parts, body)).await;
    }
    let call = match open(&service, gateways, &parts).await {
        Ok(call) if endpoint.is_some() || call.gateway.upstream.is_some() => call,
        Err(error) if endpoint.is_some() || error.status() != StatusCode::NOT_FOUND => {
            return error.into_response();
        }
        _ => return next.run(Request::from_parts(parts, body)).await,
    };
    let origin = call.settings().allowed_origin(&call.headers);
    let outcome = match (endpoint, &parts.method) {
        (Some(Endpoint::ForwardAuth(path)), _) => {
            return forward_auth(&call, &parts, path).await.unwrap_or_else(Error::for_proxy);
        }
        (_, &Method::OPTIONS)
            if origin.is_some() && parts.headers.contains_key(ACCESS_CONTROL_REQUEST_METHOD) =>
        {
            Ok(preflight(&parts.headers))
        }
        (Some(Endpoint::Check), &Method::POST) => me::check(&call, body).await,
        (Some(Endpoint::Abilities), &Method::POST) => me::abilities(&call, body).await,
        (Some(Endpoint::Objects), &Method::GET) => me::objects(&call, &parts.uri).await,
        (Some(Endpoint::File(path)), _) => files::serve(&call, path, &parts, body).await,
        (Some(_), _) => Err(ServiceError::WrongMethod.into()),
        (None, _) => proxy::pass_on(&call, parts, body, &service.stopping).await,
    };
    let mut response = outcome.into_response();
    let headers = response.headers_mut();
    headers.append(VARY, HeaderValue::from_static("origin"));
    if let Some(origin) = origin.filter(|_| !headers.contains_key(ACCESS_CONTROL_ALLOW_ORIGIN)) {
        for (name, value) in call.settings().cors_headers(&origin) {
            if let Ok(value) = HeaderValue::try_from(value) {
                headers.append(name, value);
            }
        }
    }
    response
}

async fn open(service: &SharedService, gateways: Arc<Gateways>, parts: &Parts) -> Result<Call> {
    // Only the path names the store. A proxy passes the client's headers on, and `Stile-Store` would let
    // them choose whose rules judge them.
    let store = named_store(&HeaderMap::new(), &parts.extensions)?.unwrap_or(StoreRef::Default);
    let tenant = service.tenant_for_end_users(store).await?;
    let MinRevision(at_least) = MinRevision::of(&parts.headers)?;
    let (headers, peer) = (JoinedHeaders(parts.headers.clone()), service.edges.peer_of(parts));
    Call::open(gateways, tenant, headers, peer, at_least).await
}

async fn forward_auth(call: &Call, parts: &Parts, path: Option<&str>) -> Result<Response> {
    let query = parts.uri.query().unwrap_or_default();
    let Original { method, path } =
        Original::of(parts.method.as_str(), path, query, &call.headers)?;
    let (_, demand) = call.settings().route(&method, &Path::parse(&path)?);
    let user = call.admit(&method, &demand).await?;
    Ok(user.map(|user| [(SUBJECT_HEADER, User::header(user.as_ref()))]).into_response())
}

/// Lets an allowed origin send whatever it asks to. The request itself is still decided.
fn preflight(asked: &HeaderMap) -> Response {
    let mut headers =
        HeaderMap::from_iter([(ACCESS_CONTROL_MAX_AGE, HeaderValue::from_static("7200"))]);
    for (question, answer) in [
        (ACCESS_CONTROL_REQUEST_METHOD, ACCESS_CONTROL_ALLOW_METHODS),
        (ACCESS_CONTROL_REQUEST_HEADERS, ACCESS_CONTROL_ALLOW_HEADERS),
    ] {
        headers.extend(asked.get(question).map(|value| (answer, value.clone())));
    }
    (StatusCode::NO_CONTENT, headers).into_response()
}
