//! OpenFGA's HTTP API. The listener has taken `/stores/{id}` off the paths that have it.

mod access;
mod assertions;
mod checks;
mod expand;
mod failure;
mod lists;
mod models;
mod paging;
mod stores;
mod tuples;

use axum::extract::State;
use axum::middleware::from_fn;
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post, put};
use axum::{Json, Router};
use serde_json::{Value, json};
use stile_adapters_wire::openfga::{Code, Refusal};
use stile_service::instrumentation::name_route;
use stile_service::{Error, SharedService};
use stile_store::StoreError;

use self::failure::Failure;

/// Where the write port has the routes of [`import_routes`].
pub const IMPORT_PATH: &str = "/admin/openfga";

/// All of the API, for a port of its own.
pub fn routes(service: &SharedService) -> Router {
    Router::new()
        .route("/healthz", get(health))
        .route("/stores", get(stores::list).post(stores::create))
        .route("/stores/{id}", get(stores::get).delete(stores::delete))
        .route("/authorization-models", get(models::list).post(models::write))
        .route("/authorization-models/{id}", get(models::read))
        .route("/assertions/{id}", get(assertions::read).put(assertions::write))
        .route("/write", post(tuples::write))
        .route("/read", post(tuples::read))
        .route("/changes", get(tuples::changes))
        .route("/check", post(checks::check))
        .route("/batch-check", post(checks::batch_check))
        .route("/expand", post(expand::expand))
        .route("/list-objects", post(lists::objects))
        .route("/streamed-list-objects", post(lists::streamed_objects))
        .route("/list-users", post(lists::users))
        .route_layer(from_fn(name_route))
        .method_not_allowed_fallback(async || Failure::from(Error::WrongMethod))
        .fallback(async || Failure::from(Error::NoRoute))
        .with_state(service.clone())
}

/// What `stile import --from-openfga` calls on the write port: writes that keep their ids, and that
/// replace what is stored.
pub fn import_routes(service: &SharedService) -> Router {
    let routes = Router::new()
        .route("/stores/{id}", put(stores::copy))
        .route("/authorization-models/{id}", put(models::copy))
        .route("/assertions/{id}", put(assertions::write))
        .route("/tuples", put(tuples::copy))
        .route("/read", post(tuples::read));
    Router::new()
        .nest(IMPORT_PATH, routes)
        .route_layer(from_fn(name_route))
        .with_state(service.clone())
}

/// Words what the listener refuses. It looks up no store, so an unknown one is a malformed id.
pub fn refuse(error: Error) -> Response {
    match error {
        Error::Store(StoreError::NoSuchStore) => Failure(Refusal::invalid(stores::MALFORMED_ID)),
        other => other.into(),
    }
    .into_response()
}

async fn health(State(service): State<SharedService>) -> Result<Json<Value>, Failure> {
    service.ready().await.map_err(|error| Code::Unavailable.because(error))?;
    Ok(Json(json!({"status": "SERVING"})))
}
