use std::borrow::Cow;

use axum::Json;
use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::http::{HeaderValue, Method, StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use stile_base::work;
use stile_engine::CheckError;
use stile_wire::{BatchAnswer, Check, CheckAnswer, Query, Revision};

use super::error::{Acknowledged, Warned};
use super::extract::{MinRevision, WholeBody, query};
use super::openapi::{UNDECIDED, UNKNOWN_NAMESPACE, parameters, questions, schemas};
use crate::error::Error;
use crate::service::{Service, SharedService};

/// Check, and deny by status
///
/// A denial is a 403, for gateways that read only the status.
#[utoipa::path(
    method(get, post),
    path = "/relation-tuples/check",
    params(parameters::IgnoredDepth),
    request_body = questions::Check,
    responses(
        (status = 200, description = "Allowed", body = CheckAnswer),
        (status = 403, description = "Denied", body = CheckAnswer),
        (status = 422, description = UNDECIDED),
    )
)]
pub async fn enforce(
    State(service): State<SharedService>,
    method: Method,
    uri: Uri,
    MinRevision(at_least): MinRevision,
    WholeBody(body): WholeBody,
) -> Result<Response, Error> {
    check(&service, &method, &uri, &body, at_least, StatusCode::FORBIDDEN).await
}

/// Check
///
/// A denial is a 200, for generated clients that throw on anything else.
#[utoipa::path(
    method(get, post),
    path = "/relation-tuples/check/openapi",
    operation_id = "check",
    params(parameters::IgnoredDepth),
    request_body = questions::Check,
    responses(
        (status = 200, description = "Allowed or denied", body = CheckAnswer),
        (status = 422, description = UNDECIDED),
    )
)]
pub async fn report(
    State(service): State<SharedService>,
    method: Method,
    uri: Uri,
    MinRevision(at_least): MinRevision,
    WholeBody(body): WholeBody,
) -> Result<Response, Error> {
    check(&service, &method, &uri, &body, at_least, StatusCode::OK).await
}

/// Check many things on one state
#[utoipa::path(
    post,
    path = "/relation-tuples/batch/check",
    operation_id = "batch_check",
    params(parameters::IgnoredDepth),
    request_body = questions::Batch,
    responses((status = 200, description = "An answer for each", body = BatchAnswer))
)]
pub async fn batch(
    State(service): State<SharedService>,
    uri: Uri,
    MinRevision(at_least): MinRevision,
    WholeBody(body): WholeBody,
) -> Result<Response, Error> {
    let query = query(&uri)?;
    query.max_depth()?;
    let batch = work::over_bytes(body.len(), || service.question_reader().batch(&query, &body))?;
    let answers = service.check_batch(&batch, at_least).await?;
    let answer = Warned(query.warnings(), answers.map(|results| Json(BatchAnswer { results })));
    let answer = Acknowledged { had_circumstances: batch.may_have_circumstances(), answer };
    Ok(work::sized(batch.entries.len(), || answer.into_response()))
}

/// Check, and say why
#[utoipa::path(
    method(get, post),
    path = "/relation-tuples/explain",
    params(parameters::IgnoredDepth),
    request_body = questions::Check,
    responses(
        (status = 200, description = "Allowed or denied", body = schemas::Explanation),
        (status = 404, description = UNKNOWN_NAMESPACE),
        (status = 422, description = UNDECIDED),
    )
)]
pub async fn explain(
    State(service): State<SharedService>,
    method: Method,
    uri: Uri,
    MinRevision(at_least): MinRevision,
    WholeBody(body): WholeBody,
) -> Result<Response, Error> {
    let query = query(&uri)?;
    let check = question(&service, &method, &query, &body)?;
    let explanation = service.explain(&check, at_least).await?;
    Ok(work::sized(explanation.value.claims.len(), || {
        let answer = Warned(query.warnings(), explanation.map(Json));
        Acknowledged { had_circumstances: !check.circumstances.is_empty(), answer }.into_response()
    }))
}

async fn check(
    service: &Service,
    method: &Method,
    uri: &Uri,
    body: &[u8],
    at_least: Option<Revision>,
    denial: StatusCode,
) -> Result<Response, Error> {
    let query = query(uri)?;
    let check = question(service, method, &query, body)?;
    let verdict = service.check(&check, at_least).await?;
    let answer = Warned(query.warnings(), verdict.map(|verdict| answer(verdict, denial)));
    Ok(Acknowledged { had_circumstances: !check.circumstances.is_empty(), answer }.into_response())
}

fn question<'a>(
    service: &Service,
    method: &Method,
    query: &Query<'a>,
    body: &'a [u8],
) -> Result<Check<Cow<'a, str>>, Error> {
    query.max_depth()?;
    let reader = service.question_reader();
    Ok(work::over_bytes(body.len(), || match *method {
        Method::POST => reader.check_by_post(query, body),
        _ => reader.check_by_get(query, body),
    })?)
}

fn answer(verdict: Result<bool, CheckError>, denial: StatusCode) -> Response {
    let allowed = match verdict {
        Ok(allowed) => allowed,
        Err(CheckError::UnknownNamespace { .. }) => false,
        Err(error) => return Error::from(error).into_response(),
    };
    let mut response = Response::new(CheckAnswer::json(allowed).into());
    *response.status_mut() = if allowed { StatusCode::OK } else { denial };
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("application/json"));
    response
}
