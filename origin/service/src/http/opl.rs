use axum::Json;
use axum::body::Body;
use axum::extract::State;
use serde::Serialize;
use stile_engine::{Diagnostic, Position};
use utoipa::ToSchema;

use super::access::Identified;
use super::extract::read_model;
use crate::error::Error;
use crate::service::SharedService;

#[derive(Debug, Serialize, ToSchema)]
pub struct SyntaxReport {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    errors: Vec<SyntaxError>,
}

#[derive(Debug, Serialize, ToSchema)]
struct SyntaxError {
    message: String,
    help: String,
    start: Place,
    end: Place,
}

#[derive(Debug, Serialize, ToSchema)]
struct Place {
    // Keto's capital, which its clients expect.
    #[serde(rename = "Line")]
    line: u32,
    column: u32,
}

/// Check a model
///
/// A faulty model is a 200 that lists its faults.
#[utoipa::path(
    post,
    path = "/opl/syntax/check",
    request_body(content = String, content_type = "text/plain", description = "OPL"),
    responses((status = 200, description = "Its faults, if it has any", body = SyntaxReport))
)]
pub async fn check_syntax(
    _: Identified,
    State(service): State<SharedService>,
    body: Body,
) -> Result<Json<SyntaxReport>, Error> {
    let bytes = read_model(body, &service.limits).await?;
    let errors = service.model_faults(&bytes)?.iter().map(SyntaxError::from).collect();
    Ok(Json(SyntaxReport { errors }))
}

impl From<&Diagnostic> for SyntaxError {
    fn from(diagnostic: &Diagnostic) -> Self {
        let place = |Position { line, column }| Place { line, column };
        Self {
            message: diagnostic.message.clone(),
            help: diagnostic.help.clone(),
            start: place(diagnostic.start),
            end: place(diagnostic.end),
        }
    }
}
