//! Routes about the server rather than its tuples.

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use serde::Serialize;

use super::extract::MinRevision;
use crate::error::Error;
use crate::service::{At, SharedService};

const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

#[derive(Debug, Serialize)]
pub struct Health {
    status: &'static str,
}

#[derive(Debug, Serialize)]
pub struct Version {
    version: &'static str,
}

#[derive(Debug, Serialize)]
pub struct Namespaces {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    namespaces: Vec<Namespace>,
}

#[derive(Debug, Serialize)]
struct Namespace {
    name: String,
}

pub async fn alive() -> Json<Health> {
    Json(Health { status: "ok" })
}

pub async fn ready(State(service): State<SharedService>) -> Result<Json<Health>, Error> {
    service.ready().await?;
    Ok(alive().await)
}

pub async fn version() -> Json<Version> {
    Json(Version { version: crate::VERSION })
}

pub async fn namespaces(
    State(service): State<SharedService>,
    MinRevision(at_least): MinRevision,
) -> Result<At<Json<Namespaces>>, Error> {
    Ok(service.namespaces(at_least).await?.map(|names| {
        Json(Namespaces { namespaces: names.into_iter().map(|name| Namespace { name }).collect() })
    }))
}

pub async fn metrics(State(service): State<SharedService>) -> impl IntoResponse {
    let page = service.metrics.render(&service.store.peek());
    page.map(|page| ([(CONTENT_TYPE, OPEN_METRICS)], page))
        .map_err(|_| StatusCode::INTERNAL_SERVER_ERROR)
}
