//! Everything under `/api`, and what all its answers have in common.

use axum::extract::{Request, State};
use axum::http::HeaderValue;
use axum::http::header::{CACHE_CONTROL, X_CONTENT_TYPE_OPTIONS};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use axum::{Json, Router};
use stile_wire::header::REVISION;
use utoipa::OpenApi;
use utoipa_axum::router::OpenApiRouter;

use super::deadline::{self, Countdown};
use super::{SharedDrive, accounts, activity, files, groups, items, sharing};
use crate::error::Error;
use crate::service::At;

#[derive(OpenApi)]
#[openapi(info(title = "Stile drive", description = "Files, folders and who shares them"))]
struct Document;

/// A route is added along with its description, so the document lists them all.
fn routes() -> OpenApiRouter<SharedDrive> {
    OpenApiRouter::with_openapi(Document::openapi())
        // Each feature names its routes in full, from `/api` on.
        .merge(accounts::routes())
        .merge(files::routes())
        .merge(groups::routes())
        .merge(items::routes())
        .merge(sharing::routes())
        .merge(activity::routes())
}

pub fn router(drive: SharedDrive) -> Router {
    let (router, document) = routes().split_for_parts();
    router
        .route("/api/openapi.json", get(async || Json(document)))
        .method_not_allowed_fallback(async || Error::WrongMethod)
        .layer(from_fn_with_state(drive.clone(), answer))
        .with_state(drive)
}

async fn answer(State(drive): State<SharedDrive>, request: Request, next: Next) -> Response {
    let is_write = !request.method().is_safe();
    let handling = async {
        let _reading = (!is_write).then(|| Countdown::start(drive.limits.transaction_timeout));
        next.run(request).await
    };
    let mut response = deadline::enforce(handling).await.into_response();
    if is_write && response.status().is_success() && !response.headers().contains_key(REVISION) {
        let revision = drive.service.store.peek().revision();
        response = At { revision, value: response }.into_response();
    }
    response.headers_mut().insert(CACHE_CONTROL, HeaderValue::from_static("no-store"));
    response.headers_mut().insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    response
}
