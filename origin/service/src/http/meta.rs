//! Routes about the server rather than its tuples.

use axum::Json;
use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::http::{StatusCode, Uri};
use axum::response::IntoResponse;
use serde::Serialize;
use stile_wire::Query;
use utoipa::ToSchema;

use super::error::Warned;
use super::extract::MinRevision;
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
pub async fn version() -> Json<Version> {
    Json(Version { version: stile_base::VERSION })
}

/// List the model's namespaces
#[utoipa::path(
    get,
    path = "/namespaces",
    operation_id = "list_namespaces",
    responses((status = 200, description = "Their names, sorted", body = Namespaces))
)]
pub async fn namespaces(
    State(service): State<SharedService>,
    uri: Uri,
    MinRevision(at_least): MinRevision,
) -> Result<Warned<At<Json<Namespaces>>>, Error> {
    let warnings = Query::parse(uri.query().unwrap_or_default()).unwrap_or_default().warnings();
    let namespaces = service.namespaces(at_least).await?.map(|names| {
        Json(Namespaces { namespaces: names.into_iter().map(|name| Namespace { name }).collect() })
    });
    Ok(Warned(warnings, namespaces))
}

/// The server's metrics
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
pub async fn metrics(State(service): State<SharedService>) -> impl IntoResponse {
    let page = instrumentation::prometheus_page(&service);
    page.map(|page| ([(CONTENT_TYPE, OPEN_METRICS)], page))
        .map_err(|_| StatusCode::INTERNAL_SERVER_ERROR)
}
