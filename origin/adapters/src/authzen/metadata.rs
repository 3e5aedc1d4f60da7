//! Where a store's endpoints are. It needs no key, and so does not say whether the store exists.

use axum::Json;
use axum::extract::Path;
use axum::http::request::Parts;
use axum::http::uri::Scheme;
use serde_json::Value;
use stile_adapters_wire::authzen::{BASE_URL_HEADER, metadata};
use stile_service::Error;
use stile_service::http::StorePrefix;
use stile_store::StoreError;
use stile_wire::StoreRef;

use super::question::Failure;

pub(super) async fn of_prefix(request: Parts) -> Result<Json<Value>, Failure> {
    let prefix = request.extensions.get().map(|StorePrefix(store)| format!("/stores/{store}"));
    Ok(Json(metadata(&(base_url(&request)? + &prefix.unwrap_or_default()))))
}

/// The specification puts a tenant's path after the well-known name.
pub(super) async fn of_suffix(
    Path(id): Path<String>,
    request: Parts,
) -> Result<Json<Value>, Failure> {
    id.parse::<StoreRef>().or(Err(Error::Store(StoreError::NoSuchStore)))?;
    Ok(Json(metadata(&format!("{}/stores/{id}", base_url(&request)?))))
}

/// The scheme and the host that the client asked at. Whoever misstates them misleads only themselves.
fn base_url(request: &Parts) -> Result<String, Error> {
    let header = |name| request.headers.get(name).and_then(|it| it.to_str().ok());
    let (scheme, host) = match header(BASE_URL_HEADER).and_then(|it| it.split_once("://")) {
        Some(at_edge) => at_edge,
        None => {
            let host = request.uri.authority().map(|it| it.as_str()).or(header("host"));
            let scheme = request.extensions.get().map_or("http", Scheme::as_str);
            (scheme, host.ok_or(Error::Malformed { field: "Host", fault: "is missing" })?)
        }
    };
    let scheme = if header("x-forwarded-proto") == Some("https") { "https" } else { scheme };
    Ok(format!("{scheme}://{host}"))
}
