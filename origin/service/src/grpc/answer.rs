//! The one place where a refusal gets its gRPC code, and an answer its revision metadata.

use axum::body::Body;
use axum::http::StatusCode;
use axum::response::IntoResponse;
use stile_wire::header;
use tonic::metadata::MetadataValue;
use tonic::{Code, Response, Status};

use crate::error::Error;
use crate::service::At;

/// What a handler returns.
pub type Answer<T> = Result<Response<T>, Status>;

/// A status given before a call reaches its handler.
#[derive(Debug)]
pub struct Refusal(pub Status);

// Map through the HTTP status, as Keto does, so that REST and gRPC classify every error alike.
impl From<Error> for Status {
    fn from(error: Error) -> Self {
        let code = match error.status() {
            StatusCode::BAD_REQUEST => Code::InvalidArgument,
            StatusCode::UNAUTHORIZED => Code::Unauthenticated,
            StatusCode::FORBIDDEN => Code::PermissionDenied,
            StatusCode::NOT_FOUND => Code::NotFound,
            StatusCode::REQUEST_TIMEOUT => Code::DeadlineExceeded,
            StatusCode::CONFLICT
            | StatusCode::PRECONDITION_FAILED
            | StatusCode::UNPROCESSABLE_ENTITY => Code::FailedPrecondition,
            StatusCode::GONE => Code::OutOfRange,
            StatusCode::PAYLOAD_TOO_LARGE | StatusCode::TOO_MANY_REQUESTS => {
                Code::ResourceExhausted
            }
            StatusCode::SERVICE_UNAVAILABLE => Code::Unavailable,
            _ => Code::Internal,
        };
        let mut status = Self::new(code, error.to_string());
        if let missing @ [_, ..] = error.missing_parameters()
            && let Ok(names) = missing.join(",").parse()
        {
            status.metadata_mut().insert(header::MISSING_PARAMETERS, names);
        }
        status
    }
}

impl<T> At<T> {
    /// Wraps the message in a response, with its revision as metadata.
    pub(super) fn into_answer(self) -> Answer<T> {
        let mut response = Response::new(self.value);
        if let Ok(revision) = self.revision.to_string().parse() {
            response.metadata_mut().insert(header::REVISION, revision);
        }
        Ok(response)
    }

    /// The same, and says so if the question had a context or contextual tuples.
    pub(super) fn into_answer_to_question(self, had_circumstances: bool) -> Answer<T> {
        self.into_answer().map(|response| acknowledged(response, had_circumstances))
    }
}

pub fn acknowledged<T>(mut response: Response<T>, had_circumstances: bool) -> Response<T> {
    if had_circumstances {
        response
            .metadata_mut()
            .insert(header::CONTEXT, MetadataValue::from_static(header::APPLIED));
    }
    response
}

impl From<Status> for Refusal {
    fn from(status: Status) -> Self {
        Self(status)
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self(error.into())
    }
}

impl From<stile_wire::RequestError> for Refusal {
    fn from(error: stile_wire::RequestError) -> Self {
        Error::from(error).into()
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> axum::response::Response {
        self.0.into_http::<Body>()
    }
}
