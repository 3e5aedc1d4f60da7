use axum::Json;
use axum::extract::{Request, State};
use axum::http::header::AUTHORIZATION;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use stile_base::work;
use stile_wire::telemetry::{TALLY_HEADER, Tally};
use stile_wire::{StoreRef, json, sync};

use super::extract::read_body;
use crate::error::Error;
use crate::service::SharedService;
use crate::store_prefix::named_store;

/// Added to the body limit, so that the edge's own fields always fit beside a caller's checks.
const ENVELOPE_BYTES: usize = 64 << 10;

/// Bring an edge up to date
///
/// Internal: its bodies may change with any release. The edge's key opens the route. Checks in the
/// request need the caller's key as well.
#[utoipa::path(
    post,
    path = sync::PATH,
    operation_id = "edge_sync",
    request_body = Object,
    responses(
        (status = 200, description = "Changes, answers and a piece of the graph", body = Object),
        (status = 409, description = "A revision that is not in this store's history"),
        (status = 503, description = "Postgres is out of reach"),
    )
)]
pub async fn sync(
    State(service): State<SharedService>,
    request: Request,
) -> Result<Response, Error> {
    let (Parts { headers, extensions, .. }, body) = request.into_parts();
    service.authorize_edge(headers.get(sync::KEY_HEADER).map(AsRef::as_ref))?;
    let tally = headers.get(TALLY_HEADER).and_then(|it| Tally::parse(it.to_str().ok()?));
    service.metrics.count_at_edge(tally.unwrap_or_default());
    let body = read_body(body, service.limits.body_bytes.saturating_add(ENVELOPE_BYTES)).await?;
    let request: sync::Request = work::over_bytes(body.len(), || json::parse(&body))?;
    let store = named_store(&headers, &extensions)?.unwrap_or(StoreRef::Default);
    let answer =
        service.sync(store, headers.get(AUTHORIZATION).map(AsRef::as_ref), request).await?;
    Ok(work::sized(answer.size(), || Json(answer).into_response()))
}
