use std::borrow::Cow;

use axum::Json;
use axum::http::header::CONTENT_TYPE;
use axum::http::{HeaderValue, Method, StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use stile_base::work;
use stile_engine::CheckError;
use stile_wire::{BatchAnswer, Check, CheckAnswer, Query, Revision};

use super::access::Reader;
use super::error::{Acknowledged, Warned};
use super::extract::{MinRevision, WholeBody, query, when};
use super::openapi::{UNDECIDED, UNKNOWN_NAMESPACE, parameters, questions, schemas};
use crate::error::Error;
use crate::service::Tenant;

/// Check, and deny by status
///
/// A denial is a 403, for gateways that read only the status.
#[utoipa::path(
    method(get, post),
    path = "/relation-tuples/check",
    params(parameters::IgnoredDepth, parameters::Past),
    request_body = questions::Check,
    responses(
        (status = 200, description = "Allowed", body = CheckAnswer),
        (status = 403, description = "Denied", body = CheckAnswer),
        (status = 422, description = UNDECIDED),
    )
)]
pub async fn enforce(
    Reader(tenant): Reader,
    method: Method,
    uri: Uri,
    MinRevision(at_least): MinRevision,
    WholeBody(body): WholeBody,
) -> Result<Response, Error> {
    check(&tenant, &method, &uri, &body, at_least, StatusCode::FORBIDDEN).await
}

/// Check
///
/// A denial is a 200, for generated clients that throw on anything else.
#[utoipa::path(
    method(get, post),
    path = "/relation-tuples/check/openapi",
    operation_id = "check",
    params(parameters::IgnoredDepth, parameters::Past),
    request_body = questions::Check,
    responses(
        (status = 200, description = "Allowed or denied", body = CheckAnswer),
        (status = 422, description = UNDECIDED),
    )
)]
pub async fn report(
    Reader(tenant): Reader,
    method: Method,
    uri: Uri,
    MinRevision(at_least): MinRevision,
    WholeBody(body): WholeBody,
) -> Result<Response, Error> {
    check(&tenant, &method, &uri, &body, at_least, StatusCode::OK).await
}

/// Check many things on one state
#[utoipa::path(
    post,
    path = "/relation-tuples/batch/check",
    operation_id = "batch_check",
    params(parameters::IgnoredDepth, parameters::Past),
    request_body = questions::Batch,
    responses((status = 200, description = "An answer for each", body = BatchAnswer))
)]
pub async fn batch(
    Reader(tenant): Reader,
    uri: Uri,
    MinRevision(at_least): MinRevision,
    WholeBody(body): WholeBody,
) -> Result<Response, Error> {
    let query = query(&uri)?;
    query.max_depth()?;
    let batch = work::over_bytes(body.len(), || tenant.question_reader().batch(&query, &body))?;
    let when = when(&query, at_least)?;
    let answers = tenant.check_batch(&batch, when).await?;
    let answer = Warned(query.warnings(), answers.map(|results| Json(BatchAnswer { results })));
    let answer = Acknowledged::new(when, batch.may_have_circumstances(), answer);
    Ok(work::sized(batch.entries.len(), || answer.into_response()))
}

/// Check, and say why
#[utoipa::path(
    method(get, post),
    path = "/relation-tuples/explain",
    params(parameters::IgnoredDepth, parameters::Past),
    request_body = questions::Check,
    responses(
        (status = 200, description = "Allowed or denied", body = schemas::Explanation),
        (status = 404, description = UNKNOWN_NAMESPACE),
        (status = 422, description = UNDECIDED),
    )
)]
pub async fn explain(
    Reader(tenant): Reader,
    method: Method,
    uri: Uri,
    MinRevision(at_least): MinRevision,
    WholeBody(body): WholeBody,
) -> Result<Response, Error> {
    let query = query(&uri)?;
    let check = question(&tenant, &method, &query, &body)?;
    let when = when(&query, at_least)?;
    let explanation = tenant.explain(&check, when).await?;
    Ok(work::sized(explanation.value.claims.len(), || {
        let answer = Warned(query.warnings(), explanation.map(Json));
        Acknowledged::new(when, !check.circumstances.is_empty(), answer).into_response()
    }))
}

async fn check(
    tenant: &Tenant,
    method: &Method,
    uri: &Uri,
    body: &[u8],
    at_least: Option<Revision>,
    denial: StatusCode,
) -> Result<Response, Error> {
    let query = query(uri)?;
    let check = question(tenant, method, &query, body)?;
    let when = when(&query, at_least)?;
    let verdict = tenant.check(&check, when).await?;
    let answer = Warned(query.warnings(), verdict.map(|verdict| answer(verdict, denial)));
    Ok(Acknowledged::new(when, !check.circumstances.is_empty(), answer).into_response())
}

fn question<'a>(
    tenant: &Tenant,
    method: &Method,
    query: &Query<'a>,
    body: &'a [u8],
) -> Result<Check<Cow<'a, str>>, Error> {
    query.max_depth()?;
    let reader = tenant.question_reader();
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
