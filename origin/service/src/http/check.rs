use axum::Json;
use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::http::{HeaderValue, Method, StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use stile_base::work;
use stile_engine::CheckError;
use stile_wire::terms::TermsJson;
use stile_wire::{BatchAnswer, CheckAnswer, Query, RequestTuple, json};

use super::error::Warned;
use super::extract::{MinRevision, WholeBody, query};
use super::openapi::{UNDECIDED, UNKNOWN_NAMESPACE, parameters, schemas};
use crate::error::Error;
use crate::service::{At, Service, SharedService};

/// Check, and deny by status
///
/// A denial is a 403, for gateways that read only the status.
#[utoipa::path(
    method(get, post),
    path = "/relation-tuples/check",
    params(parameters::IgnoredDepth),
    request_body = schemas::Tuple,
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
) -> Result<Warned<At<Response>>, Error> {
    let query = query(&uri)?;
    let verdict = service.check(&question(&service, &method, &query, &body)?, at_least).await?;
    Ok(Warned(query.warnings(), verdict.map(|verdict| answer(verdict, StatusCode::FORBIDDEN))))
}

/// Check
///
/// A denial is a 200, for generated clients that throw on anything else.
#[utoipa::path(
    method(get, post),
    path = "/relation-tuples/check/openapi",
    operation_id = "check",
    params(parameters::IgnoredDepth),
    request_body = schemas::Tuple,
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
) -> Result<Warned<At<Response>>, Error> {
    let query = query(&uri)?;
    let verdict = service.check(&question(&service, &method, &query, &body)?, at_least).await?;
    Ok(Warned(query.warnings(), verdict.map(|verdict| answer(verdict, StatusCode::OK))))
}

/// Check many things on one state
#[utoipa::path(
    post,
    path = "/relation-tuples/batch/check",
    operation_id = "batch_check",
    params(parameters::IgnoredDepth),
    request_body = schemas::Batch,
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
    let questions = work::over_bytes(body.len(), || json::batch(&body, &service.limits))?;
    let answers = service.check_batch(&questions, at_least).await?;
    let answers = answers.map(|results| Json(BatchAnswer { results }));
    Ok(work::sized(questions.len(), || Warned(query.warnings(), answers).into_response()))
}

/// Check, and say why
#[utoipa::path(
    method(get, post),
    path = "/relation-tuples/explain",
    params(parameters::IgnoredDepth),
    request_body = schemas::Tuple,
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
    let explanation =
        service.explain(&question(&service, &method, &query, &body)?, at_least).await?;
    Ok(work::sized(explanation.value.claims.len(), || {
        Warned(
            query.warnings(),
            explanation.map(|it| {
                Json(it.map_terms(|terms| TermsJson(stile_engine::GrantTerms::from(terms))))
            }),
        )
        .into_response()
    }))
}

fn question<'a>(
    service: &Service,
    method: &Method,
    query: &Query<'a>,
    body: &'a [u8],
) -> Result<RequestTuple<'a>, Error> {
    query.max_depth()?;
    Ok(match *method {
        Method::POST => json::tuple(body, &service.limits)?,
        _ => query.tuple(&service.limits)?,
    })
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
