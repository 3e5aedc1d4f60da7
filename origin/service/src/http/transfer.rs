use std::convert::Infallible;

use axum::Json;
use axum::body::{Body, HttpBody};
use axum::extract::State;
use axum::http::Uri;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use futures_util::{StreamExt, TryStreamExt};
use serde::{Deserialize, Serialize};
use stile_wire::RequestError;
use utoipa::ToSchema;

use super::error::Warned;
use super::extract::{MinRevision, query};
use super::openapi::schemas;
use crate::error::Error;
use crate::service::{At, SharedService};

pub const IMPORT_PATH: &str = "/admin/relation-tuples/import";
pub const EXPORT_PATH: &str = "/relation-tuples/export";

/// The answer to an import.
#[derive(Debug, Deserialize, Serialize, ToSchema)]
pub struct Imported {
    /// How many tuples the file held, with repeats and those that were stored already.
    pub tuples: usize,
}

/// Store a file of tuples as one write
#[utoipa::path(
    // Not a POST, which any web page may send to a port on loopback.
    put,
    path = IMPORT_PATH,
    request_body(
        description = "Tuple text, a JSON array, or JSON objects one after another",
        content((String = "text/plain"), (Vec<schemas::Grant> = "application/json"))
    ),
    responses((status = 200, description = "All of it is stored", body = Imported))
)]
pub async fn import(
    State(service): State<SharedService>,
    uri: Uri,
    MinRevision(at_least): MinRevision,
    body: Body,
) -> Result<Warned<At<Json<Imported>>>, Error> {
    let mut warnings = query(&uri)?.warnings_of_write(service.store.peek().engine().model())?;
    let cut_short = |_| Error::Malformed { field: "body", fault: "was cut short" };
    let declared_bytes = body.size_hint().lower();
    let file = body.into_data_stream().map_err(cut_short);
    let imported = service.import(file, declared_bytes, at_least, &mut warnings).await?;
    Ok(Warned(warnings, imported.map(|tuples| Json(Imported { tuples }))))
}

/// Every grant of one revision
///
/// Only the closing `]` shows that the answer is whole.
#[utoipa::path(
    get,
    path = EXPORT_PATH,
    responses((status = 200, description = "One grant a line", body = Vec<schemas::Grant>))
)]
pub async fn export(
    State(service): State<SharedService>,
    uri: Uri,
    MinRevision(at_least): MinRevision,
) -> Result<impl IntoResponse, Error> {
    // A caller who means to filter must not be handed everything.
    if let Some(key) = uri.query().and_then(|it| it.split(['=', '&']).find(|it| !it.is_empty())) {
        return Err(RequestError::UnknownParameter(key.into()).into());
    }
    Ok(service.export(at_least).await?.map(|pieces| {
        ([(CONTENT_TYPE, "application/json")], Body::from_stream(pieces.map(Ok::<_, Infallible>)))
    }))
}
