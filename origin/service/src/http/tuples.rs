use axum::Json;
use axum::http::header::{ACCEPT, LOCATION, USER_AGENT};
use axum::http::{HeaderMap, StatusCode, Uri};
use axum::response::IntoResponse;
use stile_base::work;
use stile_wire::{Change, Step, json, to_query};

use super::access::{Reader, Writer};
use super::error::{Acknowledged, Warned};
use super::extract::{MinRevision, WholeBody, paging, query, require_empty, when};
use super::openapi::{UNDECIDED, UNKNOWN_NAMESPACE, parameters, schemas};
use crate::error::Error;
use crate::service::At;

/// List stored grants, expired ones too
#[utoipa::path(
    get,
    path = "/relation-tuples",
    operation_id = "list_tuples",
    params(
        ("namespace" = Option<String>, Query),
        parameters::ObjectFilter,
        parameters::Subject,
        parameters::Issuer,
        parameters::Paging,
        parameters::Past,
    ),
    responses(
        (status = 200, description = "A page of at most 500", body = schemas::GrantPage),
        (status = 404, description = UNKNOWN_NAMESPACE),
        (status = 422, description = "The page has a condition, and the client is known to drop it"),
    )
)]
pub async fn list(
    Reader(tenant): Reader,
    uri: Uri,
    headers: HeaderMap,
    MinRevision(at_least): MinRevision,
) -> Result<impl IntoResponse, Error> {
    let query = query(&uri)?;
    let paging = paging(&query)?;
    let filter = query.filter(tenant.limits())?;
    let issuer = query.issuer(tenant.limits())?;
    let when = when(&query, at_least)?;
    let page = tenant.list_tuples((&filter, issuer.as_ref()), paging, when).await?;
    if is_copy_by_older_stile(&uri, &headers) {
        page.value.require_unconditional("use a newer `stile import`, or send a `User-Agent`")?;
    }
    Ok(Warned(query.warnings(), Acknowledged::new(when, false, page.map(Json))))
}

/// Recognises `stile import --from-keto` of a version without conditions, which would copy a
/// conditional grant as a plain one. It does not name itself, so the exact form of its request has to.
fn is_copy_by_older_stile(uri: &Uri, headers: &HeaderMap) -> bool {
    let token = uri.query().and_then(|query| query.strip_prefix("page_size=500&page_token="));
    token.is_some_and(|token| !token.contains('&'))
        && headers.get(ACCEPT).is_some_and(|accepted| accepted == "*/*")
        && !headers.contains_key(USER_AGENT)
}

/// Store a grant, in place of any by the same issuer
#[utoipa::path(
    put,
    path = "/admin/relation-tuples",
    operation_id = "create_tuple",
    request_body = schemas::Grant,
    responses(
        (
            status = 201,
            description = "It is stored",
            body = schemas::Grant,
            headers(("Location" = String, description = "The listing of the tuple's grants"))
        ),
        (status = 404, description = UNKNOWN_NAMESPACE),
    )
)]
pub async fn create(
    Writer(tenant): Writer,
    uri: Uri,
    MinRevision(at_least): MinRevision,
    WholeBody(body): WholeBody,
) -> Result<impl IntoResponse, Error> {
    let mut warnings = query(&uri)?.warnings_of_write(tenant.warnings_of_write())?;
    let grant = json::grant(&body, tenant.limits(), &mut warnings)?;
    let revision = tenant
        .write(vec![Step::Change(Change::insert(grant.clone()))], at_least, &mut warnings)
        .await?;
    let location = format!("/relation-tuples?{}", to_query(&grant.tuple));
    let value = (StatusCode::CREATED, [(LOCATION, location)], Json(grant));
    Ok(Warned(warnings, At { revision, value }))
}

/// Insert and delete in the order given, all or nothing
///
/// A `require` or a `forbid` is a check on the state that the write commits on, with the changes
/// before it.
#[utoipa::path(
    patch,
    path = "/admin/relation-tuples",
    operation_id = "patch_tuples",
    request_body = Vec<schemas::Change>,
    responses(
        (status = 204, description = "Every change is made"),
        (status = 404, description = UNKNOWN_NAMESPACE),
        (status = 412, description = "A precondition is not met, and nothing is changed"),
        (status = 422, description = UNDECIDED),
    )
)]
pub async fn patch(
    Writer(tenant): Writer,
    uri: Uri,
    MinRevision(at_least): MinRevision,
    WholeBody(body): WholeBody,
) -> Result<Warned<At<StatusCode>>, Error> {
    let mut warnings = query(&uri)?.warnings_of_write(tenant.warnings_of_write())?;
    let steps =
        work::over_bytes(body.len(), || json::steps(&body, tenant.limits(), &mut warnings))?;
    let revision = tenant.write(steps, at_least, &mut warnings).await?;
    Ok(Warned(warnings, At { revision, value: StatusCode::NO_CONTENT }))
}

/// Remove every grant of every tuple that matches
#[utoipa::path(
    delete,
    path = "/admin/relation-tuples",
    operation_id = "delete_tuples",
    params(
        ("namespace" = String, Query),
        parameters::ObjectFilter,
        parameters::Subject,
        parameters::Issuer,
    ),
    responses(
        (status = 204, description = "None is left"),
        (status = 404, description = UNKNOWN_NAMESPACE),
    )
)]
pub async fn delete(
    Writer(tenant): Writer,
    uri: Uri,
    MinRevision(at_least): MinRevision,
    WholeBody(body): WholeBody,
) -> Result<At<StatusCode>, Error> {
    // A caller who put the tuple in the body would otherwise delete far more than they meant.
    require_empty(&body)?;
    let query = query(&uri)?;
    let filter = query.delete_filter(tenant.limits())?;
    if let (Some(namespace), None) =
        (query.value("subject_set.namespace"), query.value("subject_set.relation"))
    {
        tenant.require_only_plain_objects(namespace).await?;
    }
    let revision = tenant.delete(filter, at_least).await?;
    Ok(At { revision, value: StatusCode::NO_CONTENT })
}
