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

use super::browser::{self, FORGED, Sender};
use super::{
    Drive, SharedDrive, accounts, activity, deadline, directory, files, groups, items, sharing,
};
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
        .merge(directory::routes())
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
    let handling = async {
        if request.method().is_safe() {
            let _countdown = drive.countdown();
            return next.run(request).await;
        }
        write(&drive, request, next).await
    };
    let mut response = deadline::enforce(handling).await.into_response();
    response.headers_mut().insert(CACHE_CONTROL, HeaderValue::from_static("no-store"));
    response.headers_mut().insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    response
}

/// No other page may write, even with no cookie: it could sign a browser in to its own account.
async fn write(drive: &Drive, request: Request, next: Next) -> Response {
    let may_be_browser = !browser::has_bearer_token(request.headers());
    if may_be_browser && drive.sender(request.headers()) == Sender::OtherPage {
        return FORGED.into_response();
    }
    let response = next.run(request).await;
    if !response.status().is_success() {
        return response;
    }
    let given = response.headers().get(REVISION).and_then(|it| it.to_str().ok()?.parse().ok());
    let revision = given.unwrap_or_else(|| drive.service.store.peek().revision());
    let cookie = may_be_browser.then(|| drive.revision_cookie(revision));
    At { revision, value: (cookie, response) }.into_response()
}
