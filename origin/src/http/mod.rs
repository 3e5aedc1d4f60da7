//! Keto's REST API. A handler only translates HTTP; the rules are in [`crate::service`].

mod check;
mod edge;
mod error;
mod expand;
mod extract;
mod list;
mod meta;
mod opl;
mod transfer;
mod tuples;
mod unrouted;
mod watch;

use axum::Router;
use axum::extract::{Request, State};
use axum::http::header::AUTHORIZATION;
use axum::middleware::{Next, from_fn_with_state};
use axum::response::Response;
use axum::routing::{get, post, put};
use stile_wire::{Access, sync};

pub use self::expand::TreeNode;
pub use self::extract::{MinRevision, read_body, revision};
pub use self::transfer::{EXPORT_PATH, IMPORT_PATH, Imported};
pub use self::unrouted::unrouted;
use crate::config::Api;
use crate::error::Error;
use crate::service::SharedService;

/// Everything that the port of `api` answers. Only health is open to a caller without a key.
/// What matches no route goes to `otherwise`.
pub fn router(api: Api, service: &SharedService, otherwise: Router) -> Router {
    let (routes, needed) = match api {
        Api::Read => (read_routes(), Access::Read),
        Api::Write => (write_routes(), Access::Write),
        Api::Opl => (Router::new().route("/opl/syntax/check", post(opl::check)), Access::Read),
        Api::Metrics => (Router::new(), Access::Read),
    };
    let about = Router::new()
        .route("/version", get(meta::version))
        .route("/metrics/prometheus", get(meta::metrics));
    // This route has a key of its own.
    let edge = (api == Api::Read).then(|| Router::new().route(sync::PATH, post(edge::sync)));
    guarded(routes, needed, service)
        .merge(edge.unwrap_or_default())
        .merge(guarded(about, Access::Read, service))
        .route("/health/alive", get(meta::alive))
        .route("/health/ready", get(meta::ready))
        .fallback_service(otherwise)
        .method_not_allowed_fallback(async || Error::WrongMethod)
        .layer(from_fn_with_state((service.clone(), api), count))
        .with_state(service.clone())
}

fn read_routes() -> Router<SharedService> {
    Router::new()
        .route("/relation-tuples/check", get(check::enforce).post(check::enforce))
        .route("/relation-tuples/check/openapi", get(check::report).post(check::report))
        .route("/relation-tuples/batch/check", post(check::batch))
        .route("/relation-tuples/explain", get(check::explain).post(check::explain))
        .route("/relation-tuples/expand", get(expand::expand))
        .route("/relation-tuples/objects", get(list::objects))
        .route("/relation-tuples/subjects", get(list::subjects))
        .route("/relation-tuples/watch", get(watch::watch))
        .route(EXPORT_PATH, get(transfer::export))
        .route("/relation-tuples", get(tuples::list))
        .route("/namespaces", get(meta::namespaces))
}

fn write_routes() -> Router<SharedService> {
    let tuples = put(tuples::create).patch(tuples::patch).delete(tuples::delete);
    Router::new().route("/admin/relation-tuples", tuples).route(IMPORT_PATH, post(transfer::import))
}

fn guarded(
    routes: Router<SharedService>,
    needed: Access,
    service: &SharedService,
) -> Router<SharedService> {
    if !service.keys.are_demanded() || !routes.has_routes() {
        return routes;
    }
    routes.route_layer(from_fn_with_state((service.clone(), needed), authorize))
}

async fn authorize(
    State((service, needed)): State<(SharedService, Access)>,
    request: Request,
    next: Next,
) -> Result<Response, Error> {
    service.authorize(request.headers().get(AUTHORIZATION).map(AsRef::as_ref), needed)?;
    Ok(next.run(request).await)
}

async fn count(
    State((service, api)): State<(SharedService, Api)>,
    request: Request,
    next: Next,
) -> Response {
    let response = next.run(request).await;
    service.metrics.count_request(api.name(), response.status().as_u16());
    response
}
