//! A request to one store, with its key checked and its body read.

use axum::Json;
use axum::body::{Body, Bytes};
use axum::http::header::CONTENT_TYPE;
use axum::http::request::Parts;
use axum::http::{HeaderValue, Method};
use axum::response::{IntoResponse, Response};
use serde::{Deserialize, Serialize};
use stile_base::work;
use stile_service::http::{self, MinRevision};
use stile_service::{Error, SharedService, Tenant, When};
use stile_wire::{Access, ModelId, RequestError, Revision, json};

#[derive(Debug)]
pub(crate) struct Call {
    pub tenant: Tenant,
    pub at_least: Option<Revision>,
    pub body: Bytes,
}

impl Call {
    /// The body is read last, so that a caller without a key is given no memory for it.
    pub async fn open(
        parts: &Parts,
        service: &SharedService,
        needed: Access,
        body: impl Future<Output = Result<Bytes, Error>>,
    ) -> Result<Self, Error> {
        let tenant = http::tenant(parts, service, needed).await?;
        http::refuse_at_in_header(parts)?;
        if parts.uri.query().is_some() && http::query(&parts.uri)?.value("at").is_some() {
            return Err(Error::Malformed {
                field: "at",
                fault: "is read only by Stile's own routes",
            });
        }
        if needed != Access::Read && parts.method == Method::POST {
            http::refuse_forgeable(&parts.headers)?;
        }
        let MinRevision(at_least) = MinRevision::of(&parts.headers)?;
        Ok(Self { tenant, at_least, body: body.await? })
    }

    /// Reads the body. An empty one counts as an empty object.
    pub fn parse<'a, T: Deserialize<'a>>(&'a self) -> Result<T, RequestError> {
        self.reading(|| json::parse(if self.body.is_empty() { b"{}" } else { &self.body }))
    }

    /// Runs work that costs by the size of the body.
    pub fn reading<T>(&self, work: impl FnOnce() -> T) -> T {
        work::over_bytes(self.body.len(), work)
    }

    pub fn under(&self, model: Option<ModelId>) -> When {
        When { at_least: self.at_least, at: None, model }
    }
}

/// A response with JSON that is ready.
pub(crate) fn json_response(json: impl Into<Body>) -> Response {
    let mut response = Response::new(json.into());
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("application/json"));
    response
}

/// Serialises an answer of this many entries, without stalling other requests if they are many.
pub(crate) fn sized_response<T: Serialize>(entries: usize, answer: impl FnOnce() -> T) -> Response {
    work::sized(entries, || Json(answer()).into_response())
}
