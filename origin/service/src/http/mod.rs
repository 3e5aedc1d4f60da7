//! Keto's REST API. A handler only translates HTTP; the rules are in [`crate::service`].

mod check;
mod edge;
mod error;
mod expand;
mod extract;
mod list;
mod meta;
pub mod openapi;
mod opl;
mod routes;
mod transfer;
mod tuples;
mod unrouted;
mod watch;

use axum::Router;
use axum::extract::{Request, State};
use axum::http::HeaderValue;
use axum::http::header::{AUTHORIZATION, CACHE_CONTROL};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::Response;
use stile_wire::Access;

pub use self::expand::TreeNode;
pub use self::extract::{BODY_WEIGHT, MinRevision, read_body, revision};
pub use self::list::{ObjectPage, SubjectPage};
use self::routes::{Auth, groups};
pub use self::transfer::{EXPORT_PATH, IMPORT_PATH, Imported};
pub use self::unrouted::unrouted;
use crate::error::Error;
use crate::instrumentation;
use crate::port::Api;
use crate::service::SharedService;

const NO_STORE: HeaderValue = HeaderValue::from_static("no-store");

/// Builds the REST router for the port of `api`. Only health is open to a caller without a key. A
/// request that matches no route goes to `otherwise`.
pub fn router(api: Api, service: &SharedService, otherwise: Router) -> Router {
    let served = groups().into_iter().filter(|group| group.ports.contains(&api));
    served
        .map(|group| with_auth(group.routes.into(), group.auth, service))
        .fold(Router::new(), Router::merge)
        .fallback_service(otherwise)
        .method_not_allowed_fallback(async || Error::WrongMethod)
        .layer(from_fn_with_state((service.clone(), api), answer))
        .with_state(service.clone())
}

/// Middleware for every response: records telemetry, and sets `Cache-Control: no-store` unless the
/// route set its own, since a cached allow would outlive its revocation.
async fn answer(port: State<(SharedService, Api)>, request: Request, next: Next) -> Response {
    let mut response = instrumentation::observe(port, request, next).await;
    response.headers_mut().entry(CACHE_CONTROL).or_insert(NO_STORE);
    response
}

fn with_auth(
    routes: Router<SharedService>,
    auth: Auth,
    service: &SharedService,
) -> Router<SharedService> {
    match auth {
        Auth::ApiKey(needed) if service.keys.are_demanded() => {
            routes.route_layer(from_fn_with_state((service.clone(), needed), authorize))
        }
        Auth::ApiKey(_) | Auth::EdgeKey | Auth::None => routes,
    }
}

async fn authorize(
    State((service, needed)): State<(SharedService, Access)>,
    request: Request,
    next: Next,
) -> Result<Response, Error> {
    service.authorize(request.headers().get(AUTHORIZATION).map(AsRef::as_ref), needed)?;
    Ok(next.run(request).await)
}
