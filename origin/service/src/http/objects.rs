use axum::Json;
use axum::extract::Path;
use axum::extract::rejection::PathRejection;
use axum::http::Uri;

use super::access::Writer;
use super::extract::{MinRevision, WholeBody, query, require_empty};
use super::openapi::UNKNOWN_NAMESPACE;
use crate::error::Error;
use crate::service::{At, Deletion};

/// Remove every grant that names an object, as its object, its subject or its issuer
#[utoipa::path(
    delete,
    path = "/admin/objects/{namespace}/{id}",
    operation_id = "delete_object",
    params(
        ("namespace" = String, Path),
        ("id" = String, Path),
        (
            "owning" = Option<Vec<String>>,
            Query,
            description = "`Type.relation`: objects that point at it through this go too, and so on"
        ),
        ("dry_run" = Option<bool>, Query, description = "Only count"),
    ),
    responses(
        (status = 200, description = "What went, in one commit", body = Deletion),
        (status = 404, description = UNKNOWN_NAMESPACE),
    )
)]
pub async fn delete(
    Writer(tenant): Writer,
    object: Result<Path<(String, String)>, PathRejection>,
    uri: Uri,
    MinRevision(at_least): MinRevision,
    WholeBody(body): WholeBody,
) -> Result<At<Json<Deletion>>, Error> {
    let Path(object) = object.or(Err(Error::Malformed { field: "path", fault: "is not UTF-8" }))?;
    // A `dry_run` that is misspelt or misplaced must not delete.
    require_empty(&body)?;
    let query = query(&uri)?;
    let owning = Vec::from_iter(query.values("owning"));
    let is_dry_run = query.switch("dry_run")?.unwrap_or(false);
    query.refuse_unread()?;
    Ok(tenant.delete_object(object, &owning, is_dry_run, at_least).await?.map(Json))
}
