//! The router for everything under `/api`, and the middleware that all its routes share.

use std::sync::LazyLock;

use axum::extract::{Request, State};
use axum::http::HeaderValue;
use axum::http::header::{CACHE_CONTROL, X_CONTENT_TYPE_OPTIONS};
use axum::middleware::{Next, from_fn, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use axum::routing::any;
use axum::{Json, Router};
use stile_drive_wire::credential::SESSION_COOKIE;
use stile_service::http::openapi::{operations, refusal};
use stile_service::http::unrouted;
use stile_service::{At, Error, instrumentation};
use stile_wire::ErrorBody;
use stile_wire::header::REVISION;
use utoipa::OpenApi as _;
use utoipa::openapi::OpenApi;
use utoipa::openapi::security::{ApiKey, ApiKeyValue, Http, HttpAuthScheme, SecurityScheme};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use crate::http::{FORGED, OnlyRead, Sender, has_bearer_token};
use crate::{
    Drive, SharedDrive, abilities, accounts, activity, admin, deadline, directory, files, groups,
    items, jobs, links, offboarding, permissions, quota, sharing, wopi,
};

#[derive(utoipa::OpenApi)]
#[openapi(
    info(title = "Stile drive", description = "Files, folders and who shares them"),
    components(schemas(ErrorBody)),
    // The empty requirement allows a visitor, who sends no credential.
    security(("token" = []), ("cookie" = []), ())
)]
struct ApiDoc;

/// Every route with its OpenAPI description, so the document cannot miss one.
fn routes() -> OpenApiRouter<SharedDrive> {
    OpenApiRouter::with_openapi(ApiDoc::openapi())
        .routes(routes!(openapi))
        // Each feature names its routes in full, from `/api` on.
        .merge(abilities::routes())
        .merge(accounts::routes())
        .merge(admin::routes())
        .merge(offboarding::routes())
        .merge(quota::routes())
        .merge(links::routes())
        .merge(files::routes())
        .merge(directory::routes())
        .merge(groups::routes())
        .merge(items::routes())
        .merge(jobs::routes())
        .merge(sharing::routes())
        .merge(permissions::routes())
        .merge(activity::routes())
        .merge(wopi::routes())
}

pub fn router(drive: SharedDrive) -> Router {
    let mut router = Router::from(routes());
    if drive.identities.is_some() {
        router = router.layer(from_fn(accounts::CookieRelay::around));
    }
    router
        .method_not_allowed_fallback(async || Error::WrongMethod)
        .route("/api/{*unknown}", any(unrouted))
        .layer(from_fn_with_state(drive.clone(), answer))
        .layer(from_fn(instrumentation::name_route))
        .with_state(drive)
}

/// This document
#[utoipa::path(get, path = "/api/openapi.json", responses((status = 200, body = Object)))]
async fn openapi() -> Json<&'static OpenApi> {
    static DOCUMENT: LazyLock<OpenApi> = LazyLock::new(document);
    Json(&DOCUMENT)
}

fn document() -> OpenApi {
    let mut document = routes().into_openapi();
    for operation in operations(&mut document.paths) {
        let responses = &mut operation.responses.responses;
        responses.insert("default".into(), refusal("A refusal, which names its cause").into());
    }
    let components = document.components.get_or_insert_default();
    let cookie = ApiKey::Cookie(ApiKeyValue::new(SESSION_COOKIE));
    components.add_security_scheme("cookie", SecurityScheme::ApiKey(cookie));
    components
        .add_security_scheme("token", SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer)));
    document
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

/// Runs a request that may write, and adds the resulting revision to its response.
///
/// A write from another site's page is refused even if it has no cookie, because such a page could
/// sign the browser in to an attacker's account.
async fn write(drive: &Drive, request: Request, next: Next) -> Response {
    let may_be_browser = !has_bearer_token(request.headers());
    if may_be_browser && drive.sender(request.headers()) == Sender::OtherPage {
        return FORGED.into_response();
    }
    let response = next.run(request).await;
    if !response.status().is_success() || response.extensions().get::<OnlyRead>().is_some() {
        return response;
    }
    let given = response.headers().get(REVISION).and_then(|it| it.to_str().ok()?.parse().ok());
    let revision = given.unwrap_or_else(|| drive.service.default_store.peek().revision());
    let cookie = may_be_browser.then(|| drive.revision_cookie(revision));
    At { revision, value: (cookie, response) }.into_response()
}
