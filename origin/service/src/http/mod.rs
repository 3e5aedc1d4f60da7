//! Keto's REST API. A handler only translates HTTP; the rules are in [`crate::service`].

mod access;
mod catalog;
mod check;
mod edge;
mod error;
mod expand;
mod extract;
mod history;
mod list;
mod meta;
mod model;
mod objects;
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
use axum::http::header::CACHE_CONTROL;
use axum::middleware::{Next, from_fn_with_state};
use axum::response::Response;

pub use self::access::{Identified, refuse_at_in_header, tenant};
pub use self::catalog::{KeyPage, KeyView, StorePage, StoreView};
pub use self::expand::TreeNode;
pub use self::extract::{
    BODY_WEIGHT, MinRevision, paging, query, read_body, read_model, refuse_forgeable, revision,
};
pub use self::history::{HistoryPage, PastChange};
pub use self::list::{ObjectPage, SubjectPage};
pub use self::model::{ModelFile, ModelPage, ModelView};
use self::routes::groups;
pub use self::transfer::{EXPORT_PATH, IMPORT_PATH, Imported};
pub use self::unrouted::unrouted;
use crate::error::Error;
use crate::grpc_dialect::Dialect;
use crate::instrumentation;
use crate::port::Api;
use crate::service::SharedService;
pub use crate::store_prefix::{StorePrefix, named_store};

const NO_STORE: HeaderValue = HeaderValue::from_static("no-store");

/// Builds the REST router for the port of `api`. Only health is open to a caller without a key. A
/// request that matches no route goes to `otherwise`.
pub fn router(api: Api, service: &SharedService, otherwise: Router) -> Router {
    let served = groups().into_iter().filter(|group| group.ports.contains(&api));
    served
        .map(|group| Router::from(group.routes))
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

/// Middleware for an application's own routes, which no store's prefix leads to.
pub async fn refuse_store_prefix(request: Request, next: Next) -> Response {
    if request.extensions().get::<StorePrefix>().is_some()
        && Dialect::of(request.headers()).is_none()
    {
        return unrouted(request.uri().clone()).await;
    }
    next.run(request).await
}
