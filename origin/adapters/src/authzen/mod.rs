//! OpenID AuthZEN's Authorization API 1.0, for each store.

mod evaluation;
mod metadata;
mod question;
mod search;

use axum::Router;
use axum::extract::Request;
use axum::middleware::{Next, from_fn};
use axum::response::Response;
use axum::routing::{get, post};
use stile_adapters_wire::authzen::{
    EVALUATION, EVALUATIONS, METADATA, SEARCH_ACTION, SEARCH_RESOURCE, SEARCH_SUBJECT,
};
use stile_service::instrumentation::name_route;
use stile_service::{Error, SharedService};
use stile_wire::header::REQUEST_ID;

use self::question::Failure;

pub fn routes(service: &SharedService) -> Router {
    Router::new()
        .route(EVALUATION, post(evaluation::one))
        .route(EVALUATIONS, post(evaluation::many))
        .route(SEARCH_SUBJECT, post(search::subjects))
        .route(SEARCH_RESOURCE, post(search::resources))
        .route(SEARCH_ACTION, post(search::actions))
        .route(METADATA, get(metadata::of_prefix))
        .route(&format!("{METADATA}/stores/{{id}}"), get(metadata::of_suffix))
        // Where OpenFGA has it.
        .route(&format!("{METADATA}/{{id}}"), get(metadata::of_suffix))
        .method_not_allowed_fallback(async || Failure(Error::WrongMethod))
        .route_layer(from_fn(echo_request_id))
        .route_layer(from_fn(name_route))
        .with_state(service.clone())
}

/// The specification wants any id back, and the service keeps only one that is fit for its log.
async fn echo_request_id(request: Request, next: Next) -> Response {
    let id = request.headers().get(REQUEST_ID).cloned();
    let mut response = next.run(request).await;
    if let Some(id) = id {
        response.headers_mut().insert(REQUEST_ID, id);
    }
    response
}
