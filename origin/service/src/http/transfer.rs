use std::convert::Infallible;

use axum::Json;
use axum::body::{Body, HttpBody};
use axum::http::Uri;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use futures_util::{StreamExt, TryStreamExt};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::access::{Reader, Writer};
use super::error::{Acknowledged, Warned};
use super::extract::{MinRevision, only_when, query};
use super::openapi::{parameters, schemas};
use crate::error::Error;
use crate::service::At;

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
    Writer(tenant): Writer,
    uri: Uri,
    MinRevision(at_least): MinRevision,
    body: Body,
) -> Result<Warned<At<Json<Imported>>>, Error> {
    let mut warnings = query(&uri)?.warnings_of_write(tenant.warnings_of_write())?;
    let cut_short = |_| Error::Malformed { field: "body", fault: "was cut short" };
    let declared_bytes = body.size_hint().lower();
    let file = body.into_data_stream().map_err(cut_short);
    let imported = tenant.import(file, declared_bytes, at_least, &mut warnings).await?;
    Ok(Warned(warnings, imported.map(|tuples| Json(Imported { tuples }))))
}

/// Every grant of one revision
///
/// Only the closing `]` shows that the answer is whole.
#[utoipa::path(
    get,
    path = EXPORT_PATH,
    params(parameters::Past),
    responses((status = 200, description = "One grant a line", body = Vec<schemas::Grant>))
)]
pub async fn export(
    Reader(tenant): Reader,
    uri: Uri,
    MinRevision(at_least): MinRevision,
) -> Result<impl IntoResponse, Error> {
    // A caller who means to filter must not be handed everything.
    let when = only_when(&uri, at_least)?;
    let answer = tenant.export(when).await?.map(|pieces| {
        ([(CONTENT_TYPE, "application/json")], Body::from_stream(pieces.map(Ok::<_, Infallible>)))
    });
    Ok(Acknowledged::new(when, false, answer))
}
