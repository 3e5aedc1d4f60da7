//! Shared parts of the handlers' OpenAPI descriptions.

pub(super) mod parameters;
pub(super) mod questions;
pub(super) mod schemas;

use stile_wire::ErrorBody;
use utoipa::ToSchema;
use utoipa::openapi::path::Operation;
use utoipa::openapi::{Content, Paths, Ref, Response};

pub const UNKNOWN_NAMESPACE: &str = "The model has no such namespace";
pub const UNDECIDED: &str = "The answer cannot be decided, or not within the work budget";

/// Keto's error body, for a refusal that has `cause`.
pub fn refusal(cause: &str) -> Response {
    let mut response = Response::new(cause);
    let body = Content::new(Some(Ref::from_schema_name(ErrorBody::name())));
    response.content.insert("application/json".into(), body.into());
    response
}

pub fn operations(paths: &mut Paths) -> impl Iterator<Item = &mut Operation> {
    let items = paths.paths.values_mut();
    items
        .flat_map(|it| [&mut it.get, &mut it.put, &mut it.post, &mut it.patch, &mut it.delete])
        .flatten()
}
