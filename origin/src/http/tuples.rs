use axum::Json;
use axum::extract::State;
use axum::http::header::LOCATION;
use axum::http::{StatusCode, Uri};
use axum::response::IntoResponse;
use stile_wire::{Change, json, to_query};

use super::extract::{MinRevision, WholeBody, paging, query};
use crate::error::Error;
use crate::service::{At, SharedService};
use crate::work;

pub async fn list(
    State(service): State<SharedService>,
    uri: Uri,
    MinRevision(at_least): MinRevision,
) -> Result<impl IntoResponse, Error> {
    let query = query(&uri)?;
    let paging = paging(&query)?;
    let filter = query.filter(&service.limits)?;
    Ok(service.list_tuples(&filter, paging, at_least).await?.map(Json))
}

pub async fn create(
    State(service): State<SharedService>,
    MinRevision(at_least): MinRevision,
    WholeBody(body): WholeBody,
) -> Result<impl IntoResponse, Error> {
    let tuple = json::tuple(&body, &service.limits)?.owned();
    let revision = service.write(vec![Change::insert(tuple.clone())], at_least).await?;
    let location = format!("/relation-tuples?{}", to_query(&tuple));
    Ok(At { revision, value: (StatusCode::CREATED, [(LOCATION, location)], Json(tuple)) })
}

pub async fn patch(
    State(service): State<SharedService>,
    MinRevision(at_least): MinRevision,
    WholeBody(body): WholeBody,
) -> Result<At<StatusCode>, Error> {
    let changes = work::over_bytes(body.len(), || json::changes(&body, &service.limits))?;
    let revision = service.write(changes, at_least).await?;
    Ok(At { revision, value: StatusCode::NO_CONTENT })
}

pub async fn delete(
    State(service): State<SharedService>,
    uri: Uri,
    MinRevision(at_least): MinRevision,
    WholeBody(body): WholeBody,
) -> Result<At<StatusCode>, Error> {
    // A caller who put the tuple in the body would otherwise delete far more than they meant.
    if !body.is_empty() {
        return Err(Error::Malformed {
            field: "body",
            fault: "must be empty: filter by the query",
        });
    }
    let filter = query(&uri)?.delete_filter(&service.limits)?;
    let revision = service.delete(filter, at_least).await?;
    Ok(At { revision, value: StatusCode::NO_CONTENT })
}
