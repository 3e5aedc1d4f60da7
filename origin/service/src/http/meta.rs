//! Routes about the server rather than its tuples.

use axum::Json;
use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::http::{StatusCode, Uri};
use axum::response::IntoResponse;
use serde::Serialize;
use stile_base::work;
use stile_wire::Query;
use utoipa::ToSchema;

use super::access::{Identified, Reader};
use super::error::{Acknowledged, Warned};
use super::extract::{MinRevision, when};
use super::openapi::parameters;
use crate::error::Error;
use crate::instrumentation;
use crate::service::{At, SharedService};

const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

#[derive(Debug, Serialize, ToSchema)]
pub struct Health {
    status: &'static str,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Version {
    version: &'static str,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Namespaces {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    namespaces: Vec<Namespace>,
}

#[derive(Debug, Serialize, ToSchema)]
struct Namespace {
    name: String,
}

/// Whether the server runs
#[utoipa::path(
    get,
    path = "/health/alive",
    responses((status = 200, description = "It does", body = Health))
)]
pub async fn alive() -> Json<Health> {
    Json(Health { status: "ok" })
}

/// Whether a check would be answered
#[utoipa::path(
    get,
    path = "/health/ready",
    responses(
        (status = 200, description = "It would", body = Health),
        (status = 503, description = "Postgres is out of reach, or the server is stopping"),
    )
)]
pub async fn ready(State(service): State<SharedService>) -> Result<Json<Health>, Error> {
    service.ready().await?;
    Ok(alive().await)
}

/// The server's version
#[utoipa::path(
    get,
    path = "/version",
    responses((status = 200, description = "The version", body = Version))
)]
pub async fn version(_: Identified) -> Json<Version> {
    Json(Version { version: stile_base::VERSION })
}

/// List the model's namespaces
#[utoipa::path(
    get,
    path = "/namespaces",
    operation_id = "list_namespaces",
    params(parameters::Past),
    responses((status = 200, description = "Their names, sorted", body = Namespaces))
)]
pub async fn namespaces(
    Reader(tenant): Reader,
    uri: Uri,
    MinRevision(at_least): MinRevision,
) -> Result<Warned<Acknowledged<At<Json<Namespaces>>>>, Error> {
    let query = Query::parse(uri.query().unwrap_or_default()).unwrap_or_default();
    let when = when(&query, at_least)?;
    let namespaces = tenant.namespaces(when).await?.map(|names| {
        Json(Namespaces { namespaces: names.into_iter().map(|name| Namespace { name }).collect() })
    });
    Ok(Warned(query.warnings(), Acknowledged::new(when, false, namespaces)))
}

/// The server's metrics
///
/// A key for one store, or a store's prefix, gets that store's alone.
#[utoipa::path(
    get,
    path = "/metrics/prometheus",
    responses(
        (
            status = 200,
            description = "For Prometheus",
            content((String = "application/openmetrics-text"))
        ),
    )
)]
pub async fn metrics(
    Identified { caller, named }: Identified,
    State(service): State<SharedService>,
) -> impl IntoResponse {
    let only = named.map(|store| service.stores.id_of(store)).or(caller.store());
    let mut stores = service.stores.loaded();
    stores.retain(|store| only.is_none_or(|id| id == store.id));
    let process = Some(&*service).filter(|_| caller.is_operators() && named.is_none());
    let page = work::sized(stores.len(), || instrumentation::prometheus_page(process, &stores));
    page.map(|page| ([(CONTENT_TYPE, OPEN_METRICS)], page))
        .map_err(|_| StatusCode::INTERNAL_SERVER_ERROR)
}
