//! A request whose key may read its store, and AuthZEN's errors.

use axum::Json;
use axum::extract::{FromRequest, Request};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use stile_adapters_wire::authzen::MODEL_HEADER;
use stile_service::http::read_body;
use stile_service::{Error, SharedService, When};
use stile_wire::{Access, RequestError};

use crate::call::Call;

pub(super) struct Question {
    pub call: Call,
    pub when: When,
}

pub(super) struct Failure(pub Error);

impl FromRequest<SharedService> for Question {
    type Rejection = Failure;

    async fn from_request(request: Request, service: &SharedService) -> Result<Self, Failure> {
        let (parts, body) = request.into_parts();
        let call =
            Call::open(&parts, service, Access::Read, read_body(body, service.limits.body_bytes))
                .await?;
        let malformed = Error::Malformed {
            field: "Openfga-Authorization-Model-Id",
            fault: "is not the id of a model",
        };
        let model = parts
            .headers
            .get(MODEL_HEADER)
            .map(|it| it.to_str().ok().and_then(|it| it.parse().ok()).ok_or(malformed));
        Ok(Self { when: call.under(model.transpose()?), call })
    }
}

impl Failure {
    /// Whatever is wrong with the question itself is a 400.
    pub fn status(&self) -> StatusCode {
        if matches!(self.0, Error::Check(_)) { StatusCode::BAD_REQUEST } else { self.0.status() }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self(error)
    }
}

impl From<RequestError> for Failure {
    fn from(error: RequestError) -> Self {
        Self(error.into())
    }
}

/// The body is the message, as a JSON string.
impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        let (status, message) = (self.status(), self.0.to_string());
        let (usual, _) = self.0.into_response().into_parts();
        (status, usual.headers, Json(message)).into_response()
    }
}
